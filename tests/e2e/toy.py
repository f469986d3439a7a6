"""Inputs for the toy app (tests/toy/toy.c), and what its runs must leave behind."""

import h5py
import numpy as np

FIXED = {"app": "toy", "end_time": 1, "rate": "1 + x*t", "solver": {"step": 0.01}}
LADDER = {"app": "toy", "end_time": 1, "rate": "1 + x*t", "accuracy": 1e-7}
# Long enough that only a stop ends it.
ENDLESS = {**FIXED, "solver": {"step": 1e-6}, "fault": {"pause": "1 ms"}}


def true_error(table, end_time=1):
    x = table["x"]
    return np.abs(table["u"] - (1 + x) * np.exp(-end_time - x * end_time**2 / 2)).max()


def history(folder):
    """Every snapshot's position and values, and the diagnostics."""
    with h5py.File(folder / "result.h5") as file:
        groups = [file["snapshots"][name] for name in sorted(file["snapshots"])]
        return {
            "positions": [group.attrs["position"] for group in groups],
            "u": [group["u"][()].tobytes() for group in groups],
            **{name: data[()].tolist() for name, data in file["diagnostics"].items()},
        }


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != ".lock"}
