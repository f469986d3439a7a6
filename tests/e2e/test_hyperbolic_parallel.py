"""Ranks, restarts, and the faults that adaptive codes are known for."""

import numpy as np
import pytest
from hyperbolic_cases import last_snapshot, leaves, problem, shock_tube

# Off centre, so that fronts cross level jumps, rank boundaries, a wall and a periodic side.
BLAST = problem(
    "euler",
    {
        "density": "if(y > 0.4, 0.1, 1)",
        "velocity": [0.5, 0],
        "pressure": "if((x - 0.9)^2 + (y - 0.2)^2 < 0.01, 10, 0.1)",
        "scalars": [0.3, "if(x + y < 1.1, 1, 0)"],
    },
    0.1,
    [128, 96],
    {"left": "periodic", "right": "periodic", "bottom": "wall", "top": "outflow"},
    mesh={"levels": 4, "threshold": 0.02},
    source={"momentum": [0, "-density"], "energy": "-density * velocity_y"},
    probes=[[0.9, 0.3]],
)
BALL = problem(
    {"name": "advection", "velocity": [1, "0.5 + t", "-x"]},
    {"u": "if((x - 0.8)^2 + (y - 0.5)^2 + (z - 0.2)^2 < 0.01, 1, 0)"},
    0.5,
    [48, 32, 40],
    "periodic",
    mesh={"levels": 3, "threshold": 0.05},
    solver={"stepper": "rk2", "cfl": 0.8},
)
# It repeats steps and limits fluxes, and its few boxes leave some ranks with none.
VACUUM = shock_tube((1, -4, 0.4), (1, 4, 0.4), 0.5, 0.08, [1024], solver={"flux": "roe"})


def outcome(fovea, case, out, **options):
    summary = fovea.run(case, out=out, **options)
    return summary["results"], last_snapshot(fovea.folder / out)


@pytest.mark.parametrize(
    ("case", "rank_counts"), [(BLAST, [2, 3, 5, 6]), (BALL, [2, 3]), (VACUUM, [2, 3])], ids=["2-D", "3-D", "1-D"]
)
def test_ranks_and_restarts_change_no_bit(fovea, case, rank_counts):
    serial = outcome(fovea, case, "serial")
    assert len(serial[1]) >= 3
    assert serial[0]["conservation_error"] < 1e-13
    for ranks in rank_counts:
        np.testing.assert_equal(outcome(fovea, case, f"on{ranks}", ranks=ranks), serial)
    for ranks, steps in (3, 3), (1, 4):
        fovea("run", fovea.write(case), "--out", "broken", "--max-steps", steps, ranks=ranks, exit_code=75)
    np.testing.assert_equal(outcome(fovea, case, "broken", ranks=2), serial)
    assert fovea.summary("broken")["resumed_from_step"] == 7


def test_the_ladder_continues_on_other_ranks(fovea):
    case = shock_tube((1, 0, 1), (0.125, 0, 0.1), 0.5, 0.2, 1, accuracy=2e-3)
    serial = outcome(fovea, case, "serial")
    fovea("run", fovea.write(case), "--out", "broken", "--max-steps", 20, ranks=3, exit_code=75)
    np.testing.assert_equal(outcome(fovea, case, "broken", ranks=2), serial)


def test_passive_scalars_survive_regrids(fovea):
    _, levels = outcome(fovea, BLAST, "run", ranks=2)
    for level in levels:
        assert level["scalar_1"] == pytest.approx(0.3, abs=1e-12)
        assert level["scalar_2"].min() > -0.02
        assert level["scalar_2"].max() < 1.02


def test_a_uniform_stream_is_not_disturbed_by_level_jumps(fovea):
    initial = {"density": 2, "velocity": [1, -0.6], "pressure": 3, "scalars": ["if(x^2 + y^2 < 0.1, 1, 0)"]}
    _, levels = outcome(fovea, problem("euler", initial, 0.2, [256, 256], "periodic"), "run", ranks=3)
    assert len(levels) == 3
    for level in levels:
        for name, value in ("density", 2), ("velocity_x", 1), ("velocity_y", -0.6), ("pressure", 3):
            assert np.abs(level[name] - value).max() < 1e-12


@pytest.mark.parametrize(("adaptive", "tolerance"), [("false", 0), ("true", 1e-5)])
def test_a_symmetric_blast_stays_symmetric(fovea, adaptive, tolerance):
    overrides = "mesh.cells=[256,256]", f"mesh.adaptive={adaptive}", "output.snapshots=1", "end_time=0.03"
    fovea.run(fovea.inputs / "blast.yaml", *overrides, ranks=3)
    density = fovea.export(points=None if tolerance == 0 else "64,64")["density"]
    density = density.reshape(2 * [round(len(density) ** 0.5)])
    assert np.ptp(density) > 1
    for image in density[::-1], density[:, ::-1]:
        assert np.abs(density - image).mean() <= tolerance


def test_prediction_keeps_the_pressure_positive(fovea):
    """Cold streams meet on a mesh too lax to resolve them, where slopes of the conserved variables give p < 0."""
    initial = {"density": 1, "velocity": ["10 * sin(2*pi*x)", "10 * sin(2*pi*y)"], "pressure": 1e-4}
    results, levels = outcome(
        fovea, problem("euler", initial, 0.03, [64, 64], "periodic", mesh={"levels": 3, "threshold": 1}), "run"
    )
    assert results["fallbacks"]["prediction"] > 0
    assert results["conservation_error"] < 1e-13
    assert all(level["pressure"].min() > 0 and level["density"].min() > 0 for level in levels)


def test_levels_that_appear_later_conserve(fovea):
    case = problem("burgers", {"u": "1 + sin(2*pi*x)"}, 0.01, [1024], "periodic", mesh={"threshold": 1e-3})
    assert len(outcome(fovea, case, "run")[1]) == 1
    fovea("resume", "run", "end_time=0.3", ranks=2)
    levels = last_snapshot(fovea.folder / "run")
    _, u, shares = leaves(levels, "u")
    assert len(levels) == 5
    assert shares @ u == pytest.approx(1, abs=1e-14)


def test_a_mesh_that_outgrows_memory_is_saved_and_goes_on(fovea):
    blast = fovea.inputs / "blast.yaml", "mesh.cells=[256,256]", "output.snapshots=1"
    failed = fovea("run", *blast, "limits.memory=2.8 MB", "--out", "run", ranks=2, exit_code=1)
    assert failed.stderr.count("the mesh would grow to") == 1
    assert fovea.run(*blast)["resumed_from_step"] > 0
    fovea.run(*blast, out="whole")
    np.testing.assert_equal(last_snapshot(fovea.folder / "run"), last_snapshot(fovea.folder / "whole"))


def test_petsc_monitors_and_logs_the_steps(fovea):
    out = fovea("run", fovea.inputs / "sod.yaml", "mesh.cells=[256]", "-ts_monitor", "-log_view").stdout
    assert "time 0.2\n" in out
    assert all(event in out for event in ("1 TS dt", "TSStep", "AmrSweep", "AmrRegrid"))
