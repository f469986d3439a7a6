"""Speed and memory of the gpe app, beside XMDS2 (Debian) and pygpe (installed from PyPI into build/peers/).

    python3 tests/benchmarks/gpe_speed.py [dynamics] [ground] [cube]

All three take about three minutes on an idle machine.
"""

import functools
from collections.abc import Callable
from typing import Any

import curves
import gpe_xmds
import h5py
import numpy as np
from launching import LAST_RUN, peer_python, quickest, run_parts, run_peer

DYNAMICS_GOAL, GROUND_GOAL, GROUND_ENERGY = 1e-6, 1e-8, 8.511844838


def case(dimensions: int, points: int, reach: float, **keys: object) -> dict[str, Any]:
    domain = {"lower": [-reach] * dimensions, "upper": [reach] * dimensions}
    return {"app": "gpe", "domain": domain, "grid": {"points": points}, "output": {"snapshots": 0}, **keys}


def last_field() -> np.ndarray:
    with h5py.File(LAST_RUN / "result.h5") as file:
        return np.asarray(list(file["snapshots"].values())[-1]["field"][()])


def approach(solve: Callable[[float], tuple[float, float]], setting: float, power: float) -> curves.Curve:
    """Turns the setting, of which the error is about that power, until the error is just within the goal."""
    curve: curves.Curve = []
    while len(curve) < 5 and not (curve and DYNAMICS_GOAL / 2 < curve[-1][1] <= DYNAMICS_GOAL):
        curve.append(solve(setting))
        setting *= float(np.clip(0.9 * DYNAMICS_GOAL / curve[-1][1], 1e-3, 30)) ** (1 / power)
    return curve


def show(found: dict[str, curves.Curve], goal: float) -> None:
    ours = curves.seconds_at(found["Fovea"], goal)
    for name, curve in found.items():
        seconds, error = min(curve, key=lambda point: (point[1] > goal, point[0]))
        print(f"  {name:14} error {error:.1e} in {seconds:.3f} s, {seconds / ours:.1f} times ours", flush=True)


def dynamics() -> None:
    """A cloud sloshes and breathes. The peers' errors show that the reference, our own at 1e-12, is right."""
    start = {"density": "exp(-((x - 1)^2 + y^2) / 4) / (4 * pi)"}
    source = case(2, 256, 12, potential="(x^2 + 1.5 * y^2) / 2", interaction=100, initial=start, end_time=1)
    quickest(source, "solver.tolerance=1e-12", repeats=1)
    reference = last_field()

    def error(field: np.ndarray) -> float:
        return float(np.fmin(np.linalg.norm(field - reference) / np.linalg.norm(reference), 1))

    def fovea(tolerance: float) -> tuple[float, float]:
        return quickest(source, f"solver.tolerance={tolerance}")["solve_seconds"], error(last_field())

    def xmds(method: str, setting: float) -> tuple[float, float]:
        seconds, field = gpe_xmds.solve("dynamics", method, 1, setting)
        return seconds, error(field)

    def pygpe(steps: float) -> tuple[float, float]:
        output = LAST_RUN.with_name("peer.npy")
        seconds = run_peer(peer_python("pygpe", "pygpe"), "gpe_pygpe.py", "dynamics", round(steps), output)
        return seconds, error(np.load(output))

    found = {"Fovea": [*approach(fovea, 1e-6, 1), fovea(1e-8), fovea(1e-9)], "pygpe": approach(pygpe, 300, -2)}
    for method, setting, power in ("RK4", 200, -4), ("RK9", 80, -9), ("ARK45", 1e-4, 1), ("ARK89", 1e-3, 1):
        found[f"XMDS2, {method}"] = approach(functools.partial(xmds, method), setting, power)
    print(f"Dynamics on 256^2 points, to {DYNAMICS_GOAL:g}")
    show(found, DYNAMICS_GOAL)
    curves.record("4-gpe", "gpe: dynamics on 256² points", found)


def energy_error(field: np.ndarray) -> float:
    x, k = np.arange(-64, 64) * 20 / 128, np.fft.fftfreq(128, 20 / 128) * 2 * np.pi
    density, spectrum = np.abs(field) ** 2, np.abs(np.fft.fft2(field)) ** 2
    density /= density.sum()
    local = (x**2 + x[:, None] ** 2) / 2 + 250 * density * (128 / 20) ** 2
    energy = np.sum((k**2 + k[:, None] ** 2) / 2 * spectrum) / spectrum.sum() + np.sum(local * density)
    return float(np.nan_to_num(abs(energy / GROUND_ENERGY - 1), nan=np.inf))


def ground() -> None:
    source = case(2, 128, 10, potential="(x^2 + y^2) / 2", interaction=500)
    found: dict[str, curves.Curve] = {"Fovea": [], "XMDS2, RK4": []}
    for residual in 3e-3, 2e-3, 1e-3:
        seconds = quickest(source, f"ground_state.tolerance={residual}", repeats=7)["solve_seconds"]
        found["Fovea"].append((seconds, energy_error(last_field())))
    for steps in 45, 50, 55:
        for span in 1.5, 1.6, 1.7, 1.8:
            seconds, field = gpe_xmds.solve("ground", "RK4", span, steps)
            found["XMDS2, RK4"].append((seconds, energy_error(field)))
    python = peer_python("pygpe", "pygpe")
    found["pygpe"] = [
        tuple(run_peer(python, "gpe_pygpe.py", "ground", step, stage, GROUND_ENERGY, GROUND_GOAL))
        for step, stage in [(0.12, 0.3), (0.06, 0.3), (0.06, 0.35)]
    ]
    print(f"A ground state on 128^2 points, to {GROUND_GOAL:g} in energy")
    show(found, GROUND_GOAL)


def cube() -> None:
    keys = {"potential": "(x^2 + y^2 + z^2) / 2", "interaction": 100, "end_time": 0.1, "solver": {"step": 0.01}}
    source = case(3, 128, 10, initial={"density": "exp(-x^2 - y^2 - z^2)"}, **keys)
    seconds = []
    for ranks in 1, 2:
        idle = quickest(source, "grid.points=8", ranks=ranks, repeats=1)["peak_rank_bytes"]
        summary = quickest(source, ranks=ranks)
        seconds.append(summary["solve_seconds"])
        each = ranks * (summary["peak_rank_bytes"] - idle) / 128**3
        print(
            f"128^3, ranks {ranks}: {seconds[-1]:.2f} s, gain {seconds[0] / seconds[-1]:.2f}, {each:.0f} bytes a point"
        )


if __name__ == "__main__":
    run_parts(__doc__, dynamics, ground, cube)
