"""A condensate's density and phase, in three slices in 3-D, with the history of its energy and size."""

from dataclasses import dataclass

import numpy as np
from matplotlib.animation import Animation, FuncAnimation
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage

from .result import Result, ResultError

MOST_ROWS, MOST_FRAMES = 400, 120
FAINT = 1e-3  # of the peak density, below which the phase fades out
ENERGIES = ["energy", "kinetic_energy", "potential_energy", "interaction_energy", "rotation_energy"]
PHASE_TICKS, PHASE_LABELS = [-np.pi, 0, np.pi], [r"$-\pi$", "0", r"$\pi$"]


@dataclass
class View:
    """A plane of one component's field."""

    dataset: str
    title: str
    across: str
    up: str
    part: tuple[slice | int, ...] = (slice(None), slice(None))

    def read(self, result: Result, snapshot: int) -> np.ndarray:
        return np.asarray(result.snapshots[snapshot][self.dataset][self.part])


def components(result: Result) -> list[tuple[str, str]]:
    """Each component's dataset and title."""
    names = sorted(name for name in result.snapshots[-1] if name.startswith("field"))
    return [(name, f"Component {name[5:]}" if len(names) > 1 else "") for name in names]


def slices(result: Result, dataset: str, title: str) -> list[View]:
    """Three planes through the densest point, found one plane at a time."""
    data = result.snapshots[-1][dataset]
    k = int(np.argmax([np.abs(plane).max() for plane in data]))
    j, i = map(int, np.unravel_index(np.abs(data[k]).argmax(), data.shape[1:]))
    x, y, z = (result.coordinates[axis] for axis in "xyz")
    title, every = f"{title}, " if title else "", slice(None)
    return [
        View(dataset, f"{title}z = {z[k]:.3g}", "x", "y", (k, every, every)),
        View(dataset, f"{title}y = {y[j]:.3g}", "x", "z", (every, j, every)),
        View(dataset, f"{title}x = {x[i]:.3g}", "y", "z", (every, every, i)),
    ]


def views(result: Result) -> list[View]:
    if "z" in result.coordinates:
        return [view for name, title in components(result) for view in slices(result, name, title)]
    return [View(name, title, "x", "y") for name, title in components(result)]


def span(points: np.ndarray) -> tuple[float, float]:
    half = (points[1] - points[0]) / 2
    return points[0] - half, points[-1] + half


def opacity(field: np.ndarray) -> np.ndarray:
    """Where there is no condensate, the phase is noise."""
    density = np.abs(field) ** 2
    return np.asarray(np.clip(np.log10(density / (FAINT * density.max() + 1e-300) + 1e-30) + 1, 0, 1))


def show_plane(result: Result, view: View, pair: np.ndarray, peak: float) -> list[AxesImage]:
    field = view.read(result, -1)
    extent = (*span(result.coordinates[view.across]), *span(result.coordinates[view.up]))
    is_slender = not 0.2 < (extent[1] - extent[0]) / (extent[3] - extent[2]) < 5
    style = {"origin": "lower", "extent": extent, "aspect": "auto" if is_slender else "equal"}
    for axes in pair:
        axes.set(xlabel=view.across, ylabel=view.up, title=view.title)
    density = pair[0].imshow(np.abs(field) ** 2, cmap="magma", vmin=0, vmax=peak, interpolation="bicubic", **style)
    wheel = {"cmap": "twilight_shifted", "vmin": -np.pi, "vmax": np.pi, "interpolation": "nearest"}
    return [density, pair[1].imshow(np.angle(field), alpha=opacity(field), **wheel, **style)]


def show_planes(
    result: Result, figure: Figure | SubFigure, shown: list[View], rows: np.ndarray
) -> list[list[AxesImage]]:
    """Densities above phases; a lone plane has them side by side. The colours span the snapshots of `rows`."""
    grid = figure.subplots(*((2, len(shown)) if len(shown) > 1 else (1, 2))).reshape(2, -1)
    peak = max(float(np.abs(view.read(result, row)).max()) ** 2 for view in shown for row in rows)
    images = [show_plane(result, view, pair, peak) for view, pair in zip(shown, grid.T, strict=True)]
    figure.colorbar(images[0][0], ax=grid[0], label="Density", shrink=0.8)
    bar = figure.colorbar(images[0][1], ax=grid[1], label="Phase", shrink=0.8)
    bar.set_ticks(PHASE_TICKS, labels=PHASE_LABELS)
    return images


def line_values(result: Result, dataset: str, snapshot: int) -> list[np.ndarray]:
    field = result.snapshots[snapshot][dataset][()]
    return [np.abs(field) ** 2, np.where(opacity(field) > 0, np.angle(field), np.nan)]


def show_lines(result: Result, density: Axes, phase: Axes) -> None:
    """The last snapshot. Each axes' first lines are the components, in order."""
    x = result.coordinates["x"]
    for name, title in components(result):
        for axes, values in zip((density, phase), line_values(result, name, -1), strict=True):
            axes.plot(x, values, linewidth=1.2, label=title or None)
    for j, (name, _) in enumerate(components(result) if len(result.snapshots) > 1 else []):
        density.plot(x, line_values(result, name, 0)[0], f"C{j}--", linewidth=0.7, label=None if j else "at the start")
    density.set(xlabel="x", ylabel="Density", xlim=span(x))
    phase.set(xlabel="x", ylabel="Phase", xlim=span(x), ylim=(-3.4, 3.4))
    phase.set_yticks(PHASE_TICKS, PHASE_LABELS)
    if density.get_legend_handles_labels()[0]:
        density.legend(frameon=False)


def spread_rows(result: Result, most: int) -> np.ndarray:
    return np.unique(np.linspace(0, len(result.snapshots) - 1, most).round().astype(int))


def show_carpet(result: Result, axes: Axes) -> None:
    rows = spread_rows(result, MOST_ROWS)
    total = [np.sum([line_values(result, name, row)[0] for name, _ in components(result)], axis=0) for row in rows]
    axes.pcolormesh(result.coordinates["x"], result.positions[rows], total, cmap="magma", vmin=0, rasterized=True)
    axes.set(xlabel="x", ylabel="t", title="Density", ylim=result.positions[[0, -1]])


def show_history(result: Result, figure: SubFigure) -> None:
    series, t = result.diagnostics, result.positions
    names = [axis for axis in "xyz" if axis in result.coordinates]
    has_vortices = "vortex_count" in series and series["vortex_count"].any()
    energy, size, *others = figure.subplots(1, 2 + (has_vortices or len(names) == 1))
    for name in ENERGIES:
        if series[name].any():
            energy.plot(t, series[name], label=name.removesuffix("_energy").replace("energy", "total"))
    for j, axis in enumerate(names):
        mean = series[f"mean_position_{axis}"]
        width = np.sqrt(np.maximum(series[f"mean_square_position_{axis}"] - mean**2, 0))
        size.plot(t, width, f"C{j}", label=f"width in {axis}")
        if np.ptp(mean) > 1e-2 * width.max():
            size.plot(t, mean, f"C{j}--", label=f"mean {axis}")
    for axes, label in [(energy, "Energy"), (size, "Root mean square width")]:
        axes.set(xlabel="t", ylabel=label, xlim=t[[0, -1]])
        if axes.lines:
            axes.legend(frameon=False, fontsize="small")
    if has_vortices:
        others[0].plot(t, series["vortex_count"], drawstyle="steps-mid")
        others[0].set(xlabel="t", ylabel="Vortices", xlim=t[[0, -1]])
        others[0].yaxis.get_major_locator().set_params(integer=True)
    elif others:
        show_carpet(result, others[0])


def heading(result: Result) -> str:
    series = result.diagnostics
    facts = [f"energy {series['energy'][-1]:.7g}", f"chemical potential {series['chemical_potential'][-1]:.7g}"]
    if "vortex_count" in series and (count := int(series["vortex_count"][-1])):
        facts.append(f"{count} vortices" if count > 1 else "1 vortex")
    return f"t = {result.positions[-1]:.4g}: {', '.join(facts)}"


def draw(result: Result) -> Figure:
    if "energy" not in result.diagnostics:
        raise ResultError("the search for the ground state has not finished; let the run go on")
    shown = views(result) if "y" in result.coordinates else []
    heights = [6 if len(shown) > 1 else 4.4, *([2.6] if len(result.snapshots) > 1 else [])]
    figure = Figure(figsize=(max(11, 3 * len(shown)), sum(heights)), layout="constrained")
    figure.suptitle(heading(result))
    top, *rest = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights).flat
    if shown:
        show_planes(result, top, shown, np.array([-1]))
    else:
        show_lines(result, *top.subplots(1, 2))
    if rest:
        show_history(result, rest[0])
    return figure


def animate(result: Result) -> Animation:
    rows = spread_rows(result, MOST_FRAMES)
    shown = views(result) if "y" in result.coordinates else []
    figure = Figure(figsize=(max(9, 3 * len(shown)), 5.5 if len(shown) > 1 else 3.8), layout="constrained")
    title = figure.suptitle("t")
    images = show_planes(result, figure, shown, rows) if shown else []
    if not shown:
        show_lines(result, *figure.subplots(1, 2))
        peak = max(line_values(result, name, row)[0].max() for name, _ in components(result) for row in rows)
        figure.axes[0].set_ylim(0, 1.05 * peak)
    figure.draw_without_rendering()
    figure.set_layout_engine("none")

    def show(frame: int) -> list[Artist]:
        title.set_text(f"t = {result.positions[rows[frame]]:.4g}")
        for view, (density, phase) in zip(shown, images, strict=True):
            field = view.read(result, rows[frame])
            density.set_data(np.abs(field) ** 2)
            phase.set(data=np.angle(field), alpha=opacity(field))
        for j, (name, _) in enumerate([] if shown else components(result)):
            for axes, values in zip(figure.axes, line_values(result, name, rows[frame]), strict=True):
                axes.lines[j].set_ydata(values)
        return [title]

    return FuncAnimation(figure, show, frames=rows.size)
