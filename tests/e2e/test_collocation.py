"""Adaptive wavelet collocation, against exact solutions."""

import numpy as np
import pytest
from hyperbolic_cases import last_snapshot, problem, riemann_density, shock_tube
from scipy.optimize import newton

SOD = (1, 0, 1), (0.125, 0, 0.1)
ADVECTION = {"name": "advection", "velocity": [1]}


def solve(fovea, case, *overrides, out="run", **options):
    """The results, the cell centres, and the first variable there."""
    summary = fovea.run(case, "solver.method=collocation", *overrides, "--overwrite", out=out, **options)
    table = fovea.export(out)
    return summary["results"], table["x"], table[table.dtype.names[1]]


def test_on_sod_the_threshold_sets_drift_and_added_error(fovea):
    case = shock_tube(*SOD, 0.5, 0.2, [1024], solver={"flux": "roe"}, mesh={"levels": 8})
    results, x, uniform = solve(fovea, case, "mesh.threshold=0")
    assert np.abs(uniform - riemann_density(*SOD, (x - 0.5) / 0.2)).mean() < 1.3e-3
    assert results["conservation_error"] < 1e-13
    assert results["cells_kept"] == 1
    for threshold, most_kept in (1e-3, 0.15), (1e-5, 0.3):
        results, _, density = solve(fovea, case, f"mesh.threshold={threshold}")
        assert np.abs(density - uniform).mean() < 2 * threshold
        assert results["cells_kept"] < most_kept
        # No wave has reached a side, so the true total is known.
        drift = abs(results["totals"]["mass"] / 0.5625 - 1)
        assert 1e-12 < drift <= results["conservation_error"] < 5 * threshold


@pytest.mark.parametrize(
    ("left", "right", "place", "end_time", "gamma", "flux", "limit"),
    [
        ((1, 0.75, 1), (0.125, 0, 0.1), 0.3, 0.2, 1.4, "roe", 4e-3),
        ((1, 0, 1000), (1, 0, 0.01), 0.5, 0.012, 1.4, "roe", 7e-2),
        ((1, -3.5, 0.4), (1, 3.5, 0.4), 0.5, 0.1, 1.4, "roe", 7e-3),
        ((1, 0, 1 / 15), (1e-3, 0, 2e-10 / 3), 1 / 3, 2 / 3, 5 / 3, "hllc", 2e-3),
    ],
    ids=["sonic", "blast", "near-vacuum", "leblanc"],
)
def test_hard_shock_tubes(fovea, left, right, place, end_time, gamma, flux, limit):
    case = shock_tube(left, right, place, end_time, [512], gamma, solver={"flux": flux})
    _, x, density = solve(fovea, case)
    assert np.abs(density - riemann_density(left, right, (x - place) / end_time, gamma)).mean() < limit


def test_a_vacuum_opens_with_counted_fallbacks(fovea):
    case = shock_tube((1, -8, 0.4), (1, 8, 0.4), 0.5, 0.04, [512], solver={"flux": "roe", "limiter": "mc"})
    results, x, density = solve(fovea, case)
    exact = np.clip(5 / 6 + (np.abs(x - 0.5) / 0.04 - 8) / (6 * 0.56**0.5), 0, 1) ** 5
    assert np.abs(density - exact).mean() < 1.4e-2  # which finite volumes have, on the same grid
    assert min(density.min(), fovea.export()["pressure"].min()) > 0
    assert results["fallbacks"]["flux"] > 0


@pytest.mark.parametrize(("limiter", "flux"), [("minmod", "godunov"), ("smart", "roe")])
def test_the_transonic_fan_opens(fovea, limiter, flux):
    case = problem("burgers", {"u": "if(x < 0.5, -0.5, 1)"}, 0.4, [512], solver={"limiter": limiter, "flux": flux})
    _, x, u = solve(fovea, case)
    assert np.abs(u - np.clip((x - 0.5) / 0.4, -0.5, 1)).mean() < 1.5 / 512  # a jump that stayed would give 0.22


@pytest.mark.parametrize("velocity", [1, -1])
def test_a_jump_makes_no_new_extremum_and_smart_keeps_it_sharper(fovea, velocity):
    equation = {"name": "advection", "velocity": [velocity]}
    case = problem(equation, {"u": "if(x < 0.5, 1, -0.5)"}, 0.25, [512], mesh={"threshold": 1e-6})
    errors = {}
    for limiter in "minmod", "smart":
        _, x, u = solve(fovea, case, f"solver.limiter={limiter}")
        assert np.abs(u - 0.25).max() < 0.75 + 1e-5
        errors[limiter] = np.abs(u - np.where(x < 0.5 + 0.25 * velocity, 1, -0.5)).mean()
    assert errors["smart"] < 0.6 * errors["minmod"]
    assert errors["minmod"] < 1.5 * 4 / 512  # as if the jump were four cells out


def test_coarse_points_are_of_fourth_order(fovea):
    case = problem(ADVECTION, {"u": "sin(2 * pi * x)"}, 0.3, [512], "periodic", mesh={"threshold": 1})
    errors = []
    for levels in 5, 4:
        fovea.run(case, "solver.method=collocation", f"mesh.levels={levels}", "--overwrite")
        (level,) = last_snapshot(fovea.folder / "run")
        exact = np.sin(2 * np.pi * (np.linspace(0, 1, 513) - 0.3))
        means = ((exact[1:] + exact[:-1]) / 2).reshape(len(level["u"]), -1).mean(axis=1)
        errors.append(np.abs(level["u"] - means).mean())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("stepper", ["rk2", "rk3"])
def test_the_finest_points_are_of_second_order(fovea, stepper):
    solver = {"stepper": stepper, "limiter": "smart"}
    errors = []
    for cells in 128, 256:
        case = problem("burgers", {"u": "0.5 + sin(2 * pi * x)"}, 0.08, [cells], "periodic", solver=solver)
        _, x, u = solve(fovea, case, "mesh.adaptive=false")
        exact = newton(lambda v, x=x: v - 0.5 - np.sin(2 * np.pi * (x - 0.08 * v)), u)
        errors.append(np.abs(u - exact).mean())
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.25)


def test_a_wave_enters_at_one_side_and_leaves_at_the_other(fovea):
    boundary = {"left": {"u": "sin(2 * pi * (t - x))^2"}, "right": "outflow"}
    case = problem(ADVECTION, {"u": 0}, 1.3, [256], boundary, mesh={"threshold": 1e-5, "levels": 5})
    results, x, u = solve(fovea, case, "solver.limiter=smart")
    assert np.abs(u - np.sin(2 * np.pi * (1.3 - x)) ** 2).mean() < 5e-4
    assert results["conservation_error"] < 1e-3


def test_walls_act_as_mirrors(fovea):
    case = problem("euler", {"density": 1, "velocity": [1], "pressure": 1}, 0.15, [512], "wall")
    results, x, density = solve(fovea, case)
    leaving = riemann_density((1, -1, 1), (1, 1, 1), x / 0.15)
    arriving = riemann_density((1, 1, 1), (1, -1, 1), (x - 1) / 0.15)
    assert np.abs(density - np.where(x < 0.6, leaving, arriving)).mean() < 2 / 512
    assert results["totals"]["mass"] == pytest.approx(1, abs=2e-4)


def test_the_ladder_meets_an_accuracy(fovea):
    results, x, density = solve(fovea, shock_tube(*SOD, 0.5, 0.2, 1, accuracy=3e-3))
    error = np.abs(density - riemann_density(*SOD, (x - 0.5) / 0.2)).mean()
    assert error <= min(3e-3, 3 * results["error_estimate"])


GAS = {"density": "if(x < 0.8, 1, 0.1)", "velocity": ["if(x < 0.4, -2, 2)"], "pressure": 0.4, "scalars": ["x^2"]}
TYPED = {"name": "scalar", "flux": ["u^2 / (u^2 + 0.5 * (1 - u)^2)"]}


@pytest.mark.parametrize(
    "case",
    [
        problem("euler", GAS, 0.04, [256], {"left": "wall", "right": "outflow"}, solver={"flux": "roe"}),
        problem(TYPED, {"u": "if(x > 0.7, 1, 0)"}, 0.06, [256], "periodic", mesh={"levels": 6}),
    ],
    ids=["gas", "periodic"],
)
def test_ranks_and_restarts_change_no_bit(fovea, case):
    def outcome(out, *arguments, **options):
        summary = fovea.run(case, "solver.method=collocation", *arguments, out=out, **options)
        return summary["results"], last_snapshot(fovea.folder / out)

    serial = outcome("serial")
    assert serial[0]["cells_kept"] < 0.8
    np.testing.assert_equal(outcome("parallel", ranks=3), serial)
    outcome("broken", "--max-steps", 2, ranks=2, exit_code=75)
    np.testing.assert_equal(outcome("broken"), serial)
    assert fovea.summary("broken")["resumed_from_step"] == 2


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (["solver.stepper=hancock"], "rk2 or rk3"),
        (["solver.cfl=0.8"], "at most 0.5"),
        (["source.u=-u"], "takes no source"),
        (["equation.velocity=[x]"], "does not depend on x or t"),
        (["domain.lower=[0,0]", "domain.upper=[1,1]", "mesh.cells=[8,8]", "equation.velocity=[1,1]"], "one dimension"),
        (["initial.u=log(0.5-x)"], "at x = 0.5"),
    ],
)
def test_what_it_cannot_do_is_refused(fovea, changes, words):
    path = fovea.write(problem(ADVECTION, {"u": "x"}, 0.1, [64]))
    assert words in fovea("run", path, "solver.method=collocation", *changes, exit_code=2).stderr


def test_a_side_that_turns_bad_ends_the_run_on_all_ranks(fovea):
    boundary = {"left": "outflow", "right": {"density": 1, "pressure": "1 - 20 * t"}}
    path = fovea.write(problem("euler", {"density": 1, "pressure": 1}, 0.1, [64], boundary))
    done = fovea("run", path, "solver.method=collocation", ranks=2, exit_code=2)
    assert "domain.boundary.right.pressure" in done.stderr
    assert "t = 0.05" in done.stderr
