"""The commands around a run: status, export, help, and what a terminal shows."""

import os
import pty
import socket
import subprocess

import h5py
import pytest
from toy import ENDLESS, FIXED, contents, true_error


def test_a_finished_run_has_its_files_and_is_not_run_again(fovea):
    fovea("run", fovea.write({**FIXED, "initial": "1000 + x"}, "decay.yaml"))
    folder = fovea.folder / "runs/decay"
    summary = fovea.summary(folder)
    assert (summary["status"], summary["app"], summary["ranks"], summary["steps"]) == ("finished", "toy", 1, 100)
    assert summary["results"]["solver"] == {"steps": [0.01]} and summary["results"]["infinite"] is None
    assert summary["solve_seconds"] > 0 and summary["versions"]["format"] == 1
    assert len(summary["warnings"]) == 1 and (folder / "run.log").read_text().count("start lower") == 1
    before = contents(folder)
    assert {path.name for path in before} == {"input.yaml", "summary.json", "result.h5", "checkpoint.h5", "run.log"}
    again = fovea("run", "decay.yaml", "checkpoint.every=1 s", ranks=2)
    assert "already finished" in again.stdout and "largest" in again.stdout and "start lower" in again.stderr
    assert contents(folder) == before
    status = fovea("status", folder).stdout
    assert "finished" in status and "largest" in status and "step 100" in status


def test_the_result_can_be_copied_alone(fovea):
    fovea.run(FIXED, "--max-steps", 35, exit_code=75, ranks=2)
    fovea.run(FIXED)
    with h5py.File((fovea.folder / "run/result.h5").rename(fovea.folder / "alone.h5")) as file:
        assert file.attrs["format_version"] == 1 and file["snapshots/000003/u"].attrs["unit"] == b"kg"
        assert file["diagnostics/largest"][()].tolist() == [
            group["u"][()].max() for group in file["snapshots"].values()
        ]
        assert file["diagnostics/t"][()] == pytest.approx([k / 10 for k in range(11)])


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_export_gives_every_row_in_order(fovea, ranks):
    fovea.run(FIXED, "points=8192")
    table = fovea.export(ranks=ranks)
    assert table["x"].tolist() == [i / 8192 for i in range(8192)] and true_error(table) < 1e-4


def test_export_to_a_reader_that_leaves_or_a_full_disk(fovea):
    fovea.run(FIXED, "points=20000")
    process = fovea.start("export", "run")
    assert process.stdout.readline() == "x,u\n"
    process.stdout.close()
    assert (process.stderr.read(), process.wait()) == ("", 0)
    with open("/dev/full", "w") as full:
        assert "No space left" in fovea("export", "run", stdout=full, exit_code=1).stderr


def test_export_warns_of_an_unfinished_run(fovea):
    fovea.run(FIXED, "--max-steps", 5, exit_code=75)
    assert "not the final state" in fovea("export", "run").stderr


@pytest.mark.parametrize("command", ["status", "stop", "export", "resume", "plot"])
def test_a_folder_without_a_run(fovea, command):
    assert "nowhere holds no" in fovea(command, "nowhere", exit_code=2).stderr
    assert os.listdir(fovea.folder) == []


def test_help_needs_no_mpi_and_prints_once(fovea):
    assert fovea("help", "toy", ranks=2).stdout.count("checkpoint.every") == 1
    fovea.environment["OMPI_MCA_pml"] = "none-such"
    assert "(default: 15 min)" in fovea("help", "toy").stdout
    assert "fovea resume DIR" in fovea("--help").stdout


def test_a_misspelt_petsc_option_draws_a_warning(fovea):
    done = fovea("run", fovea.write(FIXED), "-ts_monitr", "-log_view")
    assert "-ts_monitr" in done.stderr and "log_view" not in done.stderr and "VecMax" in done.stdout
    assert fovea.summary("runs/case")["petsc_options"] == "-ts_monitr -log_view"


@pytest.mark.parametrize("ranks", [1, 2])
def test_only_a_terminal_gets_a_progress_bar(fovea, ranks):
    arguments = ["run", fovea.write(ENDLESS), "--max-steps", 300]
    assert "\r" not in fovea(*arguments, ranks=ranks, exit_code=75).stdout.replace("\033", "\r")
    fovea.environment["TERM"] = "xterm"
    reader, terminal = pty.openpty()
    process = fovea.start(*arguments, ranks=ranks, stdout=terminal)
    os.close(terminal)
    shown = subprocess.run(["cat"], stdin=reader, capture_output=True).stdout.decode()
    os.close(reader)
    assert process.wait() == 75
    assert "\r[...................." in shown and " left, t = " in shown


def test_lone_launches_side_by_side_keep_apart(fovea):
    """A file stands in the place of the temporary folder that Open MPI would have them share."""
    temporary = fovea.folder / "tmp"
    temporary.mkdir()
    blocker = temporary / f"ompi.{socket.gethostname().split('.')[0]}.{os.getuid()}"
    blocker.touch()
    fovea.environment["TMPDIR"] = str(temporary)
    source = fovea.write({"app": "toy", "end_time": 1})
    for process in [fovea.start("check", source) for _ in range(4)]:
        assert process.wait(timeout=60) == 0, process.communicate()
    assert list(temporary.iterdir()) == [blocker]
