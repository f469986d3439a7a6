"""The unknowns against time, a phase plot, and the steps."""

from dataclasses import dataclass

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .batch import plain
from .result import Result, text

MOST_PANELS = 4  # for unknowns of unlike sizes
MOST_CURVES = 10
MOST_PIXELS = 1000


@dataclass
class Trace:
    names: list[str]
    times: np.ndarray
    values: np.ndarray  # [time][unknown]
    steps: np.ndarray  # [time][length, order, is implicit]; empty before the end of the run
    events: dict[str, np.ndarray]  # rows of the time and the values
    phase: list[int]


def read(result: Result) -> Trace:
    last = result.snapshots[-1]

    def words(name: str) -> list[str]:
        return text(last[name][()]).split(",") if name in last else []

    names = words("names")
    phase = [names.index(name) for name in words("phase") or names[:2]]
    if "trace" not in last:
        times = np.array([snapshot.attrs["t"] for snapshot in result.snapshots])
        values = np.array([snapshot["values"][()] for snapshot in result.snapshots])
        return Trace(names, times, values, np.empty((0, 3)), {}, phase)
    trace, rows = last["trace"][()], last["events"][()] if "events" in last else np.empty((0, 2))
    events = {name: np.delete(rows[rows[:, 1] == k], 1, axis=1) for k, name in enumerate(words("event_names"))}
    return Trace(names, trace[:, 0], trace[:, 4:], trace[:, 1:4], {k: v for k, v in events.items() if len(v)}, phase)


def needs_log_time(trace: Trace) -> bool:
    """Whether nearly all of the change happens in the first hundredth of the run."""
    change = np.abs(np.diff(trace.values, axis=0)) / np.maximum(np.ptp(trace.values, axis=0), 1e-300)
    early = trace.times[1:] < 0.01 * trace.times[-1]
    return bool(trace.times[0] >= 0 and early.sum() > 10 and change[early].sum() > 0.7 * change.sum())


def spans_decades(values: np.ndarray) -> bool:
    return bool(values.min() > 0 and values.max() > 1000 * values.min())


def set_time_axis(axes: Axes, trace: Trace) -> None:
    if needs_log_time(trace):
        sizes = np.ptp(trace.values, axis=0)
        moved = (np.abs(trace.values - trace.values[0]) > 0.01 * sizes).any(axis=1)
        axes.set(xscale="log", xlim=(max(trace.times[moved][0] / 10, trace.times[0]), trace.times[-1]))
    axes.grid(alpha=0.3)


def mark_events(axes: Axes, trace: Trace, across: int, up: int) -> None:
    """The columns count the time as 0."""
    for marker, (name, rows) in zip("oDs^v" * len(trace.events), trace.events.items(), strict=False):
        axes.plot(rows[:, across], rows[:, up], marker, color="k", mfc="none", ms=5, label=plain(name))


def groups_by_size(trace: Trace) -> list[list[int]]:
    """Unknowns share a panel if each can be seen beside the others."""
    sizes, groups = np.abs(trace.values).max(axis=0), list[list[int]]()
    for i in np.argsort(-sizes, kind="stable").tolist():
        if not groups or (len(groups) < MOST_PANELS and 0 < 20 * sizes[i] < sizes[groups[-1][0]]):
            groups.append([])
        groups[-1].append(i)
    return sorted(sorted(group) for group in groups)


def draw_curves(axes: Axes, trace: Trace, group: list[int]) -> None:
    for i in group:
        axes.plot(trace.times, trace.values[:, i], "-" if len(trace.steps) else ".-", color=f"C{i}", lw=1.2)
    if len(group) > 1:
        axes.legend(axes.lines, [trace.names[i] for i in group], fontsize="small", ncols=1 + len(group) // 5)
    else:
        axes.set_ylabel(trace.names[group[0]])
    if spans_decades(trace.values[:, group]):
        axes.set_yscale("log")
    for i in group:
        mark_events(axes, trace, 0, 1 + i)


def draw_map(figure: Figure, axes: Axes, trace: Trace) -> None:
    rows = np.unique(np.linspace(0, len(trace.times) - 1, MOST_PIXELS).astype(int))
    columns = np.arange(0, len(trace.names), 1 + len(trace.names) // MOST_PIXELS)
    values = trace.values[np.ix_(rows, columns)].T
    figure.colorbar(axes.pcolormesh(trace.times[rows], columns, values, shading="gouraud", rasterized=True), ax=axes)
    ticks = np.unique(np.linspace(0, columns[-1], 6).astype(int))
    axes.set_yticks(ticks, [trace.names[i] for i in ticks])


def draw_steps(axes: Axes, trace: Trace) -> None:
    lengths, orders, implicit = trace.steps[1:].T
    for kind, label in enumerate(["explicit", "implicit"]):
        if (used := orders[implicit == kind]).size:
            span = f"{used.min():.0f}" + f" to {used.max():.0f}" * int(used.max() > used.min())
            shown = np.where(implicit == kind, lengths, np.nan)
            axes.plot(trace.times[1:], shown, color=["0.3", "C3"][kind], drawstyle="steps-pre", marker=".", ms=1, lw=1)
            axes.lines[-1].set_label(f"{label}, order {span}")
    axes.set(ylabel="step", yscale="log")
    if lengths.max() < 10 * lengths.min():
        axes.set_ylim(lengths.min() / 4, lengths.max() * 4)
    axes.legend(fontsize="small")


def draw_phase(axes: Axes, trace: Trace) -> None:
    x, y = trace.values[:, trace.phase].T
    axes.plot(x, y, lw=1)
    axes.plot(x[0], y[0], "o", color="C2", label="start")
    mark_events(axes, trace, 1 + trace.phase[0], 1 + trace.phase[1])
    scales = ["log" if spans_decades(values) else "linear" for values in (x, y)]
    axes.set(xlabel=trace.names[trace.phase[0]], ylabel=trace.names[trace.phase[1]], xscale=scales[0], yscale=scales[1])
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


def draw(result: Result) -> Figure:
    trace = read(result)
    is_map = len(trace.names) > MOST_CURVES and len(trace.times) > 1
    groups = [[]] if is_map else groups_by_size(trace)
    has_phase, has_steps = len(trace.phase) == 2, len(trace.steps) > 1
    heights = [4 / len(groups)] * len(groups) + [1.3] * has_steps
    figure = plt.figure(figsize=(6.5 + 4.5 * has_phase, 5.5), layout="constrained")
    grid = figure.add_gridspec(len(heights), 1 + has_phase, height_ratios=heights, width_ratios=[3, 2][: 1 + has_phase])
    panels: list[Axes] = []
    for row in range(len(heights)):
        panels.append(figure.add_subplot(grid[row, 0], sharex=panels[0] if panels else None))
        panels[-1].tick_params(labelbottom=row == len(heights) - 1)
        if row == len(groups):
            draw_steps(panels[-1], trace)
        elif is_map:
            draw_map(figure, panels[-1], trace)
        else:
            draw_curves(panels[-1], trace, groups[row])
        set_time_axis(panels[-1], trace)
    panels[-1].set_xlabel("t")
    if has_phase:
        draw_phase(figure.add_subplot(grid[:, 1]), trace)
    return figure
