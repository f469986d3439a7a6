"""The `fovea` fixture runs the built command in an empty folder. FOVEA_BUILD names another build than build/."""

import io
import json
import os
import re
import shutil
import signal
import subprocess
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FOVEA_BUILD", ROOT / "build")).resolve()
SETTINGS = (ROOT / "tests/environment.txt").read_text().splitlines()
ENVIRONMENT = {
    **os.environ,
    **dict(line.split("=", 1) for line in SETTINGS if not line.startswith("#")),
    "FOVEA_CACHE": str(BUILD / "tests/cache"),
    "PATH": f"{BUILD / 'tests/bin'}{os.pathsep}{os.environ['PATH']}",
    # PETSc then lists what a run has not freed, so every test of every path is also a test for leaks.
    "PETSC_OPTIONS": "-malloc_dump",
}
LEAK = re.compile(r"^\[ *\d+\] *\d+ bytes .*", re.MULTILINE)


class Fovea:
    root = ROOT
    inputs = ROOT / "inputs"
    references = ROOT / "tests/references"
    program = BUILD / "bin/fovea"

    def __init__(self, folder):
        self.folder = folder
        self.environment = dict(ENVIRONMENT)
        self.started = []

    def start(self, *arguments, ranks=1, **options):
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [*launcher, str(self.program), *map(str, arguments)]
        process = subprocess.Popen(command, cwd=self.folder, env=self.environment, text=True, **{**streams, **options})
        self.started.append(process)
        return process

    def __call__(self, *arguments, ranks=1, exit_code=0, timeout=300, **options):
        """Runs a command to its end and checks its exit code, unless that is None."""
        process = self.start(*arguments, ranks=ranks, **options)
        out, err = process.communicate(timeout=timeout)
        assert exit_code in (None, process.returncode), f"exit {process.returncode}\n{out}\n{err}"
        assert "PETSC ERROR" not in (err or "")
        assert not (leaks := LEAK.findall(f"{out}\n{err}")), "not freed:\n" + "\n".join(leaks[:40])
        return subprocess.CompletedProcess(process.args, process.returncode, out, err)

    def write(self, content, name="case.yaml"):
        """Writes an input from YAML text or a dict."""
        path = self.folder / name
        path.write_text(content if isinstance(content, str) else json.dumps(content, indent=1))
        return path

    def run(self, source, *arguments, out="run", **options):
        """Runs an input (a path, YAML text or a dict) in the folder `out`, and returns its summary."""
        path = source if isinstance(source, Path) else self.write(source)
        self("run", path, *arguments, "--out", out, **options)
        return self.summary(out)

    def summary(self, out="run"):
        def refuse(constant):
            raise ValueError(f"{constant} is not JSON")

        return json.loads((self.folder / out / "summary.json").read_text(), parse_constant=refuse)

    def export(self, out="run", points=None, **options):
        """The exported table, as an array whose columns have names."""
        text = self("export", out, *(["--points", points] if points else []), **options).stdout
        return np.atleast_1d(np.genfromtxt(io.StringIO(text), delimiter=",", names=True))

    def wait_for(self, name, process):
        """Waits until a running process has made a file."""
        deadline = time.monotonic() + 120
        while not (self.folder / name).exists():
            assert process.poll() is None, process.communicate()
            assert time.monotonic() < deadline
            time.sleep(0.0005)

    @staticmethod
    def children(pid):
        """The processes that this one started: the ranks, if it is a launcher."""
        lists = Path(f"/proc/{pid}/task").glob("*/children")
        return [int(child) for path in lists for child in path.read_text().split()]

    def kill(self, process):
        """Kills a process and all below it at one stroke."""
        family = [process.pid]
        for pid in family:
            family += self.children(pid)
        for pid in reversed(family):
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        process.communicate()


@pytest.fixture
def fovea(tmp_path):
    tool = Fovea(tmp_path)
    yield tool
    for process in tool.started:
        if process.poll() is None:
            tool.kill(process)


@pytest.fixture
def small_disk(fovea):
    """A file system of its own at disk/, and a function that leaves that many bytes free on it."""
    disk = fovea.folder / "disk"
    disk.mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=12m", "tmpfs", disk], capture_output=True).returncode:
        pytest.skip("mounting a small file system needs root")

    def leave_free(count):
        (disk / "filler").unlink(missing_ok=True)
        (disk / "filler").write_bytes(bytes(max(0, shutil.disk_usage(disk).free - count)))

    yield leave_free
    subprocess.run(["umount", "--lazy", disk], check=True)
