"""The diffusion app on boxes, against manufactured and exact solutions."""

import re

import h5py
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import erfc

STENCILS = {"five-point": 2, "nine-point": 2, "mehrstellen": 4}
SIDES = {1: ("left", "right"), 2: ("left", "top"), 3: ("front", "top")}


def box(dimensions, boundary, **keys):
    domain = {"lower": [0] * dimensions, "upper": [1, 0.75, 0.5][:dimensions], "boundary": boundary}
    return {"app": "diffusion", "domain": domain, "diffusivity": 1, **keys}


def errors(fovea, exact, out="run", points=None):
    """The largest error of each species."""
    table = fovea.export(out, points)
    wanted = exact(*(table[axis] for axis in "xyz" if axis in table.dtype.names))
    return np.array([np.abs(table[name] - wanted).max() for name in table.dtype.names if name.startswith("u")])


def observed_orders(fovea, case, exact, coarse, fine, ranks=1):
    for out, overrides in {"coarse": coarse, "fine": fine}.items():
        fovea.run(case, *overrides, out=out, ranks=ranks)
    return np.log2(errors(fovea, exact, "coarse") / errors(fovea, exact, "fine"))


def assert_accurate(fovea, case, exact, points, ranks=1):
    estimate = fovea.run(case, ranks=ranks)["results"]["error_estimate"]
    assert errors(fovea, exact, points=points).max() <= min(case["accuracy"], 3 * estimate)


def wave(x, y=0, z=0, t=0):
    return np.sin(2 * x + y - z - t)


def manufactured(dimensions):
    """Four species that all equal `wave`: under values, fluxes, Robin conditions, and a mix."""
    p = ["(2*x)", "(2*x + y)", "(2*x + y - z)"][dimensions - 1]
    normal = ["2*nx", "(2*nx + ny)", "(2*nx + ny - nz)"][dimensions - 1]
    velocity, along = (["1 + x"], "2 * (1 + x)") if dimensions == 1 else (["y", "x + 1", 0][:dimensions], "2*y + x + 1")
    u, flux = f"sin{p}", f"(1 + x) * cos{p} * {normal}"
    forcing = f"{3 + dimensions} * (1 + x) * {u} + ({along} - 2) * cos{p} + {u}^3 + {2 if dimensions == 1 else 1} * {u}"

    def conditions(fourth):
        def only(wanted, text):
            return [text if kind == wanted else "none" for kind in ["value", "flux", "robin", fourth]]

        robin = {"transfer": only("robin", "2 + x"), "ambient": only("robin", f"{u} + {flux} / (2 + x)")}
        return {"value": only("value", u), "flux": only("flux", flux), "robin": robin}

    first, second = SIDES[dimensions]
    boundary = {**conditions("flux"), first: conditions("value"), second: conditions("robin")}
    sources = [f"{forcing} - u{k}^3 - u{k}" for k in range(1, 5)]
    return box(dimensions, boundary, diffusivity=["1 + x"] * 4, velocity=velocity, source=sources)


@pytest.mark.parametrize("stencil", STENCILS)
@pytest.mark.parametrize(("dimensions", "ranks"), [(1, 1), (1, 3), (2, 1), (2, 2), (2, 3), (3, 2)])
def test_order_of_each_stencil_with_each_boundary(fovea, stencil, dimensions, ranks):
    case = {**manufactured(dimensions), "solver": {"stencil": stencil, "tolerance": 1e-12}}
    cells = np.array([[40], [24, 20], [12, 10, 8]][dimensions - 1])
    grids = ([f"mesh.cells={(k * cells).tolist()}"] for k in (1, 2))
    excess = observed_orders(fovea, case, wave, *grids, ranks) - STENCILS[stencil]
    # Next to a side with values, the fourth-order stencil has a large error of fifth order.
    assert excess.min() > -0.4 and excess.max() < (1 if stencil == "mehrstellen" else 0.4)


@pytest.mark.parametrize("ranks", [1, 2, 3])
@pytest.mark.parametrize(
    ("key", "choice", "order"), [("advection", "upwind", 1), *(("stencil", *s) for s in STENCILS.items())]
)
def test_order_on_a_periodic_box(fovea, key, choice, order, ranks):
    p = "(2*pi*x + 8*pi*y/3)"
    source = f"(4 + 64/9) * pi^2 * sin{p} + (6*pi - 8*pi/3) * cos{p} + sin{p} - u"
    case = box(2, "periodic", velocity=[3, -1], source=source, solver={key: choice})

    def exact(x, y):
        return np.sin(2 * np.pi * x + 8 * np.pi * y / 3)

    orders = observed_orders(fovea, case, exact, ["mesh.cells=[45, 38]"], ["mesh.cells=[90, 76]"], ranks)
    assert orders == pytest.approx([order], abs=0.15)


def unsteady(**keys):
    """u = (1 + x^2) cos 3t, which the stencils differentiate exactly: all of the error is that of the steps."""
    u = "(1 + x^2) * cos(3*t)"
    boundary = {"left": "insulated", "right": {"flux": "0.02 * cos(3*t)"}}
    source = f"-3 * (1 + x^2) * sin(3*t) - 0.02 * cos(3*t) + ({u})^2 - u^2"
    return box(1, boundary, diffusivity=0.01, source=source, initial="1 + x^2", end_time=0.5, **keys)


@pytest.mark.parametrize(
    ("method", "order", "ranks"),
    [
        *((*method, ranks) for method in [("euler", 1), ("crank-nicolson", 2)] for ranks in (1, 2, 3)),
        *(("backward-euler", 1, 1), ("rk4", 4, 1), ("tr-bdf2", 2, 1), ("sdirk3", 3, 1), ("gauss2", 4, 2)),
        *(("radau-iia2", 3, 1), ("lobatto-iiia3", 4, 1), ("ab3", 3, 1), ("am2", 3, 1), ("abm3", 3, 1), ("bdf3", 3, 3)),
    ],
)
def test_order_in_time(fovea, method, order, ranks):
    case = unsteady(mesh={"cells": 6}, solver={"stepper": method, "stencil": "five-point"}, output={"snapshots": 0})
    orders = observed_orders(
        fovea, case, lambda x: (1 + x**2) * np.cos(1.5), ["solver.step=1/80"], ["solver.step=1/160"], ranks
    )
    assert orders == pytest.approx([order], abs=0.3)


def test_crandall_is_of_fourth_order_when_the_step_falls_as_the_square(fovea):
    case = box(1, {"value": 0}, initial="sin(pi*x)", end_time=0.1, solver={"stepper": "crandall"})
    rungs = ([f"mesh.cells={n}", f"solver.step=1/{n}^2"] for n in (10, 20))
    orders = observed_orders(fovea, case, lambda x: np.sin(np.pi * x) * np.exp(-0.1 * np.pi**2), *rungs)
    assert orders == pytest.approx([4], abs=0.1)


def test_leapfrog_carries_a_wave_but_is_refused_with_diffusion(fovea):
    case = box(1, "periodic", diffusivity=0, velocity=1, initial="sin(2*pi*x)", end_time=1)
    case["solver"] = {"stepper": "leapfrog"}
    rungs = ([f"mesh.cells={n}", f"solver.step=0.5/{n}"] for n in (50, 100))
    assert observed_orders(fovea, case, lambda x: np.sin(2 * np.pi * x), *rungs) == pytest.approx([2], abs=0.1)
    message = fovea("run", "case.yaml", "mesh.cells=50", "solver.step=1e-4", "diffusivity=1", exit_code=2).stderr
    assert "leapfrog is unstable" in message


@pytest.mark.parametrize(("dimensions", "limit"), [(1, 1 / 800), (2, 1 / (800 + 800 / 0.75**2))])
def test_an_explicit_step_past_its_limit_is_refused_with_the_limit(fovea, dimensions, limit):
    case = box(dimensions, {"value": 0}, initial="x", end_time=0.05, mesh={"cells": 20}, solver={"stepper": "euler"})
    message = fovea("run", fovea.write(case), f"solver.step={1.05 * limit}", exit_code=2).stderr
    assert float(re.search(r"on this grid is ([\d.e-]+)", message)[1]) == pytest.approx(limit, rel=0.01)
    results = fovea.run(case, f"solver.step={0.99 * limit}")["results"]
    assert 0 <= results["minimum"] < results["maximum"] < 1


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_the_poisson_example_meets_its_accuracy_between_the_nodes(fovea, ranks):
    estimate = fovea.run(fovea.inputs / "poisson.yaml", ranks=ranks)["results"]["error_estimate"]
    [error] = errors(fovea, lambda x, y: np.sin(np.pi * x) * np.sin(2 * np.pi * y) + x * y, points="97,89")
    assert error <= min(1e-7, 3 * estimate)


def test_accuracy_in_a_boundary_layer(fovea):
    case = box(1, {"left": {"value": 0}, "right": {"value": 1}}, diffusivity=1e-4, velocity=1, accuracy=1e-6)
    assert_accurate(fovea, case, lambda x: np.exp((x - 1) / 1e-4), None)


def test_accuracy_across_two_materials(fovea):
    case = box(2, {"flux": 0, "left": {"value": 0}, "right": {"value": 1}}, accuracy=1e-7)
    flux = 1 / (0.37 / 50 + 0.63)
    case["diffusivity"] = "if(x < 0.37, 50, 1)"
    assert_accurate(fovea, case, lambda x, y: flux * np.where(x < 0.37, x / 50, 0.37 / 50 + x - 0.37), "101,5")


def test_accuracy_on_a_plate_with_one_hot_side(fovea):
    case = box(2, {"value": 0, "top": {"value": 1}}, accuracy=1e-5, probes=[[0.5, 0.5], [0.02, 0.73]])
    k = np.pi * np.arange(1, 2001, 2)
    wanted = [
        np.sum(4 / k * np.sin(k * x) * np.exp(k * (y - 0.75)) * np.expm1(-2 * k * y) / np.expm1(-1.5 * k))
        for x, y in case["probes"]
    ]
    assert fovea.run(case)["results"]["probes"] == pytest.approx(wanted, abs=1e-5)


def test_singular_corners_are_graded_and_not_refined_everywhere(fovea):
    """A fin: a hot base, and sides that lose heat. Its solution is a series over the roots of k tan(k / 2) = 5."""
    case = box(2, {"left": {"value": 1}, "right": "insulated", "robin": {"transfer": 5}}, accuracy=1e-5)
    case["domain"]["upper"] = [2, 1]
    case["probes"] = [[1, 0.5], [0.01, 0], [0.002, 0.999], [0.001, 1]]
    k = 2 * np.pi * np.arange(20000.0) + 1
    for _ in range(200):
        k = 2 * (np.pi * np.arange(k.size) + np.arctan(5 / k))
    weights = 4 * np.sin(k / 2) / (k + np.sin(k)) / (1 + np.exp(-4 * k))
    wanted = [
        np.sum(weights * np.cos(k * (y - 0.5)) * (np.exp(-k * x) + np.exp(k * (x - 4)))) for x, y in case["probes"]
    ]
    results = fovea.run(case)["results"]
    assert results["probes"] == pytest.approx(wanted, abs=min(1e-5, 3 * results["error_estimate"]))
    assert np.prod(results["cells"]) < 3e5


def test_accuracy_after_a_side_is_switched_on(fovea):
    boundary = {"left": {"value": "if(t < 0.123, 0, 1)"}, "right": "insulated"}
    case = box(1, boundary, diffusivity=0.01, initial=0, end_time=0.5, accuracy=1e-6)
    assert_accurate(fovea, case, lambda x: erfc(x / np.sqrt(0.04 * 0.377)), "301")


def test_accuracy_for_a_travelling_fisher_front(fovea):
    front = "(1 + exp((40 * x - 10) / sqrt(6) - 5 * t / 6))^-2"
    case = box(
        1, {"value": front}, diffusivity=1 / 1600, source="u * (1 - u)", initial=front, end_time=6, accuracy=1e-6
    )
    assert_accurate(fovea, case, lambda x: (1 + np.exp((40 * x - 10) / 6**0.5 - 5)) ** -2, "257", ranks=2)


def test_accuracy_in_three_dimensions_and_time(fovea):
    u = "sin(2*x + y - z - t)"
    case = box(3, {"value": u}, source=f"6 * {u} - cos(2*x + y - z - t)", initial=u, end_time=0.3, accuracy=1e-6)
    assert_accurate(fovea, case, lambda x, y, z: wave(x, y, z, 0.3), "11,9,7")


def test_bratu_has_a_solution_only_below_its_fold(fovea):
    case = box(1, {"value": 0}, source="3 * exp(u)", accuracy=1e-8)
    theta = brentq(lambda theta: theta - 6**0.5 * np.cosh(theta / 4), 0, 4.5)
    assert_accurate(fovea, case, lambda x: -2 * np.log(np.cosh((x - 0.5) * theta / 2) / np.cosh(theta / 4)), "77")
    assert "no steady state" in fovea("run", "case.yaml", "source=4 * exp(u)", exit_code=1).stderr


@pytest.mark.parametrize("ranks", [1, 3])
def test_an_all_flux_problem_is_solved_only_if_it_is_compatible(fovea, ranks):
    case = box(2, {"flux": "exp(x) * nx - 3 * sin(3*y) * ny"}, source="9 * cos(3*y) - exp(x)", accuracy=1e-6)
    mean = np.e - 1 + np.sin(2.25) / 2.25
    assert_accurate(fovea, case, lambda x, y: np.exp(x) + np.cos(3 * y) - mean, "31,23", ranks)
    assert "flux" in fovea("run", "case.yaml", "source=1", exit_code=2, ranks=ranks).stderr


@pytest.mark.parametrize(("dimensions", "sizes"), [(2, (37, 370)), (3, (16, 64))])
def test_iterations_do_not_grow_with_the_grid(fovea, dimensions, sizes):
    case = box(dimensions, {"value": 0}, source=1, diffusivity="1 + x*y")
    few, many = (fovea.run(case, f"mesh.cells={n}", out=str(n))["results"]["linear_iterations"] for n in sizes)
    assert 2 < many <= few + 1 < 16


def test_a_fixed_grid_steps_alike_at_any_scale(fovea):
    case = box(1, {"value": 0}, end_time=0.1, mesh={"cells": 64}, probes=[0.5])
    for scale in (1e-12, 1e12):
        results = fovea.run({**case, "initial": f"{scale} * sin(pi*x)"}, "--overwrite")["results"]
        assert results["probes"][0] / scale == pytest.approx(np.exp(-0.1 * np.pi**2), abs=1e-6)


def test_species_conserve_their_sum_and_restart_on_any_ranks(fovea):
    case = box(2, "insulated", diffusivity=[0.1, 0.02], source=["u2 - 5 * u1^2", "5 * u1^2 - u2"], end_time=0.3)
    case |= {"initial": ["1 + cos(pi*x)", "cos(4*pi*y/3)^2"], "mesh": {"cells": [21, 17]}}
    integrals = fovea.run(case, out="whole", ranks=2)["results"]["integral"]
    with h5py.File(fovea.folder / "whole/result.h5") as file:
        sums = file["diagnostics/integral.u1"][()] + file["diagnostics/integral.u2"][()]
    assert integrals["u1"] < 0.7 and np.ptp(sums) < 1e-7 and sums[0] == pytest.approx(1.5 * 0.75, rel=1e-4)
    for out, ranks in ("same", 2), ("other", 3):
        fovea.run(case, "--max-steps", 25, out=out, ranks=2, exit_code=75)
        fovea("resume", out, ranks=ranks)
    whole, same, other = (np.array(fovea.export(out).tolist()) for out in ("whole", "same", "other"))
    assert np.array_equal(whole, same) and other == pytest.approx(whole, abs=1e-7)


@pytest.mark.parametrize(
    ("keys", "exit_code", "pattern"),
    [
        ({"diffusivity": "x - 0.5"}, 2, r"case\.yaml:\d+.*diffusivity: is -0\.\d+ at x = 0"),
        ({"source": "1 / (x - x)"}, 2, r"case\.yaml:\d+.*source: .*finite"),
        ({"probes": [[2, 0]]}, 2, r"probes\.0.* x = 2, outside the domain"),
        ({"probes": [[0.5]]}, 2, r"probes\.0.* not a point in 2-D"),
        ({"mesh": {"cells": [4, 4, 4]}}, 2, r"mesh\.cells: has 3 numbers"),
        ({"domain": box(2, {"value": 0, "left": "periodic", "right": {"flux": 1}})["domain"]}, 2, "but right is not"),
        ({"domain": box(2, {"left": "periodic"})["domain"]}, 2, "no condition on the bottom side"),
        ({"source": "log(u)", "mesh": {"cells": 100}}, 2, "source: is not finite near .* for the first guess"),
        ({"source": "log(u)", "initial": 0, "end_time": 1}, 2, "source: is not finite near .* at the start"),
        # Only the multigrid looks at the middles of the edges.
        ({"diffusivity": "abs(x - 0.5625) - 0.01", "source": "1 - u^3", "mesh": {"cells": 8}}, 2, "at x = 0.5625"),
        ({"domain": box(2, {"value": 0, "front": {"flux": 1}})["domain"]}, 2, "left, right, bottom, top;"),
        ({"source": "u^2", "initial": 100, "end_time": 1, "mesh": {"cells": 8}}, 1, r"t = 0\.01.*blows up"),
    ],
)
def test_bad_input_names_its_cause(fovea, keys, exit_code, pattern):
    assert re.search(
        pattern, fovea("run", fovea.write(box(2, {"value": 0}) | keys), exit_code=exit_code, ranks=2).stderr
    )


# Each goes bad at t = 0.5, inside a step.
GOING_BAD = {
    "diffusivity": {"diffusivity": "(0.5 - t) / 100"},
    "source": {"source": "sqrt(0.5 - t)"},
    "domain.boundary.value": {"domain": box(2, {"value": "(0.5 - t)^4.5"})["domain"]},
}


@pytest.mark.parametrize(("stepper", "ranks"), [("bdf", 2), ("radau-iia3", 1), ("rk4", 1)])
@pytest.mark.parametrize("key", GOING_BAD)
def test_data_that_go_bad_in_the_run_are_named(fovea, key, stepper, ranks):
    case = box(2, {"value": 0}, diffusivity=0.01, initial="x", end_time=1, mesh={"cells": 6}) | GOING_BAD[key]
    case["solver"] = {"stepper": stepper, "tolerance": 1e-3}
    assert re.search(rf"{key}: is .* t = 0\.[5-9]", fovea("run", fovea.write(case), exit_code=2, ranks=ranks).stderr)


def test_an_export_to_a_full_disk_fails(fovea):
    fovea.run(box(2, {"value": "x"}, mesh={"cells": 8}))
    with open("/dev/full", "w") as full:
        assert "No space" in fovea("export", "run", "--points", "99,99", stdout=full, exit_code=1).stderr


@pytest.mark.parametrize("initial", ["x > 0", "x < 1"])
def test_a_jump_at_the_end_of_the_domain_is_not_inside_it(fovea, initial):
    results = fovea.run(box(1, "insulated", initial=initial, end_time=0.1, mesh={"cells": 16}))["results"]
    assert results["integral"] == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize(
    ("boundary", "source", "integral"),
    [
        ("insulated", "1000 * (floor(1000 * x) == 444) - u", 1),
        ({"value": 0}, "floor(500 * x)", 499 / 24),
    ],
)
def test_a_source_may_have_hundreds_of_steps(fovea, boundary, source, integral):
    results = fovea.run(box(1, boundary, source=source, accuracy=1e-4))["results"]
    assert results["integral"] == pytest.approx(integral, abs=1e-4)


def test_the_old_spelling_of_the_stepper_gives_the_same_bits(fovea):
    case = unsteady(mesh={"cells": 6})
    wanted = fovea.run(case, "solver.stepper=sdirk3", out="new")["results"]
    assert wanted["method"] == "sdirk3"
    assert fovea.run(case, "solver.method=sdirk3", out="override")["results"] == wanted
    assert fovea.run(case | {"solver": {"method": "sdirk3"}}, out="file")["results"] == wanted
