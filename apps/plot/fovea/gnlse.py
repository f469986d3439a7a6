"""A pulse's spectrum and power along the fibre, in dB, under the traces at its two ends."""

from dataclasses import dataclass

import numpy as np
from matplotlib.animation import Animation, FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .result import Result

LIGHT_SPEED = 299792.458  # nm THz
DEPTH = 40.0  # dB below the peak that the maps show
TRACE_DEPTH = 60.0
MOST_ROWS, MOST_COLUMNS, MOST_FRAMES = 400, 2000, 120


@dataclass
class Panel:
    """One quantity at some snapshots, in dB below its peak over all of them."""

    label: str
    quantity: str
    x: np.ndarray
    levels: np.ndarray


def read_row(result: Result, index: int, spectral: bool) -> np.ndarray:
    snapshot = result.snapshots[index]
    if not spectral:
        return np.abs(snapshot["field"][()]) ** 2
    # Per unit wavelength. A grid can reach past zero frequency, where there is no wavelength.
    frequency = result.coordinates["frequency"]
    return (snapshot["spectrum"][()] * frequency**2)[frequency > 0][::-1]


def read_panel(result: Result, rows: np.ndarray, spectral: bool) -> Panel:
    """Reads one snapshot at a time, and keeps the peaks of just the part that holds light."""
    frequency = result.coordinates["frequency"]
    x = LIGHT_SPEED / frequency[frequency > 0][::-1] if spectral else result.coordinates["t"]
    highest = np.zeros(x.size)
    for index in rows:
        np.maximum(highest, read_row(result, index, spectral), out=highest)
    peak = max(highest.max(), np.finfo(float).tiny)
    lit = np.flatnonzero(highest >= highest.max() * 10 ** (-DEPTH / 10))
    margin = 0.08 * (x[lit[-1]] - x[lit[0]])
    first = max(0, min(int(np.searchsorted(x, x[lit[0]] - margin)), lit[0] - 2))
    end = min(x.size, max(int(np.searchsorted(x, x[lit[-1]] + margin)), lit[-1] + 3))
    starts = np.arange(0, end - first, -((first - end) // MOST_COLUMNS))
    values = np.array([np.maximum.reduceat(read_row(result, index, spectral)[first:end], starts) for index in rows])
    centres = np.add.reduceat(x[first:end], starts) / np.diff(starts, append=end - first)
    levels = 10 * np.log10(np.maximum(values / peak, 1e-30))
    if spectral:
        return Panel("Wavelength (nm)", "Energy per nm (dB)", centres, levels)
    return Panel("Delay (ps)", "Power (dB)", centres, levels)


def read_panels(result: Result, most: int) -> tuple[np.ndarray, str, list[Panel]]:
    """The distances of up to `most` snapshots, their unit, and the two panels."""
    rows = np.unique(np.linspace(0, len(result.snapshots) - 1, most).round().astype(int))
    z = result.positions[rows]
    unit, metres = ("km", 1e3) if z[-1] >= 2e3 else ("m", 1.0) if z[-1] >= 1 else ("cm", 1e-2)
    return z / metres, unit, [read_panel(result, rows, spectral) for spectral in (True, False)]


def start_traces(axes: Axes, panel: Panel) -> None:
    axes.plot(panel.x, panel.levels[0], color="0.55", linewidth=1, linestyle="--", label="input")
    axes.set(xlim=(panel.x[0], panel.x[-1]), ylim=(-TRACE_DEPTH, 3), ylabel=panel.quantity)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(alpha=0.25)


def draw(result: Result) -> Figure:
    z, unit, panels = read_panels(result, MOST_ROWS)
    figure = Figure(figsize=(11, 6.5), layout="constrained")
    traces, maps = figure.subplots(2, 2, sharex="col", gridspec_kw={"height_ratios": [1, 2.4]})
    for above, below, panel in zip(traces, maps, panels, strict=True):
        start_traces(above, panel)
        above.plot(panel.x, panel.levels[-1], color="C0", linewidth=0.8, label=f"at {z[-1]:.4g} {unit}")
        mesh = below.pcolormesh(
            panel.x, z, panel.levels, shading="nearest", cmap="magma", vmin=-DEPTH, vmax=0, rasterized=True
        )
        below.set(xlabel=panel.label, ylabel=f"Distance ({unit})", ylim=(0, z[-1] or 1))
    traces[0].legend(loc="lower left", bbox_to_anchor=(0, 1), ncol=2, frameon=False)
    figure.colorbar(mesh, ax=maps, label="dB below the peak", pad=0.015)
    return figure


def animate(result: Result) -> Animation:
    z, unit, panels = read_panels(result, MOST_FRAMES)
    figure = Figure(figsize=(9, 3.5))
    figure.subplots_adjust(left=0.08, right=0.98, bottom=0.15, wspace=0.22)
    title = figure.suptitle("")
    lines = []
    for axes, panel in zip(figure.subplots(1, 2), panels, strict=True):
        start_traces(axes, panel)
        axes.set_xlabel(panel.label)
        lines += axes.plot(panel.x, panel.levels[0], color="C0", linewidth=0.8)

    def show(frame: int) -> list[Artist]:
        title.set_text(f"z = {z[frame]:.4g} {unit}")
        for line, panel in zip(lines, panels, strict=True):
            line.set_ydata(panel.levels[frame])
        return [title, *lines]

    return FuncAnimation(figure, show, frames=z.size)
