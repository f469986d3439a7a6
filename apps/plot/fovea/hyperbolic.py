"""The solution beside the levels of its mesh: profiles in 1-D, maps in 2-D, and three slices in 3-D."""

from collections.abc import Callable
from dataclasses import dataclass

import h5py
import numpy as np
from matplotlib import colormaps
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from . import unstructured
from .result import Result

MOST_PIXELS = 1024
NAMES = ["u", "density", "depth", "velocity_x", "pressure", "scalar_1"]
SHOWN_ON_A_MESH = ["u", "depth", "density", "pressure", "scalar_1"]

Painter = Callable[[int], None]  # shows the snapshot of that number


class Level:
    def __init__(self, group: h5py.Group) -> None:
        self.group = group
        self.boxes, self.origin, self.spacing = (group[name][()] for name in ("boxes", "origin", "spacing"))
        self.sizes = self.boxes[:, 1] - self.boxes[:, 0]
        self.starts = np.cumsum([0, *self.sizes.prod(axis=1)])
        self.corners = self.origin + self.spacing * self.boxes


def levels_of(snapshot: h5py.Group) -> list[Level]:
    return [Level(snapshot[f"level_{depth}"]) for depth in range(snapshot.attrs["levels"])]


def paint(levels: list[Level], name: str, places: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The value and the level of the finest cell at each point of a grid, given by rising coordinates for each axis."""
    shape = [len(axis) for axis in places]
    values, depths = np.zeros(shape), np.zeros(shape, int)
    for depth, level in enumerate(levels):
        field = level.group[name]
        cells = [np.floor((axis - level.origin[d]) / level.spacing[d]).astype(int) for d, axis in enumerate(places)]
        spans = np.array([np.searchsorted(axis, level.boxes[:, :, d]) for d, axis in enumerate(cells)])
        for box in np.flatnonzero((spans[:, :, 0] < spans[:, :, 1]).all(axis=0)):
            window = tuple(slice(*span) for span in spans[:, box])
            block = field[level.starts[box] : level.starts[box + 1]].reshape(level.sizes[box], order="F")
            values[window] = block[np.ix_(*(axis[window[d]] - level.boxes[box, 0, d] for d, axis in enumerate(cells)))]
            depths[window] = depth
    return values, depths


def profile(levels: list[Level], name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The centres, values and levels of the cells of a line that no finer level covers."""
    faces = [lv.origin + lv.spacing * np.arange(low, high + 1) for lv in levels for low, high in lv.boxes[:, :, 0]]
    finest = levels[-1]
    numbers = np.unique(np.rint((np.concatenate(faces) - finest.origin) / finest.spacing))
    centres = finest.origin + finest.spacing * (numbers[1:] + numbers[:-1]) / 2
    return centres, *paint(levels, name, [centres])


class Scene:
    """What all snapshots of a run share."""

    def __init__(self, result: Result) -> None:
        self.result = result
        last = levels_of(result.snapshots[-1])
        self.lower, self.upper = last[0].origin, last[0].corners[:, 1].max(axis=0)
        self.count = max(snapshot.attrs["levels"] for snapshot in result.snapshots)
        self.names = [name for name in NAMES if name in last[0].group]
        cells = last[0].boxes[:, 1].max(axis=0) << (self.count - 1)
        counts = np.minimum(cells, MOST_PIXELS)
        self.pixels = [
            a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in zip(self.lower, self.upper, counts, strict=True)
        ]
        # Slices pass through the middle of the finest level, where the action is.
        middle = np.average(last[-1].corners.mean(axis=1), axis=0, weights=np.diff(last[-1].starts))
        self.middle = np.array([axis[np.abs(axis - x).argmin()] for axis, x in zip(self.pixels, middle, strict=True)])
        shades = ListedColormap(colormaps["Blues"](np.linspace(0.03, 0.85, max(self.count, 2))[: self.count]))
        self.level_colours = ScalarMappable(BoundaryNorm(np.arange(self.count + 1) - 0.5, self.count), shades)

    def levels(self, number: int) -> list[Level]:
        return levels_of(self.result.snapshots[number])

    def title(self, number: int) -> str:
        kept = self.result.diagnostics["cells_kept"][number]
        return f"t = {self.result.positions[number]:.4g}, with {100 * kept:.3g}% of the finest grid kept on average"

    def add_level_bar(self, figure: Figure, axes: Axes | list[Axes]) -> None:
        figure.colorbar(self.level_colours, ax=axes, label="level", ticks=range(0, self.count, 1 + self.count // 12))


def draw_history(scene: Scene, figure: Figure, axes: Axes) -> None:
    """The mesh through time, or the field if the mesh is uniform."""
    times, name = scene.result.positions, scene.names[0]
    rows = np.array([paint(scene.levels(number), name, scene.pixels) for number in range(len(times))])
    style = {"shading": "nearest", "rasterized": True}
    if scene.count == 1:
        picture = axes.pcolormesh(scene.pixels[0], times, rows[:, 0], cmap="magma", **style)
        figure.colorbar(picture, ax=axes, label=name)
    else:
        colours = scene.level_colours
        axes.pcolormesh(scene.pixels[0], times, rows[:, 1], norm=colours.norm, cmap=colours.cmap, **style)
        scene.add_level_bar(figure, axes)
    axes.set(xlabel="x", ylabel="t", ylim=(times[0], times[-1]))


def line_figure(scene: Scene, numbers: range) -> tuple[Figure, Painter]:
    """The limits of its axes suit the snapshots with those numbers, and the first."""
    rows, history = len(scene.names), len(scene.result.snapshots) > 2
    figure = Figure(figsize=(10 if history else 6.5, 2.6 + 1.5 * rows), layout="constrained")
    grid = figure.add_gridspec(
        rows + 1, 1 + history, height_ratios=[1.6] * rows + [1], width_ratios=[3, 2][: 1 + history]
    )
    panels = [figure.add_subplot(grid[row, 0], xlim=(scene.lower[0], scene.upper[0])) for row in range(rows + 1)]
    lines = []
    for axes, name in zip(panels, scene.names, strict=False):
        axes.plot(*profile(scene.levels(0), name)[:2], color="0.6", linestyle="--", linewidth=1, label="at the start")
        for number in numbers:
            axes.update_datalim(np.column_stack(profile(scene.levels(number), name)[:2]))
        axes.autoscale_view(scalex=False)
        lines += axes.plot([], [], ".-", markersize=2.5, linewidth=1)
        axes.set_ylabel(name)
        axes.tick_params(labelbottom=False)
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderaxespad=0)
    (mesh,) = panels[-1].plot([], [], "|", markersize=4, color="0.2")
    panels[-1].set(xlabel="x", ylabel="level", ylim=(-0.7, scene.count - 0.3))
    panels[-1].yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    if history:
        draw_history(scene, figure, figure.add_subplot(grid[:, 1]))

    def show(number: int) -> None:
        for line, name in zip(lines, scene.names, strict=True):
            centres, values, depths = profile(scene.levels(number), name)
            line.set_data(centres, values)
            mesh.set_data(centres, depths)
        figure.suptitle(scene.title(number))

    return figure, show


@dataclass
class Plane:
    """The whole of a 2-D domain, or a slice of a 3-D one."""

    scene: Scene
    across: int
    up: int

    @property
    def normals(self) -> list[int]:
        return [d for d in range(len(self.scene.lower)) if d not in (self.across, self.up)]

    def images(self, levels: list[Level]) -> list[np.ndarray]:
        scene = self.scene
        places = [scene.middle[d : d + 1] if d in self.normals else axis for d, axis in enumerate(scene.pixels)]
        return [image.squeeze(tuple(self.normals)).T for image in paint(levels, scene.names[0], places)]

    def outlines(self, levels: list[Level]) -> np.ndarray:
        corners = np.concatenate([level.corners for level in levels])
        for d in self.normals:
            corners = corners[(corners[:, 0, d] <= self.scene.middle[d]) & (self.scene.middle[d] < corners[:, 1, d])]
        return np.stack([corners[:, [0, 1, 1, 0], self.across], corners[:, [0, 0, 1, 1], self.up]], axis=-1)

    def attach(self, field: Axes, mesh: Axes, colours: ScalarMappable) -> Callable[[list[Level]], None]:
        scene = self.scene
        extent = [end[d] for d in (self.across, self.up) for end in (scene.lower, scene.upper)]
        shape = (extent[3] - extent[2]) / (extent[1] - extent[0])
        style = {"origin": "lower", "extent": extent, "aspect": "equal" if 1 / 5 <= shape <= 5 else "auto"}
        pictures = [
            field.imshow([[0]], norm=colours.norm, cmap=colours.cmap, **style),
            mesh.imshow([[0]], scene.level_colours.cmap, scene.level_colours.norm, interpolation="nearest", **style),
        ]
        boxes = PolyCollection([], facecolors="none", edgecolors="0.1", linewidths=0.15)
        mesh.add_collection(boxes, autolim=False)
        for axes in field, mesh:
            axes.set(xlabel="xyz"[self.across], ylabel="xyz"[self.up])
        field.set_title(", ".join(f"{'xyz'[d]} = {scene.middle[d]:.3g}" for d in self.normals))

        def show(levels: list[Level]) -> None:
            for picture, image in zip(pictures, self.images(levels), strict=True):
                picture.set_data(image)
            boxes.set_verts(self.outlines(levels))

        return show


def map_figure(scene: Scene, numbers: range) -> tuple[Figure, Painter]:
    """Its colours span the snapshots with those numbers."""
    sides = scene.upper - scene.lower
    if len(sides) == 3:
        planes = [Plane(scene, 0, 1), Plane(scene, 0, 2), Plane(scene, 1, 2)]
        figure = Figure(figsize=(11, 6.8), layout="compressed")
        fields, meshes = map(list, figure.subplots(2, 3))
    else:
        planes, shape = [Plane(scene, 0, 1)], float(np.clip(sides[1] / sides[0], 1 / 5, 1.5))
        stacked = shape < 0.5
        figure = Figure(figsize=(9, 1.5 + 14 * shape) if stacked else (10, 0.8 + 3.5 * shape), layout="compressed")
        fields, meshes = ([axes] for axes in figure.subplots(1 + stacked, 2 - stacked))
    images = (plane.images(scene.levels(number))[0] for number in numbers for plane in planes)
    extremes = np.array([(image.min(), image.max()) for image in images])
    colours = ScalarMappable(Normalize(extremes.min(), extremes.max()), "magma")
    figure.colorbar(colours, ax=fields, label=scene.names[0])
    scene.add_level_bar(figure, meshes)
    painters = [plane.attach(a, b, colours) for plane, a, b in zip(planes, fields, meshes, strict=True)]

    def show(number: int) -> None:
        levels = scene.levels(number)
        for painter in painters:
            painter(levels)
        figure.suptitle(scene.title(number))

    return figure, show


def prepare(result: Result, numbers: range) -> tuple[Figure, Painter]:
    scene = Scene(result)
    figure, show = (line_figure if len(scene.lower) == 1 else map_figure)(scene, numbers)
    show(numbers[-1])
    return figure, show


def draw(result: Result) -> Figure:
    if result.mesh:
        return unstructured.draw(result, SHOWN_ON_A_MESH)
    return prepare(result, range(len(result.snapshots))[-1:])[0]


def animate(result: Result) -> FuncAnimation:
    if result.mesh:
        return unstructured.animate(result, SHOWN_ON_A_MESH)
    figure, show = prepare(result, range(len(result.snapshots)))
    # Laid out once, or the axes would jitter from frame to frame.
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return FuncAnimation(figure, show, frames=len(result.snapshots))
