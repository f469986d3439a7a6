"""Glimm's random choice, against exact solutions."""

import numpy as np
import pytest
from hyperbolic_cases import last_snapshot, problem

METHOD = {"method": "random-choice"}


def solve(fovea, *problem_arguments, **more):
    summary = fovea.run(problem(*problem_arguments, solver=METHOD, **more), "--overwrite")
    (level,) = last_snapshot(fovea.folder / "run")
    return summary["results"], level["origin"] + level["spacing"] * (np.arange(len(level["u"])) + 0.5), level["u"]


@pytest.mark.parametrize(
    ("equation", "speed"),
    [("burgers", 0.25), ({"name": "advection", "velocity": [-0.3]}, -0.3), ({"name": "scalar", "flux": ["u^2"]}, 0.5)],
)
def test_a_jump_stays_sharp_and_its_offset_is_the_drift(fovea, equation, speed):
    results, _, u = solve(fovea, equation, {"u": "if(x < 0.5, 1, -0.5)"}, 0.77, [400])
    assert set(u) == {1, -0.5}
    offset = (u == 1).mean() - (0.5 + 0.77 * speed)
    assert 0 < abs(offset) < 3 / 400
    assert 1.5 * abs(offset) <= results["conservation_error"] < 10 / 400


def test_a_transonic_fan_converges_at_first_order(fovea):
    counts, errors = [100, 400, 1600], []
    for cells in counts:
        _, x, u = solve(fovea, "burgers", {"u": "if(x < 0.4, -0.5, 1)"}, 0.5, [cells])
        errors.append(np.abs(u - np.clip((x - 0.4) / 0.5, -0.5, 1)).mean())
    assert -np.polyfit(np.log(counts), np.log(errors), 1)[0] == pytest.approx(1, abs=0.25)
    assert errors[-1] < 1.5 * 2 / 1600  # as if the fan were two cells out


def test_buckley_leverett_has_its_shock_at_the_tangent(fovea):
    fovea.run(fovea.inputs / "buckley-leverett.yaml", "mesh.cells=[500]", "output.snapshots=1")
    table = fovea.export()
    fan = np.linspace(1, 3**-0.5, 2000)
    places = 0.5 * fan * (1 - fan) / (fan**2 + 0.5 * (1 - fan) ** 2) ** 2
    assert np.abs(table["u"] - np.interp(table["x"], places, fan, right=0)).mean() < 3e-3
    assert table["u"][table["u"] > 0].min() == pytest.approx(3**-0.5, abs=2e-3)


def test_a_flux_with_two_dips_gives_two_shocks_around_a_fan(fovea):
    equation = {"name": "scalar", "flux": ["(u^2 - 1) * (u^2 - 4) / 4"]}
    _, x, u = solve(fovea, equation, {"u": "if(x < 0, 2, -2)"}, 1, [200], lower=-1, upper=1)
    states = np.linspace(-2, 2, 4001)
    exact = states[np.argmax((states**2 - 1) * (states**2 - 4) / 4 - x[:, None] * states, axis=1)]
    assert np.abs(u - exact).mean() < 3e-2
    assert not ((np.abs(u) > 0.25) & (np.abs(u) < 2)).any()


def test_ranks_and_restarts_change_no_bit(fovea):
    equation = {"name": "scalar", "flux": ["u^3"]}
    case = problem(equation, {"u": "if(x < 0.5, 1, -1) * cos(9 * x)"}, 0.01, [2100], "periodic", solver=METHOD)

    def outcome(out, *arguments, **options):
        return fovea.run(case, *arguments, out=out, **options)["results"], last_snapshot(fovea.folder / out)

    serial = outcome("serial")
    assert len(serial[1][0]["boxes"]) >= 3
    np.testing.assert_equal(outcome("parallel", ranks=2), serial)
    outcome("broken", "--max-steps", 37, ranks=3, exit_code=75)
    np.testing.assert_equal(outcome("broken"), serial)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["solver.cfl=0.6"], "at most 0.5"),
        (["solver.limiter=mc"], "means nothing to random-choice"),
        (["accuracy=1e-2"], "give mesh.cells and no accuracy"),
        (["equation.flux=[sqrt(u*u-0.25)]"], "not finite"),
    ],
)
def test_what_it_cannot_do_is_refused(fovea, changes, words):
    case = problem({"name": "scalar", "flux": ["u"]}, {"u": "if(x < 0.5, 1, -1)"}, 0.1, [64], solver=METHOD)
    assert words in fovea("run", fovea.write(case), *changes, exit_code=2).stderr


def test_a_system_is_refused(fovea):
    done = fovea("check", fovea.inputs / "sod.yaml", "solver.method=random-choice", exit_code=2)
    assert "laws of one variable" in done.stderr
