"""The ode app against exact solutions and published values. tests/unit/ivp has the order of every method."""

import h5py
import numpy as np
import pytest
from ode_cases import coupled, coupled_solution, error_of, oscillator, oscillator_solution, system


@pytest.mark.parametrize(
    ("name", "reference"),
    [("hires", "hires"), ("robertson", "rober"), ("oregonator", "orego"), ("van-der-pol", "vdpol")],
)
def test_stiff_problems_give_the_published_values(fovea, name, reference):
    done = fovea(
        "run",
        fovea.inputs / f"{name}.yaml",
        "solver.tolerance=1e-10",
        "solver.absolute_tolerance=1e-20",
        "--out",
        "run",
    )
    lines = (fovea.references / f"ivp-{reference}.csv").read_text().splitlines()
    published = [float(line.split(",")[-1]) for line in lines if line.startswith("y")]
    summary = fovea.summary()
    assert list(summary["results"]["final"].values()) == pytest.approx(published, rel=1e-8, abs=0)
    assert "radau-iia" in summary["results"]["method"] and "is stiff" in done.stdout and not summary["warnings"]


def test_arenstorfs_orbit_closes_with_explicit_steps(fovea):
    done = fovea("run", fovea.inputs / "arenstorf.yaml", "--out", "run")
    results = fovea.summary()["results"]
    assert results["final"] == pytest.approx({"x": 0.994, "y": 0, "u": 0, "v": -2.0015851063790824}, abs=1e-6)
    assert results["stiff_steps"] == 0 and "not stiff" in done.stdout and results["error_estimate"] <= 1e-6


@pytest.mark.parametrize(
    ("solver", "order"),
    [
        ({}, 5),
        ({"tableau": {"a": [["2/3"]], "b": ["1/4", "3/4"]}}, 2),
        ({"nodes": ["1/3", 1]}, 3),
        ({"multistep": {"alpha": [0, -1, 1], "beta": ["-1/12", "8/12", "5/12"]}}, 3),
        ({"stepper": "bdf5", "jacobian": "sparse"}, 5),
        ({"stepper": "heun", "corrections": 1}, 4),
        ({"stepper": "backward-euler", "corrections": 2}, 3),
    ],
)
def test_fixed_steps_show_their_order_between_the_steps_too(fovea, solver, order):
    errors = []
    for steps in [80, 160]:
        fovea.run(coupled(solver={**solver, "step": f"2/{steps}"}, output={"points": 38}), out=f"run{steps}")
        with h5py.File(fovea.folder / f"run{steps}/result.h5") as file:
            table = np.rec.fromarrays(file["snapshots/000000/trajectory"][()].T, names="t,x,y")
        errors.append(error_of(table, coupled_solution))
    assert order - 0.3 < np.log2(errors[0] / errors[1]) < order + 0.7


def pulses(t):
    return {"u": np.floor(t) / 100 + np.minimum(t % 1, 0.01)}


def kinetics(t):
    return {"a": np.exp(-1e4 * t), "b": 1e-12 * (np.exp(-t) - np.exp(-1e4 * t)) / (1e4 - 1)}


ACCURACY_CASES = {
    "stiff": (coupled(1e7, accuracy=1e-10), coupled_solution),
    "bdf": (coupled(1e4, accuracy=1e-7, solver={"stepper": "bdf"}), coupled_solution),
    "tr-bdf2": (coupled(1e4, accuracy=1e-5, solver={"stepper": "tr-bdf2"}), coupled_solution),
    "fixed-step": (coupled(accuracy=1e-6, solver={"stepper": "rk4", "step": 0.01}), coupled_solution),
    "long": (oscillator(500, accuracy=1e-5, solver={"stepper": "dormand-prince"}), oscillator_solution),
    "backward": (oscillator(-20, accuracy=1e-9, solver={"stepper": "adams"}), oscillator_solution),
    "abm12": (oscillator(20, accuracy=1e-9, solver={"stepper": "abm12"}), oscillator_solution),
    "pade": (oscillator(accuracy=1e-9, solver={"stepper": "pade3-3"}), oscillator_solution),
    "pulses": (system({"u": "mod(t, 1) < 0.01"}, {"u": 0}, 10.5, accuracy=1e-9), pulses),
    "tiny": (system({"a": "-1e4*a", "b": "1e-12*a - b"}, {"a": 1, "b": 0}, 3, accuracy=1e-8), kinetics),
    "root": (system({"u": "sqrt(t)"}, {"u": 0}, 1, accuracy=1e-8), lambda t: {"u": t**1.5 / 1.5}),
}


@pytest.mark.parametrize("name", ACCURACY_CASES)
def test_accuracy_is_met_and_honestly_estimated(fovea, name):
    case, solution = ACCURACY_CASES[name]
    estimate = fovea.run(case)["results"]["error_estimate"]
    assert error_of(fovea.export(), solution) <= min(case["accuracy"], 3 * estimate)


@pytest.mark.parametrize("solver", [{"stepper": "rk4", "step": 0.02}, {"stepper": "bdf3", "step": 0.01}])
def test_zadunaiskys_estimate_is_the_true_error(fovea, solver):
    results = fovea.run(coupled(solver={**solver, "global_error": "zadunaisky"}))["results"]
    errors = {name: results["final"][name] - exact for name, exact in coupled_solution(2).items()}
    assert results["global_error"]["final"] == pytest.approx(errors, rel=0.05, abs=0)


def test_steps_land_on_every_edge_of_a_train_of_narrow_pulses(fovea):
    results = fovea.run(system({"u": "cos(1000*t) > 0.9"}, {"u": 0}, 10, solver={"tolerance": 1e-9}))["results"]
    assert results["final"]["u"] == pytest.approx((1 + 2 * 1591) * np.arccos(0.9) / 1000, rel=1e-9)


def test_output_does_not_change_the_steps(fovea):
    case = oscillator(solver={"stepper": "dop853", "tolerance": 1e-10})
    plain = fovea.run(case, "output.every_step=true", out="plain")["results"]
    results = fovea.run(case, "output.times=[7, 0.1, pi]", "output.snapshots=7", "probes=[pi/2]")["results"]
    assert results["final"] == plain["final"] and len(fovea.export("plain")) == plain["accepted_steps"] + 1
    assert results["probes"][0] == pytest.approx({"x": 1, "v": 0}, abs=1e-9)
    listed, spaced = fovea.export(), fovea.export(points=1001)
    assert listed["t"].tolist() == [0.1, np.pi, 7] and spaced["t"] == pytest.approx(np.linspace(0, 10, 1001))
    assert max(error_of(table, oscillator_solution) for table in [listed, spaced]) < 2e-9


@pytest.mark.parametrize("method", ["auto", "gauss3", "bdf"])
def test_events_are_recorded_or_stop_the_run(fovea, method):
    events = {"zero": {"when": "x", "stop": False}, "top": {"when": "v", "direction": "falling", "stop": False}}
    events["done"] = "t > 9 and x < -1/2"
    results = fovea.run(oscillator(50, events=events, solver={"stepper": method}, accuracy=1e-9))["results"]
    assert results["events"]["zero"]["times"] == pytest.approx(np.pi * np.array([1, 2, 3]), abs=1e-8)
    assert results["events"]["top"]["times"] == pytest.approx(np.pi * np.array([0.5, 2.5]), abs=1e-8)
    assert results["stopped_by"] == "done" and results["time"] == pytest.approx(19 * np.pi / 6, abs=1e-8)
    assert fovea.export()[-1].tolist() == (results["time"], *results["final"].values())


def test_two_thousand_equations_use_a_sparse_jacobian(fovea):
    """A discrete sine is an exact solution of the heat equation on a grid. The cubic terms cancel on it."""
    n = 2000
    sines, rate = np.sin(np.pi * np.arange(n + 2) / (n + 1)), (2 * (n + 1) * np.sin(np.pi / (2 * n + 2))) ** 2
    u = ["0", *(f"u{i}" for i in range(1, n + 1)), "0"]
    equations = {
        u[i]: f"{(n + 1) ** 2}*({u[i - 1]} - 2*{u[i]} + {u[i + 1]}) - {u[i]}^3 + ({sines[i]}*decay)^3"
        for i in range(1, n + 1)
    }
    case = system(equations, {u[i]: sines[i] for i in range(1, n + 1)}, 0.1, definitions={"decay": f"exp(-{rate}*t)"})
    results = fovea.run(case, "solver.tolerance=1e-7")["results"]
    assert (results["jacobian"], results["jacobian_entries"]) == ("sparse", 3 * n - 2)
    assert list(results["final"].values()) == pytest.approx(sines[1:-1] * np.exp(-0.1 * rate), rel=1e-7)
    assert results["jacobians"] < results["stiff_steps"] / 2


def test_a_sweep_shares_its_runs_among_ranks(fovea):
    source = fovea.write(system({"u": "-k*u^2"}, {"u": 1}, 1, parameters={"k": 1}))
    fovea("sweep", source, "parameters.k=1,3,9", "--out", "run", ranks=2)
    rows = np.genfromtxt(fovea.folder / "run/results.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")
    assert rows["finalu"] == pytest.approx([1 / 2, 1 / 4, 1 / 10], abs=1e-6)
