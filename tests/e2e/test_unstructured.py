"""Gmsh files as users bring them, good and bad, and what a run on one writes. The diffusion app stands for both."""

import re
import xml.etree.ElementTree as ElementTree
from importlib.util import find_spec

import h5py
import numpy as np
import pytest
from meshes import CUBE, MIXED, SQUARE, gmsh

FORMATS = ["-format msh22", "-format msh22 -bin", "-format msh41", "-format msh41 -bin"]
UNGROUPED = SQUARE[: SQUARE.index("Physical")]
TWO_SQUARES = """
SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 0.5, 1}; Rectangle(2) = {0.5, 0, 0, 0.5, 1};
"""


def case(boundary=None, dimensions=2, **keys):
    """u = x^2 is exact only if the sides have the conditions that their names ask for."""
    return {
        "app": "diffusion",
        "mesh": {"file": "shape.msh", "refinements": 0},
        "domain": {"boundary": boundary or {"flux": 0, "left": {"value": 0}, "right": {"flux": 2}}},
        "diffusivity": 1,
        "source": -2,
        "probes": [[0.7, 0.4, 0.2][:dimensions]],
        **keys,
    }


def solved(fovea, source, **options):
    summary = fovea.run(source, **options)
    assert summary["results"]["probes"][0] == pytest.approx(0.49, abs=1e-8)
    return summary


def refused(fovea, source=None, ranks=1):
    message = fovea("run", fovea.write(source or case()), exit_code=2, ranks=ranks).stderr
    assert message.count("error") == 1
    return message


@pytest.mark.parametrize("options", FORMATS)
@pytest.mark.parametrize("dimensions", [2, 3])
def test_each_format(fovea, dimensions, options):
    gmsh(fovea.folder, SQUARE + MIXED if dimensions == 2 else CUBE, 0.3 if dimensions == 2 else 0.6, options)
    assert solved(fovea, case(dimensions=dimensions))["warnings"] == []


@pytest.mark.parametrize(
    ("geometry", "options"),
    [
        (SQUARE.replace("{1:4}", "{-4:-1}"), ""),
        (SQUARE + "Point(9) = {5, 5, 5}; Physical Point(1) = {9};", "-save_all -save_parametric -bin"),
        (SQUARE + 'Physical Surface("again") = {1}; Physical Curve("all") = {1:4};', "-format msh22 -save_parametric"),
        (SQUARE + "Translate{0, 0, 3}{Surface{1};}", "-order 2"),
        (SQUARE, "-part 3"),
        (CUBE, "-order 2 -format msh22 -bin"),
    ],
    ids=["clockwise", "unused-nodes", "twice-grouped", "off-the-plane", "partitioned", "second-order"],
)
def test_other_files_of_the_same_shape(fovea, geometry, options):
    gmsh(fovea.folder, geometry, 0.6, options)
    solved(fovea, case(dimensions=3 if geometry == CUBE else 2))


def test_gaps_in_node_numbers_and_windows_line_ends(fovea):
    path = gmsh(fovea.folder, SQUARE, 0.3, FORMATS[0])
    lines = path.read_text().splitlines()
    for start, end, first, last in ("$Nodes", "$EndNodes", 0, 1), ("$Elements", "$EndElements", 5, None):
        for i in range(lines.index(start) + 2, lines.index(end)):
            words = lines[i].split()
            words[first:last] = [str(10**12 - 7 * int(word)) for word in words[first:last]]
            lines[i] = " ".join(words)
    path.write_bytes("\r\n".join(lines).encode())
    solved(fovea, case())


def test_without_groups_curves_go_by_number(fovea):
    gmsh(fovea.folder, UNGROUPED, 0.6)
    solved(fovea, case({"flux": 0, "4": {"value": 0}, "2": {"flux": 2}}))
    assert "its boundaries are 1, 2, 3, 4" in refused(fovea)


def test_the_smaller_of_two_groups_wins(fovea):
    gmsh(fovea.folder, SQUARE + 'Physical Curve("outer wall") = {1:4};', 0.6)
    solved(fovea, case({"outer wall": "insulated", "left": {"value": 0}, "right": {"flux": 2}}))


@pytest.mark.parametrize(
    ("geometry", "options", "words"), [(SQUARE, "-order 3", "order 3"), (TWO_SQUARES, "", "two nodes at x = 0.5")]
)
def test_what_may_not_be_meant_is_warned_of(fovea, geometry, options, words):
    gmsh(fovea.folder, geometry, 0.6, options)
    assert words in solved(fovea, case({"value": "x^2"}))["warnings"][0]


@pytest.mark.parametrize(
    ("keys", "pattern"),
    [
        (case({"flux": 0, "rigth": {"value": 0}}), r"domain\.boundary\.rigth: .* bottom, right, top, left"),
        (case({"left": {"value": 0}}), r"'(bottom|right|top)' has no condition"),
        (case("periodic"), r"cannot be periodic"),
        (case(diffusivity="x - 0.5"), r"diffusivity: is -0\.\d+ at x = 0\.[0-4]\d*, y = 0\.\d+"),
        (case(probes=[[0.5, 0.5], [0.5, 1.01]]), r"probes\.1: .*x = 0.5, y = 1.01 is outside"),
        (case(dimensions=3), r"probes\.0: has 3 coordinates"),
        (case(velocity=[1, 0, 0]), r"velocity: has 3 items"),
    ],
)
@pytest.mark.parametrize("ranks", [1, 2])
def test_keys_that_do_not_fit_the_mesh(fovea, keys, pattern, ranks):
    gmsh(fovea.folder, SQUARE, 0.3)
    assert re.search(r"case\.yaml:\d+.*" + pattern, refused(fovea, keys, ranks))


@pytest.mark.parametrize(
    ("geometry", "options", "boundary", "words"),
    [
        (SQUARE.replace('Physical Surface("sheet") = {1};', ""), "", None, "add a Physical Surface"),
        (CUBE.replace('Physical Volume("solid") = {1};', ""), "", None, "add a Physical Volume"),
        (SQUARE + "Extrude{0, 0, 1}{Surface{1}; Layers{1}; Recombine;} Physical Volume(9) = {1};", "", None, "prisms"),
        (SQUARE, "-format msh40", None, "Fovea reads 2.2 and 4.1"),
        (SQUARE, "-format msh22 -save_all", None, "Mesh.SaveAll"),
        (SQUARE.replace('Physical Curve("top") = {3};', ""), "", {k: {"value": 0} for k in "123"}, "y = 1 is in no"),
        (TWO_SQUARES + "Coherence;", "", {"flux": 0, "2": {"value": 0}}, "not on the boundary"),
        (TWO_SQUARES, "", {"flux": 0, "4": {"value": 0}}, "separate pieces"),
    ],
)
@pytest.mark.parametrize("ranks", [1, 2])
def test_geometries_with_a_mistake(fovea, geometry, options, boundary, words, ranks):
    gmsh(fovea.folder, geometry, 0.6, options)
    assert words in refused(fovea, case(boundary), ranks)


@pytest.mark.parametrize(("options", "ranks"), list(zip(FORMATS, [1, 1, 3, 1], strict=True)))
def test_a_truncated_file_names_the_place(fovea, options, ranks):
    path = gmsh(fovea.folder, SQUARE + MIXED, 0.3, options)
    kept = path.read_bytes()[:-60]
    path.write_bytes(kept)
    place = f"byte {len(kept)}" if "-bin" in options else f"line {len(kept.splitlines())}"
    assert f"shape.msh, {place}: the file is truncated: it ends inside $Elements" in refused(fovea, ranks=ranks)


def test_a_geometry_is_no_mesh(fovea):
    fovea.write(SQUARE, "shape.msh")
    assert "not a Gmsh mesh" in refused(fovea)


@pytest.mark.parametrize("dimensions", [2, 3])
def test_an_inverted_cell_names_the_place(fovea, dimensions):
    path = gmsh(fovea.folder, SQUARE if dimensions == 2 else CUBE, 0.3 if dimensions == 2 else 0.6, FORMATS[0])
    lines = path.read_text().splitlines()
    at = lines.index("$EndElements") - 3
    *words, a, b = lines[at].split()
    lines[at] = " ".join([*words, b, a])
    path.write_text("\n".join(lines))
    message = refused(fovea, case(dimensions=dimensions), ranks=dimensions - 1)
    assert re.search(rf"shape\.msh, line {at + 1}: element {words[0]} at x = .* is inverted", message)


@pytest.fixture(params=["triangles", "mixed", "tetrahedra"])
def shown(fovea, request):
    """A run whose field is t + x^2 + 2y + 3z, and the volume of its domain is 1."""
    geometry = {"triangles": SQUARE, "mixed": SQUARE + MIXED, "tetrahedra": CUBE}[request.param]
    gmsh(fovea.folder, geometry, 0.6 if geometry == CUBE else 0.3)
    field = "x^2 + 2*y + 3*z" if geometry == CUBE else "x^2 + 2*y"
    keys = {"initial": field, "source": -1, "end_time": 1, "output": {"snapshots": 2}, "solver": {"tolerance": 1e-9}}
    fovea.run(
        case({"value": f"t + {field}"}, 3 if geometry == CUBE else 2, **keys), ranks=1 + (request.param == "mixed")
    )
    return fovea.folder / "run"


def shown_field(time, points):
    return time + points[:, 0] ** 2 + points[:, 1:] @ [2, 3][: points.shape[1] - 1]


def test_python_reads_and_draws_it_and_xdmf_lists_it(fovea, shown, monkeypatch):
    monkeypatch.syspath_prepend(fovea.root / "apps/plot")
    from fovea import Result, unstructured

    with Result(shown) as result:
        field = result.field("u", snapshot=1)
        assert result.names() == ["u"]
        assert field.values == pytest.approx(
            shown_field(0.5, np.column_stack(list(field.coordinates.values()))), abs=1e-7
        )
        mesh = result.mesh
        view = unstructured.flat_view(mesh) if len(field.coordinates) == 2 else unstructured.slice_view(mesh, 1)
        corners = np.column_stack([view.at_points(mesh.nodes[:, d]) for d in view.axes])[view.triangles]
        assert np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2 == pytest.approx(1)
        painted = unstructured.draw(result).axes[0].collections[0].get_array()
        assert 1 <= painted.min() < painted.max() - 2.9
    tree = ElementTree.parse(shown / "result.xdmf")
    assert [float(time.get("Value")) for time in tree.iter("Time")] == [0, 0.5, 1]
    with h5py.File(shown / "result.h5") as file:
        shapes = [(item.get("Dimensions"), file[item.text.split(":")[1]].shape) for item in tree.iter("DataItem")]
    assert len(shapes) == 9 and all(listed == " ".join(map(str, shape)) for listed, shape in shapes)


@pytest.mark.skipif(not find_spec("vtkmodules"), reason="needs VTK's XDMF readers")
def test_vtk_loads_it(shown):
    from test_xdmf import Loaded, leaves
    from vtkmodules.util.numpy_support import vtk_to_numpy
    from vtkmodules.vtkFiltersParallel import vtkIntegrateAttributes

    for version in (2, 3):
        loaded = Loaded(version, shown / "result.xdmf")
        assert list(loaded.times) == [0, 0.5, 1]
        loaded.reader.UpdateTimeStep(0.5)
        (grid,) = leaves(loaded.reader.GetOutputDataObject(0))
        values, points = (vtk_to_numpy(a) for a in (grid.GetPointData().GetArray("u"), grid.GetPoints().GetData()))
        assert values == pytest.approx(shown_field(0.5, points), abs=1e-6)
        integrals = vtkIntegrateAttributes()
        integrals.SetInputData(grid)
        integrals.Update()
        assert vtk_to_numpy(integrals.GetOutput().GetCellData().GetArray(0)) == pytest.approx([1], abs=1e-6)
