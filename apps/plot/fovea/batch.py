"""The figure of a sweep or a book: each result that varies, against the key with the most values."""

import csv
import math
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .result import ResultError

MOST_PANELS = 12
MOST_CURVES = 10
Row = dict[str, str]


def number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def plain(text: str) -> str:
    """Keeps matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def axis_of(rows: list[Row], key: str) -> tuple[str, dict[str, float | str]]:
    """The axis label and each cell's place: its number if all cells are numbers in one unit, or else its text."""
    parts = {row[key]: row[key].partition(" ") for row in rows}
    units = {unit for _, _, unit in parts.values()}
    if len(units) > 1 or any(math.isnan(number(value)) for value, _, _ in parts.values()):
        return key, {cell: plain(cell) for cell in parts}
    unit = units.pop()
    return f"{key} ({unit})" if unit else key, {cell: float(value) for cell, (value, _, _) in parts.items()}


def spans_decades(values: list[float]) -> bool:
    return min(values) > 0 and max(values) > 200 * min(values)


def draw_panel(axes: Axes, curves: dict[str, list[Row]], key: str, result: str) -> None:
    rows = [row for curve in curves.values() for row in curve]
    label, places = axis_of(rows, key)
    numbers = [place for place in places.values() if isinstance(place, float)]
    for name, curve in curves.items():
        if numbers:
            curve.sort(key=lambda row: places[row[key]])
        style = "o-" if numbers and key != "member" else "o"
        axes.plot([places[row[key]] for row in curve], [number(row[result]) for row in curve], style, ms=4, label=name)
    if numbers and key != "member" and spans_decades(numbers):
        axes.set_xscale("log")
    if spans_decades([number(row[result]) for row in rows if row[result]]):
        axes.set_yscale("log")
    axes.set(xlabel=plain(label), ylabel=result)
    axes.grid(alpha=0.3)


def draw(path: Path) -> Figure:
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        reader = csv.DictReader(file)
        rows = [row for row in reader if row["status"] == "finished"]
        columns = list(reader.fieldnames or [])
    if not rows:
        raise ResultError(f"no run in {path} has finished; see 'fovea status {path.parent}'")
    keys, results = columns[1 : columns.index("status")], columns[columns.index("status") + 1 : -1]
    results = [name for name in results if any(math.isfinite(number(row[name])) for row in rows)]
    results = ([name for name in results if len({row[name] for row in rows}) > 1] or results)[:MOST_PANELS]

    key = max(keys, key=lambda name: len({row[name] for row in rows}))
    curves: dict[str, list[Row]] = {}
    for row in rows:
        curves.setdefault(plain(", ".join(f"{name} = {row[name]}" for name in keys if name != key)), []).append(row)
    if len(curves) > MOST_CURVES or not (path.parent / "sweep.csv").exists():
        key, curves = "member", {"": rows}

    width = min(3, len(results))
    height = math.ceil(len(results) / width)
    figure = plt.figure(figsize=(4.2 * width, 3 * height + 0.4), layout="constrained")
    for index, result in enumerate(results):
        draw_panel(figure.add_subplot(height, width, index + 1), curves, key, result)
    if len(curves) > 1:
        figure.axes[0].legend(fontsize="small")
    return figure
