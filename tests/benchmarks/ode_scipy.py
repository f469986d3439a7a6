"""SciPy's solvers on the benchmark's problems, with exact Jacobians.

Reads lines of `PROBLEM METHOD RTOL ATOL REPEATS`, and answers each with the least seconds and the final values.
"""

import math
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from scipy.integrate import ode, odeint, solve_ivp

# Plain floats are several times faster here than NumPy's scalars.
Function = Callable[[float, np.ndarray], Any]


def hires(_: float, y: np.ndarray) -> list[float]:
    a, b, c, d, e, f, g, h = y.tolist()
    r = 280 * f * h
    return [
        -1.71 * a + 0.43 * b + 8.32 * c + 0.0007,
        1.71 * a - 8.75 * b,
        -10.03 * c + 0.43 * d + 0.035 * e,
        8.32 * b + 1.71 * c - 1.12 * d,
        -1.745 * e + 0.43 * f + 0.43 * g,
        -r + 0.69 * d + 1.71 * e - 0.43 * f + 0.69 * g,
        r - 1.81 * g,
        1.81 * g - r,
    ]


def hires_jacobian(_: float, y: np.ndarray) -> np.ndarray:
    a, b = 280 * y[7], 280 * y[5]
    return np.array(
        [
            [-1.71, 0.43, 8.32, 0, 0, 0, 0, 0],
            [1.71, -8.75, 0, 0, 0, 0, 0, 0],
            [0, 0, -10.03, 0.43, 0.035, 0, 0, 0],
            [0, 8.32, 1.71, -1.12, 0, 0, 0, 0],
            [0, 0, 0, 0, -1.745, 0.43, 0.43, 0],
            [0, 0, 0, 0.69, 1.71, -0.43 - a, 0.69, -b],
            [0, 0, 0, 0, 0, a, -1.81, b],
            [0, 0, 0, 0, 0, -a, 1.81, -b],
        ]
    )


def robertson(_: float, y: np.ndarray) -> list[float]:
    a, b, c = y.tolist()
    first, last = -0.04 * a + 1e4 * b * c, 3e7 * b * b
    return [first, -first - last, last]


def robertson_jacobian(_: float, y: np.ndarray) -> np.ndarray:
    _, b, c = y.tolist()
    return np.array([[-0.04, 1e4 * c, 1e4 * b], [0.04, -1e4 * c - 6e7 * b, -1e4 * b], [0, 6e7 * b, 0]])


def oregonator(_: float, y: np.ndarray) -> list[float]:
    a, b, c = y.tolist()
    return [77.27 * (b + a * (1 - 8.375e-6 * a - b)), (c - (1 + a) * b) / 77.27, 0.161 * (a - c)]


def oregonator_jacobian(_: float, y: np.ndarray) -> np.ndarray:
    a, b, _ = y.tolist()
    first = [77.27 * (1 - 2 * 8.375e-6 * a - b), 77.27 * (1 - a), 0]
    return np.array([first, [-b / 77.27, -(1 + a) / 77.27, 1 / 77.27], [0.161, 0, -0.161]])


def van_der_pol(_: float, y: np.ndarray) -> list[float]:
    x, v = y.tolist()
    return [v, 1e6 * ((1 - x * x) * v - x)]


def van_der_pol_jacobian(_: float, y: np.ndarray) -> np.ndarray:
    x, v = y.tolist()
    return np.array([[0, 1], [-1e6 * (2 * x * v + 1), 1e6 * (1 - x * x)]])


def arenstorf(_: float, state: np.ndarray) -> list[float]:
    x, y, u, v = state.tolist()
    a, b = x + 0.012277471, x - 0.987722529
    p, q = 0.987722529 * (a * a + y * y) ** -1.5, 0.012277471 * (b * b + y * y) ** -1.5
    return [u, v, x + 2 * v - p * a - q * b, y - 2 * u - (p + q) * y]


PROBLEMS: dict[str, tuple[Function, Function | None, list[float], float]] = {
    "hires": (hires, hires_jacobian, [1, 0, 0, 0, 0, 0, 0, 0.0057], 321.8122),
    "robertson": (robertson, robertson_jacobian, [1, 0, 0], 1e11),
    "oregonator": (oregonator, oregonator_jacobian, [1, 2, 3], 360),
    "van-der-pol": (van_der_pol, van_der_pol_jacobian, [2, 0], 2),
    "arenstorf": (arenstorf, None, [0.994, 0, 0, -2.0015851063790824], 10),
}


def solve(problem: str, method: str, rtol: float, atol: float) -> np.ndarray:
    """`method` is odeint, one of solve_ivp's in capitals, or one of the class ode's."""
    rates, jacobian, initial, end = PROBLEMS[problem]
    start, most = np.array(initial, dtype=float), 200000
    if method == "odeint":
        return odeint(rates, start, [0, end], Dfun=jacobian, rtol=rtol, atol=atol, mxstep=most, tfirst=True)[-1]
    if method[0].isupper():
        extra = {"jac": jacobian} if jacobian else {}
        return solve_ivp(rates, (0, end), start, method, rtol=rtol, atol=atol, **extra).y[:, -1]
    extra_options = {"method": "bdf" if jacobian else "adams"} if method == "vode" else {}
    solver = ode(rates, jacobian).set_integrator(method, rtol=rtol, atol=atol, nsteps=most, **extra_options)
    return solver.set_initial_value(start).integrate(end)


def main() -> None:
    warnings.simplefilter("ignore")
    print(scipy.__version__, flush=True)
    for line in sys.stdin:
        problem, method, rtol, atol, repeats = line.split()
        least = math.inf
        for _ in range(int(repeats)):
            start = time.perf_counter()
            final = solve(problem, method, float(rtol), float(atol))
            least = min(least, time.perf_counter() - start)
        print(least, *final, flush=True)


if __name__ == "__main__":
    main()
