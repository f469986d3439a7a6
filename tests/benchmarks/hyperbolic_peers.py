"""True error against CPU time on one core, beside Clawpack and Athena++.

    python3 tests/benchmarks/hyperbolic_peers.py [--athena BINARY] [adaptive] [uniform] [sod]

Clawpack is installed from PyPI into build/peers/, which needs gfortran. Athena++ must have the problem generator
`blast`, which sets up Sod's tube as well. With no part named it runs them all, in about five minutes.
"""

import argparse
import functools
import os
import re
import resource
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import curves
import numpy as np
from launching import ENVIRONMENT, FOVEA, ROOT, launch, peer_python

sys.path.append(str(ROOT / "tests/e2e"))
from hyperbolic_cases import riemann_density

REFERENCE_CELLS, SOD_CELLS = 128, 8192
GRIDS = {"blast": range(128, 2049, 128), "sod": sorted(k << power for k in (4, 5, 6, 7) for power in range(9, 16))}

Sections = dict[str, dict[str, object]]


@dataclass(frozen=True)
class Run:
    name: str
    cells: int
    error: float
    seconds: float


def timed(command: list[object], folder: str) -> float:
    """The CPU seconds of a whole command."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(list(map(str, command)), cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode != 0 or "FATAL ERROR" in done.stdout:  # Athena++ exits 0 all the same
        sys.exit(f"{command[0]} failed:\n{done.stdout[-2000:]}{done.stderr[-2000:]}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def true_error(problem: str, density: np.ndarray) -> float:
    """The mean error of the cell means: on the run's own grid for Sod, and on the reference's for the blast."""
    if problem == "sod":
        x = (np.arange(16 * density.size) + 0.5) / (16 * density.size)
        exact = riemann_density((1, 0, 1), (0.125, 0, 0.1), (x - 0.5) / 0.2).reshape(-1, 16).mean(axis=1)
        return float(np.abs(density.ravel() - exact).mean())
    lines = (ROOT / "tests/references/blast-density.csv").read_text().splitlines()
    exact = np.array([float(line) for line in lines if line[0] not in "#d"]).reshape(REFERENCE_CELLS, -1)
    factor = round(density.size**0.5) // REFERENCE_CELLS
    return float(np.abs(density.reshape(REFERENCE_CELLS, factor, -1, factor).mean(axis=(1, 3)) - exact).mean())


@functools.cache
def run_fovea(problem: str, cells: int, adaptive: bool) -> Run:
    """With the default scheme and threshold."""
    counts, points = (
        (f"{cells},{cells}", f"{REFERENCE_CELLS},{REFERENCE_CELLS}") if problem == "blast" else (cells,) * 2
    )
    changes = [f"mesh.cells=[{counts}]", f"mesh.adaptive={str(adaptive).lower()}", "output.snapshots=0"]
    with tempfile.TemporaryDirectory() as folder:
        seconds = timed([FOVEA.resolve(), "run", ROOT / f"inputs/{problem}.yaml", *changes, "--out", "run"], folder)
        lines = launch("export", Path(folder, "run"), "--points", points).splitlines()
    density = np.genfromtxt(lines, delimiter=",", names=True)["density"]
    return Run(f"Fovea, {'adaptive' if adaptive else 'uniform'}", cells, true_error(problem, density), seconds)


def run_clawpack(problem: str, cells: int, limiter: str, splitting: str = "split") -> Run:
    """Its time is that of the steps alone."""
    script = Path(__file__).resolve().with_name("hyperbolic_clawpack.py")
    with tempfile.TemporaryDirectory() as folder:
        python = peer_python("clawpack", "numpy clawpack==5.14.0", flags={"FFLAGS": "-O3 -march=native"})
        timed([python, script, problem, cells, limiter, splitting, "peer.npz"], folder)
        with np.load(Path(folder, "peer.npz")) as saved:
            return Run(f"Clawpack, {limiter}", cells, true_error(problem, saved["density"]), float(saved["seconds"]))


def athena_mesh(problem: str, cells: int) -> dict[str, object]:
    mesh: dict[str, object] = {}
    for axis in 1, 2, 3:
        lower, side = (0, "outflow") if (problem, axis) == ("sod", 1) else (-0.5, "periodic")
        mesh[f"nx{axis}"] = cells if axis == 1 or (problem, axis) == ("blast", 2) else 1
        mesh |= {f"x{axis}min": lower, f"x{axis}max": lower + 1, f"ix{axis}_bc": side, f"ox{axis}_bc": side}
    return mesh


def athena_input(problem: str, cells: int, block: int, threshold: float, time: dict[str, object]) -> Sections:
    """A threshold above 0 refines by the pressure's gradient, from 64 cells a side."""
    sod = problem == "sod"
    sections: Sections = {
        "job": {"problem_id": "peer"},
        "output1": {"file_type": "vtk", "variable": "d", "dt": 1},
        "time": {"tlim": 0.2 if sod else 0.05, "cfl_number": 0.95 if sod else 0.5, "ncycle_out": 0, **time},
        "mesh": athena_mesh(problem, 64 if threshold else cells),
        "meshblock": {"nx1": block, "nx2": 1 if sod else block, "nx3": 1},
        "hydro": {"gamma": 1.4 if sod else 5 / 3},
        "problem": {"radius": 0.1, "pamb": 0.1, "prat": 100, "thr": threshold},
    }
    if sod:
        sections["problem"] |= {"radius": 0.5, "prat": 10, "damb": 0.125, "drat": 8}
    if threshold:
        sections["mesh"] |= {"refinement": "adaptive", "numlevel": (cells // 64).bit_length(), "derefine_count": 5}
    return sections


def read_athena(folder: str, problem: str, cells: int) -> np.ndarray:
    """Paints the last density of each block, a legacy VTK file, on the finest grid."""
    density = np.full((cells if problem == "blast" else 1, cells), np.nan)
    for path in Path(folder).glob("*.00001.vtk"):
        content = path.read_bytes()
        spans, counts = [], []
        for axis in re.finditer(rb"[YX]_COORDINATES (\d+) float\n", content):
            faces = np.frombuffer(content, ">f4", int(axis[1]), axis.end()) + (0.5 if problem == "blast" else 0)
            spans.append(slice(round(faces[0] * cells), round(faces[-1] * cells)) if faces.size > 1 else slice(0, 1))
            counts.append(max(faces.size - 1, 1))
        start = content.index(b"LOOKUP_TABLE default\n") + len(b"LOOKUP_TABLE default\n")
        values = np.frombuffer(content, ">f4", counts[0] * counts[1], start).reshape(counts[1], counts[0])
        factor = (spans[0].stop - spans[0].start) // counts[0]
        density[spans[1], spans[0]] = np.kron(values, np.ones((factor, factor)))
    if np.isnan(density).any():
        sys.exit("Athena++ wrote no whole solution; build it with the problem generator blast")
    return density


def run_athena(binary: Path, problem: str, cells: int, block: int, threshold: float = 0, **time: object) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        with Path(folder, "input").open("w") as file:
            for name, section in athena_input(problem, cells, block, threshold, time).items():
                print(f"<{name}>", *(f"{key} = {value}" for key, value in section.items()), sep="\n", file=file)
        seconds = timed([binary, "-i", "input"], folder)
        error = true_error(problem, read_athena(folder, problem, cells))
    return Run(f"Athena++, {f'adaptive {threshold}' if threshold else 'uniform'}", cells, error, seconds)


def show(run: Run, note: str = "") -> None:
    print(f"  {run.name:26}{run.cells:7}{run.error:11.2e}{run.seconds:9.2f}  {note}".rstrip(), flush=True)


def contest(problem: str, peer: Run, adaptive: bool) -> None:
    """Shows us on the peer's grid, and on the coarsest of GRIDS from which we are no less accurate."""
    grids = list(GRIDS[problem])
    guess = peer.cells * run_fovea(problem, peer.cells, adaptive).error / peer.error  # errors are of first order
    place = int(np.abs(np.array(grids) - guess).argmin())
    while place > 0 and run_fovea(problem, grids[place], adaptive).error <= peer.error:
        place -= 1
    while place + 1 < len(grids) and run_fovea(problem, grids[place], adaptive).error > peer.error:
        place += 1
    for cells in dict.fromkeys([peer.cells, grids[place]]):
        ours = run_fovea(problem, cells, adaptive)
        show(ours, f"{peer.seconds / ours.seconds:.2g} times as fast" if ours.error <= peer.error else "less accurate")


def compare(problem: str, peer: Run, *adaptive: bool) -> None:
    show(peer)
    for choice in adaptive:
        contest(problem, peer, choice)
    print()


def main() -> None:
    """Each peer has the best settings that were found; docs/benchmarks/README.md lists those tried."""
    parts = ["adaptive", "uniform", "sod"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(parts))
    parser.add_argument("--athena", type=lambda text: Path(text).resolve(), metavar="BINARY")
    arguments = parser.parse_args()
    athena, chosen = arguments.athena, arguments.parts or parts
    if set(chosen) - set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    if athena and not os.access(athena, os.X_OK):
        parser.error(f"{athena} is not a program")
    if not athena:
        print("Athena++ is left out; give --athena BINARY to run it.")
    print(f"  {'Code':26}{'Cells':>7}{'Error':>11}{'CPU s':>9}")
    if "adaptive" in chosen and athena:
        print("The blast, adaptive.")
        theirs = [run_athena(athena, "blast", cells, 16, 0.01, xorder="2c") for cells in (256, 512, 1024)]
        compare("blast", theirs[-1], True)
        compare("blast", run_athena(athena, "blast", 1024, 16, 0.1, xorder="2c"), True)
        runs = [run_fovea("blast", cells, True) for cells in (256, 512, 1024, 2048)]
        runs += [run_fovea("blast", cells, False) for cells in (256, 512, 1024)]
        runs += theirs + [run_clawpack("blast", cells, "superbee") for cells in (128, 256, 512)]
        found = {run.name: [(each.seconds, each.error) for each in runs if each.name == run.name] for run in runs}
        curves.record("2-hyperbolic", "hyperbolic: blast wave", found)
    if "uniform" in chosen:
        print("The blast, uniform.")
        if athena:
            compare("blast", run_athena(athena, "blast", 512, 128, xorder="2c"), False)
        compare("blast", run_clawpack("blast", 512, "superbee"), False, True)
    if "sod" in chosen:
        print("Sod's tube.")
        if athena:
            compare("sod", run_athena(athena, "sod", SOD_CELLS, 1024), False, True)
        compare("sod", run_clawpack("sod", SOD_CELLS, "superbee"), False, True)


if __name__ == "__main__":
    main()
