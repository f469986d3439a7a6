"""A job over TCP on two hosts, which are network namespaces joined by one cable, loses the second."""

import os
import subprocess
import time

import numpy as np
import pytest

ADDRESSES = ["10.87.0.1", "10.87.0.2"]


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, text=True, capture_output=True).stdout


def kill_host(host):
    for pid in ip("netns", "pids", host).split():
        subprocess.run(["kill", "-KILL", pid])


@pytest.fixture
def hosts():
    names = [f"fovea-{os.getpid()}-{index}" for index in range(2)]
    for name in names:
        ip("netns", "add", name)
    ip("link", "add", "wire", "netns", names[0], "type", "veth", "peer", "name", "wire", "netns", names[1])
    for name, address in zip(names, ADDRESSES, strict=True):
        ip("-n", name, "address", "add", f"{address}/24", "dev", "wire")
        ip("-n", name, "link", "set", "wire", "up")
        ip("-n", name, "link", "set", "lo", "up")
    yield names
    for name in names:
        kill_host(name)
        ip("netns", "delete", name)


@pytest.mark.parametrize("loss", ["crashes", "goes silent"])
def test_a_lost_host_ends_the_job_which_then_continues(fovea, hosts, loss):
    # In place of ssh. Like ssh to a dead host, it does not notice by itself that the host is gone.
    agent = fovea.write(
        f'#!/bin/sh\nshift\nip netns exec {hosts[1]} unshare --uts sh -c "hostname second; $*" &\n'
        + ("wait $!\n" if loss == "crashes" else "exec sleep 600 >/dev/null 2>&1\n"),
        "agent",
    )
    agent.chmod(0o755)
    environment = {
        **fovea.environment,
        **{"OMPI_MCA_btl": "self,tcp", "OMPI_MCA_btl_tcp_if_include": "wire", "OMPI_MCA_oob_tcp_if_include": "wire"},
        # As the job scripts set them, but ten times shorter.
        **{
            "OMPI_MCA_oob_tcp_keepalive_time": "6",
            "OMPI_MCA_oob_tcp_keepalive_intvl": "1",
            "OMPI_MCA_oob_tcp_keepalive_probes": "6",
        },
        "OMPI_MCA_plm_rsh_agent": str(agent),
    }
    case = [
        fovea.inputs / "soliton.yaml",
        "accuracy=null",
        "grid.points=4096",
        "grid.distribute=always",
        "solver.tolerance=1e-12",
    ]
    command = ["ip", "netns", "exec", hosts[0], "mpirun", "--host", ",".join(ADDRESSES), fovea.program, "run", *case]
    with open(fovea.folder / "output", "w") as output:
        process = subprocess.Popen(
            [*command, "checkpoint.every=0.2 s", "--out", "run"],
            cwd=fovea.folder,
            env=environment,
            stdout=output,
            stderr=output,
        )
    fovea.started.append(process)
    fovea.wait_for("run/checkpoint.h5", process)
    assert fovea.summary()["ranks"] == 2 and len(ip("netns", "pids", hosts[1]).split()) >= 2
    if loss == "goes silent":
        ip("-n", hosts[1], "link", "set", "wire", "down")
    kill_host(hosts[1])
    lost = time.monotonic()
    assert process.wait(120) != 0
    print(f"\nthe host {loss}: the job ended {time.monotonic() - lost:.0f} s later")

    summary = fovea.run(*case)
    assert 0 < summary["resumed_from_step"] < summary["steps"]
    fovea.run(*case, out="whole")
    got, wanted = fovea.export(), fovea.export("whole")
    assert np.hypot(got["re"] - wanted["re"], got["im"] - wanted["im"]).max() < 1e-9
