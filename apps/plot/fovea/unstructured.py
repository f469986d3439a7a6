"""Fields on an unstructured mesh, for any app: a map of each in 2-D, and three slices of each in 3-D."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from .result import Mesh, Result, mesh_fields

MOST_EDGES = 6000  # more would hide the field
# The edges that a plane cuts, by how many corners of a tetrahedron are below it, as the corners of triangles.
CUTS = [
    (1, [(0, 1), (0, 2), (0, 3)]),
    (2, [(0, 2), (0, 3), (1, 3)]),
    (2, [(0, 2), (1, 3), (1, 2)]),
    (3, [(0, 3), (1, 3), (2, 3)]),
]


@dataclass
class View:
    """Triangles in a plane. Each point lies between two nodes, and each triangle in one cell."""

    axes: list[int]
    title: str
    ends: np.ndarray
    shares: np.ndarray
    triangles: np.ndarray
    cells: np.ndarray

    def at_points(self, values: np.ndarray) -> np.ndarray:
        return np.asarray((1 - self.shares) * values[self.ends[:, 0]] + self.shares * values[self.ends[:, 1]])


def flat_view(mesh: Mesh) -> View:
    nodes, cells = np.arange(len(mesh.nodes)), np.arange(len(mesh.cells))
    quadrilaterals = np.flatnonzero(mesh.cells[:, 2] != mesh.cells[:, -1])
    triangles = np.concatenate([mesh.cells[:, :3], mesh.cells[quadrilaterals][:, [0, 2, -1]]])
    return View([0, 1], "", np.c_[nodes, nodes], 0.0 * nodes, triangles, np.r_[cells, quadrilaterals])


def slice_view(mesh: Mesh, normal: int) -> View:
    """Through the middle of the bounds, or of a cell if the middle misses the mesh."""
    heights = mesh.nodes[:, normal]
    for level in (heights.min() + heights.max()) / 2, heights[mesh.cells[0]].mean():
        below = (heights[mesh.cells] < level).sum(axis=1)
        if (below % 4).any():
            break
    ends, cells = [], []
    for count, edges in CUTS:
        cells.append(np.flatnonzero(below == count))
        corners = mesh.cells[cells[-1]]
        ends.append(np.take_along_axis(corners, heights[corners].argsort(axis=1), axis=1)[:, edges])
    cut, points = np.unique(np.concatenate(ends).reshape(-1, 2), axis=0, return_inverse=True)
    low, high = heights[cut].T
    axes, title = [d for d in range(3) if d != normal], f"{'xyz'[normal]} = {level:.3g}"
    return View(axes, title, cut, (level - low) / (high - low), points.reshape(-1, 3), np.concatenate(cells))


def lines(view: View, points: np.ndarray) -> list[LineCollection]:
    """The outline, and the edges between cells if they are few."""
    pairs = np.sort(view.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2), axis=1)
    keys, owners = pairs @ [len(points), 1], view.cells.repeat(3)
    order = keys.argsort()
    keys, owners, pairs = keys[order], owners[order], pairs[order]
    twin = keys[1:] == keys[:-1]
    outer = pairs[~(np.r_[twin, False] | np.r_[False, twin])]
    inner = pairs[1:][twin & (owners[1:] != owners[:-1])]
    shown = [LineCollection(list(points[outer]), colors="0.1", linewidths=0.8)]
    if len(inner) <= MOST_EDGES:
        shown.append(LineCollection(list(points[inner]), colors="w", linewidths=0.25, alpha=0.4))
    return shown


def attach(axes: Axes, mesh: Mesh, view: View, at_nodes: bool, norm: Normalize) -> Callable[[np.ndarray], None]:
    points = np.column_stack([view.at_points(mesh.nodes[:, d]) for d in view.axes])
    triangles = Triangulation(points[:, 0], points[:, 1], view.triangles)
    style = {"norm": norm, "cmap": "magma", "rasterized": True}
    if at_nodes:
        picture = axes.tripcolor(triangles, np.zeros(len(points)), shading="gouraud", **style)
    else:
        picture = axes.tripcolor(triangles, facecolors=np.zeros(len(view.cells)), **style)
    for collection in lines(view, points):
        axes.add_collection(collection)
    width, height = np.ptp(points, axis=0)
    axes.margins(0.01)
    axes.set(xlabel="xyz"[view.axes[0]], ylabel="xyz"[view.axes[1]], title=view.title)
    axes.set_aspect("equal" if 1 / 12 <= height / width <= 12 else "auto")
    return lambda values: picture.set_array(view.at_points(values) if at_nodes else values[view.cells])


def panels(mesh: Mesh, fields: int) -> tuple[Figure, np.ndarray]:
    """A row of axes for each field."""
    sides = np.ptp(mesh.nodes, axis=0)
    if len(sides) == 3:
        figure = Figure(figsize=(12, 0.6 + 3.2 * fields), layout="compressed")
        return figure, figure.subplots(fields, 3, squeeze=False)
    shape = float(np.clip(sides[1] / sides[0], 1 / 6, 1.6))
    columns = 2 if fields > 1 and shape > 0.4 else 1
    rows, width = -(-fields // columns), 8 if columns == 1 and shape < 0.8 else 5.5
    figure = Figure(figsize=(columns * width, 0.4 + rows * (0.6 + (width - 1.5) * shape)), layout="compressed")
    return figure, np.array([[figure.add_subplot(rows, columns, k + 1)] for k in range(fields)])


def prepare(result: Result, names: list[str] | None, numbers: range) -> tuple[Figure, Callable[[int], None]]:
    """The colours span the snapshots with those numbers."""
    mesh = result.mesh
    assert mesh is not None
    names = [name for name in names or result.names() if name in result.names()]
    views = [flat_view(mesh)] if mesh.nodes.shape[1] == 2 else [slice_view(mesh, normal) for normal in (2, 1, 0)]
    figure, grid = panels(mesh, len(names))

    def values(name: str, number: int) -> np.ndarray:
        return np.asarray(mesh_fields(result.snapshots[number])[name])

    painters = {}
    for name, row in zip(names, grid, strict=True):
        extremes = np.array([(field.min(), field.max()) for field in (values(name, number) for number in numbers)])
        norm = Normalize(extremes.min(), extremes.max())
        figure.colorbar(ScalarMappable(norm, "magma"), ax=list(row), label=name)
        at_nodes = f"nodes/{name}" in result.snapshots[-1]
        painters[name] = [attach(axes, mesh, view, at_nodes, norm) for axes, view in zip(row, views, strict=True)]

    def show(number: int) -> None:
        for name, row in painters.items():
            for paint in row:
                paint(values(name, number))
        if result.positions[-1] > 0:
            figure.suptitle(f"t = {result.positions[number]:.4g}")

    show(numbers[-1])
    return figure, show


def draw(result: Result, names: list[str] | None = None) -> Figure:
    """Those of the names that the run has; all its fields if none are given."""
    return prepare(result, names, range(len(result.snapshots))[-1:])[0]


def animate(result: Result, names: list[str] | None = None) -> FuncAnimation:
    numbers = range(len(result.snapshots))
    figure, show = prepare(result, names, numbers)
    figure.draw_without_rendering()  # one layout for all frames
    figure.set_layout_engine("none")
    return FuncAnimation(figure, show, frames=numbers)
