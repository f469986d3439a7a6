"""Restarts, the accuracy ladder and failures of the gnlse app."""

import math
import os
import re
import shutil

import numpy as np
import pytest
from fiber import FEMTOSECOND, changed, distance, final, propagate, resampled, snapshots

METHODS = ["etd4", "erk54", "erk43", "rk4", "split-step"]
NO_SHAPE = {"shape": None, "t0": None, "peak_power": None}


@pytest.mark.parametrize(
    ("method", "ranks"), [(m, 1) for m in METHODS] + list(zip(METHODS, [3, 2, 3, 2, 2], strict=True))
)
def test_a_restart_is_bit_exact(fovea, method, ranks):
    case = changed(FEMTOSECOND, grid={"distribute": "always"}, solver={"stepper": method, "tolerance": 1e-7})
    straight = fovea.run(case, out="straight", ranks=ranks)
    fovea.run(case, "--max-steps", 17, ranks=ranks, exit_code=75)
    continued = fovea.run(case, ranks=ranks)
    assert continued["resumed_from_step"] == 17
    assert continued["results"] == straight["results"]
    assert np.array_equal(snapshots(fovea)[1], snapshots(fovea, "straight")[1])


def test_a_restart_with_measured_plans_is_bit_exact_after_the_cache_is_lost(fovea):
    fovea.environment["FOVEA_CACHE"] = str(fovea.folder / "cache")
    case = changed(FEMTOSECOND, grid={"points": 5120, "window": "20 ps"})
    fovea.run(case, out="straight")
    fovea.run(case, "--max-steps", 9, exit_code=75)
    shutil.rmtree(fovea.folder / "cache")
    fovea.run(case)
    assert not (fovea.folder / "cache").exists()
    assert np.array_equal(snapshots(fovea)[1], snapshots(fovea, "straight")[1])


def test_a_run_continues_on_other_ranks_and_into_a_longer_fibre(fovea):
    case = changed(FEMTOSECOND, grid={"distribute": "always"}, solver={"tolerance": 1e-10})
    fovea.run(case, "fiber.length=0.03 m", "--max-steps", 30, ranks=2, exit_code=75)
    fovea.run(case, "fiber.length=0.03 m", ranks=3)
    fovea("resume", "run", "fiber.length=0.04 m")
    t, field = final(fovea)
    assert distance(field, propagate(case, math.sqrt(500) / np.cosh(t / 0.03), 400)) < 2e-8


def random_case(seed):
    """Solitons, wave breaking and nearly linear pulses, each with a random choice of the other terms."""
    random = np.random.default_rng(seed)
    t0, order = random.uniform(0.03, 0.06), [random.uniform(1, 3.5), random.uniform(2, 6), 0.1][seed % 3]
    beta2 = 0.012 if seed % 3 == 1 else -0.012
    length = [random.uniform(0.2, 0.8), 0.3, 4][seed % 3] * t0**2 / 0.012
    pulse = {"shape": str(random.choice(["sech", "gaussian", "super-gaussian"])), "chirp": random.uniform(-1, 1)}
    return changed(
        FEMTOSECOND,
        pulse={**pulse, "t0": f"{t0} ps", "peak_power": f"{order**2 * 0.012 / 0.11 / t0**2} W"},
        fiber={
            "length": f"{length} m",
            "betas": [f"{beta2} ps^2/m", f"{random.uniform(-4e-5, 4e-5)} ps^3/m"],
            str(random.choice(["loss", "gain"])): f"{random.uniform(0, 0.5) / length} /m",
            "raman": str(random.choice(["none", "blow-wood", "lin-agrawal", "hollenbeck-cantrell"])),
            "self_steepening": bool(random.integers(2)),
        },
        grid={"points": None},
        output={"snapshots": int(random.choice([1, 30]))},
        solver={"stepper": METHODS[seed % 10] if seed % 10 < 5 else "etd4"},
        accuracy=10 ** random.uniform(-4 if seed % 10 == 4 else -7, -3),
    )


@pytest.mark.parametrize("seed", range(int(os.environ.get("FOVEA_TEST_SEEDS", 8))))
def test_the_accuracy_is_met_and_the_estimate_is_honest(fovea, seed):
    case = random_case(seed)
    results = fovea.run(case)["results"]
    # Other tests tie this method, on a fixed grid, to a second solver.
    finest = changed(case, grid={"points": 2 * results["points"]}, solver={"stepper": "erk54", "tolerance": 1e-12})
    del finest["accuracy"]
    fovea.run(finest, out="finest")
    wanted = final(fovea, "finest")[1]
    error = distance(resampled(final(fovea)[1], wanted.size), wanted)
    assert error <= case["accuracy"] and error <= 3 * results["error_estimate"]


def test_the_shipped_soliton_meets_its_accuracy_across_a_restart(fovea):
    fovea.run(fovea.inputs / "soliton.yaml", "--max-steps", 1500, exit_code=75)
    fovea("resume", "run", "grid.distribute=always", ranks=2)
    summary = fovea.summary()
    t, field = final(fovea)
    exact = math.sqrt(9 * 0.01983 / 0.0043) / 2.8365 / np.cosh(t / 2.8365) * np.exp(0.25j * np.pi)
    assert distance(field, exact) <= min(1e-6, 3 * summary["results"]["error_estimate"])
    assert summary["warnings"] == [] and summary["results"]["fft_ranks"] == 2


def test_no_resolution_gives_the_default_accuracy(fovea):
    assert fovea.run(changed(FEMTOSECOND, grid={"points": None}))["accuracy"] == 1e-4


def test_too_few_fixed_points_miss_the_accuracy(fovea):
    done = fovea(
        "run", fovea.write(changed(FEMTOSECOND, grid={"points": 128}, accuracy=1e-5)), "--out", "run", exit_code=1
    )
    assert "grid.points" in done.stderr
    error = distance(resampled(final(fovea)[1], 512), propagate(FEMTOSECOND, sech_input(), 200))
    assert error == pytest.approx(fovea.summary()["results"]["error_estimate"], rel=0.05)


def sech_input():
    return math.sqrt(500) / np.cosh((np.arange(512) / 256 - 1) / 0.03)


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"pulse": {"fwhm": "50 fs"}}, "pulse.t0.*pulse.fwhm"),
        ({"pulse": {"peak_power": None}}, "pulse.peak_power.*pulse.energy"),
        ({"pulse": {"shape": "cw"}}, "pulse.t0.*continuous wave"),
        ({"pulse": {"order": 2}}, "pulse.order.*super-gaussian"),
        ({"pulse": {"envelope": "1"}}, "pulse.envelope.*pulse.shape"),
        ({"pulse": NO_SHAPE}, "pulse.shape.*missing"),
        ({"pulse": {**NO_SHAPE, "envelope": "sin(t)/t"}}, "pulse.envelope.*t = 0 ps"),
        ({"pulse": {**NO_SHAPE, "envelope": "0*t"}}, "pulse.envelope.*0 W"),
        ({"pulse": {**NO_SHAPE, "table": "uneven.csv"}}, "pulse.table.*equal steps"),
        ({"pulse": {**NO_SHAPE, "table": "odd.csv"}}, "grid.window.*multiple"),
        ({"pulse": {**NO_SHAPE, "envelope": "if(abs(t) < 0.3, 1, 0)"}, "grid": {"points": None}}, "envelope.*jump"),
        ({"fiber": {"length": "-1 m"}}, "fiber.length.*positive"),
        ({"fiber": {"betas": ["1 ps^2/m", "1 ps^2/m"]}}, r"fiber.betas.*ps\^3/m"),
        ({"fiber": {"raman": "none", "raman_fraction": 0.2}}, "fiber.raman_fraction.*fiber.raman"),
        ({"solver": {"step": "1 mm", "tolerance": 1e-6}}, "solver.tolerance.*solver.step"),
        ({"solver": {"step": "1e-15 m"}}, "solver.step.*raise it"),
        ({"grid": {"points": 2**29}, "limits": {"memory": "8 GB"}}, "grid.points.*memory"),
    ],
)
def test_bad_input_names_the_key_and_the_remedy(fovea, sections, words):
    fovea.write("t_ps,re,im\n0,1,0\n0.1,1,0\n0.3,1,0\n", "uneven.csv")
    fovea.write("t_ps,re,im\n0,1,0\n0.3,1,0\n0.6,1,0\n", "odd.csv")
    done = fovea("run", fovea.write(changed(FEMTOSECOND, **sections)), exit_code=2)
    assert re.search(words, done.stderr) and done.stderr.count("error") == 1, done.stderr


@pytest.mark.parametrize(
    ("settings", "words", "ranks"),
    [
        (["fiber.gain=300 /m", "solver.step=0.5 mm", "grid.distribute=always"], "turns non-finite after", 3),
        (["fiber.gain=300 /m", "solver.min_step=5 um"], "step collapses at", 1),
    ],
)
def test_a_runaway_field_fails_with_its_place_and_keeps_the_last_good_state(fovea, settings, words, ranks):
    done = fovea("run", fovea.write(FEMTOSECOND), *settings, "--out", "run", ranks=ranks, exit_code=1)
    (z,) = re.findall(words + r" z = (\S+) m", done.stderr)
    summary = fovea.summary()
    assert 0 < float(z) < 0.04 and summary["status"] == "failed"
    assert summary["checkpoint_step"] == summary["steps"] > 0
    assert np.isfinite(fovea.export()["re"]).all()


PUMP_AND_TONE = {
    "app": "gnlse",
    "pulse": {"wavelength": "1550 nm", "envelope": "exp(-t^2/2) * (1 + 0.003 * cos(beat * t))"},
    "fiber": {"length": "5 m", "gamma": "0.1 /W/m", "betas": ["-1 ps^2/km"]},
    "grid": {"window": "40 ps"},
    "output": {"snapshots": 1},
}


@pytest.mark.parametrize(("beat", "ranks"), [(33, 1), (45, 2), (85, 1)])
def test_a_weak_tone_beyond_the_first_grid_is_not_missed(fovea, beat, ranks):
    source = [PUMP_AND_TONE, f"parameters.beat={beat}", "grid.distribute=always"]
    estimate = fovea.run(*source, "accuracy=1e-6", ranks=ranks)["results"]["error_estimate"]
    fovea.run(*source, "grid.points=8192", "solver.tolerance=1e-11", out="fine")
    got, wanted = (table["re"] + 1j * table["im"] for table in (fovea.export(out, 8192) for out in ["run", "fine"]))
    assert np.linalg.norm(got - wanted) / np.linalg.norm(wanted) <= min(1e-6, 3 * estimate)
    assert "alias" in fovea.run(*source, "grid.points=256", out="coarse")["warnings"][0]


@pytest.mark.parametrize("setting", ["solver.step=10 m", "solver.tolerance=1e-2"])
def test_steps_that_are_too_long_draw_a_warning(fovea, setting):
    fixed = [fovea.inputs / "soliton.yaml", "accuracy=null", "grid.points=2048", "output.snapshots=2"]
    assert any(f"lower {setting.split('=')[0]}" in text for text in fovea.run(*fixed, setting)["warnings"])
    lossy = ["fiber.loss=3 dB/km", "fiber.self_steepening=true", "fiber.raman=blow-wood"]
    assert fovea.run(*fixed, *lossy, out="fine")["warnings"] == []
