"""A real Slurm with one node, in a network namespace that has only loopback."""

import os
import socket
import subprocess
import time

import pytest
from toy import FIXED, history

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmUser=root
AuthInfo=socket={home}/munge.socket,cred_expire=10
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=2,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
NodeName={host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=main Nodes={host} Default=YES MaxTime=1
"""


def wait_until(condition, seconds):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(1)


@pytest.fixture
def slurm(fovea):
    """A function that runs a command beside the scheduler."""
    home, namespace = fovea.folder / "slurm", f"fovea-slurm-{os.getpid()}"
    (home / "spool").mkdir(parents=True)
    # Nothing here uses control groups, and this plugin looks for none until they are used.
    (home / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")
    (home / "slurm.conf").write_text(CONFIGURATION.format(host=socket.gethostname().split(".")[0], home=home))
    (home / "munge.key").write_bytes(os.urandom(64))
    (home / "munge.key").chmod(0o600)
    path = f"{fovea.program.parent}:{fovea.environment['PATH']}"
    environment = {
        **fovea.environment,
        "PATH": path,
        "SLURM_CONF": str(home / "slurm.conf"),
        "OMPI_MCA_oob_tcp_if_include": "lo",
    }
    inside = ["ip", "netns", "exec", namespace]

    def call(*command, **more):
        return subprocess.run(
            [*inside, *command], cwd=fovea.folder, env={**environment, **more}, text=True, capture_output=True
        ).stdout

    def serve(*command):
        with open(home / f"{command[0]}.log", "w") as log:
            fovea.started.append(subprocess.Popen([*inside, *command], env=environment, stdout=log, stderr=log))

    subprocess.run(["ip", "netns", "add", namespace], check=True)
    try:
        call("ip", "link", "set", "lo", "up")
        call("ip", "address", "add", "127.0.0.2/8", "dev", "lo")
        files = [
            f"--{kind}={home}/munge.{name}"
            for kind, name in [("socket", "socket"), ("key-file", "key"), ("pid-file", "pid"), ("seed-file", "seed")]
        ]
        serve("munged", "--foreground", "--force", *files)
        wait_until((home / "munge.socket").exists, 30)
        serve("slurmctld", "-D")
        serve("slurmd", "-D")
        wait_until(lambda: "idle" in call("sinfo"), 60)
        yield call
    finally:
        for pid in subprocess.run(["ip", "netns", "pids", namespace], text=True, capture_output=True).stdout.split():
            subprocess.run(["kill", "-KILL", pid])
        subprocess.run(["ip", "netns", "delete", namespace], check=True)


def test_runs_cut_by_time_limits_end_with_the_uninterrupted_answer(fovea, slurm):
    source, scripts = fovea.write(FIXED), fovea.root / "jobscripts"
    # Every job may last a minute, and a run needs 100 steps of these pauses.
    submit = ["sbatch", "-p", "main", "--time=1", "--ntasks=2"]
    slurm(*submit, "--signal=B:USR1@0", scripts / "slurm.sh", source, "fault.pause=0.8 s", "--out", "by-wall-time")
    slurm(
        *submit,
        "--signal=B:USR1@25",
        scripts / "slurm.sh",
        source,
        "fault.pause=0.8 s",
        "--out",
        "by-warning",
        FOVEA_MARGIN="0",
    )
    slurm(*submit, "--signal=B:USR1@0", scripts / "slurm.sh", source, "fault.time=0.5", "--out", "failing")
    slurm(
        *submit,
        "--signal=B:USR1@0",
        "--ntasks=1",
        "--array=1-2",
        scripts / "slurm-array.sh",
        source,
        "fault.pause=0,0.4 s",
    )
    assert slurm("squeue", "-h")
    wait_until(lambda: not slurm("squeue", "-h"), 1200)

    fovea.run(FIXED, out="whole")
    cuts = {
        "by-wall-time": ("--wall-time", 2),
        "by-warning": ("a signal", 2),
        "runs/case-sweep/members/0002": ("--wall-time", 1),
    }
    for out, (reason, least) in cuts.items():
        count = (fovea.folder / out / "run.log").read_text().count(f"Stopped by {reason}")
        print(f"\n{out}: cut {count} times")
        assert count >= least and history(fovea.folder / out) == history(fovea.folder / "whole")
    assert (fovea.folder / "failing/run.log").read_text().count("the toy broke") == 1
    states = slurm("squeue", "-h", "--states=all", "-o", "%i %T")
    assert "1 COMPLETED" in states or "2 COMPLETED" in states
    assert "TIMEOUT" not in states
