"""Each species: profiles in 1-D, a map in 2-D, and three slices in 3-D. In time, the probes' histories too."""

from collections.abc import Callable

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from . import unstructured
from .result import Result

MOST_NODES = 1024  # along an axis of a map
MOST_PROFILES = 10

Painter = Callable[[int], None]  # shows the snapshot of that number


def attach_profile(result: Result, axes: Axes, name: str) -> Painter:
    """Over paler profiles of the other times."""
    x, count = result.coordinates["x"], len(result.snapshots)
    shades = ScalarMappable(Normalize(0, result.positions[-1]), "viridis")
    for number in range(0, count - 1, max(1, count // MOST_PROFILES)):
        shade = shades.to_rgba(result.positions[number])
        axes.plot(x, result.snapshots[number][name][()], color=shade, linewidth=0.8)
    if count > 1:
        axes.figure.colorbar(shades, ax=axes, label="t")
    (line,) = axes.plot(x, result.snapshots[-1][name][()], color="k")
    axes.set(xlabel="x", ylabel=name, xlim=(x[0], x[-1]))
    return lambda number: line.set_ydata(result.snapshots[number][name][()])


def attach_map(result: Result, axes: Axes, name: str, plane: str, norm: Normalize) -> Painter:
    """`plane` names the axes across and up. In 3-D it passes through the middle of the third."""
    window: list[slice | int] = []
    shown = {}
    for axis in "zyx"[-result.snapshots[-1][name].ndim :]:
        nodes = result.coordinates[axis]
        if axis in plane:
            window.append(slice(None, None, 1 + (len(nodes) - 2) // MOST_NODES))
            shown[axis] = nodes[window[-1]]
        else:
            window.append(int(np.abs(nodes - (nodes[0] + nodes[-1]) / 2).argmin()))
            axes.set_title(f"{axis} = {nodes[window[-1]]:.3g}")
    across, up = (shown[axis] for axis in plane)
    blank = np.zeros((len(up), len(across)))
    picture = axes.pcolormesh(across, up, blank, shading="gouraud", norm=norm, cmap="magma", rasterized=True)
    axes.set(xlabel=plane[0], ylabel=plane[1], aspect="equal" if 1 / 8 <= np.ptp(up) / np.ptp(across) <= 8 else "auto")
    return lambda number: picture.set_array(result.snapshots[number][name][tuple(window)])


def draw_history(result: Result, axes: Axes, name: str) -> None:
    suffix = "" if name == "u" else f".{name}"
    low, high = (result.diagnostics[bound + suffix] for bound in ("minimum", "maximum"))
    axes.fill_between(result.positions, low, high, color="0.9", label="range")
    for probe in range(8):
        if (series := result.diagnostics.get(f"probes.{probe}{suffix}")) is not None:
            axes.plot(result.positions, series, ".-", markersize=3, label=f"probe {probe}")
    axes.set(xlabel="t", ylabel=name, xlim=(0, result.positions[-1]))
    axes.legend(frameon=False, fontsize="small")


def attach_species(result: Result, row: list[Axes], name: str, numbers: range) -> list[Painter]:
    dimensions = result.snapshots[-1][name].ndim
    if dimensions == 1:
        return [attach_profile(result, row[0], name)]
    extremes = np.array([(u.min(), u.max()) for u in (result.snapshots[number][name][()] for number in numbers)])
    norm = Normalize(extremes.min(), extremes.max())
    planes = ["xy", "xz", "yz"] if dimensions == 3 else ["xy"]
    row[0].figure.colorbar(ScalarMappable(norm, "magma"), ax=row[: len(planes)], label=name)
    return [attach_map(result, axes, name, plane, norm) for axes, plane in zip(row, planes, strict=False)]


def prepare(result: Result, numbers: range) -> tuple[Figure, Painter]:
    """The colours span the snapshots with those numbers."""
    names, history = result.names(), len(result.snapshots) > 2
    columns = (3 if result.snapshots[-1][names[0]].ndim == 3 else 1) + history
    figure = Figure(figsize=(2.5 + 3.6 * columns, 0.8 + 3.4 * len(names)), layout="constrained")
    painters = []
    for name, row in zip(names, figure.subplots(len(names), columns, squeeze=False), strict=True):
        painters += attach_species(result, list(row), name, numbers)
        if history:
            draw_history(result, row[-1], name)

    def show(number: int) -> None:
        for painter in painters:
            painter(number)
        if result.positions[-1] > 0:
            figure.suptitle(f"t = {result.positions[number]:.4g}")

    show(numbers[-1])
    return figure, show


def draw(result: Result) -> Figure:
    if result.mesh:
        return unstructured.draw(result)
    return prepare(result, range(len(result.snapshots))[-1:])[0]


def animate(result: Result) -> FuncAnimation:
    if result.mesh:
        return unstructured.animate(result)
    numbers = range(len(result.snapshots))
    figure, show = prepare(result, numbers)
    figure.draw_without_rendering()  # one layout for all frames
    figure.set_layout_engine("none")
    return FuncAnimation(figure, show, frames=numbers)
