"""Measures black-scholes beside QuantLib, beside its own uniform grid, and on two ranks.

Usage: black_scholes_speed.py [peer] [adaptive] [ranks] [memory] [band]; with none, all. Give it an idle machine.
`peer` installs QuantLib from PyPI under the build folder.
"""

import csv
import json
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import curves
from launching import LAST_RUN, ROOT, SCRATCH, launch, peer_python, run_parts, run_peer, summary_of

sys.path.insert(0, str(ROOT / "tests/e2e"))
import option_formulas as formulas

INPUTS = ROOT / "inputs"
STULZ, JOHNSON, DIGITAL = 33.00502241189, 41.45814282684, 0.2535502648857


@dataclass
class Run:
    summary: dict[str, Any]
    process_seconds: float

    @property
    def seconds(self) -> float:
        return self.summary["solve_seconds"]

    def error(self, exact: float) -> float:
        return abs(self.summary["results"]["price"] / exact - 1)


def run(source: Path | dict[str, Any], *overrides: object, ranks: int = 1, repeats: int = 1) -> Run:
    """The quickest of some runs of an input, which is a file or its keys."""
    if isinstance(source, dict):
        text = json.dumps(formulas.as_input(source), default=float)
        source = Path(SCRATCH.name, "case.yaml")
        source.write_text(text)
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        launch("run", source, *overrides, "--out", LAST_RUN, "--overwrite", ranks=ranks)
        runs.append(Run(summary_of(LAST_RUN), time.perf_counter() - start))
    return min(runs, key=lambda one: one.seconds)


def peer() -> None:
    # For each way of using QuantLib, the cheapest grids found whose error is about 1e-5.
    ways = {
        "two-asset engine": ["2d", "470,235"],
        "two-asset, extrapolated": ["2d", "50,25", "100,50"],
        "n-asset engine": ["ndim", "250,125"],
        "n-asset, extrapolated": ["ndim", "70,35", "140,70"],
    }
    python, ours, seconds = peer_python("quantlib", "QuantLib"), run(INPUTS / "max-call.yaml", repeats=7), []
    print(f"Fovea: error {ours.error(STULZ):.1e}, solve {ours.seconds:.4f} s, process {ours.process_seconds:.2f} s")
    ladder = [run(INPUTS / "max-call.yaml", f"accuracy={10.0**-digits}", repeats=3) for digits in (3, 4, 5, 6, 7)]
    found = {"Fovea": [(one.seconds, one.error(STULZ)) for one in ladder]}
    for name, arguments in ways.items():
        start = time.perf_counter()
        theirs = run_peer(python, "black_scholes_peer.py", *arguments)
        process = time.perf_counter() - start
        seconds.append(theirs["seconds"])
        print(
            f"QuantLib {theirs['version']}, {name}: error {abs(theirs['price'] / STULZ - 1):.1e}, solve "
            f"{seconds[-1]:.3f} s ({seconds[-1] / ours.seconds:.1f} times ours), process {process:.2f} s"
        )
        found[f"QuantLib, {name}"] = [(seconds[-1], abs(theirs["price"] / STULZ - 1))]
        for factor in (2, 4) if len(arguments) == 2 else (0.5,):
            grids = [",".join(str(round(int(n) / factor)) for n in grid.split(",")) for grid in arguments[1:]]
            other = run_peer(python, "black_scholes_peer.py", arguments[0], *grids)
            found[f"QuantLib, {name}"].append((other["seconds"], abs(other["price"] / STULZ - 1)))
    quickest, name = min(zip(seconds, ways, strict=True))
    print(f"The strongest peer is QuantLib, {name}: {quickest / ours.seconds:.1f} times ours")
    curves.record("3-black-scholes", "black-scholes: max-call on two assets", found)
    cases = [
        (run(formulas.reference_option(row)), row)
        for row in formulas.table(ROOT / "tests/references/option-prices.csv")
        if row["exercise"] == "european" and row["spots"].count(";") == 1
    ]
    slowest, row = max(cases, key=lambda case: case[0].seconds)
    print(
        f"{len(cases)} two-asset references: largest error {max(r.error(float(c['price'])) for r, c in cases):.1e}; "
        f"slowest {row['name']}, {slowest.seconds:.3f} s"
    )


def surface_error(_: Run) -> float:
    rows = list(csv.reader(launch("export", LAST_RUN, "--points", "12").splitlines()))[1:]
    return max(
        abs(price / formulas.two_assets("max-call", [s1, s2], 100, 0.25, 0.03, [0, 0], [0.3, 0.25], 0.5) - 1)
        for s1, s2, price in (map(float, row) for row in rows)
    )


def adaptive() -> None:
    # The geometric mean is one lognormal asset, so this American option has an independent price.
    more = {"market__correlations": [0.5], "option__exercise": "american"}
    american = formulas.option([100, 100], [0.3, 0.3], "max(100 - sqrt(s1*s2), 0)", accuracy=3e-5, **more)
    exact = formulas.american_put(100, 1, 0.05, (0.09 - 0.0675) / 2, 0.0675**0.5)(100)
    cases: list[tuple[str, Any, list[str], Callable[[Run], float]]] = [
        ("two-asset American", american, [], lambda one: one.error(exact)),
        ("two-asset surface", INPUTS / "max-call-surface.yaml", [], surface_error),
        ("three assets", INPUTS / "max-call-3.yaml", [], lambda one: one.error(JOHNSON)),
        ("two-asset European", INPUTS / "max-call.yaml", ["mesh.levels=3"], lambda one: one.error(STULZ)),
    ]
    for name, source, overrides, error in cases:
        refined = run(source, *overrides)
        print(f"{name}: adaptive {refined.seconds:.3f} s, error {error(refined):.1e}; ", end="")
        uniform = run(source, *overrides, "mesh.levels=1")
        print(f"uniform {uniform.seconds:.3f} s, error {error(uniform):.1e}; {uniform.seconds / refined.seconds:.1f}x")


def ranks() -> None:
    book = Path(SCRATCH.name, "book.csv")
    book.write_text("option.maturity\n" + "".join(f"{0.5 + row / 200}\n" for row in range(200)))
    for name, source, override in (
        ("three assets", "max-call-3", "accuracy=2e-6"),
        ("book of 200", "max-call", f"book={book}"),
    ):
        one, two = (run(INPUTS / f"{source}.yaml", override, ranks=count, repeats=3) for count in (1, 2))
        print(
            f"{name}: {one.seconds:.2f} s on one rank, {two.seconds:.2f} s on two: {one.seconds / two.seconds:.2f}x; "
            f"whole process {one.process_seconds / two.process_seconds:.2f}x"
        )


def memory() -> None:
    """The growth of the peak from a smaller uniform grid to a larger, which leaves out the libraries."""
    for name, source, sizes in (
        ("three assets", "max-call-3", (64, 128)),
        ("American", "american-min-put", (512, 1024)),
    ):
        keys = ["accuracy=null", "mesh.levels=1", "solver.steps=100", "--max-steps", 3]
        small, large = (run(INPUTS / f"{source}.yaml", f"mesh.base_cells={cells}", *keys).summary for cells in sizes)
        cells = large["results"]["cells"] - small["results"]["cells"]
        print(f"{name}: {(large['peak_rank_bytes'] - small['peak_rank_bytes']) / cells:.0f} bytes per cell")


def processor_seconds(source: Path, *overrides: object) -> tuple[Run, float]:
    before = os.times().children_user
    return run(source, *overrides), os.times().children_user - before


def band() -> None:
    """The value-band set-up with three refinements, beside uniform grids. The finest is timed on 32 of its steps."""
    for kind, exact in (("max-call", STULZ), ("digital", DIGITAL)):
        source = INPUTS / f"value-band-{kind}.yaml"
        coarse, cheap = processor_seconds(source, "mesh.levels=1", "mesh.base_cells=128")
        early, later = (
            processor_seconds(source, "mesh.levels=1", "mesh.base_cells=512", "--max-steps", steps)[1]
            for steps in (16, 48)
        )
        fine = early + (later - early) * (1024 - 16) / 32
        print(f"{kind}: uniform 128^2 {cheap:.1f} s, error {coarse.error(exact):.1e}; uniform 512^2 {fine:.0f} s")
        refined, seconds = processor_seconds(source)
        kept = refined.summary["results"]["cells_kept"]
        print(
            f"  band {seconds:.1f} s ({fine / seconds:.1f}x), error {refined.error(exact):.1e}, cells kept {kept:.3f}"
        )


if __name__ == "__main__":
    run_parts(__doc__, peer, adaptive, ranks, memory, band)
