"""The hyperbolic app on Gmsh meshes, against exact solutions."""

import numpy as np
import pytest
from meshes import CUBE, MIXED, QUADRILATERALS, SQUARE, gmsh
from scipy.optimize import brentq

MESHES = {
    "triangles": (SQUARE, 0.15),
    "quadrilaterals": (SQUARE + QUADRILATERALS, 0.25),
    "mixed": (SQUARE + MIXED, 0.12),
    "tetrahedra": (CUBE, 0.5),
}
EULER = {"name": "euler", "gamma": 1.4}


def on_mesh(fovea, kind, equation, boundary, initial, end_time, **keys):
    mesh = {"file": gmsh(fovea.folder, *MESHES[kind]).name} | ({} if "accuracy" in keys else {"refinements": 1})
    keys |= {"domain": {"boundary": boundary}, "initial": initial, "end_time": end_time, "output": {"snapshots": 0}}
    return {"app": "hyperbolic", "equation": equation, "mesh": mesh, **keys}


def observed_order(fovea, case, name, exact, ranks=1):
    errors = []
    for level in (1, 2):
        fovea.run(case, f"mesh.refinements={level}", out=f"run{level}", ranks=ranks)
        table = fovea.export(f"run{level}")
        errors.append(np.abs(table[name] - exact(table)).mean())
    return np.log2(errors[0] / errors[1])


@pytest.mark.parametrize(
    ("kind", "solver", "ranks"),
    [
        ("triangles", {}, 1),
        ("triangles", {"stepper": "rk2", "flux": "roe"}, 2),
        ("quadrilaterals", {"stepper": "rk3", "limiter": "van-leer"}, 1),
        ("mixed", {"flux": "rusanov"}, 3),
        ("tetrahedra", {}, 2),
    ],
)
def test_a_density_wave_converges_at_second_order(fovea, kind, solver, ranks):
    state = {"density": "2 + sin(2*x + y - 7*t)", "velocity": [2.5, 2, 0][: 2 + (kind == "tetrahedra")], "pressure": 1}
    case = on_mesh(fovea, kind, EULER, state, state, 0.1, solver=solver)
    order = observed_order(fovea, case, "density", lambda at: 2 + np.sin(2 * at["x"] + at["y"] - 0.7), ranks)
    assert order == pytest.approx(2, abs=0.3)


def test_a_lake_at_rest_on_a_slope_is_held_to_second_order(fovea):
    water = {"name": "shallow-water", "gravity": 1}
    case = on_mesh(
        fovea, "triangles", water, "wall", {"depth": "1 + x^2/4"}, 0.3, source={"momentum": ["depth * x/2", 0]}
    )
    assert observed_order(fovea, case, "depth", lambda at: 1 + at["x"] ** 2 / 4) > 1.7


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_wedge_obeys_the_oblique_shock_relations(fovea, ranks):
    turn = np.radians(15)

    def deflection(angle):
        return np.arctan(2 / np.tan(angle) * (4 * np.sin(angle) ** 2 - 1) / (4 * (1.4 + np.cos(2 * angle)) + 2))

    angle = brentq(lambda angle: deflection(angle) - turn, np.pi / 6, 1)
    square = 4 * np.sin(angle) ** 2
    wanted = {"pressure": (2.8 * square - 0.4) / 2.4, "density": 1.4 * 2.4 * square / (0.4 * square + 2)}
    results = fovea.run(fovea.inputs / "wedge.yaml", "mesh.refinements=2", "output.snapshots=0", ranks=ranks)["results"]
    ahead, behind = results["probes"]
    assert ahead == pytest.approx({"density": 1.4, "velocity_x": 2, "velocity_y": 0, "pressure": 1}, abs=1e-6)
    assert {name: behind[name] for name in wanted} == pytest.approx(wanted, rel=3e-3)
    assert behind["velocity_y"] / behind["velocity_x"] == pytest.approx(np.tan(turn), rel=1e-2)
    table = fovea.export(points="301,7")
    row = table[np.isclose(table["y"], table["y"][np.argmin(np.abs(table["y"] - 0.7))])]
    crossing = row["x"][np.argmax(row["pressure"] > (1 + wanted["pressure"]) / 2)]
    assert crossing == pytest.approx(0.5 + row["y"][0] / np.tan(angle), abs=0.015)
    flows = results["outflow"]
    assert flows["ramp"]["mass"] == pytest.approx(0, abs=1e-12) and results["conservation_error"] < 1e-12
    assert -flows["inlet"]["mass"] == pytest.approx(3.36) == pytest.approx(flows["outlet"]["mass"], rel=1e-3)


@pytest.mark.parametrize("kind", ["mixed", "tetrahedra"])
def test_a_strong_blast_stays_positive_conserves_and_restarts_to_the_bit(fovea, kind):
    start = {"density": "if(x < 0.7, 1, 1e-6)", "pressure": "if(hypot(x - 0.4, y - 0.5) < 0.25, 1e4, 1e-6)"}
    case = on_mesh(fovea, kind, EULER, "wall", {**start, "scalars": ["y < 0.5"]}, 2e-3)
    assert fovea.run(case, out="whole")["results"]["conservation_error"] < 1e-12
    fovea.run(case, "--max-steps", 9, ranks=2, exit_code=75)
    (fovea.folder / "shape.msh").unlink()
    fovea("resume", "run", ranks=3)
    table = fovea.export()
    assert np.array_equal(table, fovea.export("whole")) and min(table["density"].min(), table["pressure"].min()) > 0


def test_a_scalar_shock_makes_no_new_extremes_and_meets_its_accuracy(fovea):
    state = {"u": "if(x + y < 0.5 + t, 1, 0)"}
    results = fovea.run(
        on_mesh(fovea, "triangles", {"name": "burgers"}, state, state, 0.4, accuracy=1e-2),
        "solver.stepper=rk2",
        "solver.cfl=0.33",
    )["results"]
    table = fovea.export(points="200,199")
    error = np.abs(table["u"] - (table["x"] + table["y"] < 0.9)).mean()
    assert error <= min(1e-2, 3 * results["error_estimate"])
    assert -1e-12 < table["u"].min() < table["u"].max() < 1 + 1e-12


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("domain.boundary.rmap=wall", "its boundaries are ramp, outlet, inlet"),
        ("domain.boundary.outlet=periodic", "cannot be periodic"),
        ("mesh.cells=[8, 8]", "is for a box"),
        ("probes=[[1.4, 0.1]]", "is outside"),
        ("initial.pressure=1 - x", "initial.pressure"),
    ],
)
def test_keys_that_do_not_fit_are_refused(fovea, override, words):
    assert words in fovea("run", fovea.inputs / "wedge.yaml", override, exit_code=2).stderr


@pytest.mark.parametrize(
    ("override", "exit_code", "words"),
    [
        ("domain.boundary.pressure=1 - 20 * t", 2, "domain.boundary.pressure: is"),
        ("source.energy=-1000", 1, "however short the step"),
    ],
)
def test_a_run_that_goes_bad_later_ends_in_words(fovea, override, exit_code, words):
    state = {"density": 1, "pressure": 1}
    path = fovea.write(on_mesh(fovea, "triangles", EULER, state, state, 0.1))
    assert words in fovea("run", path, override, ranks=2, exit_code=exit_code).stderr
