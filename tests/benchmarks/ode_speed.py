"""Error against solve time for the ode app, SciPy (installed from PyPI into build/peers/) and CVODE (libsundials-dev).

    python3 tests/benchmarks/ode_speed.py [hires] [robertson] [oregonator] [van-der-pol] [arenstorf] [sparse]

With no part named it runs them all, in about two minutes, and draws docs/figures/ode-speed.png.
"""

import argparse
import itertools
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from launching import BUILD, ENVIRONMENT, ROOT, launch, peer_python, quickest, summary_of
from matplotlib.figure import Figure

GOAL, REPEATS = 1e-8, 9
HERE = Path(__file__).parent


@dataclass
class Problem:
    reference: str
    atol_ratios: list[float]  # atol over rtol: every code gets the better one
    stiff: bool = True


PROBLEMS = {
    "hires": Problem("hires", [1e-2, 1e-4]),
    "robertson": Problem("rober", [1e-6, 1e-12]),
    "oregonator": Problem("orego", [1, 1e-3]),
    "van-der-pol": Problem("vdpol", [1, 1e-3]),
    "arenstorf": Problem("arenstorf", [1, 1e-3], stiff=False),
}

# Takes the problem, method, rtol, atol and repeats, and gives the least seconds followed by the final values.
Solver = Callable[[str, str, float, float, int], list[float]]


@dataclass
class Point:
    method: str
    rtol: float
    atol: float
    seconds: float
    error: float


def fovea(problem: str, method: str, rtol: float, atol: float, repeats: int) -> list[float]:
    """Each repeat is a new process, so its caches are cold; the peers' repeats share one."""
    settings = [
        f"solver.stepper={method}",
        f"solver.tolerance={rtol}",
        f"solver.absolute_tolerance={atol}",
        "output.points=2",
    ]
    settings += ["end_time=10"] if problem == "arenstorf" else []
    summary = quickest(ROOT / f"inputs/{problem}.yaml", *settings, repeats=repeats)
    return [summary["solve_seconds"], *summary["results"]["final"].values()]


def start_cvode() -> Solver:
    program = BUILD / "peers/ode_cvode"
    if subprocess.run(["cmake", "--build", BUILD, "--target", "ode_cvode"], stdout=subprocess.DEVNULL).returncode:
        sys.exit("CVODE did not compile; install libsundials-dev")

    def solve(*arguments: object) -> list[float]:
        done = subprocess.run([program, *map(str, arguments)], capture_output=True, text=True, check=True)
        return [float(word) for word in done.stdout.split()]

    return solve


def start_scipy() -> Solver:
    python, pipe = peer_python("scipy", "scipy"), subprocess.PIPE
    peer = subprocess.Popen([python, HERE / "ode_scipy.py"], stdin=pipe, stdout=pipe, text=True, env=ENVIRONMENT)
    asks, answers = peer.stdin, peer.stdout
    assert asks and answers
    print("SciPy", answers.readline().strip())

    def solve(*arguments: object) -> list[float]:
        print(*arguments, file=asks, flush=True)
        return [float(word) for word in answers.readline().split()]

    return solve


def true_error(problem: str, final: list[float]) -> float:
    """The largest relative error of a final value."""
    lines = (ROOT / f"tests/references/ivp-{PROBLEMS[problem].reference}.csv").read_text().splitlines()
    wanted = np.array([float(line.split(",")[-1]) for line in lines if line.startswith("y")])
    return float(np.nan_to_num(np.abs(np.array(final) / wanted - 1).max(), nan=math.inf))


def sweep(solve: Solver, problem: str, method: str, ratio: float) -> list[Point]:
    """Tightens the tolerance until three runs in a row have met the goal. Slow methods take longer strides."""
    points: list[Point] = []
    exponent = 3.0
    while exponent <= 14 and not (len(points) > 3 and all(point.error <= GOAL for point in points[-3:])):
        rtol = float(f"{10**-exponent:.2g}")
        seconds, *final = solve(problem, method, rtol, rtol * ratio, 1)
        points.append(Point(method, rtol, rtol * ratio, seconds, true_error(problem, final)))
        exponent += 1 if seconds > 0.05 or points[-1].error > 300 * GOAL else 1 / 3
    return points


def fastest(solve: Solver, problem: str, curves: list[list[Point]]) -> Point | None:
    """Of the runs that meet the goal by more than luck: the next tighter one must too."""
    met = [[a for a, b in itertools.pairwise(curve) if max(a.error, b.error) <= GOAL] for curve in curves]
    candidates = sorted((points[0] for points in met if points), key=lambda point: point.seconds)[:3]
    for point in candidates:
        point.seconds = solve(problem, point.method, point.rtol, point.atol, REPEATS)[0]
    return min(candidates, key=lambda point: point.seconds, default=None)


def compare(problems: list[str]) -> None:
    solvers = {"Fovea": fovea, "CVODE": start_cvode(), "SciPy": start_scipy()}
    stiff = {"Fovea": ["auto"], "CVODE": ["bdf"], "SciPy": ["odeint", "vode", "LSODA", "Radau"]}
    other = {
        "Fovea": ["auto"],
        "CVODE": ["adams-fixed-point", "adams"],
        "SciPy": ["odeint", "vode", "dop853", "DOP853"],
    }
    figure = Figure(figsize=(3.2 * len(problems) + 0.5, 3.6), layout="constrained")
    print("| Problem | Code | Method | rtol | atol | Error | ms | Over Fovea's |\n|---|---|---|---|---|---|---|---|")
    for axes, problem in zip(figure.subplots(1, len(problems), squeeze=False)[0], problems, strict=True):
        ours = math.nan
        for colour, (code, solve) in enumerate(solvers.items()):
            methods, ratios = (stiff if PROBLEMS[problem].stiff else other)[code], PROBLEMS[problem].atol_ratios
            curves = [
                sweep(solve, problem, method, ratio) for method in methods for ratio in ratios[method == "Radau" :]
            ]
            for index, curve in enumerate(curves):
                seconds, errors = [point.seconds for point in curve], [point.error for point in curve]
                axes.loglog(seconds, errors, ".-", color=f"C{colour}", lw=0.7, ms=3, label=None if index else code)
            if not (best := fastest(solve, problem, curves)):
                print(f"| {problem} | {code} | misses the goal | | | | | |")
                continue
            ours = best.seconds if code == "Fovea" else ours
            cells = [
                best.method,
                f"{best.rtol:.2g}",
                f"{best.atol:.2g}",
                f"{best.error:.1e}",
                f"{1e3 * best.seconds:.3g}",
            ]
            print("|", " | ".join([problem, code, *cells, f"{best.seconds / ours:.1f}"]), "|", flush=True)
        axes.axhline(GOAL, color="0.6", ls=":")
        axes.set(title=problem, xlabel="Solve time (s)", ylim=(1e-13, 1e-1))
    figure.axes[0].set_ylabel("Largest relative error at the end")
    figure.axes[0].legend()
    figure.savefig(ROOT / "docs/figures/ode-speed.png", dpi=100)


def brusselator(points: int) -> dict[str, object]:
    """The Brusselator with diffusion on a line (Hairer and Wanner, Solving ODEs II, section IV.1)."""
    equations: dict[str, str] = {}
    initial: dict[str, float] = {}
    for i in range(1, points + 1):
        u, v = (
            f"c*({f'{name}{i - 1}' if i > 1 else edge} - 2*{name}{i} + {f'{name}{i + 1}' if i < points else edge})"
            for name, edge in [("u", 1), ("v", 3)]
        )
        equations |= {f"u{i}": f"1 + u{i}^2*v{i} - 4*u{i} + {u}", f"v{i}": f"3*u{i} - u{i}^2*v{i} + {v}"}
        initial |= {f"u{i}": 1 + math.sin(2 * math.pi * i / (points + 1)), f"v{i}": 3}
    parameters = {"c": (points + 1) ** 2 / 50}
    return {"app": "ode", "parameters": parameters, "equations": equations, "initial": initial, "end_time": 10}


def sparse() -> None:
    print("| Equations | Jacobian | Entries | Steps | Error | Solve, s | Whole command, s |\n" + "|---" * 7 + "|")
    for points in [100, 1000, 10000]:
        with tempfile.TemporaryDirectory() as folder:
            source, finals = Path(folder, "case.json"), []
            source.write_text(json.dumps(brusselator(points)))
            for rtol in [1e-10, 1e-6]:
                start = time.perf_counter()
                launch("run", source, f"solver.tolerance={rtol}", "output.points=2", "--out", f"{folder}/{rtol}")
                whole, summary = time.perf_counter() - start, summary_of(f"{folder}/{rtol}")
                finals.append(np.array(list(summary["results"]["final"].values())))
        cells = [2 * points, *(summary["results"][key] for key in ["jacobian", "jacobian_entries", "accepted_steps"])]
        cells += [f"{np.abs(finals[1] / finals[0] - 1).max():.1e}", f"{summary['solve_seconds']:.3g}", f"{whole:.2g}"]
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parts = parser.parse_args().parts or [*PROBLEMS, "sparse"]
    if unknown := set(parts) - {*PROBLEMS, "sparse"}:
        parser.error(f"there is no part {', '.join(unknown)}")
    if problems := [part for part in parts if part in PROBLEMS]:
        compare(problems)
    if "sparse" in parts:
        sparse()


if __name__ == "__main__":
    main()
