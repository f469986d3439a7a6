"""The job scripts, against stand-ins for the schedulers' commands. tests/cluster has the real Slurm."""

import csv
import os
import shutil
import signal
import subprocess

import pytest
from toy import ENDLESS, FIXED, history

STAND_INS = {
    "squeue": 'echo "${LEFT:-1-00:00:00}"',
    "bjobs": 'echo "3:59 L"',
    "qstat": "printf 'Job Id: 7.server\\n    Account_Name = lab\\n    Resource_List.select = 2:ncpus=\\n\\t8\\n"
    "    Resource_List.walltime = 04:00:00\\n'",
    "scontrol": "",
    "qsub": "",
    # It is given its ranks by the scheduler.
    "mpirun": f'[ "$1" = -n ] || set -- -n 2 "$@"; exec {shutil.which("mpirun")} "$@"',
}


@pytest.fixture
def submit(fovea):
    tools = fovea.folder / "tools"
    tools.mkdir()
    for name, action in STAND_INS.items():
        (tools / name).write_text(f'#!/bin/sh\necho "{name} $*" >> {fovea.folder}/calls\n{action}\n')
        (tools / name).chmod(0o755)
    variables = {
        **{"SLURM_JOB_ID": "7", "SLURM_ARRAY_JOB_ID": "7", "LSB_JOBID": "7", "INPUT": "my case.yaml"},
        **{"PBS_JOBID": "7.server", "PBS_O_QUEUE": "long", "PBS_O_WORKDIR": str(fovea.folder)},
        "PATH": os.pathsep.join([str(tools), str(fovea.program.parent), fovea.environment["PATH"]]),
    }

    def start(script, *arguments, **more):
        (fovea.folder / "calls").write_text("")
        command = ["bash", fovea.root / "jobscripts" / script, *arguments]
        environment = {**fovea.environment, **variables, **more}
        process = subprocess.Popen(command, cwd=fovea.folder, env=environment, text=True, stderr=subprocess.PIPE)
        fovea.started.append(process)
        return process

    return start


def outcome(fovea, process):
    """The script's exit code, whether it asked to run again, and what it called."""
    process.communicate(timeout=120)
    calls = (fovea.folder / "calls").read_text()
    return process.returncode, process.returncode == 75 or "scontrol requeue 7" in calls or "qsub" in calls, calls


@pytest.mark.parametrize(("script", "seconds"), [("slurm.sh", 86340), ("pbs.sh", 14340), ("lsf.sh", 14280)])
def test_a_warning_requeues_and_a_finished_run_does_not(fovea, submit, script, seconds):
    fovea.write(ENDLESS, "my case.yaml")
    process = submit(script, "my case.yaml")
    fovea.wait_for("runs/my case/run.log", process)
    process.send_signal(signal.SIGUSR1)
    code, requeued, calls = outcome(fovea, process)
    assert requeued and code == (75 if script == "lsf.sh" else 0) and f"--wall-time {seconds}s" in calls
    assert script != "pbs.sh" or "-A lab -q long -l select=2:ncpus=8 -l walltime=04:00:00" in calls
    assert fovea.summary("runs/my case")["status"] == "stopped"
    fovea("resume", "runs/my case", "end_time=0.1", "fault.pause=0 s", "output.snapshots=0")
    assert outcome(fovea, submit(script, "my case.yaml"))[:2] == (0, False)


def test_the_time_left_is_passed_on(fovea, submit):
    assert outcome(fovea, submit("slurm.sh", fovea.write(ENDLESS), LEFT="0:02"))[:2] == (0, True)
    assert fovea.summary("runs/case")["status"] == "stopped"


@pytest.mark.parametrize("argument", ["fault.time=0.5", "points=-1", "--overwrite"])
def test_a_failed_run_is_not_requeued(fovea, submit, argument):
    assert outcome(fovea, submit("slurm.sh", fovea.write(FIXED), argument))[:2] == (1, False)


@pytest.mark.parametrize(
    "ending", ["killed with no checkpoint", "cancelled", "fovea stop", "killed after a checkpoint"]
)
def test_only_saved_work_that_nobody_stopped_is_requeued(fovea, submit, ending):
    saves = ending == "killed after a checkpoint"
    process = submit("slurm.sh", fovea.write(ENDLESS), "--out", "run", f"checkpoint.every={0 if saves else 1} h")
    fovea.wait_for("run/checkpoint.h5" if saves else "run/run.log", process)
    if ending == "cancelled":
        process.terminate()
    elif ending == "fovea stop":
        fovea("stop", "run")
    else:
        [launcher] = fovea.children(process.pid)
        os.kill(fovea.children(launcher)[-1], signal.SIGKILL)
    assert outcome(fovea, process)[:2] == ((0, True) if saves else (1, False))
    assert ending.startswith("killed") or fovea.summary()["status"] == "stopped"


def test_an_array_runs_the_members_and_the_sweep_collects_them(fovea, submit):
    source = fovea.write(FIXED)
    for task, requeued in [("1", True), ("1", False), ("2", False)]:
        process = submit(
            "slurm-array.sh", source, "rate=1,2", *["--max-steps", "9"] * requeued, SLURM_ARRAY_TASK_ID=task
        )
        assert outcome(fovea, process)[:2] == (0, requeued)
    members = fovea.folder / "runs/case-sweep/members"
    logs = [path.read_text() for path in sorted(members.glob("*/run.log"))]
    fovea("sweep", source, "rate=1,2")
    assert [path.read_text() for path in sorted(members.glob("*/run.log"))] == logs
    rows = list(csv.DictReader((members.parent / "results.csv").read_text().splitlines()))
    assert [float(row["largest"]) for row in rows] == [
        history(members / name)["largest"][-1] for name in ["0001", "0002"]
    ]


def test_the_workstation_script_goes_on_until_the_end(fovea, submit):
    process = submit("workstation.sh", fovea.root / "jobscripts/hosts.txt", fovea.write(FIXED), "--max-steps", "40")
    code, _, calls = outcome(fovea, process)
    assert code == 0 and calls.count("mpirun --hostfile") == 3 and fovea.summary("runs/case")["status"] == "finished"


@pytest.mark.parametrize("script", ["slurm.sh", "pbs.sh", "lsf.sh"])
def test_the_name_of_an_input_is_never_run(fovea, submit, script):
    name = fovea.write(FIXED, "it's $(touch ran) & `touch ran`; é.yaml").name
    assert outcome(fovea, submit(script, *[name] * (script == "slurm.sh"), INPUT=name))[:2] == (0, False)
    assert fovea.summary(f"runs/{name[:-5]}")["status"] == "finished" and not (fovea.folder / "ran").exists()


def test_the_scaling_script_times_each_rank_count(fovea, submit):
    assert outcome(fovea, submit("scaling.sh", fovea.write(FIXED), SLURM_NTASKS="3", STEPS="20"))[0] == 0
    rows = list(csv.DictReader((fovea.folder / "scaling-7.csv").read_text().splitlines()))
    assert [(row["ranks"], row["steps"]) for row in rows] == [("1", "20"), ("2", "20")]
    assert all(float(value) > 0 for row in rows for value in row.values())
