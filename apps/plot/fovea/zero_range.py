"""The law at one site and that of the largest cluster; for draws a configuration; for dynamics the course in time."""

from collections.abc import Callable

import h5py
import numpy as np
from matplotlib.animation import Animation, FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .result import Result, ResultError

DECADES = 16  # that the law at one site shows
MOST_FRAMES = 120


def draw_site_law(axes: Axes, snapshot: h5py.Group) -> None:
    law = snapshot["site_law"][()]
    shown = np.flatnonzero(law > law.max() * 10.0**-DECADES)
    axes.semilogy(shown, law[shown], "o", markersize=2.5)
    axes.set(xlabel="Particles at one site", ylabel="Probability")


def draw_largest_law(axes: Axes, snapshot: h5py.Group) -> None:
    law = snapshot["largest_law"][()]
    sizes = np.arange(law.size)
    shown = np.flatnonzero(law >= 1e-4 * law.max())
    first, end = shown[0], shown[-1] + 1
    axes.stairs(law[first:end], np.arange(first, end + 1) - 0.5, fill=True, edgecolor="C0", linewidth=1)
    axes.axvline(sizes @ law, color="C3", linewidth=1, label=f"mean {sizes @ law:.6g}")
    axes.set(xlabel="Largest cluster", ylabel="Probability")
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.xaxis.get_major_locator().set_params(integer=True)
    axes.legend(frameon=False)


def draw_configuration(axes: Axes, snapshot: h5py.Group) -> None:
    axes.plot(snapshot["occupancy"][0], drawstyle="steps-mid", linewidth=0.8)
    axes.set(xlabel="Site", ylabel="Particles, in one configuration", ylim=(0, None))


def shade_burn_in(axes: Axes, snapshot: h5py.Group, end: float) -> None:
    axes.axvspan(0, min(snapshot.attrs["burn_in"], end), color="0.9", zorder=0, label="burn-in")
    axes.set(xlabel="Time", xlim=(0, end or 1))


def draw_growth(axes: Axes, snapshot: h5py.Group) -> None:
    time, largest, error, _ = snapshot["history"][()].T
    axes.fill_between(time, largest - error, largest + error, alpha=0.3, linewidth=0, label="standard error")
    axes.plot(time, largest, linewidth=0.8, label="mean over replicas")
    axes.set_ylabel("Largest cluster")
    shade_burn_in(axes, snapshot, time[-1])
    axes.legend(frameon=False)


def draw_current(axes: Axes, snapshot: h5py.Group) -> None:
    time, *_, current = snapshot["history"][()].T
    axes.plot(time[1:], current[1:], linewidth=0.8)
    axes.set_ylabel("Current")
    shade_burn_in(axes, snapshot, time[-1])


def draw(result: Result) -> Figure:
    snapshot = result.snapshots[-1]
    panels: list[Callable[[Axes, h5py.Group], None]] = [draw_growth, draw_current] if "history" in snapshot else []
    if snapshot["largest_law"][()].any():
        panels += [draw_site_law, draw_largest_law]
    if "occupancy" in snapshot and "history" not in snapshot:
        panels.append(draw_configuration)
    if not panels:
        raise ResultError("nothing has been drawn yet; let the run go on")
    rows = 2 if len(panels) == 4 else 1
    columns = len(panels) // rows
    figure = Figure(figsize=(4.8 * columns, 3.6 * rows), layout="constrained")
    for axes, panel in zip(figure.subplots(rows, columns).flat, panels, strict=True):
        panel(axes, snapshot)
        axes.grid(alpha=0.25)
    return figure


def animate(result: Result) -> Animation:
    if "history" not in result.snapshots[0] or "occupancy" not in result.snapshots[0]:
        raise ResultError("only the configurations of solver.method dynamics move; leave out --animate")
    frames = np.unique(np.linspace(0, len(result.snapshots) - 1, MOST_FRAMES).round().astype(int))
    rows = np.array([result.snapshots[index]["occupancy"][0] for index in frames])
    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes = figure.subplots()
    draw_configuration(axes, result.snapshots[0])
    axes.set_ylim(0, 1.05 * max(rows.max(), 1))

    def show(frame: int) -> list[Artist]:
        axes.lines[0].set_ydata(rows[frame])
        return [axes.lines[0], axes.set_title(f"t = {result.positions[frames[frame]]:.4g}")]

    return FuncAnimation(figure, show, frames=frames.size)
