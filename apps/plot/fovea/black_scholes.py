"""The value of an option, its mesh, and where to exercise it. Three assets are cut at the spot."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.animation import Animation, FuncAnimation
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Polygon
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullFormatter

from .result import Result, ResultError, level_groups, read_boxes

EXERCISE_COLOUR = "tab:red"


class View:
    """One snapshot, seen in prices."""

    def __init__(self, result: Result, index: int) -> None:
        self.snapshot = result.snapshots[index]
        if "matrix" not in self.snapshot:
            raise ResultError("the option has expired or been knocked out, so there is nothing to draw")
        self.spots = result.coordinates["spots"]
        self.assets = len(self.spots)
        self.levels = level_groups(self.snapshot)
        self.matrix, self.centre = self.snapshot["matrix"][()], self.snapshot["centre"][()]
        self.logarithmic = bool(self.snapshot.attrs["logarithmic"])

    def prices(self, points: np.ndarray) -> np.ndarray:
        x = self.centre + points @ self.matrix.T
        return np.exp(x) if self.logarithmic else x

    def points(self, prices: np.ndarray) -> np.ndarray:
        return ((np.log(prices) if self.logarithmic else prices) - self.centre) @ np.linalg.inv(self.matrix).T

    def sample(self, name: str, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The field, linear within each cell, and the level at these prices. Both are NaN off the mesh."""
        points = self.points(prices)
        values, depths = np.full(points.shape[:-1], np.nan), np.full(points.shape[:-1], np.nan)
        for depth, level in enumerate(self.levels):
            place = (points - level["origin"][()]) / level["spacing"][()]
            for lower, upper, box in read_boxes(level, name):
                inside = np.all((place >= lower) & (place < upper), axis=-1)
                cells = tuple((place[inside] - lower).astype(int).T)
                slopes = [np.gradient(box.T, axis=k)[cells] for k in range(self.assets)] if name == "value" else 0
                values[inside] = box.T[cells] + np.sum(slopes * (place[inside] % 1 - 0.5).T, axis=0)
                depths[inside] = depth
        return values, depths

    def window(self, deviations: float) -> list[np.ndarray]:
        """Prices of the first two assets around their spots."""
        if not self.logarithmic:
            return [np.linspace(0.01, deviations, 300) * spot for spot in self.spots[:2]]
        widths = deviations * np.minimum(np.linalg.norm(self.matrix, axis=1), 1)
        return [s * np.exp(np.linspace(-w, w, 300)) for s, w in zip(self.spots[:2], widths, strict=False)]

    def plane(self, sides: list[np.ndarray]) -> np.ndarray:
        grids = np.meshgrid(*sides)
        return np.stack([*grids, *(np.full_like(grids[0], s) for s in self.spots[2:])], axis=-1)


def surface(result: Result, view: View) -> tuple[list[np.ndarray], np.ndarray]:
    """The requested surface where there is one, or else the mesh's values."""
    requested = [result.coordinates[name] for name in ("s1", "s2") if name in result.coordinates]
    if "price" in view.snapshot and view.assets < 3:
        return requested, view.snapshot["price"][()]
    sides = [np.linspace(s[0], s[-1], 200) for s in requested] or view.window(2)
    return sides, view.sample("value", view.plane(sides))[0]


def label_prices(axes: Axes, view: View, logarithmic: bool) -> None:
    axes.set_xlabel("$s_1$")
    if view.assets > 1:
        axes.set_ylabel("$s_2$")
        axes.plot(*view.spots[:2], "k+", markersize=9)
    else:
        axes.axvline(view.spots[0], color="k", linewidth=0.6, linestyle=":")
    for name, axis in (("xscale", axes.xaxis), ("yscale", axes.yaxis))[: view.assets if logarithmic else 0]:
        low, high = axis.get_view_interval()
        if low > 0 and high > 4 * low:
            axes.set(**{name: "log"})
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
            axis.set_major_formatter(FormatStrFormatter("%g"))
            axis.set_minor_formatter(NullFormatter())


def draw_value(axes: Axes, result: Result, view: View) -> None:
    sides, values = surface(result, view)
    if view.assets == 1:
        axes.plot(sides[0], values)
    else:
        bands = axes.contourf(*sides, values, 12, cmap="YlGnBu", alpha=0.6)
        axes.clabel(
            axes.contour(*sides, values, bands.levels[bands.levels != 0], colors="k", linewidths=0.4), fontsize=7
        )
    axes.set_title("Value" + (f" at $s_3$ = {view.spots[2]:g}" if view.assets == 3 else ""))
    label_prices(axes, view, False)


def draw_mesh(axes: Axes, view: View) -> None:
    colours = plt.get_cmap("Blues")(np.linspace(0.12, 0.8, max(len(view.levels), 2)))
    cut = view.points(view.spots)[2:]
    shown = []
    for depth, level in enumerate(view.levels):
        for low, high in level["origin"][()] + level["boxes"][()] * level["spacing"][()]:
            if view.assets == 1:
                corners = np.column_stack([view.prices(np.array([low, high, high, low])), depth + np.arange(4) // 2])
            elif np.all((low[2:] <= cut) & (cut < high[2:])):
                ring = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1]), (low[0], low[1])]
                edges = np.concatenate([np.linspace([*ring[k], *cut], [*ring[k + 1], *cut], 12) for k in range(4)])
                corners = view.prices(edges)[:, :2]
            else:
                continue
            axes.add_patch(Polygon(corners, facecolor=colours[depth], edgecolor="0.3", linewidth=0.4))
            shown.append(corners)
    lowest, highest = np.concatenate(shown).min(axis=0), np.concatenate(shown).max(axis=0)
    if not view.logarithmic:
        highest[: view.assets] = np.minimum(highest[: view.assets], 4 * view.spots[:2])
    axes.set(xlim=(lowest[0], highest[0]), ylim=(lowest[1], highest[1]), title="Boxes of the mesh")
    if view.assets == 1:
        axes.set_yticks([])
    keys = [Patch(color=colours[depth], label=f"level {depth}") for depth in range(len(view.levels))]
    axes.legend(handles=keys, fontsize=7, loc="upper left")
    label_prices(axes, view, view.logarithmic)


def draw_exercise(axes: Axes, result: Result, view: View, index: int) -> None:
    sides = view.window(2.5)
    if view.assets == 1 and len(result.snapshots) > 1:
        flags = [View(result, k).sample("exercise", view.plane(sides))[0] for k in range(len(result.snapshots))]
        axes.contourf(sides[0], result.positions, flags, [0.5, 1.5], colors=EXERCISE_COLOUR, alpha=0.5)
        axes.axhline(result.positions[index], color="k", linewidth=0.6)
        axes.set_ylabel("years to maturity")
    else:
        flags = view.sample("exercise", view.plane(sides))[0]
        across = sides[1] if view.assets > 1 else [0, 1]
        axes.contourf(
            sides[0], across, flags + np.zeros((len(across), 1)), [0.5, 1.5], colors=EXERCISE_COLOUR, alpha=0.5
        )
        if view.assets == 1:
            axes.set_yticks([])
    axes.set_title("Where to exercise")
    label_prices(axes, view, view.logarithmic)


def draw_on(figure: Figure, result: Result, index: int) -> None:
    view = View(result, index)
    early = "exercise" in view.levels[0]
    figure.clear()
    figure.set_size_inches(4.2 * (2 + early), 4.2)
    panels = figure.subplots(1, 2 + early)
    draw_value(panels[0], result, view)
    draw_mesh(panels[1], view)
    if early:
        draw_exercise(panels[2], result, view, index)
    figure.suptitle(f"Years to maturity: {result.positions[index]:.3g}")


def draw(result: Result) -> Figure:
    figure = plt.figure(layout="constrained")
    draw_on(figure, result, -1)
    return figure


def animate(result: Result) -> Animation:
    if len(result.snapshots) < 2:
        raise ResultError("there is only today's snapshot; run again with output.snapshots=20")
    figure = draw(result)
    return FuncAnimation(figure, lambda index: draw_on(figure, result, index), frames=len(result.snapshots))
