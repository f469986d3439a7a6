"""Tapers, chains, gain and polarisation: against exact solutions, and in every pair against a second solver."""

import itertools
import math

import numpy as np
import pytest
from fiber import LIGHT_SPEED, changed, distance, resampled
from fiber_terms import BASE, CARRIER, LENGTH, describe, fields, frequencies, solve

TERMS = [
    "dispersion table",
    "reference",
    "loss table",
    "area table",
    "taper",
    "chain",
    "gain",
    "polarization",
    "noise",
    "raman",
]
LINEAR = changed(BASE, fiber={"gamma": "0 /W/m"})
WAVE = changed(BASE, pulse={"shape": "cw", "t0": None}, grid={"points": 16})


def error_of(fovea, physics, out="run", steps=100):
    return distance(fields(fovea, out)[1], solve(physics, *fields(fovea, out, 0), steps))


@pytest.mark.parametrize("terms", list(itertools.combinations(TERMS, 2))[1:], ids=" + ".join)
def test_every_pair_of_terms(fovea, terms):
    physics = describe(fovea, terms)
    fovea.run(physics.case, "output.snapshots=1")
    assert error_of(fovea, physics) < 1e-6


@pytest.mark.parametrize(
    ("ranks", "method", "without", "coupling"),
    [
        (1, "erk54", "reference", "coherent"),
        (2, "etd4", "dispersion table", "incoherent"),
        (3, "etd4", "reference", "coherent"),
    ],
)
def test_all_terms_together_and_a_bit_exact_restart(fovea, ranks, method, without, coupling):
    physics = describe(fovea, set(TERMS) - {without}, coupling)
    physics.add(grid={"distribute": "always"}, solver={"stepper": method, "tolerance": 2e-9})
    straight = fovea.run(physics.case, out="straight", ranks=ranks)
    assert straight["results"]["fft_ranks"] == ranks and error_of(fovea, physics, "straight") < 1e-6
    fovea.run(physics.case, "--max-steps", 2 * straight["steps"] // 3, ranks=ranks, exit_code=75)
    for table in fovea.folder.glob("*.csv"):
        table.unlink()
    fovea("resume", "run", ranks=ranks)
    assert fovea.summary()["results"] == straight["results"]
    assert np.array_equal(fields(fovea)[1], fields(fovea, "straight")[1])


@pytest.mark.parametrize("terms", [TERMS[1:], ["dispersion table", "gain", "noise"]], ids=len)
def test_the_accuracy_is_met_and_the_estimate_is_honest(fovea, terms):
    physics = describe(fovea, terms)
    physics.add(grid={"points": None}, solver={"tolerance": None}, accuracy=2e-5)
    estimate = fovea.run(physics.case)["results"]["error_estimate"]
    start, end = (np.array([resampled(axis, 448) for axis in fields(fovea, snapshot=k)[1]]) for k in (0, -1))
    assert distance(end, solve(physics, np.arange(448) * 1.5 / 448, start, 250)) <= min(2e-5, 3 * estimate)


# A soliton keeps its shape if the dispersion falls as its power does.
FADING = changed(
    BASE,
    pulse={"peak_power": "(0.012 / 0.11 / 0.03^2) W"},
    fiber={"length": "0.2 m", "betas": "(-0.012 * exp(-8 * z)) ps^2/m", "loss": "8 /m"},
    grid={"window": "2 ps", "points": 384},
    output={"snapshots": 1},
)


def fading_error(fovea, out):
    t, (field,) = fields(fovea, out)
    phase = 0.012 / 0.03**2 / 2 * (1 - math.exp(-1.6)) / 8
    return distance(field, math.sqrt(0.012 / 0.11) / 0.03 / np.cosh(t / 0.03) * np.exp(-0.8 + 1j * phase))


@pytest.mark.parametrize(("method", "order"), [("etd4", 4), ("erk54", 5), ("rk4", 4), ("split-step", 2)])
def test_a_taper_keeps_the_order_of_the_method(fovea, method, order):
    fewer = 50 if order == 5 else 200  # more would take order 5 down to rounding
    for steps, out in [(fewer, "long"), (2 * fewer, "short")]:
        solver = {"stepper": method, "tolerance": None, "step": f"{0.2 / steps} m"}
        assert fovea.run(changed(FADING, solver=solver), out=out)["warnings"] == []
    assert math.log2(fading_error(fovea, "long") / fading_error(fovea, "short")) == pytest.approx(order, abs=0.2)


def test_a_linear_taper_is_exact_in_long_steps(fovea):
    betas = ["(0.05 * sin(4000 * z) - 0.01) ps^2/m", "(0.02 * abs(z - 0.007)) ps^3/m"]
    fiber = {"betas": betas, "gain": "if(mod(z, 0.003) < 0.001, 30, 0) /m"}
    assert fovea.run(changed(LINEAR, fiber=fiber, solver={"tolerance": None, "step": "1 m"}))["steps"] < 20
    t, start = fields(fovea, snapshot=0)
    w = frequencies(t)
    phase = (0.05 * (1 - math.cos(80)) / 4000 - 2e-4) * w**2 / 2 + 0.01 * (0.007**2 + 0.013**2) * w**3 / 6
    assert distance(fields(fovea)[1], np.fft.fft(np.fft.ifft(start) * np.exp(1j * phase + 30 * 0.007 / 2))) < 1e-11


@pytest.mark.parametrize(
    ("gamma", "integral"),
    [("exp(-((z - 0.0123) / 2e-5)^2)", 2e-5 * math.sqrt(math.pi)), ("if(abs(z - 0.0123) < 1e-6, 10, 0)", 2e-5)],
)
def test_a_narrow_feature_is_not_stepped_over(fovea, gamma, integral):
    fovea.run(changed(WAVE, fiber={"gamma": f"({gamma}) /W/m"}))
    assert np.angle(fields(fovea)[1][0, 0]) == pytest.approx(500 * integral, rel=1e-6)


def test_gamma_follows_from_n2_and_a_tapered_area(fovea):
    fovea.run(changed(WAVE, fiber={"gamma": None, "n2": "2.6e-16 cm^2/W", "mode_area": "(2 + 100 * z) um^2"}))
    phase = 500 * 2 * math.pi * 2.6e-20 / 835e-9 * 1e12 * math.log(2) / 100
    assert np.angle(fields(fovea)[1][0, 0]) == pytest.approx(phase, rel=1e-8)


def test_a_chain_can_undo_itself(fovea):
    # 0.1 + 0.2 is not 0.3 in binary, so the snapshots miss the splice by rounding.
    back = {"length": "0.2 m", "gamma": "-0.055 /W/m", "betas": ["0.006 ps^2/m", "-4e-5 ps^3/m"]}
    case = changed(BASE, fiber={"length": None}, segments={"there": {"length": "0.1 m"}, "back": back})
    assert fovea.run(case, "grid.points=1024")["warnings"] == []
    assert distance(fields(fovea, snapshot=1)[1], fields(fovea, snapshot=0)[1]) > 0.5
    assert distance(fields(fovea)[1], fields(fovea, snapshot=0)[1]) < 1e-7
    swapped = {**case, "segments": dict(reversed(case["segments"].items()))}
    assert (
        "different input" in fovea("run", fovea.write(swapped), "grid.points=1024", "--out", "run", exit_code=2).stderr
    )


def test_a_short_segment_after_a_long_one_is_resolved(fovea):
    span = {"length": "1000 km", "gamma": "0 /W/m", "betas": "0 ps^2/m"}
    fovea.run(changed(BASE, fiber={"length": None}, segments={"span": span, "tip": {"length": f"{LENGTH} m"}}))
    assert error_of(fovea, describe(fovea, [])) < 1e-6


def test_a_saturating_gain_follows_its_exact_law(fovea):
    energy = fovea.run(changed(BASE, fiber={"gain": "150 /m", "saturation_energy": "20 pJ"}))["results"]["energy_pJ"]
    assert math.log(energy / 30) + (energy - 30) / 20 == pytest.approx(3, rel=1e-8)


@pytest.mark.parametrize("shape", ["lorentzian", "gaussian", "parabolic"])
def test_the_gain_has_its_band(fovea, shape):
    band = {"gain": "5 dB/cm", "gain_bandwidth": "20 nm", "gain_wavelength": "830 nm", "gain_shape": shape}
    fovea.run(changed(LINEAR, fiber={"betas": None, **band}))
    t, start = fields(fovea, snapshot=0)
    x = 2 * ((CARRIER + frequencies(t)) / (2 * np.pi) - LIGHT_SPEED / 830) / (LIGHT_SPEED * 20 / 830**2)
    profile = {"lorentzian": 1 / (1 + x**2), "gaussian": 0.5 ** (x**2), "parabolic": 1 - x**2}[shape]
    assert distance(fields(fovea)[1], np.fft.fft(np.fft.ifft(start) * 10 ** (profile / 2))) < 1e-12


def test_birefringence_delays_and_turns_the_axes(fovea):
    fiber = {"betas": None, "beat_length": "80 mm", "differential_delay": "9.375 ps/m"}
    results = fovea.run(changed(LINEAR, pulse={"polarization": {"angle": "30 deg"}}, fiber=fiber))["results"]
    start = fields(fovea, snapshot=0)[1]
    wanted = [np.roll(start[0], 16) * np.exp(0.25j * np.pi), np.roll(start[1], -16) * np.exp(-0.25j * np.pi)]
    assert distance(fields(fovea)[1], np.array(wanted)) < 1e-12
    assert [results["energy_x_pJ"], results["energy_y_pJ"], results["stokes_1"]] == pytest.approx([22.5, 7.5, 0.5])
    table = fovea.export(ranks=2)
    assert distance(table["re_y"] + 1j * table["im_y"], wanted[1]) < 1e-12


def test_the_ellipse_rotates(fovea):
    results = fovea.run(changed(WAVE, pulse={"polarization": {"angle": "0.3 rad", "phase": "90 deg"}}))["results"]
    angle = 2 / 3 * 0.11 * 500 * LENGTH * math.sin(0.6)  # Maker, Terhune and Savage's
    wanted = [math.cos(0.6) * math.cos(angle), math.cos(0.6) * math.sin(angle), math.sin(0.6)]
    assert [results[f"stokes_{k}"] for k in (1, 2, 3)] == pytest.approx(wanted, abs=1e-8)


def test_a_short_beat_length_costs_no_steps_without_the_beating_terms(fovea):
    fiber = {"birefringence": 0.05, "polarization_coupling": "incoherent"}
    assert fovea.run(changed(WAVE, pulse={"polarization": {"angle": "30 deg"}}, fiber=fiber))["steps"] < 60
    powers, split = np.array([375, 125]), np.array([1, -1]) * np.pi * 0.05 / 835e-9
    wanted = np.sqrt(powers) * np.exp(1j * LENGTH * (split + 0.11 * (powers + 2 / 3 * powers[::-1])))
    assert distance(fields(fovea)[1][:, 0], wanted) < 1e-8


def test_a_manakov_soliton_keeps_any_polarisation(fovea):
    pulse = {"peak_power": "(9/8 * 0.012 / 0.11 / 0.03^2) W", "polarization": {"angle": "1 rad", "phase": "2 rad"}}
    fovea.run(
        changed(FADING, pulse=pulse, fiber={"betas": "-0.012 ps^2/m", "loss": None, "polarization_coupling": "manakov"})
    )
    assert distance(fields(fovea)[1], fields(fovea, snapshot=0)[1] * np.exp(0.1j * 0.012 / 0.03**2)) < 1e-8


def test_the_ladder_outgrows_a_grid_that_fails_in_the_second_polarisation(fovea):
    pulse = {"polarization": {"angle": "(1e-3 * cos(1500 * t)) rad"}}
    fovea.run(changed(LINEAR, pulse=pulse, grid={"points": None}, solver={"tolerance": None}, accuracy=1e-6))
    t, (_, y) = fields(fovea, snapshot=0)
    assert (
        np.pi / (t[1] - t[0]) > 1500
        and distance(y, math.sqrt(500) / np.cosh(t / 0.03) * 1e-3 * np.cos(1500 * t)) < 1e-5
    )


def test_a_parameter_may_still_be_called_z(fovea):
    fovea.run(changed(WAVE, parameters={"z": 0.05}, fiber={"gamma": "z /W/m"}))
    assert np.angle(fields(fovea)[1][0, 0]) == pytest.approx(0.5, rel=1e-8)
