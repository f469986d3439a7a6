"""A pulse's spectrum and power along the fibre, in dB, under the traces at its two ends; and its spectrogram."""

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
    peak: float


def by_wavelength(result: Result, values: np.ndarray) -> np.ndarray:
    """In the order of rising wavelength. A grid can reach past zero frequency, where there is none."""
    return values[result.coordinates["frequency"] > 0][::-1]


def wavelengths(result: Result) -> np.ndarray:
    return LIGHT_SPEED / by_wavelength(result, result.coordinates["frequency"])


def per_wavelength(result: Result, density: np.ndarray) -> np.ndarray:
    return by_wavelength(result, density * result.coordinates["frequency"] ** 2)


def read_fields(result: Result, index: int) -> list[np.ndarray]:
    return [result.snapshots[index][name][()] for name in ("field", "field_y") if name in result.snapshots[index]]


def read_row(result: Result, index: int, spectral: bool) -> np.ndarray:
    """Of both polarisations together, and of an ensemble the mean."""
    snapshot = result.snapshots[index]
    if spectral:
        return per_wavelength(result, snapshot["mean_spectrum" if "mean_spectrum" in snapshot else "spectrum"][()])
    if "mean_power" in snapshot:
        return np.asarray(snapshot["mean_power"][()])
    return np.asarray(np.sum(np.abs(read_fields(result, index)) ** 2, axis=0))


def decibels(values: np.ndarray, peak: float) -> np.ndarray:
    return np.asarray(10 * np.log10(np.maximum(values / peak, 1e-30)))


def lit_part(x: np.ndarray, values: np.ndarray) -> slice:
    """Where the values come within DEPTH of their peak, with a margin."""
    lit = np.flatnonzero(values >= values.max() * 10 ** (-DEPTH / 10))
    margin = 0.08 * (x[lit[-1]] - x[lit[0]])
    first = max(0, min(int(np.searchsorted(x, x[lit[0]] - margin)), lit[0] - 2))
    return slice(first, min(x.size, max(int(np.searchsorted(x, x[lit[-1]] + margin)), lit[-1] + 3)))


def read_panel(result: Result, rows: np.ndarray, spectral: bool) -> Panel:
    """Reads one snapshot at a time, and keeps the peaks of just the part that holds light."""
    x = wavelengths(result) if spectral else result.coordinates["t"]
    highest = np.zeros(x.size)
    for index in rows:
        np.maximum(highest, read_row(result, index, spectral), out=highest)
    peak = max(highest.max(), np.finfo(float).tiny)
    part = lit_part(x, highest)
    starts = np.arange(0, x[part].size, -(-x[part].size // MOST_COLUMNS))
    values = np.array([np.maximum.reduceat(read_row(result, index, spectral)[part], starts) for index in rows])
    centres = np.add.reduceat(x[part], starts) / np.diff(starts, append=x[part].size)
    labels = ("Wavelength (nm)", "Energy per nm (dB)") if spectral else ("Delay (ps)", "Power (dB)")
    return Panel(*labels, centres, decibels(values, peak), peak)


def read_panels(result: Result, most: int) -> tuple[np.ndarray, str, list[Panel]]:
    """The distances of up to `most` snapshots, their unit, and the two panels."""
    rows = np.unique(np.linspace(0, len(result.snapshots) - 1, most).round().astype(int))
    z = result.positions[rows]
    unit, metres = ("km", 1e3) if z[-1] >= 2e3 else ("m", 1.0) if z[-1] >= 1 else ("cm", 1e-2)
    return z / metres, unit, [read_panel(result, rows, spectral) for spectral in (True, False)]


def start_traces(axes: Axes, panel: Panel) -> None:
    axes.plot(panel.x, panel.levels[0], color="0.55", linewidth=1, linestyle="--", label="input")
    axes.locator_params(axis="x", nbins=6)
    axes.set(xlim=(panel.x[0], panel.x[-1]), ylim=(-TRACE_DEPTH, 3), ylabel=panel.quantity)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.grid(alpha=0.25)


def add_y_axis(result: Result, traces: np.ndarray, panels: list[Panel]) -> None:
    """The part of the last snapshot that is polarised along y."""
    last = result.snapshots[-1]
    spectrum, power = per_wavelength(result, last["spectrum_y"][()]), np.abs(last["field_y"][()]) ** 2
    curves = [(wavelengths(result), spectrum), (result.coordinates["t"], power)]
    for axes, panel, (x, values) in zip(traces, panels, curves, strict=True):
        axes.plot(x, decibels(values, panel.peak), color="C1", linewidth=0.8, label="its y part")


def add_ensemble(result: Result, axes: Axes, panel: Panel) -> None:
    """One shot behind the mean spectrum, and the coherence over both."""
    last, x = result.snapshots[-1], wavelengths(result)
    shot = decibels(per_wavelength(result, last["spectrum"][()]), panel.peak)
    axes.plot(x, shot, color="0.8", linewidth=0.5, label="one shot", zorder=1)
    strip = axes.inset_axes((0, 1.05, 1, 0.45), xlim=axes.get_xlim(), ylim=(0, 1.05), xticks=[], ylabel="Coherence")
    strip.plot(x, by_wavelength(result, last["coherence"][()]), color="C3", linewidth=0.6)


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
    is_ensemble = "coherence" in result.snapshots[-1]
    if is_ensemble:
        add_ensemble(result, traces[0], panels[0])
    elif "field_y" in result.snapshots[-1]:
        add_y_axis(result, traces, panels)
    handles = traces[0].get_legend_handles_labels()
    traces[int(is_ensemble)].legend(*handles, loc="lower left", bbox_to_anchor=(0, 1), ncol=3, frameon=False)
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


def gated_spectra(fields: list[np.ndarray], centres: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in cycles per sample, and the spectra under a Gaussian gate at each centre. All is in samples."""
    reach = min(int(6 * width) + 1, (fields[0].size - 1) // 2)
    offsets = np.arange(-reach, reach + 1)
    gate, size = np.exp(-((offsets / width) ** 2) / 2), 2 ** int(np.ceil(np.log2(3 * offsets.size)))
    spectra = np.zeros((centres.size, size))
    for row, centre in zip(spectra, centres, strict=True):
        for field in fields:
            row += np.abs(np.fft.ifft(gate * field.take(centre + offsets, mode="wrap"), size)) ** 2
    return np.fft.fftshift(np.fft.fftfreq(size)), np.fft.fftshift(spectra, axes=1)


def spectrogram(result: Result) -> Figure:
    """Of the last snapshot, beside its power and spectrum. The gate blurs the two axes of the figure equally."""
    t, frequency, fields = result.coordinates["t"], result.coordinates["frequency"], read_fields(result, -1)
    spacing, x = t[1] - t[0], wavelengths(result)
    power = np.sum(np.abs(fields) ** 2, axis=0)
    spectrum = per_wavelength(result, result.snapshots[-1]["spectrum"][()])
    times, colours = lit_part(t, power), lit_part(x, spectrum)
    highest, lowest = LIGHT_SPEED / x[colours][[0, -1]]
    width = np.sqrt(np.ptp(t[times]) / (2 * np.pi * (highest - lowest)))
    centres = np.unique(np.linspace(times.start, times.stop - 1, MOST_ROWS).round().astype(int))
    cycles, spectra = gated_spectra(fields, centres, width / spacing)
    gated = frequency[frequency.size // 2] + cycles / spacing
    shown = (gated > 0) & (np.abs(gated - (highest + lowest) / 2) < 0.55 * (highest - lowest))
    spectra = spectra[:, shown] * gated[shown] ** 2

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    ratios = {"height_ratios": [1, 4], "width_ratios": [4, 1]}
    (above, corner), (main, beside) = figure.subplots(2, 2, sharex="col", sharey="row", gridspec_kw=ratios)
    corner.remove()
    levels = decibels(spectra.T, spectra.max())
    style = {"shading": "gouraud", "cmap": "magma", "vmin": -DEPTH, "vmax": 0, "rasterized": True}
    mesh = main.pcolormesh(t[centres], LIGHT_SPEED / gated[shown], levels, **style)
    above.plot(t[times], power[times], linewidth=0.8)
    above.set(ylabel="Power (W)", title=f"z = {result.positions[-1]:.4g} m, gate of {1665 * width:.3g} fs (FWHM)")
    beside.plot(decibels(spectrum[colours], spectrum.max()), x[colours], linewidth=0.8)
    beside.set(xlim=(-TRACE_DEPTH, 3), xlabel="Energy per nm (dB)")
    main.set(xlabel="Delay (ps)", ylabel="Wavelength (nm)", xlim=t[centres[[0, -1]]], ylim=x[colours][[0, -1]])
    main.ticklabel_format(axis="y", useOffset=False)
    figure.colorbar(mesh, ax=beside, label="dB below the peak")
    return figure
