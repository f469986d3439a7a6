"""Faults applied to each flagship: no hang, no silently wrong answer, no committed snapshot lost.

This is the short version. `tests/campaign faults` runs it with 200 kills, and more of everything else.
"""

import os
import random
import shutil
import signal
import subprocess
import time
from collections import Counter
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py
import numpy as np
import pytest

KILLS = int(os.environ.get("FOVEA_KILLS", "2"))
REPEATS = max(1, KILLS // 20)
# The shipped input, what makes it short, and how far another rank count may move the answer.
CASES = {
    "gnlse": ("soliton", ["accuracy=null", "grid.points=2048", "grid.distribute=always", "output.snapshots=8"], 1e-7),
    "hyperbolic": ("blast", ["mesh.cells=[128, 128]", "output.snapshots=4"], 0),
    "black-scholes": ("max-call", ["accuracy=1e-6", "output.snapshots=4"], 1e-6),
}
PATIENCE = 120
references = {}


def read_values(_, item):
    if isinstance(item, h5py.Dataset):
        item[()]


class Case:
    def __init__(self, fovea, app):
        self.fovea, self.app, self.chance = fovea, app, random.Random(app)
        name, overrides, self.tolerance = CASES[app]
        self.command = ["run", fovea.inputs / f"{name}.yaml", *overrides]
        if app not in references:
            fovea(*self.command, "--out", "whole")
            references[app] = (fovea.summary("whole")["steps"], self.answer("whole"), self.snapshots("whole"))
        self.steps, self.wanted, self.wanted_positions = references[app]

    def run(self, *arguments, out="run", ranks=None, **options):
        ranks = ranks or self.chance.choice([1, 2, 3])
        return self.fovea(*self.command, *arguments, "--out", out, ranks=ranks, timeout=PATIENCE, **options)

    def start_afresh(self, stops, out="run"):
        shutil.rmtree(self.fovea.folder / out, ignore_errors=True)
        for _ in range(stops):
            self.run("--max-steps", self.steps // 3, out=out, ranks=1, exit_code=75)
        return self.fovea.folder / out

    def answer(self, out):
        table = self.fovea.export(out)
        return np.array([table[name] for name in table.dtype.names])

    def snapshots(self, out="run"):
        """Reads every value of every snapshot, and returns their positions."""
        if not (self.fovea.folder / out / "result.h5").exists():
            return []
        with h5py.File(self.fovea.folder / out / "result.h5") as file:
            groups = [file["snapshots"][name] for name in sorted(file["snapshots"])]
            assert len(groups) == file.attrs["snapshot_count"]
            for group in groups:
                group.visititems(read_values)
            return [group.attrs["position"] for group in groups]

    def assert_snapshots_kept(self, out="run"):
        positions = self.snapshots(out)
        assert positions == self.wanted_positions[: len(positions)]
        with suppress(FileNotFoundError), h5py.File(self.fovea.folder / out / "checkpoint.h5") as checkpoint:
            saved = checkpoint["restart"].attrs
            if saved["snapshot_count"]:
                with h5py.File(self.fovea.folder / out / "result.h5") as result:
                    assert (result.attrs["rung"], len(positions)) >= (saved["rung"], saved["snapshot_count"])

    def assert_right(self, out="run"):
        assert self.fovea.summary(out)["status"] == "finished"
        assert np.abs(self.answer(out) - self.wanted).max() <= self.tolerance * np.abs(self.wanted).max()
        assert self.snapshots(out) == self.wanted_positions

    def launch(self, ranks):
        """Starts a run that checkpoints often, and waits until it steps. Returns the launcher and its ranks."""
        process = self.fovea.start(*self.command, "checkpoint.every=10 ms", "--out", "run", ranks=ranks)
        process.stdout.readline()
        return process, self.fovea.children(process.pid)

    @contextmanager
    def paused_run(self):
        self.start_afresh(stops=1)
        process, ranks = self.launch(2)
        os.kill(ranks[0], signal.SIGSTOP)
        try:
            yield process
        finally:
            os.kill(ranks[0], signal.SIGCONT)

    def report(self, counts):
        print(f"\n{self.app}: " + ", ".join(f"{name} {count}" for name, count in sorted(counts.items())))


@pytest.fixture(params=CASES)
def case(request, fovea):
    return Case(fovea, request.param)


def is_alive(pid):
    with suppress(OSError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] != "Z"
    return False


def test_kills(case):
    counts = Counter()
    while counts["kills of mpirun"] + counts["kills of a rank"] < KILLS:
        process, ranks = case.launch(case.chance.choice([2, 3]))
        time.sleep(case.chance.expovariate(1 / 0.06))
        victim = case.chance.choice([process.pid, case.chance.choice(ranks or [process.pid])])
        if case.fovea.summary()["status"] == "running":
            with suppress(ProcessLookupError):
                os.kill(victim, signal.SIGKILL)
                counts["kills of mpirun" if victim == process.pid else "kills of a rank"] += 1
        process.communicate(timeout=PATIENCE)
        deadline = time.monotonic() + PATIENCE
        while any(map(is_alive, ranks)):
            assert time.monotonic() < deadline
            time.sleep(0.01)
        counts["inside a write"] += any((case.fovea.folder / "run").rglob(".*.h5.tmp"))
        case.assert_snapshots_kept()
        if case.fovea.summary()["status"] == "finished":
            case.assert_right()
            counts["runs finished right"] += 1
            case.start_afresh(stops=0)
    assert "damaged" not in case.run().stderr
    case.assert_right()
    counts["runs finished right"] += 1
    case.report(counts)


def damage(path, chance, truncate):
    data = bytearray(path.read_bytes())
    place = chance.randrange(len(data))
    data[place] ^= 1 << chance.randrange(8)
    path.write_bytes(data[:place] if truncate else data)


def test_damaged_checkpoints(case):
    original = shutil.copytree(case.start_afresh(stops=2), case.fovea.folder / "original")
    for trial in range(REPEATS):
        for names in [["checkpoint.h5"], ["checkpoint.h5", "checkpoint.prev.h5"]]:
            folder = shutil.copytree(original, case.start_afresh(stops=0))
            for name in names:
                damage(folder / name, case.chance, truncate=(trial + len(names)) % 2 == 0)
            if len(names) == 2:
                assert "no good checkpoint" in case.run(exit_code=1).stderr
                assert case.snapshots() == case.snapshots("original")
            else:
                assert "checkpoint.h5 is damaged" in case.run().stderr
                assert case.fovea.summary()["resumed_from_step"] == case.steps // 3
                case.assert_right()
    case.report({"newest damaged": REPEATS, "both damaged": REPEATS})


def test_a_disk_that_fills(case, small_disk):
    counts = Counter()
    for ranks in [1, 2, 3, 4] * (REPEATS // 3) or [case.chance.choice([2, 3, 4])]:
        small_disk(10**9)
        folder = case.start_afresh(stops=1, out="disk/run")
        # Never room for two more checkpoints, which a run that keeps the previous one needs.
        small_disk(int(case.chance.uniform(0, (folder / "checkpoint.h5").stat().st_size + 60_000)))
        done = case.run("checkpoint.every=0 s", out="disk/run", ranks=ranks, exit_code=1)
        assert done.stderr.count("No space left") == 1
        counts[
            next((name for name in ["checkpoint", "parts", "result"] if f"run/{name}" in done.stderr), "at the start")
        ] += 1
        case.assert_snapshots_kept("disk/run")
        small_disk(10**9)
        case.run(out="disk/run", ranks=1)
        assert case.fovea.summary("disk/run")["resumed_from_step"] >= case.steps // 3
        case.assert_right("disk/run")
    case.report({f"disk full, {place}": count for place, count in counts.items()})


def test_a_folder_that_turns_read_only(case):
    folder = case.fovea.folder / "run"
    # Permissions do not bind root.
    lock, unlock = (["chattr", "+i"], ["chattr", "-i"]) if os.geteuid() == 0 else (["chmod", "a-w"], ["chmod", "u+w"])
    with case.paused_run() as process:
        if subprocess.run([*lock, folder], capture_output=True).returncode:
            pytest.skip("this file system cannot make a folder read-only for root")
    try:
        assert process.communicate(timeout=PATIENCE)[1].count("cannot write") == 1 and process.returncode == 1
    finally:
        subprocess.run([*unlock, folder], check=True)
    case.assert_snapshots_kept()
    case.run(ranks=1)
    case.assert_right()


def test_a_second_job_and_a_reader(case):
    with case.paused_run() as process:
        reader = h5py.File(case.fovea.folder / "run/result.h5")
        held = reader["input"][()]
        assert "another run is live" in case.run(ranks=1, exit_code=2).stderr
    with reader:
        process.communicate(timeout=PATIENCE)
        assert process.returncode == 0 and reader["input"][()] == held
    case.assert_right()
