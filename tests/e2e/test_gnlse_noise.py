"""Quantum noise and ensembles."""

import math
import re

import h5py
import numpy as np
import pytest
from fiber import LIGHT_SPEED, changed, distance, raman_response, resampled
from fiber_terms import BASE, describe, fields, solve

PLANCK = 6.62607015e-10  # pJ / THz
PUMP = {
    "app": "gnlse",
    "pulse": {"shape": "cw", "wavelength": "1550 nm", "peak_power": "10 W"},
    "fiber": {"length": "300 m", "gamma": "1e-3 /W/m", "betas": ["-0.02 ps^2/m"]},
    "grid": {"window": "100 ps", "points": 128},
    "solver": {"tolerance": 1e-9},
    "noise": {"shots": 100},
    "output": {"snapshots": 1},
}
SOLITON = changed(BASE, solver={"tolerance": 1e-8}, noise={"shots": 5}, seed=9)


def read(fovea, out="run", snapshot=-1):
    with h5py.File(fovea.folder / out / "result.h5") as file:
        group = list(file["snapshots"].values())[snapshot]
        return {name: data[()] for source in (group, file["coordinates"]) for name, data in source.items()}


def photons(data, name="mean_spectrum"):
    """The frequencies above the carrier in rad/ps, and the photons in each mode."""
    f = data["frequency"]
    return 2 * np.pi * (f - LIGHT_SPEED / 1550), data[name] * (f[1] - f[0]) / (PLANCK * f)


def test_noise_grows_with_the_gain_of_modulation_instability(fovea):
    assert fovea.run(PUMP)["warnings"] == []
    w, start = photons(read(fovea, snapshot=0))
    assert start[w != 0] == pytest.approx(1, rel=1e-6)
    # The linearised equation mixes each frequency with its mirror image.
    mismatch = -0.01 * w**2 + 0.01
    gain = np.sqrt((0.01**2 - mismatch**2).astype(complex))
    mixed = 0.01 * 300 * np.sinc(1j * gain * 300 / np.pi)
    kept = np.cosh(gain * 300) + 1j * mismatch / 0.01 * mixed
    before = np.fft.fftshift(np.fft.ifft(read(fovea, snapshot=0)["field"]))
    after = np.fft.fftshift(np.fft.ifft(read(fovea)["field"])) * np.exp(-3j)
    sides = (w != 0) & (w > w[0])
    assert distance(after[sides], (kept * before + 1j * mixed * np.roll(before[::-1], 1).conj())[sides]) < 5e-3
    ratios = (photons(read(fovea))[1] / (1 + 2 * abs(mixed) ** 2))[sides & (gain.real > 0)]
    assert 1 + 2 * abs(mixed).max() ** 2 > 200 and abs(ratios - 1).max() < 0.25 and abs(ratios.mean() - 1) < 0.04


def test_wigner_noise_gives_the_coherence_of_its_half_photon(fovea):
    pulse = {"shape": "gaussian", "t0": "1 ps", "peak_power": "2e-6 W", "polarization": {"angle": "1 rad"}}
    case = changed(PUMP, pulse=pulse, fiber={"gamma": "0 /W/m"}, grid={"window": "16 ps", "points": 32})
    results = fovea.run(case, "noise.model=wigner", "noise.shots=1500", "solver.tolerance=null", "solver.step=1 km")[
        "results"
    ]
    data = read(fovea)
    w, mean = photons(data)
    signal = 2e-6 * 2 * np.pi * np.exp(-(w**2)) / 16 / (PLANCK * data["frequency"])
    assert signal.max() > 5 and mean == pytest.approx(signal + 1, rel=0.07)
    assert data["coherence"] == pytest.approx(signal / (signal + 1), abs=0.03)
    assert results["mean_coherence"] == pytest.approx(np.sum(signal) / np.sum(signal + 1), abs=0.01)
    assert np.corrcoef(*(abs(data[name][:, 0]) for name in ("shot_fields", "shot_fields_y")))[0, 1] == pytest.approx(
        0, abs=0.1
    )


@pytest.mark.parametrize("kelvin", [0, 300])
def test_spontaneous_raman_scattering_has_its_thermal_rates(fovea, kelvin):
    # Dispersion keeps the Stokes and anti-Stokes waves apart, so each is a plain amplifier or absorber.
    fiber = {"length": "150 m", "betas": ["2e-4 ps^2/m"], "raman": "blow-wood"}
    noise = {"model": "wigner", "temperature": f"{kelvin} K", "slices": 16, "shots": 12}
    fovea.run(
        changed(
            PUMP,
            fiber=fiber,
            grid={"window": "40 ps", "points": 2048},
            solver={"stepper": "rk4", "tolerance": None, "step": "2 m"},
            noise=noise,
        )
    )
    w, mean = photons(read(fovea))
    s = np.arange(0, 0.5, 2e-4)
    gain = np.exp(-2 * 0.18 * 1.5 * np.sin(np.outer(w, s)) @ raman_response("blow-wood", s)[1] * 2e-4)
    for side in (-1, 1):
        band = abs(side * w - 2 * np.pi * 12) < 2 * np.pi * 4
        phonons = 1 / np.expm1(PLANCK * abs(w[band]) / (2 * np.pi * 1.380649e-11 * kelvin)) if kelvin else 0
        shift = 1 + w[band] * 1550 / (2 * np.pi * LIGHT_SPEED)
        wanted = gain[band] / 2 + abs(gain[band] - 1) * (phonons + 0.5) / shift
        assert np.mean(mean[band] / wanted) == pytest.approx(1, abs=0.05)


def assert_same_run(fovea, one, other):
    assert fovea.summary(one)["results"] == fovea.summary(other)["results"]
    for snapshot in range(4):
        first, second = read(fovea, one, snapshot), read(fovea, other, snapshot)
        assert first.keys() == second.keys() and all(np.array_equal(first[name], second[name]) for name in first)


def test_an_ensemble_is_the_same_on_any_ranks_and_across_a_restart(fovea):
    physics = describe(fovea, ["taper", "chain", "gain", "polarization", "raman"])
    physics.add(solver={"tolerance": 1e-10}, noise={"shots": 5, "temperature": "300 K", "slices": 6})
    assert fovea.run(physics.case, out="one")["warnings"] == []
    fovea.run(physics.case, out="three", ranks=3)
    assert_same_run(fovea, "one", "three")
    assert fovea.run(physics.case, "--max-steps", 1, ranks=1, exit_code=75)["results"]["mean_coherence"] is None
    fovea.run(physics.case, ranks=2)
    assert_same_run(fovea, "one", "run")
    data = read(fovea)
    shots = np.array([data["shot_fields"], data["shot_fields_y"]])
    spectra = np.fft.fftshift(np.fft.ifft(shots), axes=-1) * 1.5
    pairs = sum(np.sum(spectra[:, i].conj() * spectra[:, j], axis=0) for i in range(5) for j in range(5) if i != j) / 20
    assert distance(data["mean_spectrum"], np.sum(abs(spectra) ** 2, axis=(0, 1)) / 5) < 1e-13
    assert distance(data["mean_power"], np.sum(abs(shots) ** 2, axis=(0, 1)) / 5) < 1e-13
    assert data["coherence"] == pytest.approx(abs(pairs) / data["mean_spectrum"], abs=1e-9)
    assert (
        np.array_equal(shots[0, 0], data["field"]) and data["coherence"].min() < 0.1 < 0.999 < data["coherence"].max()
    )
    lines = fovea("export", "run", "--spectrum", ranks=2).stdout.splitlines()
    assert lines[0].endswith(",coherence") and np.array_equal(
        np.loadtxt(lines[1:], delimiter=",")[::-1, 2], data["coherence"]
    )
    for arguments, name in [([], "figure.png"), (["--spectrogram"], "spectrogram.png")]:
        fovea("plot", "run", *arguments)
        assert (fovea.folder / "run" / name).read_bytes().startswith(b"\x89PNG")


def test_a_ladder_over_an_ensemble_meets_its_accuracy_on_any_ranks(fovea):
    case = changed(SOLITON, grid={"points": None}, solver={"tolerance": None}, noise={"shots": 2}, accuracy=1e-6)
    results = fovea.run(case, out="one")["results"]
    assert "only 2 of 3 ranks" in fovea("run", fovea.write(case), "--out", "run", ranks=3).stdout
    assert_same_run(fovea, "one", "run")
    t, start = fields(fovea, snapshot=0)
    assert distance(fields(fovea)[1], solve(describe(fovea, []), t, start, 300)) <= min(
        1e-6, 3 * results["error_estimate"]
    )
    assert results["noise_bandwidth_THz"] > 2 * math.sqrt(4 * 0.11 * 500 / 0.012) / (2 * math.pi)


def test_noise_depends_on_the_seed_but_not_on_the_grid_or_the_ensemble(fovea):
    case = changed(SOLITON, noise={"bandwidth": "100 THz"}, fiber={"length": "1 mm"})
    fovea.run(case)
    fovea.run(case, "noise.shots=1", "grid.points=405", "grid.distribute=always", out="lone", ranks=3)
    fovea.run(case, "seed=10", out="other")
    first, lone, other = (resampled(fields(fovea, out)[1][0], 405) for out in ("run", "lone", "other"))
    assert distance(lone, first) < 1e-8 and distance(other, first) > 1e-3


def test_measured_plans_are_shared_by_the_ranks(fovea):
    case = changed(SOLITON, grid={"points": 4096, "window": "24 ps"}, fiber={"length": "1 mm"}, noise={"shots": 2})
    fovea.run(case, "--max-steps", 1, out="run", exit_code=75)
    fovea.environment["FOVEA_CACHE"] = str(fovea.folder / "cache")
    fovea.run(case, ranks=2)
    assert not (fovea.folder / "cache").exists()


def test_a_shot_that_fails_is_named_on_all_ranks(fovea):
    settings = ["fiber.gain=600 /m", "solver.tolerance=null", "solver.step=0.5 mm", "noise.shots=2"]
    done = fovea("run", fovea.write(SOLITON), *settings, "--out", "run", ranks=3, exit_code=1)
    assert len(re.findall(r"non-finite after z = \S+ m in shot \d", done.stderr)) == 1
    assert np.isfinite(fovea.export()["re"]).all()


def test_older_spellings_give_the_same_bits_and_a_seed_alone_turns_noise_on(fovea):
    case = changed(BASE, fiber={"length": "1 mm"})
    fovea.run(changed(case, solver={"stepper": "rk4"}, seed=3), out="new")
    old = changed(case, solver={"method": "rk4"}, noise={"seed": 3})
    fovea.run(old, out="file")
    fovea.run(case, "solver.method=rk4", "noise.seed=3", out="override")
    fovea.run(changed(old, noise={"seed": 4}), "seed=3", out="mixed")
    fovea.run(case, "solver.stepper=rk4", out="quiet")
    new, *others = (fields(fovea, out)[1] for out in ("new", "file", "override", "mixed", "quiet"))
    assert [np.array_equal(new, other) for other in others] == [True, True, True, False]


@pytest.mark.parametrize(
    ("overrides", "shots"),
    [("noise=null", None), ("noise.shots=null noise.seed=null", None), ("noise.shots=null", 1), ("noise.seed=5", 20)],
)
def test_overrides_of_the_example_turn_its_noise_off_or_keep_it(fovea, overrides, shots):
    summary = fovea.run(fovea.inputs / "coherence.yaml", "fiber.length=1e-4 m", *overrides.split())
    assert summary["results"].get("shots") == shots


@pytest.mark.parametrize("shots", [1, 3])
def test_a_failure_at_launch_or_in_an_export_ends_all_ranks(fovea, shots):
    source = [fovea.write(SOLITON), "fiber.length=1 mm", f"noise.shots={shots}", "grid.distribute=always"]
    assert "pulse.phase: is not finite" in fovea("run", *source, "pulse.phase=1/t", ranks=2, exit_code=2).stderr
    assert "-ts_type: must be" in fovea("run", *source, "-ts_type", "euler", ranks=2, exit_code=2).stderr
    fovea.run(*source)
    assert "give one number" in fovea("export", "run", "--points", "8,8", ranks=2, exit_code=2).stderr
