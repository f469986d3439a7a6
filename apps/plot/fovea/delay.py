"""The solution of a delay system, a zoom into each layer, and the convergence table if there is one."""

import math

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from .result import Result

MOST_ZOOMS, ZOOMS_IN_A_ROW, MOST_COMPONENTS = 20, 5, 10
ZOOM_WIDTHS = 6
DOUBLE_MESH, AT_NODES = 0, 1


def read_curves(result: Result) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    names = [f"u{i}" for i in range(1, min(len(result.names()), MOST_COMPONENTS) + 1)]
    return result.coordinates["x"], {name: result.field(name).values for name in names}


def strongest_layers(x: np.ndarray, curves: dict[str, np.ndarray], layers: np.ndarray, reach: float) -> np.ndarray:
    changes = sum(np.abs(np.interp(layers + reach, x, u) - np.interp(layers - reach, x, u)) for u in curves.values())
    return np.sort(layers[np.argsort(-np.asarray(changes), kind="stable")[:MOST_ZOOMS]])


def draw_zoom(
    axes: Axes, x: np.ndarray, curves: dict[str, np.ndarray], centre: float, reach: float, unit: float
) -> None:
    start, end = max(centre - reach, x[0]), min(centre + reach, x[-1])
    near = slice(max(int(np.searchsorted(x, start)) - 1, 0), int(np.searchsorted(x, end)) + 1)
    for values in curves.values():
        axes.plot((x[near] - centre) / unit, values[near], marker="." if len(x[near]) < 40 else "")
    shift = f"(x {'-' if centre > 0 else '+'} {abs(centre):.6g})" if centre else "x"
    axes.set(xlim=((start - centre) / unit, (end - centre) / unit), xlabel=rf"${shift}/\sqrt{{\epsilon}}$")
    axes.set_title(f"Layer at {centre:.6g}", fontsize="medium")


def draw_table(figure: SubFigure, table: h5py.Group) -> None:
    cells, errors = table["cells"][()], table["errors"][()].max(axis=0)
    panels = figure.subplots(1, 2, sharey=True)
    for axes, kind, title in zip(
        panels, [DOUBLE_MESH, AT_NODES], ["Double-mesh difference", "True error"], strict=True
    ):
        axes.loglog(cells, np.maximum(errors[:, kind, :MOST_COMPONENTS], 1e-17), "o-")
        axes.set_xscale("log", base=2)
        axes.set(xlabel="cells", title=rf"{title}, largest over $\epsilon$")
        axes.grid(alpha=0.3)


def draw(result: Result) -> Figure:
    snapshot = result.snapshots[-1]
    x, curves = read_curves(result)
    epsilon, reach = snapshot.attrs["epsilon"], ZOOM_WIDTHS * snapshot.attrs["layer_width"]
    layers = snapshot["layers"][()]
    shown = strongest_layers(x, curves, layers, reach)
    rows = math.ceil(len(shown) / ZOOMS_IN_A_ROW)
    columns = math.ceil(len(shown) / rows)
    heights = [3.5, 2.4 * rows, *[3.2] * ("table" in snapshot)]
    figure = Figure(figsize=(11, sum(heights)), layout="constrained")
    parts = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]

    whole = parts[0].subplots()
    for name, values in curves.items():
        whole.plot(x, values, label=f"$u_{{{name[1:]}}}$")
    whole.set(xlabel="$x$", title=rf"$\epsilon$ = {epsilon:.3g}")
    whole.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    for index, centre in enumerate(shown):
        draw_zoom(parts[1].add_subplot(rows, columns, index + 1), x, curves, centre, reach, math.sqrt(epsilon))
    if len(shown) < len(layers):
        parts[1].suptitle(f"The {len(shown)} strongest of {len(layers)} layers")
    if "table" in snapshot:
        draw_table(parts[2], snapshot["table"])
    return figure
