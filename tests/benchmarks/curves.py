"""True error against time, as the benchmarks recorded it in build/curves/.

    python3 tests/benchmarks/curves.py

draws docs/figures/speed.png from whatever has been recorded.
"""

import json
import math

from launching import BUILD, ROOT
from matplotlib.figure import Figure

FOLDER, COLUMNS = BUILD / "curves", 3

Curve = list[tuple[float, float]]  # seconds, error


def record(name: str, title: str, curves: dict[str, Curve]) -> None:
    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{name}.json").write_text(json.dumps({"title": title, "curves": curves}))


def seconds_at(curve: Curve, goal: float) -> float:
    """Of the quickest run that is no worse than the goal."""
    return min((seconds for seconds, error in curve if error <= goal), default=math.inf)


def draw() -> None:
    panels = [json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))]
    rows = math.ceil(len(panels) / COLUMNS)
    figure = Figure(figsize=(4.2 * COLUMNS, 4 * rows), layout="constrained")
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(rows, COLUMNS, index + 1)
        for label, curve in panel["curves"].items():
            points = sorted(curve, key=lambda point: -point[1])
            style = {"marker": "o", "linewidth": 2} if label.startswith("Fovea") else {"marker": ".", "linewidth": 1}
            axes.loglog(*zip(*points, strict=True), label=label, markersize=4, **style)
        axes.set(title=panel["title"], xlabel="Seconds", ylabel="True error")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, frameon=False)
    figure.savefig(ROOT / "docs/figures/speed.png", dpi=90)


if __name__ == "__main__":
    draw()
