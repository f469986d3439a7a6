"""Bad input is refused with its key and a remedy."""

import re

import pytest
from hyperbolic_cases import problem

GAS = {"density": 1, "pressure": 1}
SIDES = {"left": "wall", "right": "wall", "bottom": "wall", "top": "wall"}


def gas(initial=GAS, cells=(64, 64), boundary="outflow", **more):
    return problem("euler", initial, 0.1, list(cells), boundary, **more)


@pytest.mark.parametrize(
    ("case", "messages"),
    [
        (
            gas(boundary={**SIDES, "top": "periodic", "front": "wall"}, solver={"cfl": 1.5, "flux": "godunov"}),
            [
                "domain.boundary.top: is periodic, but bottom is not",
                "domain.boundary.front: is not a side of a 2-D domain",
                "solver.cfl: is 1.5, which is unstable; give at most 1",
                "solver.flux: is for laws of one variable",
            ],
        ),
        (
            gas({"density": "z", "velocity": [0], "u": 1}, mesh={"cells": [64] * 3}, probes=[[0.5], [0.5, 2]]),
            [
                "initial.density: uses z, but the domain is 2-D",
                "initial.velocity: has 1 entries; give 2",
                "initial.u: is not a variable of the equation euler, which has: density, velocity, pressure",
                "initial.pressure: is missing",
                "mesh.cells: has 3 numbers; give one for all axes, or 2",
                "is not a point in 2-D",
                "has y = 2, outside the domain",
            ],
        ),
        (
            gas(cells=(100, 70), boundary={"left": "wall"}, mesh={"levels": 4}, source={"energy": "depth"}),
            [
                "mesh.cells: does not divide into 4 levels; the nearest that fit are [96, 64]",
                "domain.boundary.right: is missing",
                "source.energy: uses depth",
            ],
        ),
        (
            problem("scalar", {"u": 1}, 1, [2], "wall", upper=0, solver={"limiter": "smart", "cfl": 0.5}),
            [
                "equation.flux: is missing",
                "the nearest that fit are [4]",
                "domain.boundary: is wall, but",
                "domain.upper: is 0 along x",
                "at most 1/3 with the limiter smart",
            ],
        ),
    ],
)
def test_all_errors_of_an_input_come_before_any_work(fovea, case, messages):
    errors = fovea("run", fovea.write(case), "--out", "run", exit_code=2).stderr
    assert [message for message in messages if message not in errors] == []
    assert not (fovea.folder / "run").exists()


@pytest.mark.parametrize(("name", "cells", "ranks"), [("density", 64, 1), ("pressure", 1024, 3)])
def test_a_state_that_is_not_positive_names_its_position(fovea, name, cells, ranks):
    case = gas(
        {**GAS, name: "if((x - 0.8)^2 + (y - 0.9)^2 < (1.5 / N)^2, -1, 1)"}, (cells, cells), parameters={"N": cells}
    )
    errors = fovea("run", fovea.write(case), ranks=ranks, exit_code=2).stderr
    (place,) = re.findall(rf"initial.{name}: is -1 at x = (\S+), y = (\S+); make it positive", errors)
    assert [float(x) for x in place] == pytest.approx([0.8, 0.9], abs=1.5 / cells)


def test_a_boundary_that_goes_bad_later_names_its_time(fovea):
    case = gas(boundary={**SIDES, "top": {"density": "1 - 20 * t", "pressure": 1}})
    errors = fovea("run", fovea.write(case), ranks=2, exit_code=2).stderr
    (time,) = re.findall(r"domain.boundary.top.density: is \S+ at .* t = (\S+);", errors)
    assert float(time) == pytest.approx(0.05, abs=0.005)


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (gas(cells=[128], source={"energy": "if(x > 0.9, -1000, 0)"}), "stops being positive and finite at x = 0.9"),
        (problem("burgers", {"u": 1}, 2, [8], "periodic", source={"u": "u^3"}), "At t = 0.5"),
        (problem({"name": "scalar", "flux": ["sqrt(u)"]}, {"u": "x - 0.5"}, 1, [64]), "stops being finite"),
    ],
)
def test_a_problem_with_no_solution_fails_in_words(fovea, case, message):
    assert message in fovea("run", fovea.write(case), "--out", "run", exit_code=1, timeout=60).stderr
    assert fovea.summary()["status"] == "failed"


def test_an_awkward_cell_count_is_accepted_with_advice(fovea):
    summary = fovea.run(fovea.inputs / "sod.yaml", "mesh.cells=[1001]", "output.snapshots=1")
    assert summary["results"]["cells"] == [1001]
    assert "[1000] would be faster" in summary["warnings"][0]


def test_one_count_of_cells_serves_all_axes(fovea):
    assert fovea.run(gas(mesh={"cells": 8}))["results"]["cells"] == [8, 8]


@pytest.mark.parametrize("method", ["finite-volume", "collocation", "random-choice"])
def test_every_method_names_a_bad_start_and_a_side_that_goes_bad(fovea, method):
    boundary = {"left": {"u": "sqrt(0.05 - t)"}, "right": "outflow"}
    path = fovea.write(problem("burgers", {"u": 0.1}, 0.1, [256], boundary, solver={"method": method}))
    assert "initial.u: is nan" in fovea("run", path, "initial.u=sqrt(0.9 - x)", ranks=2, exit_code=2).stderr
    assert "domain.boundary.left.u: is nan" in fovea("run", path, "--out", "late", ranks=2, exit_code=2).stderr


@pytest.mark.parametrize("method", ["finite-volume", "collocation"])
def test_a_first_mesh_that_outgrows_memory_is_refused(fovea, method):
    case = problem("burgers", {"u": "x"}, 0.1, [2**16], mesh={"threshold": 0}, solver={"method": method})
    errors = fovea("run", fovea.write(case), "limits.memory=1 MB", ranks=2, exit_code=1).stderr
    assert errors.count("the mesh would grow to") == 1


def test_a_foreign_stepper_and_a_bad_export_are_refused(fovea):
    path = fovea.write(gas(cells=(8, 8)))
    assert "cannot step this scheme" in fovea("run", path, "-ts_type", "euler", exit_code=2).stderr
    fovea.run(path)
    assert "has 3 counts; give 2" in fovea("export", "run", "--points", "2,2,2", ranks=2, exit_code=2).stderr
