"""Reads a run's result.h5."""

from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np

FORMAT_VERSION = 1


class ResultError(Exception):
    """A result that cannot be read or drawn, with the remedy."""


def text(value: bytes | str) -> str:
    return value.decode() if isinstance(value, bytes) else value


@dataclass
class Field:
    """Values on a regular grid, with the coordinates along each of the array's axes, in that order.

    On an unstructured mesh the values are a flat list, and the coordinates are those of each value.
    """

    values: np.ndarray
    coordinates: dict[str, np.ndarray]
    unit: str = ""
    level: int = 0  # of the adaptive mesh


@dataclass
class Mesh:
    """An unstructured mesh. Among quadrilaterals, a triangle repeats its last corner."""

    nodes: np.ndarray  # [node][axis]
    cells: np.ndarray  # [cell][corner], as rows of `nodes`

    def centres(self) -> np.ndarray:
        """The mean of each cell's corners."""
        distinct = self.cells != np.roll(self.cells, 1, axis=1)
        return np.einsum("ck,ckd->cd", distinct / distinct.sum(axis=1, keepdims=True), self.nodes[self.cells])


def mesh_fields(snapshot: h5py.Group) -> dict[str, h5py.Dataset]:
    return {name: data for place in ("nodes", "cells") for name, data in snapshot.get(place, {}).items()}


def level_groups(snapshot: h5py.Group) -> list[h5py.Group]:
    return [snapshot[f"level_{level}"] for level in range(len(snapshot)) if f"level_{level}" in snapshot]


def cell_centres(level: h5py.Group, lower: np.ndarray, upper: np.ndarray) -> dict[str, np.ndarray]:
    origin, spacing = level["origin"][()], level["spacing"][()]
    axes = reversed(range(len(origin)))
    return {"xyz"[k]: origin[k] + (np.arange(lower[k], upper[k]) + 0.5) * spacing[k] for k in axes}


def read_boxes(level: h5py.Group, name: str) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Each box's first cell, the cell past its last, and its values with x as the last axis."""
    boxes = level["boxes"][()]
    sizes = boxes[:, 1] - boxes[:, 0]
    pieces = np.split(level[name][()], np.cumsum(sizes.prod(axis=1))[:-1])
    return [(box[0], box[1], piece.reshape(size[::-1])) for box, size, piece in zip(boxes, sizes, pieces, strict=False)]


class Result:
    """The snapshots, coordinates and diagnostics of a run, finished or not."""

    def __init__(self, path: Path | str) -> None:
        path = Path(path)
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
        self.mesh: Mesh | None = None
        if "mesh_cells" in self.coordinates:
            self.mesh = Mesh(self.coordinates["mesh_nodes"], self.coordinates["mesh_cells"])
        kept = [int(name) for name in names]
        self.diagnostics: dict[str, np.ndarray] = {
            name: data[()][kept] for name, data in self.file["diagnostics"].items()
        }
        self.positions = np.array([snapshot.attrs["position"] for snapshot in self.snapshots])

    def __enter__(self) -> "Result":
        return self

    def __exit__(self, *_: object) -> None:
        self.file.close()

    def names(self, snapshot: int = -1) -> list[str]:
        """The fields of a snapshot."""
        group = self.snapshots[snapshot]
        if self.mesh:
            return list(mesh_fields(group))
        if levels := level_groups(group):
            return [name for name in levels[0] if name not in ("boxes", "origin", "spacing")]
        return [name for name, item in group.items() if "axes" in item.attrs]

    def boxes(self, name: str, snapshot: int = -1) -> list[Field]:
        """A field box by box, coarsest level first. A finer box lies over the cells that it refines."""
        levels = level_groups(self._holding(name, snapshot))
        return [
            Field(values, cell_centres(group, lower, upper), level=level)
            for level, group in enumerate(levels)
            for lower, upper, values in read_boxes(group, name)
        ] or [self.field(name, snapshot)]

    def field(self, name: str, snapshot: int = -1, level: int = -1) -> Field:
        """A field as one array. An adaptive one is painted on the whole of that level, coarser cells repeated."""
        group = self._holding(name, snapshot)
        if self.mesh:
            places = self.mesh.nodes if f"nodes/{name}" in group else self.mesh.centres()
            return Field(mesh_fields(group)[name][()], dict(zip("xyz", places.T, strict=False)))
        levels = level_groups(group)
        if not levels:
            data = group[name]
            coordinates = {axis: self.coordinates[axis] for axis in text(data.attrs["axes"]).split()}
            return Field(data[()], coordinates, text(data.attrs.get("unit", "")))
        level = range(len(levels))[level]
        cells = levels[0]["boxes"][:, 1].max(axis=0)
        painted = np.zeros(cells[::-1])
        for coarser, finer in zip([levels[0], *levels], levels[: level + 1], strict=False):
            ratios = np.rint(coarser["spacing"][()] / finer["spacing"][()]).astype(int)
            for axis, ratio in enumerate(ratios[::-1]):
                painted = painted.repeat(ratio, axis)
            cells = cells * ratios
            for lower, upper, values in read_boxes(finer, name):
                painted[tuple(map(slice, lower[::-1], upper[::-1]))] = values
        return Field(painted, cell_centres(levels[level], 0 * cells, cells), level=level)

    def _holding(self, name: str, snapshot: int) -> h5py.Group:
        if name not in self.names(snapshot):
            raise ResultError(
                f"that snapshot has no field '{name}'; it has {', '.join(self.names(snapshot)) or 'none'}"
            )
        return self.snapshots[snapshot]
