"""Runs that earlier releases stored open whole, and continue to the answer of a new run."""

import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

FIXTURES = Path(__file__).resolve().parents[1] / "fixtures"


def named(pattern):
    return sorted(str(path.relative_to(FIXTURES)) for path in FIXTURES.glob(pattern))


def assert_equals_a_new_run(fovea):
    with h5py.File(fovea.folder / "run/result.h5") as file:
        assert file.attrs["whole"] and len(file["snapshots"]) == file.attrs["snapshot_count"] > 0
        count = len(file["snapshots"])
    fovea.run(fovea.folder / "run/input.yaml", out="new")
    with h5py.File(fovea.folder / "new/result.h5") as file:
        assert len(file["snapshots"]) == count
    old, new = (np.array(fovea.export(out).tolist()) for out in ["run", "new"])
    assert np.abs(old - new).max() <= 1e-4 * np.abs(new).max()


def test_every_app_has_a_fixture_of_the_present_format(fovea):
    fovea("run", fovea.write({"app": "toy", "end_time": 1}))
    version = fovea.summary("runs/case")["versions"]["format"]
    apps = sorted(path.name.removeprefix("fovea-") for path in fovea.program.parent.glob("fovea-*"))
    assert {f"format-{version}/{app}-{end}" for app in apps for end in ("stopped", "finished")} <= set(named("*/*"))


@pytest.mark.parametrize("name", named("format-*/*-stopped"))
def test_a_stopped_run_continues(fovea, name):
    shutil.copytree(FIXTURES / name, fovea.folder / "run")
    fovea("resume", "run", ranks=2)
    assert fovea.summary()["resumed_from_step"] > 0
    assert_equals_a_new_run(fovea)


@pytest.mark.parametrize("name", named("format-*/*-finished"))
def test_a_result_without_its_checkpoint_exports_and_plots(fovea, name):
    shutil.copytree(FIXTURES / name, fovea.folder / "run")
    fovea("plot", "run", "--format", "pdf")
    assert (fovea.folder / "run/figure.pdf").read_bytes().startswith(b"%PDF")
    assert_equals_a_new_run(fovea)


def test_a_newer_format_is_refused_by_name(fovea):
    folder = shutil.copytree(FIXTURES / "format-1/gnlse-finished", fovea.folder / "run")
    with h5py.File(folder / "result.h5", "r+") as file:
        file.attrs["format_version"] = 99
    before = (folder / "result.h5").read_bytes()
    assert "newer" in fovea("plot", "run", exit_code=2).stderr
    for command in ["export", "resume"]:
        assert "format version 99" in fovea(command, "run", exit_code=1).stderr
    assert (folder / "result.h5").read_bytes() == before
