"""Every way to stop takes one path, and the same command continues."""

import os
import signal

import pytest
from toy import ENDLESS, FIXED, history, true_error


def start_endless(fovea, ranks):
    process = fovea.start("run", fovea.write(ENDLESS), "--out", "run", ranks=ranks)
    fovea.wait_for("run/run.log", process)
    return process


def assert_stopped_and_continues(fovea):
    summary = fovea.summary()
    assert summary["status"] == "stopped" and summary["checkpoint_step"] == summary["steps"] > 0
    again = fovea.run(ENDLESS, "--max-steps", 3, exit_code=75)
    assert (again["resumed_from_step"], again["steps"]) == (summary["steps"], summary["steps"] + 3)


@pytest.mark.parametrize(
    ("name", "ranks"), [("SIGUSR1", 1), ("SIGUSR1", 2), ("SIGUSR1", 3), ("SIGTERM", 1), ("SIGINT", 1), ("SIGHUP", 1)]
)
def test_a_signal(fovea, name, ranks):
    # A shell may have left these ignored.
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    process = start_endless(fovea, ranks)
    process.send_signal(getattr(signal, name))
    assert process.wait(60) == 75
    assert_stopped_and_continues(fovea)


def test_a_signal_to_one_rank_stops_all(fovea):
    process = start_endless(fovea, 3)
    os.kill(fovea.children(process.pid)[-1], signal.SIGTERM)
    assert process.wait(60) == 75
    assert_stopped_and_continues(fovea)


def test_a_signal_during_start_up_is_not_fatal(fovea):
    process = fovea.start("run", fovea.write(ENDLESS), "--out", "run")
    while os.readlink(f"/proc/{process.pid}/exe") == str(fovea.program):
        pass
    process.send_signal(signal.SIGUSR1)
    assert process.wait(60) == 75


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_wall_time(fovea, ranks):
    fovea.run(ENDLESS, "--wall-time", "1s", ranks=ranks, exit_code=75, timeout=60)
    assert_stopped_and_continues(fovea)


def test_fovea_stop_status_and_a_second_job(fovea):
    process = start_endless(fovea, 2)
    assert "status      running" in fovea("status", "run").stdout
    assert "another run is live" in fovea("run", "case.yaml", "--out", "run", "--overwrite", exit_code=2).stderr
    assert "time left" in fovea("status", "run").stdout
    fovea("stop", "run")
    assert process.wait(60) == 75
    assert "No run is live" in fovea("stop", "run").stdout
    assert_stopped_and_continues(fovea)


def test_a_dead_run_does_not_block(fovea):
    fovea.kill(start_endless(fovea, 1))
    assert "interrupted" in fovea("status", "run").stdout
    assert fovea.run(ENDLESS, "--max-steps", 2, exit_code=75)["steps"] == 2


def test_resume_to_a_later_end_and_the_original_command(fovea):
    fovea.run(FIXED)
    fovea("resume", "run", "end_time=2", "--max-steps", 15, ranks=2, exit_code=75)
    summary = fovea.run(FIXED, "checkpoint.every=1 h", ranks=3)
    assert (summary["resumed_from_step"], summary["steps"]) == (115, 200)
    assert true_error(fovea.export(), end_time=2) < 1e-4
    wanted = [k / 10 for k in range(11)] + [1.2, 1.4, 1.6, 1.8, 2]
    assert history(fovea.folder / "run")["positions"] == pytest.approx(wanted)


@pytest.mark.parametrize("ranks", [1, 3])
def test_a_failure_keeps_the_last_good_state_and_is_tried_again(fovea, ranks):
    done = fovea("run", fovea.write(FIXED), "fault.time=0.345", "--out", "run", ranks=ranks, exit_code=1)
    assert done.stderr.count("the toy broke at t = 0.35") == 1 and "last good state, at t = 0.35" in done.stderr
    assert fovea.summary()["status"] == "failed" and len(history(fovea.folder / "run")["u"]) == 4
    assert fovea.run(FIXED, "fault.time=0.345", exit_code=1)["resumed_from_step"] == 35
    fovea("resume", "run", "fault.time=9")
    fovea.run(FIXED, out="whole")
    assert history(fovea.folder / "run") == history(fovea.folder / "whole")


def test_a_failure_on_one_rank_ends_the_job(fovea):
    summary = fovea.run(FIXED, "fault.time=0.3", "fault.alone=true", ranks=2, exit_code=1, timeout=60)
    assert summary["status"] == "failed" and "the toy broke" in summary["error"]
