"""Tables of the fibre and of the pulse, pulses from other runs, and the exported spectrum."""

import io
import math
import re
import shutil

import numpy as np
import pytest
from fiber import LIGHT_SPEED, changed, distance, resampled
from fiber_terms import BASE, CARRIER, LENGTH, fields, frequencies, wavelength, write_table

NO_SHAPE = {"shape": None, "t0": None, "peak_power": None}
LINEAR = changed(BASE, fiber={"gamma": "0 /W/m", "betas": None}, output={"snapshots": 1})
# Malitson's fused silica: each resonance's strength, and its wavelength in nm.
SELLMEIER = [(0.6961663, 68.4043), (0.4079426, 116.2414), (0.8974794, 9896.161)]
NM = np.arange(600, 1300, 5.0)


def silica_beta(w, derivative=0):
    """In 1/m. Derivatives come from Cauchy's formula."""
    circle = 100 * np.exp(2j * np.pi * np.arange(32) / 32)
    points = np.asarray(w)[..., None] + circle
    index = np.sqrt(1 + sum(b / (1 - (resonance / wavelength(points)) ** 2) for b, resonance in SELLMEIER))
    beta = index * (CARRIER + points) / (1e-9 * LIGHT_SPEED)
    return math.factorial(derivative) * np.mean(beta / circle**derivative, axis=-1).real


def rows(separator, *columns, mark="."):
    lines = (
        separator.join(repr(float(value)).replace(".", mark) for value in row) for row in zip(*columns, strict=True)
    )
    return "\n".join(lines) + "\n"


def silica_files():
    w = 2 * np.pi * LIGHT_SPEED / NM - CARRIER
    beta, beta2 = silica_beta(w), silica_beta(w, 2)
    index, d = beta * NM * 1e-9 / (2 * np.pi), -2 * np.pi * LIGHT_SPEED / NM**2 * beta2 * 1e3
    sheet = "\ufeffWellenlänge [µm];n_eff\n" + rows(";", NM / 1e3, index, mark=",")
    analyser = 'Chromatic dispersion, run 7\nDate: 2024-03-01\n\n"Wavelength (nm)","Delay (ps)","D (ps/(nm km))"\n'
    return {
        "spreadsheet": ("index_table", sheet.replace("\n", "\r\n").encode()),
        "analyser": ("dispersion_table", (analyser + rows(",", NM[::-1], 0 * NM, d[::-1])).encode()),
        "solver": ("beta_table", ("% lambda (m)  beta (rad/um)\n" + rows("  ", NM * 1e-9, beta * 1e-6)).encode()),
        "utf-16": (
            "dispersion_table",
            ("f\tbeta2\nTHz\tfs^2/mm\n" + rows("\t", LIGHT_SPEED / NM, beta2 * 1e3)).encode("utf-16"),
        ),
    }


@pytest.mark.parametrize("kind", ["spreadsheet", "analyser", "solver", "utf-16"])
def test_silica_from_a_table_disperses_as_its_formula_says(fovea, kind):
    key, content = silica_files()[kind]
    (fovea.folder / "silica.txt").write_bytes(content)
    summary = fovea.run(changed(LINEAR, fiber={key: "silica.txt"}))
    assert summary["warnings"] == [] and summary["results"]["beyond_tables"] == 0
    t, start = fields(fovea, snapshot=0)
    w = frequencies(t)
    phase = LENGTH * (silica_beta(w) - silica_beta(0) - silica_beta(0, 1) * w)
    assert distance(fields(fovea)[1], np.fft.fft(np.fft.ifft(start) * np.exp(1j * phase))) < 1e-9


def test_an_index_with_too_few_digits_is_warned_of(fovea):
    index = silica_beta(2 * np.pi * LIGHT_SPEED / NM - CARRIER) * NM * 1e-9 / (2 * np.pi)
    name = write_table(fovea, "n.csv", "wavelength (nm),n", NM, index.round(6))
    (warning,) = fovea.run(changed(LINEAR, fiber={"index_table": name}))["warnings"]
    ripple = float(re.search(r"index_table: .*ripple of (\S+) rad.*more digits", warning)[1])
    assert ripple == pytest.approx(1e-6 / math.sqrt(12) * 2 * math.pi / 900e-9 * LENGTH, rel=0.35)


def test_betas_about_another_wavelength_move_no_pulse(fovea):
    fiber = {"betas": ["-0.01 ps^2/m", "2e-4 ps^3/m"], "reference_wavelength": "780 nm"}
    fovea.run(changed(LINEAR, fiber=fiber))
    t, start = fields(fovea, snapshot=0)
    w, beta2 = frequencies(t), -0.01 + 2e-4 * (CARRIER - 2 * np.pi * LIGHT_SPEED / 780)
    wanted = np.fft.fft(np.fft.ifft(start) * np.exp(1j * LENGTH * (beta2 * w**2 / 2 + 2e-4 * w**3 / 6)))
    assert distance(fields(fovea)[1], wanted) < 1e-12


def test_a_tone_sees_the_loss_and_the_area_of_its_own_wavelength(fovea):
    name = write_table(fovea, "mode.csv", "wavelength_nm,loss (dB/m),A_eff (µm²)", [700, 1000], [20, 80], [1, 4])
    fiber = {"gamma": None, "n2": "2.6e-20 m^2/W", "loss_table": name, "mode_area_table": name, "self_steepening": True}
    pulse = {"shape": "cw", "t0": None, "phase": "2 * pi * 20 * t"}
    assert fovea.run(changed(LINEAR, pulse=pulse, fiber=fiber, grid={"points": 128}))["warnings"] == []
    nm = wavelength(-2 * math.pi * 20)
    loss, gamma = (
        (20 + (nm - 700) / 5) * math.log(10) / 10,
        2 * math.pi * 2.6e-20 / (nm * (1 + (nm - 700) / 100) * 1e-21),
    )
    change = np.exp(-loss * LENGTH / 2 + 500j * gamma * (1 - math.exp(-loss * LENGTH)) / loss)
    assert distance(fields(fovea)[1], change * fields(fovea, snapshot=0)[1]) < 1e-8


@pytest.mark.parametrize(("reach", "harmful"), [(150, False), (20, True)])
def test_a_grid_that_reaches_past_a_table_is_reported(fovea, reach, harmful):
    name = write_table(fovea, "d.csv", "wavelength (nm),beta2 (ps^2/km)", [835 - reach, 835 + reach], [9, 9])
    summary = fovea.run(changed(LINEAR, fiber={"dispersion_table": name}))
    assert re.match(
        f"fiber.dispersion_table: the grid.*past this table.*{835 - reach} to {835 + reach} nm", summary["warnings"][0]
    )
    assert ["the light itself" in text for text in summary["warnings"][1:]] == [True] * harmful
    t, start = fields(fovea, snapshot=0)
    w, spectrum = frequencies(t), np.fft.ifft(start[0])
    beyond = np.linalg.norm(spectrum[abs(wavelength(w) - 835) > reach]) / np.linalg.norm(spectrum)
    assert summary["results"]["beyond_tables"] == pytest.approx(beyond, rel=1e-4)
    assert distance(fields(fovea)[1], np.fft.fft(spectrum * np.exp(0.0045j * LENGTH * w**2))) < 1e-11


def chirped(t, gdd, width=0.02):
    """A Gaussian of 7 pJ after a group delay dispersion."""
    q = width**2 - 1j * gdd
    return math.sqrt(7 * width / math.sqrt(math.pi)) / np.sqrt(q) * np.exp(-(t**2) / (2 * q))


@pytest.mark.parametrize("kind", ["dBm", "counts", "frequency", "absolute"])
def test_a_measured_spectrum_has_the_right_jacobian(fovea, kind):
    nm = np.arange(720, 990, 0.25)
    w = 2 * np.pi * LIGHT_SPEED / nm - CARRIER
    per_thz = 14 * 0.02 * math.sqrt(math.pi) * np.exp(-((0.02 * w) ** 2))
    per_nm, wrapped = per_thz * LIGHT_SPEED / nm**2, (np.degrees(5e-4 * w**2) + 180) % 360 - 180
    table, pulse = {
        "dBm": (("Wavelength(nm),Level(dBm)", nm, 10 * np.log10(per_nm)), {"dispersion": "1000 fs^2"}),
        "counts": (("nm,counts", nm[::-1], 1e4 * per_nm[::-1]), {"dispersion": "0.001 ps^2"}),
        "frequency": (("frequency (THz),intensity (a.u.),phase (deg)", LIGHT_SPEED / nm, per_thz, wrapped), {}),
        "absolute": (("wavelength (um),spectrum (nJ/um),phase (rad)", nm / 1e3, per_nm, 5e-4 * w**2), {"energy": None}),
    }[kind]
    case = changed(
        LINEAR, pulse={**NO_SHAPE, "spectrum": write_table(fovea, "s.csv", *table), "energy": "7 pJ", **pulse}
    )
    case = changed(case, grid={"points": None, "distribute": "always"}, solver={"tolerance": None}, accuracy=1e-6)
    assert fovea.run(case, ranks=2 if kind == "dBm" else 1)["warnings"] == []
    t, (field,) = fields(fovea)
    assert distance(field, chirped(t, 1e-3)) < 1e-6


def test_a_spectrum_that_is_cut_short_or_that_the_grid_cuts_is_warned_of(fovea):
    name = write_table(fovea, "s.csv", "wavelength (nm),power (mW)", [830, 835, 840, 1300, 1305], [0, 1, 0, 0, 1])
    warnings = fovea.run(changed(LINEAR, pulse={**NO_SHAPE, "spectrum": name, "energy": "1 pJ"}))["warnings"]
    assert any("alias" in text for text in warnings) and any("ends only 0 dB" in text for text in warnings)


@pytest.mark.parametrize(("unit", "ranks"), [("kW", 1), ("a.u.", 3)])
def test_a_measured_field_may_have_any_times(fovea, unit, ranks):
    t = 0.11 * np.sinh(np.linspace(-2, 2, 700))
    field = chirped(t, 1e-3)
    name = write_table(
        fovea, "frog.csv", f"Time (fs),Intensity ({unit}),Phase (rad)", 1e3 * t, abs(field) ** 2 / 1e3, np.angle(field)
    )
    pulse = {**NO_SHAPE, "field": name, "energy": None if unit == "kW" else "7 pJ"}
    assert fovea.run(changed(LINEAR, pulse=pulse, grid={"distribute": "always"}), ranks=ranks)["warnings"] == []
    t, (field,) = fields(fovea)
    assert distance(field, chirped(t, 1e-3)) < 1e-8


def spectrum_of(fovea, out="run", **options):
    return np.genfromtxt(io.StringIO(fovea("export", out, "--spectrum", **options).stdout), delimiter=",", names=True)


def test_the_exported_spectrum_is_per_wavelength_and_starts_another_run(fovea):
    pulse = {"shape": "gaussian", "t0": "20 fs", "peak_power": None, "energy": "7 pJ", "dispersion": "1e-3 ps^2"}
    fovea.run(changed(LINEAR, pulse=pulse, grid={"points": 1215, "distribute": "always"}))  # past zero frequency
    table = spectrum_of(fovea, ranks=3)
    nm, density = table["wavelength_nm"], table["spectrum_pJ_per_nm"]
    w = 2 * np.pi * LIGHT_SPEED / nm - CARRIER
    assert nm[0] > 0 and np.all(np.diff(nm) > 0) and nm.size == 607 + 1 + 538
    assert distance(density, 14 * 0.02 * math.sqrt(math.pi) * np.exp(-((0.02 * w) ** 2)) * LIGHT_SPEED / nm**2) < 1e-12
    assert np.sum(np.diff(nm) * (density[1:] + density[:-1]) / 2) == pytest.approx(7, rel=1e-4)
    fovea.write(fovea("export", "run", "--spectrum").stdout, "s.csv")
    fovea.run(changed(LINEAR, pulse={**NO_SHAPE, "spectrum": "s.csv"}), out="next")
    t, (field,) = fields(fovea, "next")
    assert distance(field, chirped(t, 1e-3)) < 1e-10
    assert "--points" in fovea("export", "run", "--spectrum", "--points", 8, exit_code=2).stderr


def test_other_apps_have_no_spectrum(fovea):
    fovea.run({"app": "toy", "end_time": 1})
    done = fovea("export", "run", "--spectrum", exit_code=2)
    assert "no spectrum" in done.stderr and done.stdout == ""


@pytest.mark.parametrize(("window", "nm", "ranks"), [(1.5, 835, 1), (1.125, 835, 2), (2.3456, 850, 3)])
def test_a_run_starts_from_another_on_any_grid(fovea, window, nm, ranks):
    pulse = {"shape": "gaussian", "t0": "20 fs", "peak_power": None, "energy": "7 pJ"}
    fovea.run(changed(LINEAR, pulse=pulse, fiber={"betas": "0.05 ps^2/m"}), out="first")
    grid = {"window": f"{window} ps", "points": None, "distribute": "always"}
    case = changed(
        LINEAR, pulse={**NO_SHAPE, "run": "first", "wavelength": f"{nm} nm"}, grid=grid, solver={"tolerance": None}
    )
    fovea.run(case, "accuracy=1e-9", "--max-steps", 3, ranks=ranks, exit_code=75)
    shutil.rmtree(fovea.folder / "first")
    fovea("resume", "run")
    t, (field,) = fields(fovea)
    assert distance(field, chirped(t, 1e-3) * np.exp(-1j * (CARRIER - 2 * np.pi * LIGHT_SPEED / nm) * t)) < 1e-9


def test_two_polarisations_pass_through_a_run_or_an_export(fovea):
    case = changed(
        BASE, pulse={"polarization": {"angle": "(0.5 + t) rad"}}, fiber={"birefringence": 1e-5}, grid={"points": 384}
    )
    fovea.run(case, out="whole")
    fovea.run(case, "fiber.length=1 cm", out="first")
    fovea.write(fovea("export", "first").stdout, "field.csv")
    for key, source in [("run", "first/result.h5"), ("table", "field.csv")]:
        second = changed(case, pulse={**NO_SHAPE, "polarization": None, key: source}, fiber={"length": "1 cm"})
        fovea.run(second, "grid.points=420", out=key)
        assert (
            distance(np.array([resampled(axis, 384) for axis in fields(fovea, key)[1]]), fields(fovea, "whole")[1])
            < 1e-7
        )
    assert spectrum_of(fovea, "whole").dtype.names[2] == "share_y"
    for sections, words in [
        ({}, "pulse.run.*two polarisations"),
        ({"fiber": {"birefringence": 0}, "grid": {"window": "0.1 ps"}}, "grid.window.*cut off"),
    ]:
        source = fovea.write(changed(BASE, pulse={**NO_SHAPE, "run": "first"}, **sections))
        assert re.search(words, fovea("run", source, exit_code=2).stderr)


TABLES = {
    "bare.csv": "800,1\n900,2\n",
    "no-unit.csv": "wavelength (nm),D\n800,1\n900,2\n",
    "microns.csv": "wavelength (nm),loss (dB/km)\n0.8,1\n0.9,2\n",
    "negative.csv": "wavelength (nm),loss (dB/km)\n800,-1\n900,2\n",
    "unsorted.csv": "wavelength (nm),area (um^2)\n800,1\n900,2\n850,3\n",
    "commas.csv": "wavelength (nm),loss (dB/km)\n800,5,1,5\n900,5,2,5\n",
    "angular.csv": "frequency (rad/ps),loss (dB/km)\n200,1\n3000,2\n",
    "levels.csv": "wavelength (nm),level\n800,-60\n830,-3\n840,-3\n900,-60\n",
    "late.csv": "time (ps),power (W)\n0,0\n1,1\n2,1\n3,0\n",
}


def test_all_faults_of_the_tables_and_segments_are_named_at_once(fovea):
    faults = {
        "a": ({"index_table": "bare.csv"}, "index_table.*line 1.*no unit"),
        "b": ({"dispersion_table": "no-unit.csv"}, "dispersion_table.*D has no unit"),
        "c": ({"loss_table": "microns.csv"}, "loss_table.*leaves out the pulse's 835 nm"),
        "d": ({"loss_table": "negative.csv"}, "loss_table.*negative at 800 nm"),
        "e": ({"mode_area_table": "unsorted.csv"}, "mode_area_table.*850 follows 900"),
        "f": ({"loss_table": "commas.csv"}, "loss_table.*decimal commas"),
        "g": ({"loss_table": "angular.csv"}, "loss_table.*rad/ps"),
        "h": ({"loss": "(0.5 - z) /m"}, "loss.*zero or more.*z = 0.50"),
        "i": ({"betas": ["(1 / z) ps^2/m"]}, "betas.*finite.*z = 0 m"),
        "j": ({"gamma": "1 + z"}, "gamma.*unit"),
        "k": ({"n2": "1e-20 m^2/W"}, "mode_area.*n2 needs it"),
        "l": ({"mode_area": "3 um^2"}, "mode_area.*no effect beside gamma"),
        "m": ({"birefringence": 1e-5, "beat_length": "1 m"}, "beat_length.*same thing"),
        "n": ({"gain_shape": "gaussian"}, "gain_shape.*gain_bandwidth"),
        "o": ({"length": None, "gain": "1 /m"}, "length.*missing"),
        "p": ({"gain": "-1 /m"}, "gain.*zero or more"),
    }
    for name, text in TABLES.items():
        fovea.write(text, name)
    segments = {name: changed({"s": {"length": "1 m"}}, s=keys)["s"] for name, (keys, _) in faults.items()}
    case = changed(
        BASE,
        pulse={**NO_SHAPE, "spectrum": "levels.csv"},
        segments=segments,
        noise={"bandwidth": "1 PHz", "temperature": "20 degC"},
    )
    errors = fovea("run", fovea.write(case), exit_code=2, ranks=2).stderr
    others = [
        "fiber.length.*beside segments",
        "pulse.spectrum.*decibels",
        "pulse.energy.*only a shape",
        "noise.bandwidth.*wider",
        "noise.temperature.*fiber.raman",
    ]
    wanted = [f"segments.{name}.{words}" for name, (_, words) in faults.items()] + others
    assert [words for words in wanted if not re.search(r"case.yaml:\d+.*" + words, errors)] == [], errors
    assert errors.count("error:") == len(wanted), errors
    late = fovea.write(changed(BASE, pulse={**NO_SHAPE, "field": "late.csv"}, fiber={"gamma": None}))
    assert re.search(
        "(?s)(?=.*grid.window.*more than 4 ps)(?=.*fiber.gamma: is missing)", fovea("run", late, exit_code=2).stderr
    )
