"""SIGKILL at seeded random moments, inside writes too, costs only the work since the last checkpoint."""

import random
import time

import pytest
from toy import FIXED, LADDER, history

# The temporary files that exist only while each kind of write is under way.
WRITES = ["run/.checkpoint.h5.tmp", "run/parts/.snapshots.h5.tmp", "run/.result.h5.tmp", "run/.summary.json.tmp"]


def kill_at_a_random_moment(fovea, process, chance, write):
    """Kills the run soon after it starts to step, or in its next write of that kind. Returns whether it hit one."""
    for line in process.stdout:
        if line.startswith("toy on"):
            break
    time.sleep(chance.uniform(0, 0.08))
    deadline = time.monotonic() + 1
    while write and process.poll() is None and time.monotonic() < deadline and not (fovea.folder / write).exists():
        pass
    fovea.kill(process)
    return any((fovea.folder / name).exists() for name in WRITES)


@pytest.mark.parametrize(("source", "seed"), [(FIXED, 1), (LADDER, 2)])
def test_random_kills(fovea, source, seed):
    chance = random.Random(seed)
    source = {**source, "points": 2000, "output": {"snapshots": 50}}
    whole = fovea.run(source, out="whole")
    folder, wanted = fovea.folder / "run", history(fovea.folder / "whole")
    hits = checkpoint_step = 0
    for kill in range(15):
        process = fovea.start(
            "run", "case.yaml", "checkpoint.every=0 s", "--out", "run", ranks=chance.choice([1, 2, 3])
        )
        hits += kill_at_a_random_moment(fovea, process, chance, [None, *WRITES][kill % 5])
        summary = fovea.summary()
        if summary["status"] == "finished":
            break
        assert summary["warnings"] == [] and summary["resumed_from_step"] >= checkpoint_step
        checkpoint_step = summary["checkpoint_step"] or 0
        if (folder / "result.h5").exists():
            kept = history(folder)["u"]
            assert "accuracy" in source or kept == wanted["u"][: len(kept)]
    summary = fovea.run(source)
    assert hits >= 3 and summary["resumed_from_step"] > 0 and summary["warnings"] == []
    assert (summary["results"], summary["steps"]) == (whole["results"], whole["steps"])
    assert history(folder) == wanted and not (folder / "parts").exists()


def test_a_kill_while_the_result_is_merged(fovea):
    source = {**FIXED, "points": 200000, "solver": {"step": 0.1}}
    fovea.run(source, out="whole")
    process = fovea.start("run", "case.yaml", "--out", "run")
    fovea.wait_for("run/checkpoint.h5", process)
    fovea.kill(process)
    assert len(history(fovea.folder / "run")["u"]) == 11
    fovea.run(source, ranks=2)
    assert history(fovea.folder / "run") == history(fovea.folder / "whole")
