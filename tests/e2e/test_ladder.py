"""The accuracy ladder, against the toy's exact solution."""

import h5py
import pytest
from toy import FIXED, LADDER, history, true_error


def assert_honest(fovea, summary, accuracy, end_time=1):
    error, estimate = true_error(fovea.export(), end_time), summary["results"]["error_estimate"]
    assert error <= estimate <= accuracy


@pytest.mark.parametrize(("accuracy", "ranks"), [(1e-3, 1), (1e-6, 2), (1e-10, 3)])
def test_the_accuracy_is_met_and_the_estimate_is_honest(fovea, accuracy, ranks):
    assert_honest(fovea, fovea.run(LADDER, f"accuracy={accuracy}", ranks=ranks), accuracy)


def test_it_extrapolates_only_where_the_order_holds(fovea):
    smooth = fovea.run(LADDER)
    step = smooth["rungs"][-1]["settings"]["solver.step"]
    fovea.run(FIXED, f"solver.step={step}", out="plain")
    assert true_error(fovea.export()) < true_error(fovea.export("plain")) / 100

    # A rate with a square root's cusp lowers the order to 1.5.
    rough = fovea.run(LADDER, "rate=1.5 * sqrt(t) + x*t", "accuracy=1e-4", "--overwrite")
    assert_honest(fovea, rough, 1e-4)
    assert fovea.export()["u"].max() == rough["results"]["largest"]


def test_an_input_with_no_resolution_gets_the_default_accuracy(fovea):
    assert_honest(fovea, fovea.run(LADDER, "accuracy=null"), 1e-4)
    assert "error_estimate" not in fovea.run(FIXED, out="fixed")["results"]


def test_it_survives_a_stop_in_every_rung(fovea):
    whole = fovea.run(LADDER, "accuracy=1e-6", out="whole")
    launches = 0
    # Stops fall on the end of the first rung, and inside each of the others.
    while (
        fovea(
            "run",
            "case.yaml",
            "accuracy=1e-6",
            "--out",
            "run",
            "--max-steps",
            20 + 25 * launches,
            ranks=1 + launches % 3,
            exit_code=None,
        ).returncode
        == 75
    ):
        launches += 1
    assert launches >= len(whole["rungs"]) >= 4
    assert (fovea.summary()["rungs"], fovea.summary()["results"]) == (whole["rungs"], whole["results"])
    assert history(fovea.folder / "run") == history(fovea.folder / "whole")
    assert fovea.export().tobytes() == fovea.export("whole").tobytes()


@pytest.mark.parametrize("limit", ["limits.rungs=3", "limits.steps=100", "limits.memory=800 B"])
def test_a_limit_keeps_what_was_achieved_and_can_be_raised(fovea, limit):
    summary = fovea.run(LADDER, limit, exit_code=1)
    assert summary["status"] == "failed" and limit.split("=")[0] in summary["error"] and len(summary["rungs"]) == 3
    assert summary["results"]["error_estimate"] > LADDER["accuracy"]
    assert_honest(fovea, summary, 1e-4)
    assert len(history(fovea.folder / "run")["u"]) == 11
    further = fovea.run(LADDER)
    assert further["resumed_from_step"] == summary["steps"]
    assert_honest(fovea, further, LADDER["accuracy"])


@pytest.mark.parametrize(("accuracy", "exit_code"), [(1e-4, 0), (1e-6, 1)])
def test_fixed_settings_stay_fixed_and_their_error_is_measured(fovea, accuracy, exit_code):
    fovea.run(FIXED, out="plain")
    summary = fovea.run(FIXED, f"accuracy={accuracy}", exit_code=exit_code)
    assert fovea.export().tobytes() == fovea.export("plain").tobytes()
    assert 1 <= summary["results"]["error_estimate"] / true_error(fovea.export()) <= 1.5
    assert exit_code == 0 or "the input fixes solver.step" in summary["error"]


def test_an_unresolved_rung_is_dropped_at_once(fovea):
    summary = fovea.run(LADDER, "solver.too_coarse=0.02", "accuracy=1e-3")
    assert summary["steps"] == 1 + 1 + 80 + 160
    assert_honest(fovea, summary, 1e-3)


def test_resume_to_a_later_end_climbs_again(fovea):
    fovea.run(LADDER)
    fovea("resume", "run", "end_time=2", "accuracy=1e-8")
    assert_honest(fovea, fovea.summary(), 1e-8, end_time=2)
    assert history(fovea.folder / "run")["positions"] == pytest.approx([k / 5 for k in range(11)])


def test_the_only_snapshot_is_the_extrapolated_answer(fovea):
    fovea.run(LADDER, "output.snapshots=0", "--max-steps", 30, exit_code=75)
    fovea.run(LADDER, "output.snapshots=0")
    with h5py.File(fovea.folder / "run/result.h5") as file:
        [snapshot] = file["snapshots"].values()
        assert (snapshot["u"][()] + snapshot["correction"][()]).tolist() == fovea.export()["u"].tolist()
        assert snapshot["correction"][()].any() and file["diagnostics/t"][()].tolist() == [1]


def test_a_limit_on_the_reference_is_named_and_can_be_raised(fovea):
    assert (
        "under limits"
        in fovea.run(FIXED, "accuracy=1.1e-4", "solver.step=0.02", "limits.rungs=2", exit_code=1)["error"]
    )
    assert fovea.run(FIXED, "accuracy=1.1e-4", "solver.step=0.02")["results"]["error_estimate"] <= 1.1e-4
