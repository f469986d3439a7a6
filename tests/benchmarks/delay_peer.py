"""Example 8.1 by SciPy's solve_bvp, with (1, 2) folded onto (0, 1).

The peer gets every help that we know: slopes scaled by sqrt(epsilon), exact Jacobians, and a first mesh that is graded
into the layers.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_bvp

A = np.array([11.0, 16.0, 11.0, 16.0])


@dataclass
class Attempt:
    seconds: float
    nodes: int
    converged: bool
    values: Callable[[np.ndarray], np.ndarray]  # [point][component], at points of (0, 2)


def graded_mesh(epsilon: float, nodes: int, stretch: float) -> np.ndarray:
    """Bakhvalov's: the spacing grows as exp(x / (stretch * layer width)) until it meets that of the middle."""
    width = stretch * np.sqrt(epsilon / A.min())
    x = np.unique(np.r_[np.linspace(0, 0.5, 500), np.minimum(width * np.linspace(0, 25, 2000), 0.5)])
    count = 1 - np.exp(-x / width) + 0.3 * x
    half = np.interp(np.linspace(0, count[-1], nodes // 2), count, x)
    return np.r_[half, 1 - half[-2::-1]]


def solve(epsilon: float, mesh: np.ndarray, tolerance: float, most_nodes: int = 100_000) -> Attempt:
    """The unknowns are u(t) and u(1 + t), then sqrt(epsilon) times their slopes."""
    rate = epsilon**-0.5

    def slopes(t: np.ndarray, y: np.ndarray) -> np.ndarray:
        x, first, second = 1 + t, np.exp(t), np.exp(1 + t)
        rest = [
            t * t + t + 2 + first,
            2 * t + first,
            (x * x + 1) * y[0] + (x + 1) * y[1] + second,
            x * (y[0] + y[1]) + second,
        ]
        return rate * np.vstack([y[4:], A[:, None] * y[:4] - rest])

    def jacobian(t: np.ndarray, _: np.ndarray) -> np.ndarray:
        x, matrix = 1 + t, np.zeros((8, 8, t.size))
        matrix[range(4), range(4, 8)] = rate
        matrix[range(4, 8), range(4)] = rate * A[:, None]
        matrix[6, 0], matrix[6, 1], matrix[7, :2] = -rate * (x * x + 1), -rate * (x + 1), -rate * x
        return matrix

    at_start, at_end = np.zeros((2, 8, 8))
    at_start[range(6), [0, 1, 2, 3, 6, 7]] = 1
    at_end[range(2, 8), [0, 1, 4, 5, 2, 3]] = -1, -1, -1, -1, 1, 1
    wanted = np.array([1, 1, 0, 0, 0, 0, 1, 1])

    start = time.perf_counter()
    result = solve_bvp(
        slopes,
        lambda first, last: at_start @ first + at_end @ last - wanted,
        mesh,
        np.zeros((8, mesh.size)),
        fun_jac=jacobian,
        bc_jac=lambda *_: (at_start, at_end),
        tol=tolerance,
        max_nodes=most_nodes,
    )
    seconds = time.perf_counter() - start

    def values(x: np.ndarray) -> np.ndarray:
        folded = result.sol(np.where(x > 1, x - 1, x))
        return np.where(x > 1, folded[2:4], folded[:2]).T

    return Attempt(seconds, result.x.size, result.success, values)
