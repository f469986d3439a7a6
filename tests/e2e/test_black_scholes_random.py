"""Seeded random markets against formulas: the accuracy is met, the estimate is honest, and the Greeks are right.

FOVEA_SEED picks other markets.
"""

import os
from math import exp, log, sqrt

import numpy as np
from option_formulas import PAYOFFS, american_put, black, derivatives, knock_out, option, price_all, two_assets, vanilla

SEED = int(os.environ.get("FOVEA_SEED", 1))


def log_uniform(random, low, high):
    """With the ends themselves more likely than the rest."""
    return exp(np.clip(random.uniform(log(low) - 0.3, log(high) + 0.3), log(low), log(high)))


def random_market(random, assets):
    maturity = log_uniform(random, 1 / 365, 30)
    volatilities = [log_uniform(random, 0.01, 1.5) for _ in range(assets)]
    return maturity, random.uniform(-0.03, 0.1), list(random.uniform(0, 0.06, assets)), volatilities


def units(keys):
    """The moves of the spots by which the manual measures a Greek that is near zero."""
    spots = np.array(keys["market.spots"], float)
    if len(spots) == 1:
        return spots
    correlation = np.eye(len(spots)) / 2
    correlation[np.triu_indices(len(spots), 1)] = keys["market.correlations"]
    own = np.sqrt(keys["option.maturity"] / np.diag(np.linalg.inv(correlation + correlation.T)))
    return spots * np.minimum(own * keys["market.volatilities"] / 0.02, 1)


def faults(keys, row, formula, scale, steps):
    spots, accuracy = keys["market.spots"], keys["accuracy"]
    exact = formula(spots)
    size = max(exact, 1e-6 * scale)
    error = abs(row["price"] - exact) / size
    if error > min(accuracy, 3 * row["error_estimate"] + 1e-10):
        yield f"price {row['price']} for {exact}: error {error:.2g}, estimate {row['error_estimate']:.2g}"
    delta, gamma = derivatives(formula, spots, steps)
    for a, spot in enumerate(units(keys)):
        if abs(row[f"delta.{a}"] - delta[a]) > 100 * accuracy * (abs(delta[a]) + size / spot):
            yield f"delta.{a} {row[f'delta.{a}']} for {delta[a]}"
        for b, other in enumerate(units(keys)):
            if abs(row[f"gamma.{a}.{b}"] - gamma[a, b]) > 1000 * accuracy * (abs(gamma[a, b]) + size / spot / other):
                yield f"gamma.{a}.{b} {row[f'gamma.{a}.{b}']} for {gamma[a, b]}"


def check(fovea, cases):
    rows = price_all(fovea, [keys for keys, *_ in cases])
    found = [(keys, list(faults(keys, row, *rest))) for row, (keys, *rest) in zip(rows, cases, strict=True)]
    assert not [case for case in found if case[1]]


def test_calls_and_puts(fovea):
    random, cases = np.random.default_rng(SEED), []
    for _ in range(60):
        maturity, rate, (dividend,), (volatility,) = random_market(random, 1)
        deviation, sign = volatility * sqrt(maturity), random.choice([-1, 1])
        strike = 100 * exp((rate - dividend) * maturity + min(deviation, 1) * random.uniform(-4, 4))
        accuracy = random.choice([1e-3, 1e-5, 1e-6])
        payoff = f"max({sign} * (s1 - {strike}), 0)"
        keys = option([100], [volatility], payoff, maturity, rate, accuracy, market__dividends=[dividend])
        terms = (strike, maturity, rate, dividend, volatility, sign)
        cases.append((keys, lambda s, t=terms: vanilla(s[0], *t), max(strike, 100), [0.1 * min(deviation, 1)]))
    check(fovea, cases)


def test_barriers_with_rebates(fovea):
    random, cases = np.random.default_rng(SEED), []
    for _ in range(24):
        maturity, rate, (dividend,), (volatility,) = random_market(random, 1)
        width, sign = min(volatility * sqrt(maturity), 1), random.choice([-1, 1])
        strike = 100 * exp(width * random.uniform(-1.5, 1.5))
        barrier = 100 * exp(width * random.choice([-1, 1]) * log_uniform(random, 0.05, 4))
        rebate = random.choice([0, 3 * width])
        more = {
            "market__dividends": [dividend],
            "option__knock_out__rebate": rebate,
            f"option__knock_out__{'below' if barrier < 100 else 'above'}": [barrier],
        }
        keys = option([100], [volatility], f"max({sign} * (s1 - {strike}), 0)", maturity, rate, **more)
        terms = (strike, maturity, rate, dividend, volatility, barrier, rebate, sign)
        cases.append((keys, lambda s, t=terms: knock_out(s[0], *t), max(strike, 100), [0.1 * width]))
    check(fovea, cases)


def test_american_puts(fovea):
    random, cases = np.random.default_rng(SEED), []
    for _ in range(16):
        maturity, volatility = log_uniform(random, 0.02, 10), random.uniform(0.1, 0.8)
        rate, dividend = random.uniform(0.005, 0.1), random.uniform(0, 0.08)
        width = min(volatility * sqrt(maturity), 1)
        spot = 100 * exp(width * random.uniform(-1.5, 1.5))
        accuracy = random.choice([1e-4, 1e-5])
        more = {"market__dividends": [dividend], "option__exercise": "american"}
        keys = option([spot], [volatility], "max(100 - s1, 0)", maturity, rate, accuracy, **more)
        price = american_put(100, maturity, rate, dividend, volatility)
        cases.append((keys, lambda s, p=price: p(s[0]), 100, [0.003 * width * spot]))
    check(fovea, cases)


def test_two_assets(fovea):
    random, cases = np.random.default_rng(SEED), []
    for kind in list(PAYOFFS) * 5:
        maturity, rate, dividends, volatilities = random_market(random, 2)
        correlation = np.clip(random.uniform(-1.3, 1.3), -0.99, 0.99)
        widths = [min(v * sqrt(maturity), 1) for v in volatilities]
        # The medians are near the strike, so that the option is worth something.
        spots = [
            100 * exp(w * random.uniform(-0.5, 1) - (rate - q - (kind == "digital") * v * v / 2) * maturity)
            for w, q, v in zip(widths, dividends, volatilities, strict=True)
        ]
        more = {"market__dividends": dividends, "market__correlations": [correlation]}
        keys = option(spots, volatilities, PAYOFFS[kind].format(100), maturity, rate, 1e-4, **more)
        terms = (100, maturity, rate, dividends, volatilities, correlation)
        steps = [0.003 * w * s for w, s in zip(widths, spots, strict=True)]
        cases.append((keys, lambda s, k=kind, t=terms: two_assets(k, s, *t), 1 if kind == "digital" else 100, steps))
    check(fovea, cases)


def geometric_call(spots, strike, maturity, rate, dividends, covariance):
    variance = covariance.mean() * maturity
    mean = np.mean(np.log(spots) + (rate - np.array(dividends) - np.diag(covariance) / 2) * maturity)
    return exp(-rate * maturity) * black(exp(mean + variance / 2), strike, sqrt(variance))


def test_three_assets(fovea):
    random, cases = np.random.default_rng(SEED), []
    for _ in range(4):
        maturity, rate, dividends, volatilities = random_market(random, 3)
        maturity = min(maturity, 1 / max(volatilities) ** 2)
        factors = random.normal(size=(3, 3))
        factors /= np.linalg.norm(factors, axis=1, keepdims=True)
        correlation = factors @ factors.T
        covariance = correlation * np.outer(volatilities, volatilities)
        strike = 100 * exp((rate - np.mean(dividends) - np.trace(covariance) / 6) * maturity)
        more = {"market__dividends": dividends, "market__correlations": list(correlation[np.triu_indices(3, 1)])}
        keys = option([100] * 3, volatilities, f"max((s1*s2*s3)^(1/3) - {strike}, 0)", maturity, rate, 1e-3, **more)
        terms = (strike, maturity, rate, dividends, covariance)
        cases.append((keys, lambda s, t=terms: geometric_call(s, *t), 100, [sqrt(covariance.mean() * maturity)] * 3))
    check(fovea, cases)
