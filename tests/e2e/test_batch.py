"""Books and sweeps: many runs in one launch."""

import csv
import io
import math
import signal

import pytest
from toy import ENDLESS, FIXED, LADDER, history

BOOK = """id,end_time,parameters.k,fault.time
=first,1,1,
second,2,if(1 < 2, 0.5, 0),
bad value,-1,1,
short,1
breaks,1,1,0.5
last,0.5,3,
"""
BASE = {"app": "toy", "book": "rows.csv", "parameters": {"k": 1}, "rate": "k", "initial": 1, "accuracy": 1e-5}


def table(fovea, out="run"):
    with open(fovea.folder / out / "results.csv", newline="") as file:
        return list(csv.DictReader(file))


def column(fovea, name, out="run"):
    return [row[name] for row in table(fovea, out)]


@pytest.mark.parametrize(("ranks", "options"), [(1, []), (2, []), (3, []), (3, ["--ranks-per-run", 3])])
def test_a_bad_row_has_its_own_line_and_loses_no_other(fovea, ranks, options):
    fovea.write(BOOK, "rows.csv")
    summary = fovea.run(BASE, *options, ranks=ranks, exit_code=1)
    assert summary["results"] == {"members": 6, "finished": 3, "failed": 3} and summary["status"] == "failed"
    rows = table(fovea)
    for index, exponent in [(0, 1), (1, 1), (5, 1.5)]:
        assert float(rows[index]["largest"]) == pytest.approx(math.exp(-exponent), abs=1e-4)
    assert "rows.csv:4: end_time: must be positive" in rows[2]["message"]
    assert "rows.csv:5: the row has 2 cells" in rows[3]["message"] and "the toy broke" in rows[4]["message"]
    assert rows[0]["id"] == "'=first" and rows[2]["end_time"] == "-1" and rows[2]["largest"] == ""
    assert not (fovea.folder / "run/members").exists()


def test_a_mended_book_runs_only_what_changed(fovea):
    fovea.write(BOOK, "rows.csv")
    fovea.run(BASE, exit_code=1)
    before = table(fovea)
    assert len(fovea("check", "case.yaml", exit_code=2).stderr.splitlines()) == 2
    fovea.write(
        BOOK.replace("-1,", "3,").replace("short,1", "short,1,2,").replace("1,0.5", "1,").replace("0.5,3", "0.5,4"),
        "rows.csv",
    )
    assert "4 of 6 runs to do" in fovea("run", "case.yaml", "--out", "run").stdout
    assert table(fovea)[:2] == before[:2] and float(table(fovea)[5]["largest"]) == pytest.approx(math.exp(-2), abs=1e-4)
    fovea.write((fovea.folder / "rows.csv").read_text().replace("=first,1,1,\n", ""), "rows.csv")
    assert "0 of 5 runs to do" in fovea("run", "case.yaml", "--out", "run").stdout and table(fovea)[0]["id"] == "second"
    assert list(csv.DictReader(io.StringIO(fovea("export", "run").stdout))) == table(fovea)
    assert "rate: was k, now 2*k" in fovea("run", "case.yaml", "rate=2*k", "--out", "run", exit_code=2).stderr
    assert "holds a book" in fovea("run", "case.yaml", "book=null", "end_time=1", "--out", "run", exit_code=2).stderr


def test_a_row_equals_the_lone_run_even_when_stopped_inside_it(fovea):
    lone = fovea.run(LADDER, out="lone")["results"]
    fovea.write("fault.pause\n0 s\n1 ms\n0 ms\n", "rows.csv")
    source = {**LADDER, "book": "rows.csv"}
    assert fovea.run(source, "--max-steps", 1, ranks=2, exit_code=75)["steps"] == 1
    # So short a time allows one step.
    fovea("resume", "run", "--wall-time", "0.001s", exit_code=75)
    assert column(fovea, "status") == ["finished", "waiting", "waiting"]
    assert (fovea.folder / "run/members/0002/checkpoint.h5").exists()
    assert fovea.run(source, ranks=3)["resumed_from_step"] == 1
    for name in ["largest", "error_estimate"]:
        assert [float(value) for value in column(fovea, name)] == [lone[name]] * 3


def test_a_killed_book_keeps_its_finished_rows(fovea):
    fovea.write("end_time\n" + "".join(f"{1 + k / 100}\n" for k in range(40)), "rows.csv")
    source = {**FIXED, "book": "rows.csv", "fault": {"pause": "0.2 ms"}}
    process = fovea.start("run", fovea.write(source), "--out", "run", ranks=2)
    journal = fovea.folder / "run/journal.jsonl"
    fovea.wait_for(journal, process)
    while journal.read_text().count('"finished"') < 6:
        assert process.poll() is None
    fovea.kill(process)
    journal.write_text(journal.read_text() + '{"tries": 1, "ro')
    assert fovea.run(source, ranks=3)["resumed_from_step"] >= 5
    fovea.run(source, out="whole")
    assert column(fovea, "largest") == column(fovea, "largest", "whole")


@pytest.mark.parametrize(
    ("rows", "override", "message"),
    [
        ("k\n1\n", "end_time=1", "rows.csv:1: 'k' is not a key that can vary; the nearest is 'parameters.k'"),
        ("parameters.kk\n1\n", "end_time=1", "parameters.kk: nothing uses this parameter"),
        ("end_time\n", "points=2", "needs a header of keys"),
        ("end_time\n1\n2\n", "poinst=2", "did you mean 'points'"),
        ("end_time\n1\n", "book=other.csv", "other.csv cannot be read"),
    ],
)
def test_an_error_of_the_whole_book_comes_before_any_work(fovea, rows, override, message):
    fovea.write(rows, "rows.csv")
    assert fovea("run", fovea.write(BASE), override, ranks=2, exit_code=2).stderr.count(message) == 1
    assert not (fovea.folder / "runs").exists()


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_a_sweep_gives_each_run_its_folder(fovea, ranks):
    fovea.write("2\n", "two.csv")
    fovea.write("3\n", "three.csv")
    arguments = ["sweep", fovea.write(FIXED), "factors=two.csv,three.csv", "end_time=0.5:1.5:0.5", "points=4"]
    fovea(*arguments, "--max-steps", 2, ranks=ranks, exit_code=75)
    (fovea.folder / "three.csv").rename(fovea.folder / "moved.csv")
    assert "4 of 6 runs to do" in fovea("resume", "runs/case-sweep", ranks=ranks).stdout
    assert column(fovea, "end_time", "runs/case-sweep") == ["0.5", "1", "1.5"] * 2
    fovea.run(FIXED, "factors=moved.csv", "points=4")
    assert history(fovea.folder / "runs/case-sweep/members/0005") == history(fovea.folder / "run")
    assert "other values" in fovea(*arguments, exit_code=2).stderr


def test_a_sweep_stops_as_a_run_does(fovea):
    arguments = ["sweep", fovea.write(ENDLESS), "rate=1,2,3", "--out", "run"]
    for stop in [lambda process: process.send_signal(signal.SIGUSR1), lambda _: fovea("stop", "run")]:
        (fovea.folder / "run/members/0002/run.log").unlink(missing_ok=True)
        process = fovea.start(*arguments, ranks=2)
        fovea.wait_for("run/members/0002/run.log", process)
        stop(process)
        assert process.wait(60) == 75 and fovea.summary()["status"] == "stopped"
    member = fovea.summary("run/members/0002")
    assert member["steps"] > member["resumed_from_step"] > 0
    assert not (fovea.folder / "run/members/0003").exists()


def test_a_sweep_with_a_failed_member_has_its_figure(fovea):
    arguments = ["sweep", fovea.write(FIXED), "--out", "run", "rate=1,2"]
    done = fovea(*arguments, "fault.time=0.5,2,3", "--ranks-per-run", 2, ranks=3, exit_code=1)
    assert done.stderr.count("2 of 6 runs failed") == 1
    assert column(fovea, "status") == ["failed", "finished", "finished"] * 2
    fovea("plot", "run")
    assert (fovea.folder / "run/figure.png").read_bytes().startswith(b"\x89PNG")
    fovea(*arguments, "--overwrite")
    assert sorted(path.name for path in (fovea.folder / "run/members").iterdir()) == ["0001", "0002"]


def test_a_member_that_kills_the_job_blocks_no_other(fovea):
    arguments = ["sweep", fovea.write(FIXED), "fault.pause=100,0,0.001 ms", "--out", "run"]
    for _ in range(2):
        (fovea.folder / "run/members/0001/run.log").unlink(missing_ok=True)
        process = fovea.start(*arguments)
        fovea.wait_for("run/members/0001/run.log", process)
        fovea.kill(process)
    assert column(fovea, "status") == ["waiting", "finished", "finished"]


def test_failed_members_do_not_keep_a_sweep_stopping(fovea):
    arguments = ["sweep", fovea.write(FIXED), "fault.time=0.1,0.2,5", "--max-steps", 1]
    assert [fovea(*arguments, exit_code=None).returncode for _ in range(4)] == [75, 75, 1, 1]


def test_members_run_alone_are_checked_and_never_cleared_while_live(fovea):
    arguments = ["sweep", fovea.write(FIXED), "--out", "run"]
    fovea(*arguments, "end_time=1,2", "--member", 1)
    fovea("resume", "run/members/0001", "end_time=5")
    assert "end_time: was 5, now 1" in fovea(*arguments, "end_time=1,2", exit_code=1).stderr
    (fovea.folder / "run/journal.jsonl").unlink()
    for name in ["results.csv", "sweep.csv"]:
        (fovea.folder / "run" / name).unlink()
    process = fovea.start(*arguments, "end_time=1,2,1e6", "--member", 3)
    fovea.wait_for("run/members/0003/run.log", process)
    assert "live in run/members/0003" in fovea(*arguments, "end_time=3,4", "--overwrite", exit_code=2).stderr
    fovea.kill(process)
    fovea(*arguments, "end_time=3,4", "--overwrite")


def test_a_sweep_continues_when_an_override_respells_a_key(fovea):
    (fovea.folder / "old.yaml").write_text(
        "{app: ode, equations: {y: -y}, initial: {y: 1}, end_time: 1, solver: {rtol: 1e-3}}"
    )
    sweep = ["sweep", "old.yaml", "solver.tolerance=1e-8", "end_time=1,2,3", "--out", "out", "--max-steps", "1"]
    fovea(*sweep, exit_code=75)
    fovea(*sweep, exit_code=75)
    fovea("resume", "out")
    assert fovea.summary("out")["results"]["finished"] == 3


def test_a_sweep_continues_in_the_other_spelling_of_its_key(fovea):
    source = fovea.write({"app": "ode", "equations": {"u": "-u"}, "initial": {"u": 1}, "end_time": 1})
    fovea("sweep", source, "solver.rtol=1e-4,1e-6", "end_time=1,2", "--out", "run")
    fovea("sweep", source, "solver.tolerance=1e-4,1e-6", "end_time=1,2", "--out", "run")
    assert fovea.summary()["results"]["finished"] == 4
    for other in "solver.tolerance=1e-4,1e-7", "solver.step=1e-4,1e-6":
        assert "other values" in fovea("sweep", source, other, "end_time=1,2", "--out", "run", exit_code=2).stderr
