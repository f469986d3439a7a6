"""Bad input and usage: exit 2, one message, nothing written or lost."""

import os
import shutil

import pytest
import yaml
from toy import FIXED, contents


def errors(done):
    return [line for line in done.stderr.splitlines() if line.startswith("error: ")]


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_all_errors_come_at_once_and_once_only(fovea, ranks):
    fovea.write("app: toy\nend_tme: 1\nrate: 2x\nfault:\n  pause: 3\npoints: -4\n")
    lines = errors(fovea("run", "case.yaml", "solver.stp=1", ranks=ranks, exit_code=2))
    starts = ["case.yaml:2: end_tme", "case.yaml:3: rate", "case.yaml:5: fault.pause", "case.yaml:6: points"]
    assert len(lines) == 5
    assert all(line.startswith(f"error: {start}") for line, start in zip(lines, starts, strict=False))
    assert "command line, 'solver.stp=1'" in lines[4] and "did you mean 'step'" in lines[4]
    assert not (fovea.folder / "runs").exists()


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        ("app: toy\n  a: b\n", [], "case.yaml:2: not valid YAML"),
        ("end_time: 1\n", [], "app: is missing"),
        ("ap: toy\n", [], "did you mean 'app'"),
        ("app: nothing-such\n", [], "case.yaml:1: app: there is no app"),
        ("app: toy\n", ["--max-step", "3"], "did you mean '--max-steps'"),
        ("app: toy\nend_time: 1\npoints: 1e14\n", [], "of memory"),
        ("app: toy\nend_time: 1\ninitial: 1/x\n", ["--out", "run"], "case.yaml:3: initial: is not finite"),
        ("app: toy\nend_time: 1\nfactors: absent.csv\n", [], "case.yaml:3: factors: absent.csv: cannot be read"),
        ("app: toy\nend_time: 1\n", ["--out", "case.yaml/run"], "cannot write in the run folder case.yaml/run"),
    ],
)
def test_one_message_under_a_launcher(fovea, text, arguments, message):
    [line] = errors(fovea("run", fovea.write(text).name, *arguments, ranks=2, exit_code=2))
    assert message in line
    assert os.listdir(fovea.folder) == ["case.yaml"]


def test_a_folder_that_cannot_be_written(fovea):
    # Nobody, root included, can make a folder in /proc.
    [line] = errors(fovea("run", fovea.write(FIXED), "--out", "/proc/fovea", exit_code=2))
    assert "/proc/fovea" in line and "--out" in line


def test_another_input_is_refused_and_nothing_is_lost(fovea):
    fovea.run(FIXED)
    before = contents(fovea.folder / "run")
    done = fovea("run", "case.yaml", "points=12", "--out", "run", ranks=2, exit_code=2)
    assert "points: was 10, now 12" in done.stderr and "--overwrite" in done.stderr
    fovea("run", "case.yaml", "initial=1/x", "--out", "run", "--overwrite", exit_code=2)
    assert "points: was 10, now 12" in fovea("resume", "run", "points=12", exit_code=2).stderr
    assert "already at t = 1" in fovea("resume", "run", "end_time=0.5", exit_code=2).stderr
    assert contents(fovea.folder / "run") == before


def test_overwrite_replaces_only_the_run(fovea):
    fovea.run(FIXED)
    notes = fovea.write("mine", "run/notes.txt")
    assert fovea.run(FIXED, "points=12", "--overwrite")["resumed_from_step"] == 0
    assert len(fovea.export()) == 12 and notes.read_text() == "mine"


@pytest.mark.parametrize("name", ["input.yaml", "summary.json", "result.h5"])
def test_a_users_own_file_is_never_replaced(fovea, name):
    fovea.write("", "run.log")
    path = fovea.write(FIXED, name)
    before = path.read_text()
    assert "no run wrote" in fovea("run", fovea.write(FIXED), "--out", ".", "--overwrite", exit_code=2).stderr
    assert path.read_text() == before


def test_an_override_of_a_parameter_that_nothing_uses_draws_a_warning(fovea):
    [warning] = fovea.run({**FIXED, "rate": "k"}, "parameters.k=1", "parameters.kk=2")["warnings"]
    assert "nothing uses the parameter 'kk'" in warning


def test_check_shows_the_resolved_input_and_the_memory(fovea):
    text = fovea("check", fovea.write(FIXED), "points=2^20").stdout
    assert yaml.safe_load(text)["checkpoint"] == {"every": "15 min"}
    assert "Memory needed: 33.6 MB" in text
    assert "initial: is not finite" in fovea("check", "case.yaml", "initial=1/x", exit_code=2).stderr
    assert os.listdir(fovea.folder) == ["case.yaml"]


def test_the_folder_reproduces_a_run_with_its_tables(fovea):
    (fovea.folder / "données d'essai").mkdir()
    source = fovea.write({**FIXED, "factors": "my factors.txt"}, "données d'essai/case.yaml")
    fovea.write("# two\n2\n1.5\n", "données d'essai/my factors.txt")
    fovea.run(source)
    fovea.write("factor\n2\n1.6\n", "données d'essai/my factors.txt")
    assert "the table's numbers differ" in fovea("run", source, "--out", "run", exit_code=2).stderr
    shutil.rmtree(source.parent)
    fovea.run(fovea.folder / "run/input.yaml", out="again")
    fovea.run({**FIXED, "initial": "3 * (1 + x)"}, out="plain")
    assert fovea.export("again").tobytes() == fovea.export("plain").tobytes()
