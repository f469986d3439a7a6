"""The ode app's restarts, refusals, failures, warnings and figures."""

import re

import numpy as np
import pytest
from ode_cases import coupled, error_of, oscillator, oscillator_solution, system


@pytest.mark.parametrize(
    ("stiffness", "solver", "stop", "ranks"),
    [
        (1e6, {}, 60, 2),
        (1e6, {"method": "bdf", "rtol": 1e-8, "jacobian": "sparse"}, 33, 3),
        (1, {"method": "adams", "rtol": 1e-10}, 41, 1),
        (1, {"method": "bdf6", "step": 0.02}, 3, 1),
        (1, {"method": "abm4", "step": 0.02, "corrections": 1}, 20, 1),
        (100, {"method": "lobatto-iiia3", "rtol": 1e-7}, 20, 1),
    ],
)
def test_a_continued_run_is_the_uninterrupted_one(fovea, stiffness, solver, stop, ranks):
    events = {"zero": {"when": "y", "stop": False}}
    case = coupled(stiffness, events=events, probes=[0.01, 1.9], **({"solver": solver} if solver else {}))
    whole = fovea.run(case, out="whole")
    fovea.run(case, "--max-steps", stop, exit_code=75)
    continued = fovea.run(case, ranks=ranks)
    assert continued["resumed_from_step"] == stop and continued["results"] == whole["results"]
    assert fovea("export", "run").stdout == fovea("export", "whole").stdout


def test_a_finished_run_goes_on_to_a_later_end(fovea):
    fovea.run(oscillator(5, solver={"method": "abm6", "rtol": 1e-10}))
    fovea("resume", "run", "end_time=12")
    table = fovea.export()
    assert table["t"][-1] == 12 and (np.diff(table["t"]) > 0).all() and error_of(table, oscillator_solution) < 1e-7


GOOD = "app: ode\nequations:\n  x: v\n  v: -x\ninitial:\n  x: 1\n  v: 0\nend_time: 1\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GOOD.replace("-x", "-k*x"), r"case.yaml:4.*equations.v.*'k'"),
        (GOOD.replace("  v: 0\n", ""), r"case.yaml:4.*equations.v.*no initial value"),
        (GOOD.replace("  v: 0\n", "  v: 0\n  w: 1\n"), r"case.yaml:8.*initial.w.*no equation"),
        (GOOD.replace("  x: v", "  x': v"), r"case.yaml:3.*is written 'x: v'"),
        (GOOD.replace("-x", "-x/t"), r"case.yaml:4.*no finite value at the start"),
        (GOOD + "definitions: {a: b, b: x}", r"case.yaml:9.*definitions.a.*later definition"),
        (GOOD + "events: {hit: x == 0}", r"case.yaml:9.*write 'a - b'"),
        (GOOD + "output: {times: [2]}", r"case.yaml:9.*outside the run"),
        (GOOD + "solver: {method: rk44}", r"case.yaml:9.*solver.method.*rk4"),
        (GOOD + "solver: {method: bdf, step: 0.1}", r"case.yaml:9.*chooses its own steps"),
        (GOOD + "solver: {tableau: {a: [[1]], b: [1, 1]}}", r"case.yaml:9.*must sum to 1"),
        (GOOD.replace("-x", "-sin(x)") + "solver: {method: pade2-2}", r"case.yaml:9.*needs linear equations"),
    ],
)
def test_bad_input_is_refused_with_its_line(fovea, text, message):
    assert re.search(message, fovea("run", fovea.write(text), exit_code=2).stderr)


@pytest.mark.parametrize(
    ("rate", "solver", "cause", "time", "ranks"),
    [
        ("u^2", {}, "blows up", 1, 2),
        ("u^2", {"method": "bdf"}, "blows up", 1, 1),
        ("u^2", {"method": "rk4", "step": 1e-4}, "blows up", 1, 1),
        ("exp(u)", {}, "blows up", np.exp(-1), 1),
        ("1000*u", {}, "blows up", 0.7, 1),
        ("-1/u", {}, "singular", 0.5, 1),
        ("sqrt(1.5 - t)", {}, "no finite value", 1.5, 1),
    ],
)
def test_a_failure_gives_its_time_and_cause(fovea, rate, solver, cause, time, ranks):
    source = fovea.write(system({"u": rate}, {"u": 1}, 2, **({"solver": solver} if solver else {})))
    message = fovea("run", source, "--out", "run", ranks=ranks, exit_code=1).stderr
    assert message.count(cause) == 1 and fovea.summary()["status"] == "failed"
    assert float(re.search(r"t = (\d+\.?\d*)", message)[1]) == pytest.approx(time, rel=0.02 if time == 0.7 else 1e-3)
    table = fovea.export()
    assert np.isfinite(table["u"]).all() and table["t"][-1] > time - 0.03


@pytest.mark.parametrize(
    ("stiffness", "solver", "warning"),
    [
        (1, {"method": "bdf7", "step": 0.02}, "not zero-stable.*use bdf1 to bdf6"),
        (1e4, {"method": "dormand-prince", "rtol": 1e-6}, "stiff.*crawls.*use solver.method auto"),
        (1e4, {"method": "adams", "rtol": 1e-6}, "stiff.*crawls.*use solver.method auto"),
        (1, {"method": "heun", "step": 0.25}, "under-resolved"),
    ],
)
def test_a_poor_method_draws_a_warning(fovea, stiffness, solver, warning):
    assert re.search(warning, " ".join(fovea.run(coupled(stiffness, solver=solver))["warnings"]))


def test_the_figure_shows_time_phase_and_steps(fovea, monkeypatch):
    monkeypatch.syspath_prepend(fovea.root / "apps/plot")
    monkeypatch.setenv("MPLBACKEND", "Agg")
    from fovea import Result, ode

    fovea.run(oscillator(30, output={"phase": ["v", "x"]}))
    with Result(fovea.folder / "run") as result:
        curves, steps, phase = ode.draw(result).axes
    t, x = curves.lines[0].get_data()
    assert np.abs(x - np.sin(t)).max() < 1e-5 and np.diff(t).max() < 0.5
    assert phase.get_xlabel() == "v" and np.hypot(*phase.lines[0].get_data()) == pytest.approx(1, abs=1e-5)
    assert steps.lines[0].get_label().startswith("explicit")
