"""The harness's own costs: a small run, a sweep on two ranks, and a checkpoint of 1 GB.

    python3 tests/benchmarks/harness.py [start] [sweep] [checkpoint]

It needs the tests built and an idle machine, writes under build/, and takes a few minutes.
"""

import os
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from launching import BUILD, ENVIRONMENT, FOVEA, LAST_RUN, ROOT, launch, run_parts, summary_of

REPEATS = 3
QUICK_START = {"OMPI_MCA_ess_singleton_isolated": "1", "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self"}
SMALL_RUNS = [
    ["soliton", "accuracy=null", "grid.points=256", "solver.tolerance=1e-4", "output.snapshots=1"],
    ["sod", "accuracy=null", "mesh.cells=128", "output.snapshots=1"],
    ["max-call", "accuracy=1e-3"],
    ["hires"],
]


def sweep_seconds(folder: Path, ranks: int) -> float:
    # The longest of these runs takes about ten times the shortest.
    axes = ["fiber.length=300,100,400,200 m", "solver.tolerance=1e-12,1e-9,1e-11,1e-10"]
    fixed = ["accuracy=null", "grid.points=4096", "output.snapshots=1"]
    launch("sweep", ROOT / "inputs/soliton.yaml", *axes, *fixed, "--out", folder, "--overwrite", ranks=ranks)
    return summary_of(folder)["solve_seconds"]


def raw_write_seconds(path: Path, size: int) -> float:
    block = os.urandom(1 << 24)
    start = time.perf_counter()
    with path.open("wb", buffering=0) as file:
        for _ in range(size // len(block)):
            file.write(block)
        os.fsync(file.fileno())
    seconds = time.perf_counter() - start
    path.unlink()
    return seconds


def checkpoint_and_raw_seconds(folder: Path, ranks: int) -> tuple[float, float]:
    source, out = folder / "large.yaml", folder / "large"
    source.write_text("{app: toy, points: 2^26, initial: x, end_time: 1, solver: {step: 0.1}, output: {snapshots: 0}}")
    launch("run", source, "--max-steps", 1, "--out", out, ranks=ranks, program=BUILD / "tests/bin/fovea-toy")
    seconds, size = summary_of(out)["checkpoint_seconds"], (out / "checkpoint.h5").stat().st_size
    shutil.rmtree(out)
    return seconds, raw_write_seconds(folder / "raw", size)


def show(title: str, pairs: list[tuple[float, float]]) -> None:
    first, second = (statistics.median(column) for column in zip(*pairs, strict=True))
    ratios = sorted(a / b for a, b in pairs)
    print(f"{title}: {first:.3g} s / {second:.3g} s, ratio {statistics.median(ratios):.2f}", end=" ")
    print(f"({ratios[0]:.2f} to {ratios[-1]:.2f})", flush=True)


def whole_seconds(*arguments: object, program: Path = FOVEA) -> float:
    shutil.rmtree(LAST_RUN, ignore_errors=True)
    began = time.perf_counter()
    launch(*arguments, program=program)
    return time.perf_counter() - began


def start() -> None:
    """The bare program gets the settings by which Fovea shortens the start of MPI."""
    ENVIRONMENT.update(QUICK_START)
    for name, *changes in SMALL_RUNS:
        arguments = ["run", ROOT / f"inputs/{name}.yaml", *changes, "--out", LAST_RUN]
        pairs = [(whole_seconds(*arguments), whole_seconds(program=BUILD / "tests/bin/bare_petsc")) for _ in range(21)]
        show(f"A small run of {name} / bare PETSc", pairs)


def sweep() -> None:
    launch("run", ROOT / "inputs/soliton.yaml", "accuracy=null", "grid.points=4096", "--out", LAST_RUN, "--overwrite")
    folder = LAST_RUN.with_name("sweep")
    show(
        "16 uneven runs, one rank / two", [(sweep_seconds(folder, 1), sweep_seconds(folder, 2)) for _ in range(REPEATS)]
    )


def checkpoint() -> None:
    with tempfile.TemporaryDirectory(dir=BUILD) as name:
        for ranks in (1, 2):
            pairs = [checkpoint_and_raw_seconds(Path(name), ranks) for _ in range(REPEATS)]
            show(f"Checkpoint of 1.07 GB on {ranks} rank(s) / raw synced write", pairs)


if __name__ == "__main__":
    run_parts(__doc__, start, sweep, checkpoint)
