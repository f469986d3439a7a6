"""The harness's own costs: a sweep on two ranks against one, and a checkpoint of 1 GB against a raw write.

    python3 tests/benchmarks/harness.py

It needs the tests built and an idle machine, writes under build/, and takes a few minutes.
"""

import os
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from launching import BUILD, ROOT, launch, summary_of

REPEATS = 3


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
    print(f"{title}: {first:.2f} s / {second:.2f} s, ratio {statistics.median(ratios):.2f}", end=" ")
    print(f"({ratios[0]:.2f} to {ratios[-1]:.2f})", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory(dir=BUILD) as name:
        folder = Path(name)
        sweep = folder / "sweep"
        launch("run", ROOT / "inputs/soliton.yaml", "accuracy=null", "grid.points=4096", "--out", folder / "warm-up")
        show(
            "16 uneven runs, one rank / two",
            [(sweep_seconds(sweep, 1), sweep_seconds(sweep, 2)) for _ in range(REPEATS)],
        )
        for ranks in (1, 2):
            pairs = [checkpoint_and_raw_seconds(folder, ranks) for _ in range(REPEATS)]
            show(f"Checkpoint of 1.07 GB on {ranks} rank(s) / raw synced write", pairs)


if __name__ == "__main__":
    main()
