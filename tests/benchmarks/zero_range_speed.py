"""The zero-range app against NumPy, against its own random numbers, and over sizes and ranks.

    python3 tests/benchmarks/zero_range_speed.py [peer] [rates] [memory] [dynamics] [ranks]

It needs the tests built and an idle machine. No part takes more than a minute.
"""

import math
import time
from typing import Any

import numpy as np
from launching import BUILD, ROOT, launch, quickest, run_parts

REPEATS = 3
DYNAMICS = ["solver.method=dynamics", "end_time=1000", "output.snapshots=0"]


def best(size: int, rate: str, *overrides: str, ranks: int = 1, repeats: int = REPEATS) -> dict[str, Any]:
    system = [f"sites={size}", f"particles={size}", f"rate={rate}"]
    return quickest(ROOT / "inputs/condensation.yaml", *system, *overrides, ranks=ranks, repeats=repeats)


def run(size: int, rate: str) -> dict[str, Any]:
    return best(size, rate, repeats=1)


def numpy_mean_largest(n: int, rates: np.ndarray) -> float:
    """The recursion over the largest size allowed, in plain doubles: NumPy's fastest, where the weights fit them.

    table[j, s] weighs s particles on n - j sites. Only the part that later sizes will read is updated.
    """
    m = rates.size
    weights = np.cumprod(np.append(1, 1 / rates))
    weights /= weights.sum()
    factorials = np.array([math.lgamma(k + 1) for k in range(n + 1)])
    free, held = n - np.arange(min(n, m // 2) + 1)[:, None], np.arange(m + 1)
    empty = np.maximum(free - held, 0)
    logs = factorials[free] - factorials[np.minimum(held, n)] - factorials[empty]
    table = np.where(held <= free, np.exp(logs + held * np.log(weights[1]) + empty * np.log(weights[0])), 0)
    capped = [0, table[0, m]]
    for size in range(2, m + 1):
        new = table[: m // (size + 1) + 1].copy()
        factors = np.ones((len(new), 1))
        for i in range(1, min(m // size, len(table) - 1) + 1):
            rows = min(len(new), len(table) - i, (m - i * size) // (size + 1) + 1)
            factors = factors[:rows] * (free[:rows] - i + 1) * weights[size] / i
            new[:rows, i * size :] += factors * table[i : i + rows, : m + 1 - i * size]
        table = new
        capped.append(table[0, m])
    return float(np.sum(1 - np.array(capped) / capped[-1]))


def peer() -> None:
    for b in (4, 2.5):
        start = time.perf_counter()
        theirs = numpy_mean_largest(2000, 1 + b / np.arange(1, 2001))
        seconds = time.perf_counter() - start
        ours = best(2000, f"1 + {b}/k")
        gap = abs(ours["results"]["mean_largest"] / theirs - 1)
        print(
            f"1 + {b}/k: NumPy {seconds:.2f} s, Fovea {ours['solve_seconds']:.4f} s, "
            f"ratio {seconds / ours['solve_seconds']:.0f}, gap {gap:.1e}"
        )


def rates() -> None:
    for rate in ("k^-2", "k^-0.5", "if(k/n <= 0.7, 0.017, 1)/k^2", "k", "{log: k}", "1", "1 + 3/k", "1 + 4/k"):
        print(f"{rate:30}", *(f"{size}: {run(size, rate)['solve_seconds']:.3f} s " for size in (2000, 20000)))


def memory() -> None:
    idle = run(10, "1 + 3/k")["peak_rank_bytes"]
    for size in (5000, 10000, 20000, 40000):
        extra = run(size, "1 + 3/k")["peak_rank_bytes"] - idle
        print(f"n = m = {size}: {extra / 1e6:.1f} MB above a tiny run, {extra / size:.0f} bytes a particle")


def dynamics() -> None:
    for rate, graph in (("1 + 4/k", "complete"), ("1 + 4/k", "ring"), ("k^-0.5", "complete"), ("k", "complete")):
        summary = best(10000, rate, *DYNAMICS, "replicas=1", f"graph={graph}")
        seconds, results = summary["solve_seconds"], summary["results"]
        program = BUILD / "tests/bin/random_words"
        drawing = min(float(launch(results["random_numbers"], program=program)) for _ in range(REPEATS))
        each = 1e9 * seconds / results["events"]
        print(f"{rate}, {graph}: {each:.0f} ns a hop, {seconds / drawing:.1f} times its draws")


def ranks() -> None:
    cases = {
        "exact": (20000, []),
        "sample": (2000, ["solver.method=sample", "samples=20000", "output.snapshots=0"]),
        "dynamics": (10000, [*DYNAMICS, "replicas=2"]),
    }
    for name, (size, overrides) in cases.items():
        one, two = (best(size, "1 + 4/k", *overrides, ranks=count)["solve_seconds"] for count in (1, 2))
        print(f"{name}: {one:.2f} s on one rank, {two:.2f} s on two, gain {one / two:.2f}")


if __name__ == "__main__":
    run_parts(__doc__, peer, rates, memory, dynamics, ranks)
