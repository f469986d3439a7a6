"""Prices the two-asset max-call with a finite-difference engine of QuantLib, and prints the price and the seconds.

Usage: black_scholes_peer.py ENGINE CELLS,STEPS [CELLS,STEPS]
The engine is 2d or ndim. Two grids are extrapolated.
"""

import json
import sys
import time

import QuantLib as ql


def price(engine: str, cells: int, steps: int) -> float:
    today, days = ql.Date(4, 1, 2021), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    rate = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.03, days))
    no_yield = ql.YieldTermStructureHandle(ql.FlatForward(today, 0.0, days))
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.5, days))
    assets = [
        ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(100)), no_yield, rate, volatility) for _ in range(2)
    ]
    payoff = ql.MaxBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Call, 100))
    option = ql.BasketOption(payoff, ql.EuropeanExercise(today + 365))
    if engine == "2d":
        scheme = ql.FdmSchemeDesc.Hundsdorfer()
        option.setPricingEngine(ql.Fd2dBlackScholesVanillaEngine(*assets, 0.5, cells, cells, steps, 0, scheme))
    else:
        correlation = ql.Matrix([[1, 0.5], [0.5, 1]])
        option.setPricingEngine(ql.FdndimBlackScholesVanillaEngine(assets, correlation, cells, steps))
    return option.NPV()


def main() -> None:
    grids = [tuple(map(int, grid.split(","))) for grid in sys.argv[2:]]
    start = time.perf_counter()
    prices = [price(sys.argv[1], cells, steps) for cells, steps in grids]
    seconds = time.perf_counter() - start
    gain = (grids[-1][0] / grids[0][0]) ** 2
    value = (gain * prices[-1] - prices[0]) / (gain - 1) if len(grids) > 1 else prices[0]
    print(json.dumps({"price": value, "seconds": seconds, "version": ql.__version__}))


if __name__ == "__main__":
    main()
