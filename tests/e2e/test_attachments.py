"""Files that a model reads itself, and other runs: the folder keeps a copy, and a change is a change of input."""

import shutil

import numpy as np
import pytest
from toy import FIXED, LADDER

DECAY = {**FIXED, "rate": 1}


def test_the_folder_keeps_a_copy_and_notices_a_change(fovea):
    source = fovea.write("3\n", "my factor.txt")
    case = {**LADDER, "factor_file": source.name}
    fovea.run(case, "--max-steps", 5, exit_code=75, ranks=2)
    source.write_text("4\n")
    assert "what my factor.txt holds differs" in fovea("run", "case.yaml", "--out", "run", exit_code=2).stderr
    source.unlink()
    message = fovea("run", "case.yaml", "--out", "run", exit_code=2, ranks=2).stderr
    assert "factor_file: my factor.txt is not a file" in message and "case.yaml:" in message

    (fovea.folder / "alone").mkdir()
    shutil.copy(fovea.folder / "run/checkpoint.h5", fovea.folder / "alone")
    fovea("resume", "alone", "--max-steps", 5, exit_code=75)
    assert "again, and it is gone" in fovea("resume", "alone", exit_code=2).stderr

    fovea("resume", "run")
    assert fovea.export()["u"][0] == pytest.approx(3 / np.e, abs=1e-7)
    source.write_text("5\n")
    fovea.run(case, "--overwrite")
    assert [path.read_text() for path in (fovea.folder / "run/files").iterdir()] == ["5\n"]


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_a_run_starts_where_another_ended(fovea, ranks):
    fovea.run(DECAY, out="first")
    fovea.run({**DECAY, "initial_run": "first"}, ranks=ranks)
    shutil.rmtree(fovea.folder / "first")
    fovea.run(fovea.folder / "run/input.yaml", out="again")
    table = fovea.export("again")
    assert table["u"] == pytest.approx((1 + table["x"]) * (1 - 0.01 + 0.01**2 / 2) ** 200, rel=1e-12)


def test_a_run_that_cannot_be_the_start_is_refused(fovea):
    def refusal(*overrides):
        return fovea("run", fovea.write({**DECAY, "initial_run": "first"}), *overrides, exit_code=2).stderr

    assert "first has no result" in refusal()
    fovea.run(DECAY, "--max-steps", 15, out="first", exit_code=75)
    assert "has not finished" in refusal()
    fovea("resume", "first")
    assert "initial_run: has 10 points" in refusal("points=4")


def test_a_sweep_over_files_outlives_them(fovea):
    for name in "23":
        fovea.write(f"{name}\n", f"{name}.txt")
    command = ["sweep", fovea.write(DECAY), "factor_file=2.txt,3.txt", "--out", "run"]
    fovea(*command, "--max-steps", 1, exit_code=75)
    fovea.write("4\n", "3.txt")
    assert "sweeps other values" in fovea(*command, exit_code=2).stderr
    fovea("resume", "run")
    assert fovea.export("run/members/0002")["u"][0] == pytest.approx(3 / np.e, rel=1e-4)
