"""A method's stability region, a stencil's amplification, or a difference formula's weights and response."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .result import Field, Result

ON_THE_CIRCLE = 1 + 1e-6  # a double root on the unit circle is known no better


def draw_map(figure: Figure, axes: Axes, field: Field) -> None:
    """Shades where nothing grows, darker where more is damped."""
    y, x = field.coordinates.values()
    levels = [*np.linspace(0, 0.9, 10), ON_THE_CIRCLE]
    size = np.clip(field.values, 0, 10)
    shading = axes.contourf(x, y, size, levels=levels, cmap="Blues_r", vmin=-0.2, vmax=1.3)
    figure.colorbar(shading, ax=axes, label="amplification in a step; white is unstable", format="%.1f")
    axes.set(xlim=(x[0], x[-1]), ylim=(y[0], y[-1]))


def draw_region(result: Result) -> Figure:
    snapshot, field = result.snapshots[-1], result.field("amplification")
    has_roots = "roots" in snapshot
    figure = Figure(figsize=(10 if has_roots else 7, 5.5), layout="constrained")
    panels = figure.subplots(1, 1 + has_roots, squeeze=False, width_ratios=[2, 1][: 1 + has_roots])[0]
    axes = panels[0]
    draw_map(figure, axes, field)
    locus = snapshot["locus"][()]
    # A branch is broken where it passes through infinity, or where the branches trade places.
    locus[1:][np.abs(np.diff(locus, axis=0)) > 0.1 * np.ptp(axes.get_xlim())] = np.nan
    axes.plot(locus.real, locus.imag, color="black", linewidth=1.2)
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.axvline(0, color="grey", linewidth=0.5)
    axes.set(xlabel=r"Re $h\lambda$", ylabel=r"Im $h\lambda$", aspect="equal", title="Stability region and its locus")
    if has_roots:
        circle, roots = np.exp(2j * np.pi * np.linspace(0, 1, 200)), snapshot["roots"][()]
        panels[1].plot(circle.real, circle.imag, color="grey", linewidth=0.8)
        panels[1].plot(roots.real, roots.imag, "x", color="crimson")
        panels[1].set(aspect="equal", title=r"Roots of $\rho$")
    return figure


def draw_stencil(result: Result) -> Figure:
    figure = Figure(figsize=(11, 4.8), layout="constrained")
    modes, largest = figure.subplots(1, 2)
    field = result.field("amplification")
    draw_map(figure, modes, field)
    modes.set(xlabel=r"angle of the mode, $k\,\Delta x$", ylabel=r"Courant number $\mu$", title="Stable modes")
    largest.plot(field.coordinates["mu"], np.clip(field.values.max(axis=1), 0, 10))
    largest.axhline(1, color="grey", linewidth=0.5)
    largest.set(xlabel=r"$\mu$", ylabel="amplification", ylim=(0, 3), title="The fastest-growing mode")
    return figure


def draw_difference(result: Result) -> Figure:
    snapshot = result.snapshots[-1]
    points, weights, derivative = snapshot["points"][()], snapshot["weights"][()], snapshot.attrs["derivative"]
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    stems, response = figure.subplots(1, 2)
    stems.stem(points, weights, basefmt="grey")
    stems.set(xlabel="point / h", ylabel="weight", title=f"Weights for derivative {derivative}")
    spacing = np.diff(np.sort(points)).mean() if points.size > 1 else 1.0
    angles = np.geomspace(0.03, np.pi, 200) / spacing
    computed = np.exp(1j * np.outer(angles, points - snapshot.attrs["at"])) @ weights
    response.loglog(angles, np.maximum(np.abs(computed / (1j * angles) ** derivative - 1), 1e-17))
    response.set(xlabel="$kh$", ylabel="relative error", title=r"Error on the wave $e^{ikx}$")
    return figure


def draw(result: Result) -> Figure:
    snapshot = result.snapshots[-1]
    if "weights" in snapshot:
        return draw_difference(result)
    figure = draw_region(result) if "locus" in snapshot else draw_stencil(result)
    if "title" in snapshot:
        figure.suptitle(snapshot["title"].asstr()[()])
    return figure
