"""Checkpoints and results against damage and full disks."""

import resource
import shutil

import h5py
import pytest
from toy import FIXED, history

LARGE = {**FIXED, "points": 20000, "solver": {"step": 0.05}}


def flip_byte(path, place=0.5):
    data = bytearray(path.read_bytes())
    data[int(place * len(data))] ^= 0x10
    path.write_bytes(data)


def truncate(path):
    path.write_bytes(path.read_bytes()[:3000])


def stop_twice(fovea, source=FIXED, steps=25):
    for _ in range(2):
        fovea.run(source, "--max-steps", steps, exit_code=75)
    return fovea.folder / "run"


def assert_equals_uninterrupted(fovea, source=FIXED, out="run"):
    fovea.run(source, out="whole")
    assert history(fovea.folder / out) == history(fovea.folder / "whole")


@pytest.mark.parametrize(("damage", "ranks"), [(flip_byte, 1), (truncate, 2), (flip_byte, 3)])
def test_a_damaged_checkpoint_falls_back_to_the_previous(fovea, damage, ranks):
    folder = stop_twice(fovea)
    previous = (folder / "checkpoint.prev.h5").read_bytes()
    damage(folder / "checkpoint.h5")
    summary = fovea.run(FIXED, "--max-steps", 10, ranks=ranks, exit_code=75)
    assert summary["resumed_from_step"] == 25 and "checkpoint.h5 is damaged" in summary["warnings"][0]
    assert (folder / "checkpoint.prev.h5").read_bytes() == previous
    assert fovea.run(FIXED)["resumed_from_step"] == 35
    assert_equals_uninterrupted(fovea)


def test_both_checkpoints_damaged(fovea):
    folder = stop_twice(fovea)
    flip_byte(folder / "checkpoint.h5")
    truncate(folder / "checkpoint.prev.h5")
    assert "no good checkpoint" in fovea("resume", "run", ranks=2, exit_code=1).stderr
    assert "nothing good to export" in fovea("export", "run", exit_code=1).stderr
    assert len(history(folder)["u"]) == 6


def test_a_checkpoint_alone_continues(fovea):
    fovea.write("2\n", "factors.csv")
    source = {**FIXED, "factors": "factors.csv"}
    (fovea.folder / "moved").mkdir()
    shutil.copy(stop_twice(fovea, source) / "checkpoint.h5", fovea.folder / "moved")
    fovea("resume", "moved", ranks=2)
    fovea.run(source)
    assert fovea.export("moved").tobytes() == fovea.export().tobytes()
    assert "6 earlier snapshots are missing" in fovea.summary("moved")["warnings"][0]


def test_a_result_without_checkpoints_exports_and_goes_on(fovea):
    fovea.run(FIXED)
    table = fovea.export()
    (fovea.folder / "run/checkpoint.h5").unlink()
    assert fovea.export().tobytes() == table.tobytes()
    fovea("resume", "run", "end_time=2")
    assert fovea.summary()["resumed_from_step"] == 100 and len(history(fovea.folder / "run")["u"]) == 16


@pytest.mark.parametrize("damage", [truncate, lambda path: path.unlink()])
def test_a_lost_result_gets_its_final_snapshot_back(fovea, damage):
    fovea.run(FIXED)
    final = history(fovea.folder / "run")["u"][-1:]
    damage(fovea.folder / "run/result.h5")
    assert "10 earlier snapshots are missing" in fovea.run(FIXED)["warnings"][0]
    assert history(fovea.folder / "run")["u"] == final


def test_a_checkpoint_of_another_run_is_refused(fovea):
    folder = stop_twice(fovea)
    fovea.run(FIXED, "rate=2", out="other")
    shutil.copy(fovea.folder / "other/checkpoint.h5", folder)
    assert "rate: was 2" in fovea("resume", "run", exit_code=2).stderr


@pytest.mark.parametrize("damage", [lambda path: flip_byte(path, 1 / 12), truncate])
def test_a_damaged_snapshot_is_reported(fovea, damage):
    damage(next((stop_twice(fovea, LARGE, 5) / "parts").glob("*-000000-*")))
    assert "is damaged" in fovea.run(LARGE)["warnings"][0]


def test_a_reader_holding_the_result_open(fovea):
    with h5py.File(stop_twice(fovea) / "result.h5") as file:
        first = file["snapshots/000000/u"]
        fovea.run(FIXED)
        assert first[0] == 1
    assert_equals_uninterrupted(fovea)


def test_a_limit_on_file_size(fovea):
    folder = stop_twice(fovea, LARGE, 5)
    saved = (folder / "checkpoint.h5").read_bytes()
    summary = fovea.run(
        LARGE, exit_code=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (300000, 300000))
    )
    assert summary["status"] == "failed" and "File too large" in summary["error"]
    assert (folder / "checkpoint.h5").read_bytes() == saved


@pytest.mark.parametrize("ranks", [1, 2, 3, 4])
def test_a_full_disk_fails_on_all_ranks_and_loses_nothing(fovea, small_disk, ranks):
    fovea.run(LARGE, "--max-steps", 5, out="disk/run", exit_code=75)
    checkpoint = fovea.folder / "disk/run/checkpoint.h5"
    saved = checkpoint.read_bytes()
    # A snapshot takes 320 kB, and so does a checkpoint.
    for free, place in [(250_000, "parts/"), (600_000, "checkpoint.h5")]:
        small_disk(free)
        done = fovea("resume", "disk/run", "--max-steps", 2, ranks=ranks, exit_code=1, timeout=60)
        assert done.stderr.count("No space left") == 1 and f"cannot write disk/run/{place}" in done.stderr
        assert fovea.summary("disk/run")["status"] == "failed" and checkpoint.read_bytes() == saved
        assert len(history(checkpoint.parent)["u"]) >= 3
    small_disk(12_000_000)
    assert fovea.run(LARGE, out="disk/run", ranks=ranks)["resumed_from_step"] == 5
    assert_equals_uninterrupted(fovea, LARGE, "disk/run")


def test_no_room_to_merge_leaves_an_index(fovea, small_disk):
    small_disk(5_500_000)
    summary = fovea.run(LARGE, out="disk/run")
    assert summary["status"] == "finished" and "stays an index" in summary["warnings"][0]
    assert_equals_uninterrupted(fovea, LARGE, "disk/run")
