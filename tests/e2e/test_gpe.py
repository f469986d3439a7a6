"""The dynamics of the gpe app, against exact solutions and a second solver."""

import itertools

import numpy as np
import pytest
from condensate import Equation, box, distance, fields, series, trapped
from scipy.integrate import quad

TIGHT = {"tolerance": 1e-10}
TERMS = {
    "potential": {"potential": "(x^2 + 1.4 * y^2) / 2 + 2 * sin(3 * t) * x"},
    "interaction": {"interaction": "2 + 3 * t"},
    "rotation": {"rotation": "0.4 + t"},
    "damping": {"damping": 0.2},
    "reservoir": {"damping": 0.1, "chemical_potential": 3},
    "components": {"mass": [0.8, 1.3]},
}
CHOICES = [names for count in (0, 1, 2) for names in itertools.combinations(TERMS, count)]
CLOUDS = {"density": ["exp(-(x - 0.3)^2 - y^2)", "0.5 * exp(-x^2 - (y + 0.4)^2)"], "phase": ["y / 2", "x * y / 4"]}


def assert_matches_the_second_solver(fovea, case, ranks=1):
    final = fovea.run(case, ranks=ranks)["results"]["final"]
    positions, field = fields(fovea)
    equation = Equation(case, positions, len(field))
    wanted = equation.evolve(equation.start())
    assert distance(field, wanted) < 1e-7
    for name, number in equation.results(wanted, case["end_time"]).items():
        assert final[name] == pytest.approx(number, abs=1e-7), name
    return final, equation, wanted


@pytest.mark.parametrize("names", CHOICES, ids="+".join)
def test_every_term_alone_and_in_pairs(fovea, names):
    case = box([6.5, 6.5], [27, 25], end_time=0.15, solver=TIGHT)
    case["initial"] = {key: items if "components" in names else items[0] for key, items in CLOUDS.items()}
    for name in names:
        case.update(TERMS[name])
    if {"interaction", "components"} == set(names):
        case["interaction"] = [[2, "-1 + t"], ["t - 1", 3]]
    assert_matches_the_second_solver(fovea, case)


@pytest.mark.parametrize(("ranks", "points"), [(1, [15, 13, 9]), (2, [13, 15, 7]), (3, [15, 13, 11]), (3, [21, 17])])
def test_all_terms_together_on_any_ranks(fovea, ranks, points):
    z = "z" if len(points) == 3 else "0"
    case = box([5, 5, 4][: len(points)], points, end_time=0.1, solver=TIGHT, damping=0.05, rotation=-0.6, mass=[1, 2])
    case["initial"] = {**CLOUDS, "density": [f"{density} * exp(-{z}^2 / 2)" for density in CLOUDS["density"]]}
    case.update(potential=[f"(x^2 + y^2 + {z}^2) / 2", f"x^2 + y^2 + t * {z}"], interaction=[[3, 1], [1, 2]])
    final, equation, _ = assert_matches_the_second_solver(fovea, case, ranks)
    norms = equation.integral(np.abs(equation.start()) ** 2).ravel()
    assert [part["norm"] for part in final["components"]] == pytest.approx(norms, rel=1e-8)
    assert fovea.summary()["results"]["fft_ranks"] == ranks


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_a_bright_soliton_travels(fovea, ranks):
    speed = 0.4 * np.pi
    start = {"density": "sech(x + 2)^2", "phase": f"{speed} * x"}
    summary = fovea.run(box([25], [360], interaction=-1, initial=start, end_time=3, solver=TIGHT), ranks=ranks)
    [x], [field] = fields(fovea)
    assert distance(field, np.exp(1j * (speed * x + 1.5 * (1 - speed**2))) / np.cosh(x + 2 - 3 * speed)) < 2e-8
    assert summary["warnings"] == []


def test_a_grey_soliton_travels_on_a_ring(fovea):
    """A flow makes up for the step in phase across the soliton."""
    speed, depth, reach, t = 0.6, 0.8, 25, 4
    flow = np.arctan2(depth, speed) / reach
    start = {
        "density": f"1 - {depth}^2 * sech({depth} * x)^2",
        "phase": f"atan2({speed}, {depth} * tanh({depth} * x)) + {flow} * x",
    }
    summary = fovea.run(box([reach], [320], interaction=1, initial=start, end_time=t, solver=TIGHT))
    [x], [field] = fields(fovea)
    shape = 1j * speed + depth * np.tanh(depth * (x - (speed + flow) * t))
    assert distance(field, shape * np.exp(1j * (flow * x - (1 + flow**2 / 2) * t))) < 2e-8
    assert summary["warnings"] == []


@pytest.mark.parametrize("points", [[96], [48, 45], [30, 27, 24]])
def test_a_displaced_ground_state_swings_rigidly(fovea, points):
    case = trapped([7.5, 7, 6][: len(points)], points, interaction=5, end_time=1, solver={"tolerance": 1e-7})
    case["ground_state"] = {"potential": case["potential"].replace("x", "(x - 0.5)")}
    fovea.run(case, "output.snapshots=4")
    history = series(fovea)
    assert history["mean_position_x"] == pytest.approx(0.5 * np.cos(history["t"]), abs=1e-5)
    assert history["momentum_x"] == pytest.approx(-0.5 * np.sin(history["t"]), abs=1e-5)
    assert np.ptp(history["mean_square_position_x"] - history["mean_position_x"] ** 2) < 1e-5


def test_a_quench_at_a_later_time_starts_the_breathing_mode(fovea):
    case = trapped([8, 8], [64, 60], interaction=20, end_time=1.3, solver={"tolerance": 1e-9})
    results = fovea.run({**case, "potential": "if(t < 0.3137, 1, 1.2^2) * (x^2 + y^2) / 2"})["results"]
    history = series(fovea)
    angle = 1.2 * np.maximum(history["t"] - 0.3137, 0)
    wanted = results["ground_state"]["mean_square_radius"] * (np.cos(angle) ** 2 + np.sin(angle) ** 2 / 1.2**2)
    assert history["mean_square_radius"] == pytest.approx(wanted, rel=1e-7)
    assert results["rejected_steps"] < 10


def test_norms_energy_and_angular_momentum_are_conserved(fovea):
    case = trapped([7, 7], [56, 56], interaction=[[3, 2], [2, 4]], rotation=0.3, initial=CLOUDS, end_time=1)
    fovea.run(case, "solver.tolerance=1e-9", "output.snapshots=5")
    history = series(fovea)
    for name in ["norm1", "norm2", "energy", "angular_momentum"]:
        assert np.ptp(history[name]) < 1e-7 * abs(history[name][0]), name
    assert np.ptp(history["kinetic_energy"]) > 0.1 and np.ptp(history["angular_momentum1"]) > 1e-4


def test_damping_leads_to_the_ground_state_of_the_reservoir(fovea):
    ground = fovea.run(trapped([8], [64], interaction=10, norm=2), out="ground")["results"]["ground_state"]
    case = trapped([8], [64], interaction=10, damping=1, chemical_potential=ground["chemical_potential"], end_time=25)
    final = fovea.run({**case, "initial": {"density": "exp(-(x - 1)^2)"}})["results"]["final"]
    assert (final["norm"], final["energy"]) == pytest.approx((2, ground["energy"]), rel=1e-6)


@pytest.mark.parametrize(("method", "order"), [("erk54", 5), ("etd4", 4), ("erk43", 4), ("rk4", 4), ("split-step", 2)])
def test_each_method_has_its_order(fovea, method, order):
    """A trap pushed at the rate 1 carries a Gaussian along x = t - sin t."""
    case = box([10], [64], potential="x^2 / 2 - t * x", initial={"density": "exp(-x^2)"}, end_time=1)
    centre, speed = 1 - np.sin(1), 1 - np.cos(1)
    lag = 0.5 + quad(lambda t: ((1 - np.cos(t)) ** 2 - (t - np.sin(t)) ** 2) / 2, 0, 1)[0]
    errors = []
    for step in [1 / 32, 1 / 64]:
        fovea.run({**case, "solver": {"stepper": method, "step": step}}, "output.snapshots=1", "--overwrite")
        [x], [field] = fields(fovea)
        errors.append(distance(field, np.exp(-((x - centre) ** 2) / 2 + 1j * (speed * x - lag))))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.3)


def test_vortices_are_counted_with_their_signs(fovea):
    sites = [(1.5, 0, 1), (-1, 1.25, -1), (0, -1.5, 1)]
    cores = " * ".join(f"tanh((x - {a})^2 + (y - {b})^2)" for a, b, _ in sites)
    phase = " + ".join(f"{sign} * atan2(y - {b}, x - {a})" for a, b, sign in sites)
    start = {"density": [f"{cores} * exp(-(x^2 + y^2) / 4)", "x^2 * exp(-x^2 - y^2)"], "phase": [phase, "pi * (x < 0)"]}
    final = fovea.run(box([12, 12], [96, 96], initial=start, end_time=0.01), ranks=2)["results"]["final"]
    assert [(part["vortex_count"], part["vortex_charge"]) for part in final["components"]] == [(3, 1), (0, 0)]
