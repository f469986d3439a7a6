"""The gnlse app against exact solutions, a second solver and published runs."""

import itertools
import math

import h5py
import numpy as np
import pytest
from fiber import FEMTOSECOND, LIGHT_SPEED, changed, distance, final, propagate, resampled, snapshots

SOLITON_POWER = 9 * 0.01983 / (0.0043 * 2.8365**2)
RAMAN = ["none", "blow-wood", "lin-agrawal", "hollenbeck-cantrell"]
LINEAR = changed(FEMTOSECOND, fiber={"gamma": "0 /W/m", "betas": None})


def soliton(**sections):
    """A third-order soliton over one period, after which it has turned by pi/4."""
    base = {
        "app": "gnlse",
        "pulse": {"shape": "sech", "wavelength": "1550 nm", "t0": "2.8365 ps", "peak_power": f"{SOLITON_POWER} W"},
        "fiber": {"length": "(pi/2 * 2.8365^2 / 0.01983) m", "gamma": "4.3 /W/km", "betas": ["-19.83 ps^2/km"]},
        "grid": {"window": "140 ps", "points": 2048},
        "output": {"snapshots": 1},
    }
    return changed(base, **sections)


def soliton_error(fovea, out="run"):
    t, field = final(fovea, out)
    return distance(field, math.sqrt(SOLITON_POWER) / np.cosh(t / 2.8365) * np.exp(0.25j * np.pi))


@pytest.mark.parametrize(
    ("raman", "shock", "power"),
    [(r, s, ["loss", "gain", None][i % 3]) for i, (r, s) in enumerate(itertools.product(RAMAN, [False, True]))]
    + [("blow-wood", True, "gain"), ("none", False, None)],
)
def test_terms_agree_with_a_second_solver(fovea, raman, shock, power):
    case = changed(FEMTOSECOND, fiber={"raman": raman, "self_steepening": shock, **({power: "6 /m"} if power else {})})
    fovea.run(case, "solver.tolerance=1e-11")
    t, field = final(fovea)
    assert distance(field, propagate(case, math.sqrt(500) / np.cosh(t / 0.03), 800)) < 2e-8


@pytest.mark.parametrize(("points", "ranks", "used"), [(512, 2, 2), (405, 3, 3), (502, 3, 2), (499, 2, 1)])
def test_any_grid_is_distributed(fovea, points, ranks, used):
    case = changed(FEMTOSECOND, grid={"points": points, "distribute": "always"}, solver={"tolerance": 1e-9})
    assert fovea.run(case, ranks=ranks)["results"]["fft_ranks"] == used
    t, field = final(fovea)
    assert np.allclose(t, (np.arange(points) - points / 2) * 2 / points, rtol=0, atol=1e-15)
    assert distance(field, propagate(case, math.sqrt(500) / np.cosh(t / 0.03), 300)) < 2e-7


def test_a_small_grid_stays_on_one_rank_and_says_so(fovea):
    done = fovea("run", fovea.write(FEMTOSECOND), "--out", "run", ranks=2)
    assert (done.stdout + done.stderr).count("too small to gain from 2 ranks") == 1
    assert fovea.summary()["results"]["fft_ranks"] == 1


@pytest.mark.parametrize(("method", "order"), [("etd4", 4), ("erk54", 5), ("erk43", 4), ("rk4", 4), ("split-step", 2)])
def test_observed_order(fovea, method, order):
    case, errors = changed(FEMTOSECOND, fiber={"length": "0.02 m", "loss": "6 /m"}, grid={"points": 256}), []
    wanted = propagate(case, math.sqrt(500) / np.cosh((np.arange(256) / 128 - 1) / 0.03), 2000)
    for steps in (40, 80) if order == 5 else (100, 200):  # more would take order 5 down to rounding
        summary = fovea.run(changed(case, solver={"stepper": method, "step": f"{0.02 / steps} m"}), out=str(steps))
        assert summary["results"]["accepted_steps"] == steps
        errors.append(distance(final(fovea, str(steps))[1], wanted))
    assert math.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.2)


# Balac (2013), section 4.1, where rejected steps count too.
@pytest.mark.parametrize(("method", "steps", "error"), [("erk54", 454, 5.53e-5), ("erk43", 605, 1.12e-4)])
def test_the_published_soliton_runs(fovea, method, steps, error):
    case = soliton(solver={"stepper": method, "tolerance": 1e-6})
    results = fovea.run(case, "-ts_spectral_plain", "-ts_dt", 1)["results"]
    assert results["accepted_steps"] + results["rejected_steps"] == pytest.approx(steps, rel=0.02)
    assert soliton_error(fovea) == pytest.approx(error, rel=0.02)


# Section 4.2, which gives the Raman fraction of Lin and Agrawal but not the response itself.
@pytest.mark.parametrize(("tolerance", "steps"), [(1e-6, 170), (1e-9, 671)])
def test_the_published_picosecond_runs(fovea, tolerance, steps):
    text = (fovea.inputs / "wave-breaking.yaml").read_text().replace("accuracy: 1e-6", "")
    settings = ["grid.points=4096", "solver.stepper=erk54", f"solver.tolerance={tolerance}", "output.snapshots=1"]
    results = fovea.run(text, *settings, "-ts_spectral_plain", "-ts_dt", 0.1)["results"]
    assert results["accepted_steps"] + results["rejected_steps"] == pytest.approx(steps, rel=0.05)


def reference(fovea, name):
    lines = [line for line in (fovea.references / name).read_text().splitlines() if line[0] not in "#t"]
    table = np.loadtxt(lines, delimiter=",")
    return table[:, 1] + 1j * table[:, 2]


def test_the_supercontinuum(fovea):
    settings = ["grid.points=12288", "solver.stepper=etd4", "solver.tolerance=6e-7", "output.snapshots=4"]
    summary = fovea.run(fovea.inputs / "supercontinuum.yaml", *settings, ranks=2)
    results = summary["results"]
    assert summary["warnings"] == [] and results["fft_ranks"] == 2
    table = fovea.export(points=8192)
    assert distance(table["re"] + 1j * table["im"], reference(fovea, "supercontinuum-835nm.csv")) < 1e-3
    assert results["evaluations"] < 9000  # without the frame it takes 15000
    assert results["energy_pJ"] == pytest.approx(516.50135, rel=1e-5)
    assert results["spectral_centroid_THz"] == pytest.approx(-9.001857, abs=1e-3)
    assert results["peak_time_ps"] == pytest.approx(3.344727, abs=12.5 / 12288)
    with h5py.File(fovea.folder / "run/result.h5") as file:
        assert np.ptp(file["diagnostics/photon_number"][()]) < 1e-5 * results["photon_number"]
    for arguments, name, start in [([], "figure.png", b"\x89PNG"), (["--animate"], "animation.gif", b"GIF")]:
        fovea("plot", "run", *arguments)
        assert (fovea.folder / "run" / name).read_bytes().startswith(start)


def test_the_aliased_supercontinuum_is_solved_on_its_grid_and_warned_of(fovea):
    settings = ["grid.points=8192", "solver.stepper=etd4", "solver.tolerance=1e-6", "output.snapshots=1"]
    (warning,) = fovea.run(fovea.inputs / "supercontinuum.yaml", *settings)["warnings"]
    assert "edge of the spectrum" in warning and "raise grid.points" in warning
    assert distance(final(fovea)[1], reference(fovea, "supercontinuum-835nm-n8192.csv")) < 1e-3


def test_a_chirped_gaussian_disperses_exactly(fovea):
    pulse = {"shape": "gaussian", "t0": "0.05 ps", "chirp": 1.5}
    case = changed(LINEAR, pulse=pulse, fiber={"betas": ["-0.04 ps^2/m"], "loss": "50 dB/m"})
    results = fovea.run(case)["results"]
    t, field = final(fovea)
    q = 0.05**2 + 1j * 0.04 * 0.04 * (1 + 1.5j)
    assert distance(field, math.sqrt(500) * 10**-0.1 * 0.05 / np.sqrt(q) * np.exp(-(1 + 1.5j) * t**2 / (2 * q))) < 1e-13
    energy = 500 * 0.05 * math.sqrt(math.pi) * 10**-0.2
    assert results["energy_pJ"] == pytest.approx(energy, rel=1e-12)
    assert results["rms_width_ps"] == pytest.approx(abs(q) / 0.05 / math.sqrt(2), rel=1e-12)
    assert results["rms_bandwidth_THz"] == pytest.approx(math.sqrt(3.25 / 2) / 0.05 / (2 * math.pi), rel=1e-12)
    assert results["photon_number"] == pytest.approx(energy * 835 / (6.62607015e-10 * LIGHT_SPEED), rel=2e-4)


@pytest.mark.parametrize("shape", [{"shape": "sech"}, {"shape": "gaussian"}, {"shape": "super-gaussian", "order": 3}])
def test_shapes_have_their_width_and_energy(fovea, shape):
    pulse = {**shape, "t0": None, "peak_power": None, "fwhm": "62.5 fs", "energy": "0.07 nJ", "chirp": -0.5}
    fovea.run(changed(LINEAR, pulse=pulse, grid={"points": 1024}))
    field = final(fovea)[1]
    assert np.sum(abs(field) ** 2) * 2 / 1024 == pytest.approx(70, rel=1e-12)
    assert abs(field[[512 - 16, 512 + 16]] / field[512]) ** 2 == pytest.approx(0.5, rel=1e-12)
    turned = 0.25 * (math.asinh(1) ** 2 if shape["shape"] == "sech" else math.log(2))
    assert np.angle(field[512 + 16]) == pytest.approx(turned, rel=1e-10)


def test_a_bluer_pulse_arrives_earlier_in_anomalous_dispersion(fovea):
    pulse = {"shape": None, "t0": None, "peak_power": None, "envelope": "exp(-(t/0.1)^2)", "phase": "-2*pi*25*t"}
    case = changed(LINEAR, pulse={**pulse, "energy": "3 pJ"}, fiber={"betas": ["-0.02 ps^2/m"]})
    results = fovea.run(case)["results"]
    assert results["spectral_centroid_THz"] == pytest.approx(25, rel=1e-12)
    assert results["peak_time_ps"] == pytest.approx(-0.02 * 2 * math.pi * 25 * 0.04, abs=1 / 512)
    with h5py.File(fovea.folder / "run/result.h5") as file:
        spectrum, frequency = list(file["snapshots"].values())[-1]["spectrum"][()], file["coordinates/frequency"][()]
    assert frequency[spectrum.argmax()] == pytest.approx(LIGHT_SPEED / 835 + 25, rel=1e-12)
    assert spectrum.sum() / 2 == pytest.approx(3, rel=1e-12)


def test_a_continuous_wave_turns_by_its_nonlinear_phase(fovea):
    case = changed(FEMTOSECOND, pulse={"shape": "cw", "t0": None}, fiber={"loss": "10 /m"})
    assert fovea.run(case, "solver.tolerance=1e-11")["warnings"] == []
    phase = 0.11 * 500 * (1 - math.exp(-0.4)) / 10
    assert distance(final(fovea)[1], np.full(512, math.sqrt(500) * np.exp(-0.2 + 1j * phase))) < 1e-9


def test_a_pulse_that_crosses_the_windows_edge_is_warned_of(fovea):
    # It goes once round the window, so neither end of the fibre shows anything amiss.
    pulse = {"shape": "gaussian", "t0": "0.12 ps", "phase": "-500*t"}
    case = changed(LINEAR, pulse=pulse, fiber={"betas": ["0.1 ps^2/m"]}, output={"snapshots": 1})
    summary = fovea.run(case, "grid.points=1024")
    assert abs(summary["results"]["peak_time_ps"]) < 0.01
    (warning,) = summary["warnings"]
    assert "time window" in warning and "widen grid.window" in warning


def test_an_export_starts_another_run(fovea):
    settings = ["solver.tolerance=1e-11", "grid.window=3 ps", "grid.points=768"]
    fovea.run(FEMTOSECOND, *settings, out="whole")
    fovea.run(FEMTOSECOND, "solver.tolerance=1e-11", "fiber.length=1 mm", out="first")
    (fovea.folder / "field.csv").write_text(fovea("export", "first", "--points", 1002).stdout)
    case = changed(FEMTOSECOND, pulse={"shape": None, "t0": None, "peak_power": None, "table": "field.csv"})
    fovea.run(case, *settings, "fiber.length=39 mm", "grid.distribute=always", ranks=2)
    assert distance(final(fovea)[1], final(fovea, "whole")[1]) < 1e-8


def test_exports_sample_the_interpolant(fovea):
    fovea.run(FEMTOSECOND)
    field = snapshots(fovea)[1][-1]
    for points, ranks in [(None, 1), (77, 1), (1000, 3)]:
        table = fovea.export(points=points, ranks=ranks)
        assert table["t_ps"] == pytest.approx((np.arange(table.size) - table.size / 2) * 2 / (points or 512))
        assert distance(table["re"] + 1j * table["im"], resampled(field, points or 512)) < 1e-13


def test_petsc_can_watch_the_stepper(fovea):
    out = fovea("run", fovea.write(FEMTOSECOND), "--out", "run", "-ts_monitor", "-ts_view", "-log_view").stdout
    assert out.count(" TS dt ") == fovea.summary()["steps"] + 1
    assert "type: etd4" in out and "FFTRows" in out and "TSStep" in out
