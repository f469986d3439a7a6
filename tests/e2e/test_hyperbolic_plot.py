"""The hyperbolic app's figures show the right values in the right places."""

import sys
from pathlib import Path

import numpy as np
import pytest
from hyperbolic_cases import last_snapshot, leaves, problem
from PIL import Image

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "apps/plot"))
from fovea import hyperbolic
from fovea.result import Result


def run_ramp(fovea, cells):
    """A ramp that is steeper along each further axis, at rest, with a lump that brings in the finer levels."""
    names = "xyz"[: len(cells)]
    lump = " + ".join(f"({name} - {0.3 + 0.2 * d})^2" for d, name in enumerate(names))
    ramp = " + ".join(f"{10**d} * {name}" for d, name in enumerate(names))
    equation = {"name": "advection", "velocity": [0] * len(cells)}
    mesh = {"levels": 3, "threshold": 1e-3}
    fovea.run(problem(equation, {"u": f"{ramp} + if({lump} < 0.004, 200, 0)"}, 1, cells, mesh=mesh))
    return hyperbolic.draw(Result(fovea.folder / "run"))


def test_a_profile_has_the_cells_that_no_finer_level_covers(fovea):
    figure = run_ramp(fovea, [256])
    (centres,), values, shares = leaves(last_snapshot(fovea.folder / "run"), "u")
    order = np.argsort(centres)
    np.testing.assert_allclose(figure.axes[0].lines[-1].get_data(), [centres[order], values[order]])
    depths = figure.axes[1].lines[-1].get_ydata()
    np.testing.assert_allclose(0.5**depths / 64, shares[order])
    assert set(depths) == {0, 1, 2}


@pytest.mark.parametrize("cells", [[128, 96], [64, 48, 32]])
def test_maps_and_slices_have_each_cell_in_its_place(fovea, cells):
    figure = run_ramp(fovea, cells)
    centres, values, shares = leaves(last_snapshot(fovea.folder / "run"), "u")
    widths = np.rint((shares * np.prod(cells)) ** (1 / len(cells)))  # in finest cells
    panels = [axes for axes in figure.axes if axes.images]
    assert len(panels) == (2 if len(cells) == 2 else 6)
    for field, mesh in zip(panels, panels[len(panels) // 2 :], strict=False):
        across, up = "xyz".index(field.get_xlabel()), "xyz".index(field.get_ylabel())
        cut = np.full(len(values), True)
        if len(cells) == 3:
            normal, place = 3 - across - up, float(field.get_title().split("=")[1])
            cut = np.abs(centres[normal] - place) < widths / cells[normal] / 2
        pixels = tuple((centres[d, cut] * cells[d]).astype(int) for d in (up, across))
        assert field.images[0].origin == "lower"
        assert np.array_equal(field.images[0].get_array()[pixels], values[cut])
        assert np.array_equal(mesh.images[0].get_array()[pixels], 2 - np.log2(widths[cut]))
        assert widths[cut].min() == 1 < widths[cut].max()


@pytest.mark.parametrize(("name", "cells"), [("sod", "[256]"), ("blast", "[128,128]")])
def test_an_animation_has_a_frame_for_each_snapshot(fovea, name, cells):
    fovea.run(fovea.inputs / f"{name}.yaml", f"mesh.cells={cells}", "output.snapshots=2")
    fovea("plot", "run", "--animate")
    with Image.open(fovea.folder / "run/animation.gif") as animation:
        assert animation.n_frames == 3
