"""The ode app's restarts, refusals, failures, warnings and figures."""

import re

import numpy as np
import pytest
from ode_cases import coupled, error_of, oscillator, oscillator_solution, system


@pytest.mark.parametrize(
    ("stiffness", "solver", "stop", "ranks"),
    [
        (1e6, {}, 60, 2),
        (1e6, {"stepper": "bdf", "tolerance": 1e-8, "jacobian": "sparse"}, 33, 3),
        (1, {"stepper": "adams", "tolerance": 1e-10}, 41, 1),
        (1, {"stepper": "bdf6", "step": 0.02}, 3, 1),
        (1, {"stepper": "abm4", "step": 0.02, "corrections": 1}, 20, 1),
        (100, {"stepper": "lobatto-iiia3", "tolerance": 1e-7}, 20, 1),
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
    fovea.run(oscillator(5, solver={"stepper": "abm6", "tolerance": 1e-10}))
    fovea("resume", "run", "end_time=12")
    table = fovea.export()
    assert table["t"][-1] == 12 and (np.diff(table["t"]) > 0).all() and error_of(table, oscillator_solution) < 1e-7


def test_the_older_spellings_of_keys_give_the_same_bits(fovea):
    older = {"method": "bdf", "rtol": 1e-7, "atol": 1e-9}
    new = fovea.run(oscillator(solver={"stepper": "bdf", "tolerance": 1e-7, "absolute_tolerance": 1e-9}), out="new")
    assert fovea.run(oscillator(solver=older), out="file")["results"] == new["results"]
    overrides = [f"solver.{key}={value}" for key, value in older.items()]
    assert fovea.run(oscillator(), *overrides)["results"] == new["results"]


def test_a_name_may_have_blanks_but_no_placeholder(fovea):
    assert fovea.run(oscillator(solver={"stepper": "Taylor 8"}))["results"]["method"] == "taylor8"
    for name in ["abmN", "taylorN", "padeM-N", "gaussN"]:
        source = fovea.write(oscillator(solver={"stepper": name}))
        assert "stands for several methods" in fovea("check", source, exit_code=2).stderr


def test_refusals_after_the_first_step_leave_the_run_whole(fovea):
    case = oscillator(5, solver={"tolerance": 1e-8, "first_step": 1}, output={"snapshots": 10})
    fovea.run(case, "--max-steps", 1, exit_code=75)  # at the first snapshot, within the first step
    assert "already stepped" in fovea("resume", "run", "end_time=0.7", ranks=2, exit_code=2).stderr
    fovea("resume", "run")
    for flags, words in [(["--points", "1"], "from 2 up"), (["--points", "9", "--spectrum"], "spectrum")]:
        assert words in fovea("export", "run", *flags, ranks=2, exit_code=2).stderr
    assert error_of(fovea.export(), oscillator_solution) < 1e-6


@pytest.mark.parametrize(
    ("more", "arguments", "exit_code", "words"),
    [
        ({"events": {"bad": "sqrt(u - 2)"}}, [], 2, "events.bad: has no value at the start"),
        ({}, ["-ts_type", "rk"], 2, "cannot choose the method"),
        ({"solver": {"jacobian": "sparse", "step": 1.5}}, [], 1, "Newton's method finds no solution"),
        ({"solver": {"step": 1e-9}}, ["output.every_step=true"], 2, "needs 64 GB of memory"),
    ],
)
def test_a_run_that_cannot_start_says_so_once(fovea, more, arguments, exit_code, words):
    source = fovea.write(system({"u": "u^2"}, {"u": 1}, 2, limits={"memory": "1 GB"}, **more))
    assert fovea("run", source, *arguments, ranks=2, exit_code=exit_code).stderr.count(words) == 1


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
        (GOOD + "solver: {stepper: rk44}", r"case.yaml:9.*solver.stepper.*rk4"),
        (GOOD + "solver: {stepper: bdf, step: 0.1}", r"case.yaml:9.*chooses its own steps"),
        (GOOD + "solver: {tableau: {a: [[1]], b: [1, 1]}}", r"case.yaml:9.*must sum to 1"),
        (GOOD.replace("-x", "-sin(x)") + "solver: {stepper: pade2-2}", r"case.yaml:9.*needs linear equations"),
    ],
)
def test_bad_input_is_refused_with_its_line(fovea, text, message):
    assert re.search(message, fovea("run", fovea.write(text), exit_code=2).stderr)


@pytest.mark.parametrize(
    ("rate", "solver", "cause", "time", "ranks"),
    [
        ("u^2", {}, "blows up", 1, 2),
        ("u^2", {"stepper": "bdf"}, "blows up", 1, 1),
        ("u^2", {"stepper": "rk4", "step": 1e-4}, "blows up", 1, 1),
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
        (1, {"stepper": "bdf7", "step": 0.02}, "not zero-stable.*use bdf1 to bdf6"),
        (1e4, {"stepper": "dormand-prince", "tolerance": 1e-6}, "stiff.*crawls.*use solver.stepper auto"),
        (1e4, {"stepper": "adams", "tolerance": 1e-6}, "stiff.*crawls.*use solver.stepper auto"),
        (1, {"stepper": "heun", "step": 0.25}, "under-resolved"),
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
