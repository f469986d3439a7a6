"""Messages, bytes, collectives and memory of each flagship on 1 to 16 ranks, which may exceed the cores.

    python3 tests/benchmarks/traffic.py [APP ...]

These are counts, from Open MPI's monitoring component, so a busy machine does not change them. Each is the difference
between a longer and a shorter launch, over the steps between them, for the rank that has the most.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from launching import BUILD, ROOT, launch, summary_of

THREE_ASSETS = [
    "market={rate: 0.03, spots: [100, 100, 100], volatilities: [0.5, 0.5, 0.5], correlations: [0.5, 0.5, 0.5]}",
    "option.payoff=max(max(s1, s2, s3) - 100, 0)",
]
# The input, its overrides, and the steps of the shorter and the longer launch.
CASES = {
    "gnlse": ("supercontinuum", ["grid.points=2^17", "grid.window=100 ps", "solver.stepper=etd4"], 2, 12),
    "hyperbolic": ("blast", ["output.snapshots=1"], 4, 8),
    "black-scholes": ("max-call", [*THREE_ASSETS, "accuracy=null", "mesh.base_cells=96", "output.snapshots=1"], 5, 9),
}
RANKS = [1, 2, 4, 8, 16]


def read_counts(folder: str, rank: int) -> Counter[str]:
    """One rank's totals: what it sent, for the program or inside collectives, and the collectives that it joined."""
    counts: Counter[str] = Counter()
    text = "".join(Path(folder, f"counts.{rank}.{kind}").read_text() for kind in ("prof", "persistent"))
    for line in text.splitlines():
        kind, *fields = line.split("\t")
        if kind in ("E", "I"):
            counts["bytes"] += int(fields[2].split()[0])
            counts["messages"] += int(fields[3].split()[0])
        elif kind in ("O2A", "A2O", "A2A"):
            counts["collectives"] += int(fields[2].split()[0])
    return counts


def measure(app: str, ranks: int, steps: int) -> tuple[list[Counter[str]], float]:
    name, overrides, _, _ = CASES[app]
    with tempfile.TemporaryDirectory() as folder:
        settings = {
            "pml": "ob1,monitoring",
            "pml_monitoring_enable": "2",
            "pml_monitoring_enable_output": "3",
            "pml_monitoring_filename": f"{folder}/counts",
            "mpi_yield_when_idle": "1",
            "orte_abort_on_non_zero_status": "0",
        }
        options = (
            "--oversubscribe",
            "-x",
            f"LD_PRELOAD={BUILD}/tests/libpersistent_sends.so",
            *(word for key, value in settings.items() for word in ("--mca", key, value)),
        )
        arguments = ["run", ROOT / f"inputs/{name}.yaml", *overrides, "--max-steps", steps, "--out", f"{folder}/run"]
        launch(*arguments, ranks=ranks, options=options)
        counts = [read_counts(folder, rank) for rank in range(ranks)]
        return counts, summary_of(f"{folder}/run")["peak_rank_bytes"]


def main() -> None:
    print("| App | Ranks | Messages a step | kB a step | Collectives a step | Peak MB |\n|---|---|---|---|---|---|")
    for app in sys.argv[1:] or CASES:
        *_, few, many = CASES[app]
        for ranks in RANKS:
            (shorter, _), (longer, peak) = measure(app, ranks, few), measure(app, ranks, many)
            messages, sent, collectives = (
                max(after[name] - before[name] for before, after in zip(shorter, longer, strict=True)) / (many - few)
                for name in ("messages", "bytes", "collectives")
            )
            print(
                f"| {app} | {ranks} | {messages:.0f} | {sent / 1e3:.0f} | {collectives:.0f} | {peak / 1e6:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
