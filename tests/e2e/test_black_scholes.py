"""Prices and Greeks against published values, closed forms and independent quadratures."""

from math import acos, atan2, exp, hypot, log, pi, sin, sqrt

import numpy as np
import pytest
from option_formulas import (
    american_put,
    as_input,
    black,
    knock_out,
    normal_mean,
    option,
    price_all,
    reference_option,
    table,
    two_assets,
    vanilla,
)
from scipy.optimize import brentq
from scipy.special import ive, ndtr
from scipy.stats import ncx2

MAX_CALL = option([100, 100], [0.5, 0.5], "max(max(s1, s2) - 100, 0)", rate=0.03, market__correlations=[0.5])
STULZ = 33.00502241189
PUT = "max(100 - s1, 0)"


def assert_priced(row, exact, uncertainty=1e-10):
    error = abs(row["price"] / exact - 1)
    assert error <= float(row["accuracy"]) + uncertainty
    assert error <= 3 * row["error_estimate"] + uncertainty


def check(fovea, *cases):
    """Each case is an option and its exact price."""
    rows = price_all(fovea, [keys for keys, _ in cases])
    for row, (_, exact) in zip(rows, cases, strict=True):
        assert_priced(row, exact)
    return rows


def test_the_reference_prices_and_greeks(fovea):
    references = table(fovea.references / "option-prices.csv")
    greeks = {row["name"]: row for row in table(fovea.references / "option-greeks.csv")}
    names = {"delta1": "delta.0", "gamma11": "gamma.0.0", "delta2": "delta.1", "gamma22": "gamma.1.1"}
    for reference, row in zip(references, price_all(fovea, list(map(reference_option, references))), strict=True):
        reference |= greeks.get(reference["name"], {})
        price = float(reference["price"])
        assert_priced(row, price, {"e": 1e-9, "a": 1e-7, "b": 2e-4}[reference["exercise"][0]] / price)
        for column, name in (names | {"gamma12": "gamma.0.1"}).items():
            if column in reference:
                assert row[name] == pytest.approx(float(reference[column]), rel=1e-3 if "delta" in name else 1e-2)


@pytest.mark.parametrize("levels", [1, 3])
def test_second_order_before_extrapolation(fovea, levels):
    digital = MAX_CALL | {"option.payoff": "if(min(s1, s2) >= 100, 1, 0)"}
    base, steps = (96, 64) if levels > 1 else (64, 16)  # each run plans its own boxes, which coarse meshes fit unevenly
    meshes = [{"mesh.levels": levels, "mesh.base_cells": base << k, "solver.steps": steps << k} for k in range(2)]
    rows = price_all(fovea, [option_ | mesh | {"accuracy": ""} for option_ in (MAX_CALL, digital) for mesh in meshes])
    for (coarse, fine), exact in zip((rows[:2], rows[2:]), (STULZ, 0.2535502648857), strict=True):
        assert np.log2((coarse["price"] - exact) / (fine["price"] - exact)) == pytest.approx(2, abs=0.1)


def test_curves_of_time(fovea):
    curves = {"market.rate": "if(t < 0.37, 0.01, 0.06)", "market.dividends": ["0.04*t"]}
    rate, volatility = 0.37 * 0.01 + 0.63 * 0.06, sqrt(0.09 + 0.01 / 2)
    one = option(volatilities=["0.3 + 0.1*sin(2*pi*t)"]) | curves
    # The two volatilities move apart, which changes the correlation that counts.
    two = MAX_CALL | {"market.volatilities": ["0.1 + 0.4*t", "if(t < 0.5, 0.5, 0.2)"], "market.correlations": [0.8]}
    volatilities = sqrt(0.01 + 0.04 + 0.16 / 3), sqrt(0.145)
    correlation = 0.8 * (0.5 * 0.1 + 0.2 * 0.2) / volatilities[0] / volatilities[1]
    check(
        fovea,
        (one, vanilla(100, 100, 1, rate, 0.02, volatility)),
        (two, two_assets("max-call", [100, 100], 100, 1, 0.03, [0, 0], volatilities, correlation)),
    )


def test_local_volatility(fovea):
    # Constant elasticity of variance, by Schroder, Journal of Finance 44 (1989) 211.
    k = 2 * 0.05 / (3**2 * (exp(0.05) - 1))
    x, y = k * 100 * exp(0.05), k * 110
    exact = 100 * ncx2.sf(2 * y, 4, 2 * x) - 110 * exp(-0.05) * ncx2.cdf(2 * x, 2, 2 * y)
    one = option(volatilities=["3 / sqrt(s)"], payoff="max(s1 - 110, 0)")
    two = option([90, 100], [0.2, "3 / sqrt(s)"], "max(s2 - 110, 0)", accuracy=1e-4, market__correlations=[0.6])
    check(fovea, (one, exact), (two, exact))


def call_over_a_dividend(date, amount, exercisable):
    def before(z):
        spot = 100 * exp((0.05 - 0.02) * date + 0.2 * sqrt(date) * z)
        held = vanilla(spot - amount, 100, 1 - date, 0.05, 0, 0.2) if spot > amount else 0
        return held, spot - 100 if exercisable else 0

    breaks = [brentq(lambda z: np.subtract(*before(z)), -3, 5)] if exercisable else []
    return exp(-0.05 * date) * normal_mean(lambda z: max(before(z)), breaks=breaks)


def test_a_cash_dividend_and_exercise_just_before_it(fovea):
    european = option(market__cash_dividends__s1=[[0.6, 7]])
    second = option([80, 100], [0.3, 0.2], "max(s2 - 100, 0)", accuracy=1e-4, market__correlations=[-0.4])
    held, exercisable = call_over_a_dividend(0.6, 7, False), call_over_a_dividend(0.6, 7, True)
    assert exercisable > 1.1 * held
    check(
        fovea,
        (european, held),
        (european | {"option.exercise": "american"}, exercisable),
        (european | {"option.exercise.dates": [0.6]}, exercisable),
        (second | {"market.cash_dividends.s2": [[0.6, 7]], "market.cash_dividends.s1": [[0.2, 3]]}, held),
        (option(market__cash_dividends__s1=[[1, 7]]), vanilla(100, 107, 1, 0.05, 0, 0.2)),
    )


def test_dividends_that_are_nothing_change_nothing(fovea):
    lists = [None, [], [[0.5, 0]], [[1.5, 4]]]
    options = [option(payoff=PUT, option__exercise="american", market__cash_dividends__s1=d) for d in lists]
    rows = price_all(fovea, [*options, options[0] | {"market.dividends": []}, options[0] | {"market.dividends": [0]}])
    assert len({row["price"] for row in rows}) == 1


def test_barriers_on_two_assets(fovea):
    # A call on s2 that s1 knocks out, by the surviving density of s1 and Black's formula for s2.
    level, drift = log(0.85), 0.05 - 0.3**2 / 2

    def alive(z):
        survives = -np.expm1(2 * level * max(drift + 0.3 * z - level, 0) / 0.3**2)
        return survives * black(100 * exp(0.05 + 0.12 * z - 0.12**2 / 2), 100, 0.2 * 0.8)

    outside = option([100, 100], [0.3, 0.2], "max(s2 - 100, 0)", market__correlations=[0.6])
    cases = [
        (
            outside | {"option.knock_out.below": [85, 0]},
            exp(-0.05) * normal_mean(alive, breaks=[(level - drift) / 0.3]),
        )
    ]
    # Neither log price drifts, so this is Brownian motion in a wedge (Iyengar, SIAM J. Appl. Math. 45 (1985) 983).
    for correlation in (-0.5, 0.5):
        a, b = -log(0.8) / 0.2, -log(0.9) / 0.2
        x = (a - correlation * b) / sqrt(1 - correlation**2)
        angle, radius = acos(-correlation), hypot(x, b)
        orders = [(n, n * pi / angle) for n in range(1, 40, 2)]
        series = sum(
            sin(v * atan2(b, x)) / n * (ive((v + 1) / 2, radius**2 / 4) + ive((v - 1) / 2, radius**2 / 4))
            for n, v in orders
        )
        more = {"market__correlations": [correlation], "option__knock_out__below": [80, 90]}
        keys = option([100, 100], [0.2, 0.2], "1", rate=0.02, accuracy=1e-4, **more)
        cases.append((keys, exp(-0.02) * 2 * radius / sqrt(2 * pi) * series))
    check(fovea, *cases)


def test_double_and_distant_barriers(fovea):
    width, start = log(120 / 85), log(100 / 85)
    modes = np.arange(1, 30, 2) * pi
    no_touch = sum(4 / modes * np.sin(modes * start / width) * np.exp(-((modes * 0.2 / width) ** 2) / 2))
    both = {"option__knock_out__below": [85], "option__knock_out__above": [120]}
    check(
        fovea,
        (option(payoff="1", rate=0.02, **both), exp(-0.02) * no_touch),
        (option(option__knock_out__below=[1]), vanilla(100, 100, 1, 0.05, 0, 0.2)),
        (option(option__knock_out__below=[99.9]), knock_out(100, 100, 1, 0.05, 0, 0.2, 99.9, 0)),
    )


def test_other_shapes_of_payoff(fovea):
    def call(strike):
        return vanilla(100, strike, 1, 0.05, 0, 0.2)

    def digital(strike):
        return exp(-0.05) * ndtr((log(100 / strike) + 0.03) / 0.2)

    check(
        fovea,
        (option(payoff="max(0.1 - abs(s1 - 103), 0)"), call(102.9) - 2 * call(103) + call(103.1)),
        (option(payoff="if(s1 > 95 and s1 < 96, 1, 0)"), digital(95) - digital(96)),
        (option(payoff="floor(s1 / 25)"), sum(digital(25 * k) for k in range(1, 40))),
        (option(volatilities=[0.8], payoff="s1^3"), 1e6 * exp(2 * 0.05 + 3 * 0.8**2)),
        (option(payoff="log(s1 / 100)"), exp(-0.05) * 0.03),
        (option(payoff="-max(s1 - 100, 0)"), -call(100)),
    )


def test_parity_and_the_order_of_exercise_rights(fovea):
    market = option([100, 90], [0.3, 0.4], accuracy=1e-4, market__correlations=[0.3], market__dividends=[0.01, 0.02])
    put = market | {"option.payoff": "max(100 - (s1 + s2)/2, 0)"}
    call, european, bermudan, american = (
        row["price"]
        for row in price_all(
            fovea,
            [
                market | {"option.payoff": "max((s1 + s2)/2 - 100, 0)"},
                put,
                put | {"option.exercise.dates": [0.25, 0.5, 0.75]},
                put | {"option.exercise": "american"},
            ],
        )
    )
    assert call - european == pytest.approx(50 * exp(-0.01) + 45 * exp(-0.02) - 100 * exp(-0.05), abs=1e-4 * call)
    assert european * 1.001 < bermudan < american / 1.001


def test_american_options_that_reduce_to_one_asset(fovea):
    more = {"market__correlations": [0.4], "market__dividends": [0.08, 0.02], "option__exercise": "american"}
    exchange = option([100, 95], [0.3, 0.25], "max(s1 - s2, 0)", accuracy=1e-4, **more)
    rows = check(
        fovea,
        (exchange, american_put(100, 1, 0.08, 0.02, sqrt(0.09 + 0.0625 - 0.06))(95)),
        (option(option__exercise="american"), vanilla(100, 100, 1, 0.05, 0, 0.2)),
        (option(payoff=PUT, rate=-0.01, option__exercise="american"), vanilla(100, 100, 1, -0.01, 0, 0.2, -1)),
    )
    assert rows[0]["levels"] > 1


def test_an_american_gamma_is_never_negative(fovea):
    spots = [50, 75, 80, 82, 84, 90, 100, 130]  # exercise pays below 80.88
    rows = price_all(fovea, [option([s], payoff=PUT, accuracy=1e-4, option__exercise="american") for s in spots])
    for spot, row in zip(spots, rows, strict=True):
        assert row["gamma.0.0"] >= 0 and row["theta"] <= 0 and row["price"] >= 100 - spot
        assert_priced(row, american_put(100, 1, 0.05, 0, 0.2)(spot), 1e-7)
    assert (rows[1]["price"], rows[1]["gamma.0.0"], rows[1]["theta"]) == (25, 0, 0)
    assert rows[1]["delta.0"] == pytest.approx(-1, abs=1e-9)


def test_greeks_agree_with_bumped_prices(fovea):
    base = option(payoff=PUT, accuracy=1e-6, option__exercise="american", market__cash_dividends__s1=[[0.4, 2]])
    earlier = {"option.maturity": 1.01, "market.cash_dividends.s1": [[0.41, 2]]}
    later = {"option.maturity": 0.99, "market.cash_dividends.s1": [[0.39, 2]]}
    bumps = [{}, {"market.spots": [100.5]}, {"market.spots": [99.5]}, later, earlier]
    centre, *rows = price_all(fovea, [base | bump for bump in bumps])
    up, down, tomorrow, yesterday = (row["price"] for row in rows)
    assert centre["delta.0"] == pytest.approx(up - down, rel=1e-3)
    assert centre["gamma.0.0"] == pytest.approx((up - 2 * centre["price"] + down) / 0.25, rel=1e-2)
    assert centre["theta"] == pytest.approx((tomorrow - yesterday) / 0.02, rel=1e-2)


def test_vega_rho_and_correlation(fovea):
    def price(x):
        return two_assets("max-call", [100, 110], 100, 1, x[0], [0, 0], x[1:3], x[3])

    point = np.array([0.03, 0.2, 0.4, 0.7])
    more = {"market__correlations": [0.7], "greeks": ["vega", "rho", "correlation"]}
    (row,) = price_all(fovea, [option([100, 110], [0.2, 0.4], MAX_CALL["option.payoff"], rate=0.03, **more)])
    for name, move in zip(["rho", "vega.0", "vega.1", "correlation_sensitivity.0"], 1e-4 * np.eye(4), strict=True):
        assert row[name] == pytest.approx((price(point + move) - price(point - move)) / 2e-4, rel=1e-3)


def test_the_accuracy_holds_over_a_surface(fovea):
    keys = MAX_CALL | {"accuracy": 1e-4, "surface.lower": [40, 50], "surface.upper": [250, 200]}
    results = fovea.run(as_input(keys))["results"]
    assert results["levels"] > 1
    assert len(fovea.export()) == 41 * 41
    for s1, s2, price in fovea.export(points="8,7"):  # between the points that the ladder compares
        exact = two_assets("max-call", [s1, s2], 100, 1, 0.03, [0, 0], [0.5, 0.5], 0.5)
        assert abs(price / exact - 1) <= min(1e-4, 3 * results["error_estimate"])


def test_a_surface_from_worthless_to_beyond_the_barrier(fovea):
    more = {"option__knock_out__above": [140], "surface__lower": [30], "surface__upper": [150]}
    fovea.run(as_input(option(option__knock_out__rebate=2, **more)))
    for spot, price in fovea.export(points="13"):
        exact = knock_out(spot, 100, 1, 0.05, 0, 0.2, 140, 2) if spot < 140 else 2
        assert abs(price - exact) <= 1e-5 * max(exact, 1e-6 * 40)
