"""The hyperbolic app against itself: adaptive against uniform, one rank against two, and very fine meshes."""

import argparse
import io
import re
import resource
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from launching import ROOT, launch, summary_of

sys.path.append(str(ROOT / "tests/e2e"))
from hyperbolic_cases import riemann_density

SOD, BLAST = ROOT / "inputs/sod.yaml", ROOT / "inputs/blast.yaml"


@dataclass
class Timing:
    summary: dict[str, Any]
    cpu_seconds: float  # of the whole process, start-up included
    regrid_share: float

    @property
    def seconds(self) -> float:
        return self.summary["solve_seconds"]

    @property
    def results(self) -> dict[str, Any]:
        return self.summary["results"]


def children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(folder: Path, source: Path, *overrides: str, ranks: int = 1, repeats: int = 1) -> Timing:
    """The fastest of some runs."""
    timings = []
    for _ in range(repeats):
        before = children_cpu()
        log = launch(
            "run", source, *overrides, "output.snapshots=0", "--out", folder, "--overwrite", "-log_view", ranks=ranks
        )
        events = {name: float(time) for name, time in re.findall(r"^(TSStep|AmrRegrid) +\S+ +\S+ +(\S+)", log, re.M)}
        timings.append(
            Timing(summary_of(folder), children_cpu() - before, events.get("AmrRegrid", 0) / events["TSStep"])
        )
    return min(timings, key=lambda timing: timing.seconds)


def exported(folder: Path, *options: str) -> np.ndarray:
    return np.genfromtxt(io.StringIO(launch("export", folder, *options)), delimiter=",", names=True)


def true_error(folder: Path, source: Path) -> float:
    if source == SOD:
        table = exported(folder)
        exact = riemann_density((1, 0, 1), (0.125, 0, 0.1), (table["x"] - 0.5) / 0.2)
    else:
        table = exported(folder, "--points", "128,128")
        exact = np.genfromtxt(ROOT / "tests/references/blast-density.csv", skip_header=4)
    return float(np.abs(table["density"] - exact).mean())


def adaptive_against_uniform(folder: Path) -> None:
    print("| Case | Mesh | Solve s | CPU s | Mean error | Cells kept | Million cell steps/s | Regridding | Gain |")
    print("|---|---|---|---|---|---|---|---|---|")
    for name, source, cells in ("Blast, 1024^2", BLAST, "[1024,1024]"), ("Sod, 65536", SOD, "[65536]"):
        uniform = None
        for adaptive in False, True:
            timing = run(
                folder, source, f"mesh.cells={cells}", f"mesh.adaptive={str(adaptive).lower()}", repeats=1 + adaptive
            )
            uniform = uniform or timing
            print(
                f"| {name} | {'adaptive' if adaptive else 'uniform'} | {timing.seconds:.1f} | {timing.cpu_seconds:.1f} "
                f"| {true_error(folder, source):.2e} | {timing.results['cells_kept']:.1%} "
                f"| {timing.results['cell_steps'] / timing.seconds / 1e6:.1f} | {timing.regrid_share:.1%} "
                f"| {uniform.seconds / timing.seconds:.1f} |",
                flush=True,
            )


def two_ranks(folder: Path) -> None:
    print("| Blast | One rank, s | Two ranks, s | Gain | Regridding on two |\n|---|---|---|---|---|")
    for cells, repeats in (1024, 3), (2048, 1):
        one, two = (run(folder, BLAST, f"mesh.cells=[{cells},{cells}]", ranks=n, repeats=repeats) for n in (1, 2))
        gain = one.seconds / two.seconds
        print(
            f"| {cells}^2 | {one.seconds:.2f} | {two.seconds:.2f} | {gain:.2f} | {two.regrid_share:.1%} |", flush=True
        )


def very_fine(folder: Path) -> None:
    print("| Blast | Cells kept | Share | Solve s | CPU s | Million cell steps | Peak MB | Uniform solution, MB |")
    print("|---|---|---|---|---|---|---|---|")
    for cells in 4096, 8192, 16384:
        timing = run(folder, BLAST, f"mesh.cells=[{cells},{cells}]", "end_time=0.001")
        share = timing.results["cells_kept"]
        print(
            f"| {cells}^2 | {share * cells**2:.0f} | {share:.2%} | {timing.seconds:.1f} | {timing.cpu_seconds:.1f} "
            f"| {timing.results['cell_steps'] / 1e6:.0f} | {timing.summary['peak_rank_bytes'] / 1e6:.0f} "
            f"| {32 * cells**2 / 1e6:.0f} |",
            flush=True,
        )


def main() -> None:
    tables = {"uniform": adaptive_against_uniform, "ranks": two_ranks, "fine": very_fine}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=tables, help="one table of the three")
    only = parser.parse_args().only
    with tempfile.TemporaryDirectory() as scratch:
        for name, table in tables.items():
            if only in (None, name):
                table(Path(scratch, "run"))
                print()


if __name__ == "__main__":
    main()
