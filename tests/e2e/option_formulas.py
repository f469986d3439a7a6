"""Closed forms and independent quadratures for the tests of black-scholes, and a way to price many options at once."""

import csv
import json
from functools import cache
from math import exp, log, pi, sqrt

import numpy as np
from scipy.integrate import quad
from scipy.interpolate import BarycentricInterpolator
from scipy.special import ndtr


def black(forward, strike, deviation, sign=1):
    """The undiscounted call, or with sign -1 the put."""
    d1 = np.log(forward / strike) / deviation + deviation / 2
    return sign * (forward * ndtr(sign * d1) - strike * ndtr(sign * (d1 - deviation)))


def vanilla(spot, strike, maturity, rate, dividend, volatility, sign=1):
    forward = spot * exp((rate - dividend) * maturity)
    return exp(-rate * maturity) * black(forward, strike, volatility * sqrt(maturity), sign)


def normal_mean(function, centre=0.0, breaks=()):
    """The mean of function(z) for a standard normal z, if it matters only within 9 of 0 and `centre`."""
    low, high = min(centre, 0) - 9, max(centre, 0) + 9
    points = sorted(z for z in {*breaks, *np.arange(low + 1, high, 1.5)} if low < z < high)
    return quad(lambda z: function(z) * exp(-z * z / 2), low, high, points=points, epsabs=0, epsrel=1e-11, limit=400)[
        0
    ] / sqrt(2 * pi)


def two_assets(kind, spots, strike, maturity, rate, dividends, volatilities, correlation):
    """By quadrature over the first asset of Black's formula for the second."""
    a, b = (v * sqrt(maturity) for v in volatilities)
    first, second = (s * exp((rate - q) * maturity) for s, q in zip(spots, dividends, strict=True))
    rest = b * sqrt(1 - correlation**2)

    def given(z):
        s1, f2 = first * exp(a * z - a * a / 2), second * exp(correlation * b * z - (correlation * b) ** 2 / 2)
        if kind == "max-call":
            return max(s1 - strike, 0) + black(f2, max(s1, strike), rest)
        if kind == "min-put":
            return max(strike - s1, 0) + black(f2, min(s1, strike), rest, -1)
        if kind == "exchange":
            return black(f2, s1, rest, -1)
        return (s1 >= strike) * ndtr(log(f2 / strike) / rest - rest / 2)

    return exp(-rate * maturity) * normal_mean(given, max(a, b), [log(strike / first) / a + a / 2])


PAYOFFS = {
    "max-call": "max(max(s1, s2) - {0}, 0)",
    "min-put": "max({0} - min(s1, s2), 0)",
    "exchange": "max(s1 - s2, 0)",
    "digital": "if(min(s1, s2) >= {0}, 1, 0)",
}


def knock_out(spot, strike, maturity, rate, dividend, volatility, barrier, rebate, sign=1):
    """By the density of the paths that survive, and the law of the first passage for the rebate."""
    drift, deviation = rate - dividend - volatility**2 / 2, volatility * sqrt(maturity)
    level = log(barrier / spot)

    def alive(z):
        x = drift * maturity + deviation * z
        survives = -np.expm1(2 * level * (x - level) / deviation**2) if level * (x - level) < 0 else 0
        return survives * max(sign * (spot * exp(x) - strike), 0)

    def passage(t):
        density = abs(level) / (volatility * sqrt(2 * pi * t**3))
        return density * exp(-((level - drift * t) ** 2) / (2 * volatility**2 * t) - rate * t)

    breaks = [(x - drift * maturity) / deviation for x in (level, log(strike / spot))]
    early = np.geomspace(1e-8, 0.9, 30) * maturity
    paid = quad(passage, 0, maturity, points=early, epsabs=0, epsrel=1e-11, limit=400)[0] if rebate else 0
    return exp(-rate * maturity) * normal_mean(alive, deviation, breaks) + rebate * paid


@cache
def american_put(strike, maturity, rate, dividend, volatility):
    """The price as a function of the spot, from the integral equation of the boundary of exercise (Kim, Review of
    Financial Studies 3 (1990) 547), which is iterated on Chebyshev nodes in the root of time. Good to about 1e-8."""
    start = strike * min(1, rate / dividend) if dividend else strike
    roots = sqrt(maturity) * (1 - np.cos(np.linspace(0, pi, 41))) / 2
    x, w = np.polynomial.legendre.leggauss(160)
    shares, weights = np.sin((x + 1) * pi / 4) ** 2, w * np.sin((x + 1) * pi / 2) * pi / 4

    def d(tau, ratio, sign):
        return (np.log(ratio) + (rate - dividend + sign * volatility**2 / 2) * tau) / (volatility * np.sqrt(tau))

    def boundary(values, row):
        return start * np.exp(-np.sqrt(np.maximum(earlier[row] @ np.log(values / start) ** 2, 0)))

    taus = roots[1:] ** 2
    waits, values = np.outer(taus, shares), start * np.exp(-volatility * roots[1:])
    earlier = BarycentricInterpolator(roots, np.eye(len(roots)))(np.sqrt(taus[:, None] - waits))[..., 1:]
    for _ in range(100):
        ratios = values[:, None] / boundary(values, slice(None))
        cash, stock = (
            np.exp(-y * taus) * ndtr(d(taus, values / strike, sign))
            + y * taus * ((np.exp(-y * waits) * ndtr(d(waits, ratios, sign))) @ weights)
            for y, sign in ((rate, -1), (dividend, 1))
        )
        values = np.minimum(strike * cash / stock, start)

    def price(spot):
        if spot <= values[-1]:
            return strike - spot
        wait = maturity * shares
        ratio = spot / boundary(values, -1)
        interest = rate * strike * np.exp(-rate * wait) * ndtr(-d(wait, ratio, -1))
        income = dividend * spot * np.exp(-dividend * wait) * ndtr(-d(wait, ratio, 1))
        return (
            vanilla(spot, strike, maturity, rate, dividend, volatility, -1) + maturity * (interest - income) @ weights
        )

    return price


def derivatives(price, spots, steps):
    """The gradient and Hessian of price(spots), by central differences."""
    spots, moves = np.array(spots, float), np.diag(steps)
    delta = [(price(spots + m) - price(spots - m)) / (2 * m.sum()) for m in moves]
    gamma = [
        [
            (price(spots + m + n) - price(spots + m - n) - price(spots - m + n) + price(spots - m - n))
            / (4 * m.sum() * n.sum())
            for n in moves
        ]
        for m in moves
    ]
    return np.array(delta), np.array(gamma)


def option(spots=(100,), volatilities=(0.2,), payoff="max(s1 - 100, 0)", maturity=1, rate=0.05, accuracy=1e-5, **more):
    """Keys and values. In `more`, two underscores stand for a dot."""
    keys = {
        "market.spots": list(spots),
        "market.volatilities": list(volatilities),
        "market.rate": rate,
        "option.payoff": payoff,
        "option.maturity": maturity,
        "accuracy": accuracy,
    }
    keys |= {name.replace("__", "."): value for name, value in more.items()}
    return {name: value for name, value in keys.items() if value is not None}


def table(path):
    return list(csv.DictReader(line for line in path.read_text().splitlines() if not line.startswith("#")))


def reference_option(row):
    spots, volatilities, dividends, correlations = (
        [float(x) for x in row[name].split(";") if x] for name in ("spots", "vols", "dividends", "correlations")
    )
    names, strike, maturity = [f"s{a + 1}" for a in range(len(spots))], row["strike"], float(row["maturity"])
    kind, _, barrier = row["payoff"].partition(":")
    underlying = {
        "max": f"max({', '.join(names)})",
        "min": "min(s1, s2)",
        "exchange": "s1 - s2",
        "spread": "s1 - s2",
        "basket": "(s1 + s2)/2",
        "geometric": "(s1*s2*s3)^(1/3)",
    }.get(kind.split("-")[0], "s1")
    payoff = f"max({strike} - {underlying}, 0)" if kind.endswith("put") else f"max({underlying} - {strike}, 0)"
    if kind == "cash-or-nothing":
        payoff = f"if(min(s1, s2) >= {strike}, {row['cash']}, 0)"
    style, _, dates = row["exercise"].partition(":")
    more = {"market__dividends": dividends, "market__correlations": correlations or None}
    if dates:
        more["option__exercise__dates"] = list(maturity * np.arange(1, int(dates) + 1) / int(dates))
    else:
        more["option__exercise"] = style
    if barrier:
        more[f"option__knock_out__{'below' if kind.startswith('down') else 'above'}"] = [float(barrier)]
    accuracy = 1e-4 if dates or len(spots) == 3 else 1e-5
    return option(spots, volatilities, payoff, maturity, float(row["rate"]), accuracy, **more)


def as_input(keys):
    tree = {"app": "black-scholes"}
    for name, value in keys.items():
        *sections, last = name.split(".")
        section = tree
        for part in sections:
            section = section.setdefault(part, {})
        section[last] = value
    return tree


def price_all(fovea, options, ranks=1, exit_code=0):
    """Prices the options as one book. Returns each one's row of results, with numbers as floats."""
    columns = sorted({name for keys in options for name in keys})
    with open(fovea.folder / "book.csv", "w", newline="") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(
            {k: v if isinstance(v, str) else json.dumps(v, default=float) for k, v in keys.items()} for keys in options
        )
    source = fovea.write({"app": "black-scholes", "book": "book.csv"})
    fovea("run", source, "--out", "book", "--overwrite", ranks=ranks, exit_code=exit_code)
    with open(fovea.folder / "book/results.csv") as file:
        return [
            {k: v if k in (*columns, "status", "message") else float(v) for k, v in row.items() if v}
            for row in csv.DictReader(file)
        ]
