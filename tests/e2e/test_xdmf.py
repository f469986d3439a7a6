"""result.xdmf, as the readers of ParaView and VisIt see it. Those tests need python3-paraview, or vtk from PyPI."""

import itertools
import shutil
import xml.etree.ElementTree as ElementTree

import h5py
import numpy as np
import pytest

LOWER, UPPER = [-1, 2, 5], [0.5, 3, 5.5]


def case(dimensions):
    """A small blast in a gas whose density is linear, and so tells where each cell is at the start."""
    centre = " + ".join(["(x + 0.6)^2", "(y - 2.3)^2", "(z - 5.1)^2"][:dimensions])
    return {
        "app": "hyperbolic",
        "equation": {"name": "euler"},
        "domain": {"lower": LOWER[:dimensions], "upper": UPPER[:dimensions], "boundary": "outflow"},
        "initial": {
            "density": " + ".join(["20", "x", "2 * y", "3 * z"][: dimensions + 1]),
            "pressure": f"if({centre} < 0.01, 10, 1)",
        },
        "end_time": 0.04,
        "mesh": {"cells": [[], [64], [320, 96], [64, 32, 16]][dimensions], "levels": 3 if dimensions == 2 else 2},
        "output": {"snapshots": 4},
    }


def stored_boxes(snapshot):
    """Each box's vertex coordinates by axis, and its fields."""
    for depth in range(snapshot.attrs["levels"]):
        level = {name: data[()] for name, data in snapshot[f"level_{depth}"].items()}
        boxes, origin, spacing = level.pop("boxes"), level.pop("origin"), level.pop("spacing")
        ends = np.cumsum([0, *np.prod(boxes[:, 1] - boxes[:, 0], axis=1)])
        for (low, high), start, end in zip(boxes, ends, ends[1:], strict=False):
            axes = [origin[d] + spacing[d] * np.arange(low[d], high[d] + 1) for d in range(len(low))]
            yield axes, {name: values[start:end] for name, values in level.items()}


def leaves(data):
    if data.IsA("vtkMultiBlockDataSet"):
        for block in range(data.GetNumberOfBlocks()):
            yield from leaves(data.GetBlock(block))
    else:
        yield data


class Loaded:
    def __init__(self, version, path):
        module = pytest.importorskip(f"vtkmodules.vtkIOXdmf{version}", reason="needs VTK's XDMF readers")
        from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

        self.reader = module.vtkXdmfReader() if version == 2 else module.vtkXdmf3Reader()
        self.reader.SetFileName(str(path))
        self.reader.UpdateInformation()
        self.times = self.reader.GetOutputInformation(0).Get(vtkStreamingDemandDrivenPipeline.TIME_STEPS())

    def boxes(self, time):
        from vtkmodules.util.numpy_support import vtk_to_numpy

        self.reader.UpdateTimeStep(time)
        for grid in leaves(self.reader.GetOutputDataObject(0)):
            axes = [vtk_to_numpy(a) for a in (grid.GetXCoordinates(), grid.GetYCoordinates(), grid.GetZCoordinates())]
            data = grid.GetCellData()
            fields = {data.GetArrayName(k): vtk_to_numpy(data.GetArray(k)) for k in range(data.GetNumberOfArrays())}
            yield [axis for axis in axes if len(axis) > 1], fields


def check_loads(version, folder):
    loaded = Loaded(version, folder / "result.xdmf")
    with h5py.File(folder / "result.h5") as result:
        snapshots = list(result["snapshots"].values())
        assert list(loaded.times) == [snapshot.attrs["position"] for snapshot in snapshots]
        for time, snapshot in zip(loaded.times, snapshots, strict=True):
            assert snapshot.attrs["levels"] > 1
            for (axes, fields), (wanted_axes, wanted) in zip(loaded.boxes(time), stored_boxes(snapshot), strict=True):
                np.testing.assert_allclose(np.concatenate(axes), np.concatenate(wanted_axes), rtol=0, atol=1e-13)
                assert sorted(fields) == sorted(wanted)
                assert all(np.array_equal(fields[name], wanted[name]) for name in wanted)
    for axes, fields in loaded.boxes(0):
        centres = np.meshgrid(*[(axis[1:] + axis[:-1]) / 2 for axis in axes[::-1]], indexing="ij")[::-1]
        density = 20 + sum((d + 1) * centre.ravel() for d, centre in enumerate(centres))
        np.testing.assert_allclose(fields["density"], density, rtol=1e-13)
    return loaded.times


def listed_times(folder):
    return [float(time.get("Value")) for time in ElementTree.parse(folder / "result.xdmf").iter("Time")]


@pytest.mark.parametrize(("version", "dimensions"), itertools.product([2, 3], [2, 3]))
def test_vtk_loads_values_and_positions_from_parts_and_from_a_whole_copy(fovea, version, dimensions):
    pytest.importorskip(f"vtkmodules.vtkIOXdmf{version}", reason="needs VTK's XDMF readers")
    fovea.run(case(dimensions), "--max-steps", 3, exit_code=75)
    assert list((fovea.folder / "run/parts").iterdir())
    assert 1 < len(check_loads(version, fovea.folder / "run")) < 5
    fovea.run(case(dimensions), ranks=version)
    (fovea.folder / "copy").mkdir()
    for name in ("result.h5", "result.xdmf"):
        shutil.move(fovea.folder / "run" / name, fovea.folder / "copy")
    assert len(check_loads(version, fovea.folder / "copy")) == 5


def test_the_file_does_not_depend_on_how_often_it_was_extended(fovea):
    fovea.run(case(2), out="once")
    fovea.run(case(2), "checkpoint.every=1e-6 s", out="often")
    assert listed_times(fovea.folder / "once") == pytest.approx([0, 0.01, 0.02, 0.03, 0.04])
    assert (fovea.folder / "once/result.xdmf").read_text() == (fovea.folder / "often/result.xdmf").read_text()


def test_a_ladder_lists_its_last_rung_alone(fovea):
    source = {**case(2), "mesh": {}, "accuracy": 0.1, "end_time": 0.002}
    summary = fovea.run(source, "checkpoint.every=1e-6 s")
    assert len(summary["rungs"]) > 1
    assert len(listed_times(fovea.folder / "run")) == 5
    items = [item for item in ElementTree.parse(fovea.folder / "run/result.xdmf").iter("DataItem") if not len(item)]
    lengths = {item.text.split(":")[1]: int(item.get("Dimensions")) for item in items if item.get("Format") == "HDF"}
    with h5py.File(fovea.folder / "run/result.h5") as result:
        assert lengths
        assert lengths == {name: len(result[name]) for name in lengths}


@pytest.mark.parametrize(("version", "dimensions"), itertools.product([2, 3], [2, 3]))
def test_vtk_loads_a_lattice_of_nodes(fovea, version, dimensions):
    linear = " + ".join(["t", "x", "2 * y", "3 * z"][: dimensions + 1])
    domain = {"lower": LOWER[:dimensions], "upper": UPPER[:dimensions], "boundary": {"value": linear}}
    keys = {"diffusivity": [1, 2], "source": 1, "initial": linear, "end_time": 1, "output": {"snapshots": 2}}
    fovea.run(
        {"app": "diffusion", "domain": domain, "mesh": {"cells": [6, 5, 4][:dimensions]}, **keys}, ranks=version - 1
    )
    assert listed_times(fovea.folder / "run") == [0, 0.5, 1]
    loaded = Loaded(version, fovea.folder / "run/result.xdmf")
    from vtkmodules.util.numpy_support import vtk_to_numpy

    loaded.reader.UpdateTimeStep(0.5)
    [grid] = leaves(loaded.reader.GetOutputDataObject(0))
    points = np.array([grid.GetPoint(k)[:dimensions] for k in range(grid.GetNumberOfPoints())])
    assert points.min(axis=0) == pytest.approx(LOWER[:dimensions]) and len(points) == np.prod([7, 6, 5][:dimensions])
    assert vtk_to_numpy(grid.GetPointData().GetArray("u2")) == pytest.approx(
        0.5 + points @ [1, 2, 3][:dimensions], abs=1e-6
    )


@pytest.mark.parametrize("dimensions", [2, 3])
def test_vtk_loads_a_condensate(fovea, dimensions):
    domain = {"lower": [-6] * dimensions, "upper": [6] * dimensions}
    potential = " + ".join(["(x - 1)^2 / 2", "y^2 / 2", "z^2 / 2"][:dimensions])
    fovea.run({"app": "gpe", "domain": domain, "grid": {"points": [30, 27, 24][:dimensions]}, "potential": potential})
    loaded = Loaded(3, fovea.folder / "run/result.xdmf")
    [(axes, fields)] = loaded.boxes(loaded.times[-1])
    x, *others = np.meshgrid(*[(axis[1:] + axis[:-1]) / 2 for axis in axes[::-1]], indexing="ij")[::-1]
    wanted = np.exp(-((x - 1) ** 2) - sum(y**2 for y in others)) / np.pi ** (dimensions / 2)
    assert fields["density"] == pytest.approx(wanted.ravel(), abs=1e-6)


def test_a_line_has_no_such_file(fovea):
    fovea.run(case(1))
    assert not (fovea.folder / "run/result.xdmf").exists()
