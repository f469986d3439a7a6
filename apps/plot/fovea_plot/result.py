"""Reads a run's result.h5."""

from pathlib import Path

import h5py
import numpy as np

FORMAT_VERSION = 1


class ResultError(Exception):
    """A result that cannot be drawn, with the remedy."""


def text(value: bytes | str) -> str:
    return value.decode() if isinstance(value, bytes) else value


class Result:
    """The snapshots, coordinates and diagnostics of a run, finished or not."""

    def __init__(self, path: Path) -> None:
        self.path = path / "result.h5" if path.is_dir() else path
        if not self.path.is_file():
            raise ResultError(f"{path} holds no result yet; give the folder that 'fovea run' wrote")
        self.file = h5py.File(self.path, "r")
        if text(self.file.attrs.get("format", "")) != "fovea-result":
            raise ResultError(f"{self.path} is not a Fovea result; give a run folder or its result.h5")
        if self.file.attrs["format_version"] > FORMAT_VERSION:
            raise ResultError(f"{self.path} has a newer format than this Fovea reads; use a newer Fovea")
        self.app = text(self.file.attrs["app"])
        names = sorted(self.file["snapshots"])
        try:
            self.snapshots: list[h5py.Group] = [self.file["snapshots"][name] for name in names]
        except KeyError:
            raise ResultError(f"{self.path} is an index of the files in parts/; copy that folder with it") from None
        if not self.snapshots:
            raise ResultError(f"{self.path} has no snapshot yet; let the run go on")
        self.coordinates: dict[str, np.ndarray] = {name: data[()] for name, data in self.file["coordinates"].items()}
        kept = [int(name) for name in names]
        self.diagnostics: dict[str, np.ndarray] = {
            name: data[()][kept] for name, data in self.file["diagnostics"].items()
        }
        self.positions = np.array([snapshot.attrs["position"] for snapshot in self.snapshots])
