"""The gpe app's ground states, accuracy, restarts and failures."""

import numpy as np
import pytest
from condensate import Equation, box, distance, distance_but_for_phase, fields, trapped


@pytest.mark.parametrize(("points", "ranks"), [([64], 1), ([48, 45], 2), ([32, 30, 27], 3)])
def test_without_interaction_the_ground_state_is_a_gaussian(fovea, points, ranks):
    results = fovea.run(trapped([7.5, 7, 6.5][: len(points)], points), ranks=ranks)["results"]["ground_state"]
    positions, [field] = fields(fovea)
    assert results["energy"] == pytest.approx(len(points) / 2, abs=1e-10)
    assert distance_but_for_phase(field, np.exp(-sum(x**2 for x in positions) / 2) / np.pi ** (len(points) / 4)) < 1e-7


@pytest.mark.parametrize(
    ("reach", "points", "interaction"), [(12, [128], 30), (9, [72, 64], 100), (6, [40, 40, 36], -3)]
)
def test_a_ground_state_obeys_the_virial_identity(fovea, reach, points, interaction):
    case = trapped([reach] * len(points), points, interaction=interaction)
    ground = fovea.run(case)["results"]["ground_state"]
    virial = 2 * (ground["kinetic_energy"] - ground["potential_energy"]) + len(points) * ground["interaction_energy"]
    positions, field = fields(fovea)
    assert abs(virial) < 1e-6 and Equation(case, positions, 1).residual(field) < 2e-9


def test_attraction_alone_binds_a_soliton(fovea):
    ground = fovea.run(box([24], [256], interaction=-2, ground_state={"guess": {"density": "exp(-x^2)"}}))["results"]
    assert ground["ground_state"]["chemical_potential"] == pytest.approx(-1 / 2, abs=1e-9)


def test_immiscible_components_separate_and_keep_their_norms(fovea):
    case = trapped([10], [128], interaction=[[20, 40], [40, 20]], norm=[1, 0.5])
    parts = fovea.run(case)["results"]["ground_state"]["components"]
    positions, field = fields(fovea)
    overlap = np.sum(np.abs(field[0] * field[1]) ** 2) / np.sum(np.abs(field[0]) ** 4)
    assert [part["norm"] for part in parts] == pytest.approx([1, 0.5]) and overlap < 0.1
    assert Equation(case, positions, 2).residual(field) < 1e-6


@pytest.mark.parametrize("ranks", [1, 2])
def test_rotation_brings_a_vortex_only_above_its_threshold(fovea, ranks):
    """At weak interaction that is 1 - g / (8 pi), and the vortex has one unit of angular momentum."""
    case = trapped([8, 8], [48, 48], interaction=2)
    slow, fast = (
        fovea.run({**case, "rotation": w}, out=str(w), ranks=ranks)["results"]["ground_state"] for w in (0.9, 0.95)
    )
    assert (slow["vortex_count"], fast["vortex_count"]) == (0, 1)
    assert (slow["angular_momentum"], fast["angular_momentum"]) == pytest.approx((0, 1), abs=1e-4)


def test_a_lattice_has_feynmans_density_of_vortices(fovea):
    case = trapped([10, 10], [96, 96], interaction=400, rotation=0.7, ground_state={"starts": 2})
    ground = fovea.run(case)["results"]["ground_state"]
    # The cloud's area is 3 pi <r^2>, with rotation / pi vortices in each unit; those at its rim are missing.
    assert 0.5 < ground["vortex_count"] / (3 * 0.7 * ground["mean_square_radius"]) < 1.1
    assert ground["vortex_charge"] == ground["vortex_count"] and ground["residual"] < 1e-4


@pytest.mark.parametrize("ranks", [1, 2])
def test_accuracy_chooses_grid_and_steps(fovea, ranks):
    case = box([9, 9], None, potential="(x^2 + y^2) / 2", end_time=1, accuracy=1e-6)
    summary = fovea.run({**case, "initial": {"density": "exp(-(x - 2)^2 - y^2)"}}, ranks=ranks)
    (x, y), [field] = fields(fovea)
    phase = np.sin(2) - 2 * np.sin(1) * x - 1
    error = distance(field, np.exp(-((x - 2 * np.cos(1)) ** 2 + y**2) / 2 + 1j * phase))
    assert error <= min(1e-6, 3 * summary["results"]["error_estimate"])


def test_a_restart_in_the_search_or_the_dynamics_changes_nothing(fovea):
    case = trapped([7, 7], [40, 36], interaction=10, rotation=0.2, end_time=0.5, initial={"phase": "x"})
    steps = fovea.run(case, out="whole", ranks=2)["steps"]
    for count in (5, steps - 10):
        fovea.run(case, "--max-steps", count, ranks=2, exit_code=75)
    fovea.run(case, ranks=2)
    fovea.run(case, "--max-steps", 5, out="other", exit_code=75)
    fovea.run(case, out="other", ranks=3)
    whole, same, other = (fields(fovea, out)[1] for out in ("whole", "run", "other"))
    assert np.array_equal(whole, same) and distance(other, whole) < 1e-7


def test_a_run_starts_from_another_on_a_finer_grid(fovea):
    fovea.run(trapped([8, 8], [56, 56], interaction=5), out="ground")
    mu = fovea.summary("ground")["results"]["ground_state"]["chemical_potential"]
    fovea.run(trapped([8, 8], [64, 72], interaction=5, initial={"run": "ground"}, end_time=0.5), ranks=2)
    before, after = (
        table["re"] + 1j * table["im"] for table in (fovea.export(out, "20,30") for out in ("ground", "run"))
    )
    assert distance(after, before * np.exp(-0.5j * mu)) < 1e-6


@pytest.mark.parametrize(
    ("case", "words"),
    [
        (box([4], [64], initial={"density": "exp(-x^2)"}, end_time=2), "edge of the box along x"),
        (trapped([8, 8], [64, 16], interaction=50), "edge of the spectrum along y"),
    ],
)
def test_a_cloud_at_an_edge_is_warned_of(fovea, case, words):
    assert words in " ".join(fovea.run(case)["warnings"])


def test_an_imprinted_vortex_ends_the_ladder(fovea):
    case = trapped([6, 6], None, interaction=10, initial={"phase": "atan2(y, x)"}, end_time=0.002)
    summary = fovea.run(case, "output.snapshots=0")
    assert "default accuracy" in summary["warnings"][-1] and 1e-4 < summary["results"]["error_estimate"] < 0.2
    assert summary["results"]["final"]["vortex_charge"] == 1 and max(summary["results"]["points"]) < 1000
    assert "has a jump or a kink" in fovea("run", "case.yaml", "accuracy=1e-4", exit_code=2).stderr


CLOUD = {"initial": {"density": "exp(-x^2 - y^2) / pi"}, "end_time": 6}


@pytest.mark.parametrize(
    ("keys", "exit_code", "words"),
    [
        ({"interaction": -10}, 1, "collapses to the grid's spacing"),
        ({"interaction": -20, **CLOUD}, 1, "collapses at t = 0."),
        ({"rotation": 1.1}, 2, "faster than the trap can hold"),
        ({"rotation": "t", "damping": 0.3, **CLOUD, "initial": {"density": "exp(-(x - 1)^2 - y^2)"}}, 1, "faster than"),
        ({"potential": "1 / hypot(x, y)"}, 2, "at x = 0, y = 0"),
        ({"potential": "(x^2 + y^2) * sqrt(0.25 - t)", **CLOUD}, 1, "potential is not finite at"),
    ],
)
def test_a_failure_names_its_cause_and_keeps_the_last_good_state(fovea, keys, exit_code, words):
    source = fovea.write(trapped([6, 6], [48, 48], **keys))
    assert words in fovea("run", source, "--out", "run", exit_code=exit_code, ranks=2).stderr
    assert exit_code == 2 or np.isfinite(fovea.export()["re"]).all()


@pytest.mark.parametrize(
    ("settings", "exit_code", "words", "ranks"),
    [
        (["domain.upper=[6]"], 2, "domain.upper: has 1 coordinate", 1),
        (["grid.points=[16, 16, 16]"], 2, "grid.points: has 3 numbers", 1),
        (["initial.density=-y"], 2, "initial.density: is negative at x = -6, y = 0.75", 2),
        (["initial.phase=1 / y"], 2, "initial.phase: is not finite at x = -6, y = 0", 2),
        (["ground_state.guess.density=0"], 2, "ground_state.guess: has a norm of 0", 1),
        (["initial.run=line"], 2, "initial.run: is 1-D", 2),
        (["ground_state.max_iterations=2"], 1, "after 2 iterations", 2),
        (["interaction=sqrt(0.05 - t)"], 1, "interaction is not finite", 2),
        (["-ts_type", "euler"], 2, "-ts_type: must be", 1),
    ],
)
def test_a_run_that_cannot_go_on_says_why(fovea, settings, exit_code, words, ranks):
    if "initial.run=line" in settings:
        fovea.run(trapped([6], [32]), out="line")
    source = fovea.write(trapped([6, 6], [16, 16], end_time=0.1))
    done = fovea("run", source, "grid.distribute=always", *settings, exit_code=exit_code, ranks=ranks)
    assert words in done.stderr


def test_the_older_spelling_of_the_stepper_gives_the_same_bits(fovea):
    case = trapped([6], [32], initial={"phase": "x"}, end_time=0.1)
    fovea.run({**case, "solver": {"stepper": "rk4"}}, out="new")
    fovea.run({**case, "solver": {"method": "rk4"}}, out="file")
    fovea.run(case, "solver.method=rk4", out="override")
    fovea.run(case, out="default")
    new, *others = (fields(fovea, out)[1] for out in ("new", "file", "override", "default"))
    assert [np.array_equal(new, other) for other in others] == [True, True, False]
