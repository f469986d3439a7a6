"""Each term that a fibre can have, as keys and as plain functions, and a second solver that takes the functions.

The solver shares no trick with the app: it has no splines, frozen operators or Stokes parameters, and sums the
third-order tensor as it is written.
"""

import math
from dataclasses import dataclass, field

import h5py
import numpy as np
from fiber import LIGHT_SPEED, changed, raman_response

CARRIER, LENGTH = 2 * math.pi * LIGHT_SPEED / 835, 0.02
BASE = {
    "app": "gnlse",
    "pulse": {"shape": "sech", "wavelength": "835 nm", "t0": "0.03 ps", "peak_power": "500 W"},
    "fiber": {"length": f"{LENGTH} m", "gamma": "0.11 /W/m", "betas": ["-0.012 ps^2/m", "8e-5 ps^3/m"]},
    "grid": {"window": "1.5 ps", "points": 256},
    "solver": {"tolerance": 1e-10},
    "output": {"snapshots": 3},
}


def fields(fovea, out="run", snapshot=-1):
    """The times, and a row for each polarisation."""
    with h5py.File(fovea.folder / out / "result.h5") as file:
        group = list(file["snapshots"].values())[snapshot]
        return file["coordinates/t"][()], np.array([group[name][()] for name in ("field", "field_y") if name in group])


def frequencies(t):
    return 2 * np.pi * np.fft.fftfreq(t.size, t[1] - t[0])


def wavelength(w):
    return 2 * np.pi * LIGHT_SPEED / (CARRIER + w)


def write_table(fovea, name, header, *columns):
    rows = (",".join(repr(float(value)) for value in row) for row in zip(*columns, strict=True))
    fovea.write("\n".join([header, *rows]) + "\n", name)
    return name


def tabulated_beta(w):
    return 0.011 * 400**2 * (np.cos(w / 400 + 0.5) - math.cos(0.5) + math.sin(0.5) * w / 400)


def tabulated_loss(w):
    return 12 * np.exp(-w / 200)


def tabulated_area(w):
    return 1.5 * (wavelength(w) / 835) ** 3


@dataclass
class Physics:
    """A case, and what its keys mean."""

    terms: set
    coupling: str = "coherent"
    case: dict = field(default_factory=lambda: changed(BASE))

    def add(self, **sections):
        self.case = changed(self.case, **sections)

    def beta(self, w, z):
        if "dispersion table" in self.terms:
            return tabulated_beta(w)
        shift = CARRIER - 2 * math.pi * LIGHT_SPEED / 800 if "reference" in self.terms else 0
        series = np.polynomial.Polynomial([0, 0, -0.012 / 2 * self.taper(z) ** 2, 8e-5 / 6])
        return series(w + shift) - series(shift) - series.deriv()(shift) * w

    def taper(self, z):
        return 1 + 0.3 * math.sin(200 * z) if "taper" in self.terms else 1

    def linear(self, w, z, energy):
        rate = 1j * self.beta(w, z) - (10 * self.taper(z) if "taper" in self.terms else 0) / 2
        if "loss table" in self.terms:
            rate = rate - tabulated_loss(w) / 2
        if "gain" in self.terms:
            centre = 2 * math.pi * LIGHT_SPEED / 840
            profile = 1 / (1 + (2 * (CARRIER + w - centre) / (centre * 30 / 840)) ** 2)
            rate = rate + 60 * self.taper(z) * profile / (1 + energy / 40) / 2
        if "polarization" not in self.terms:
            return rate[None]
        split = 1e-5 * self.taper(z) * (CARRIER + w) / (1e-9 * LIGHT_SPEED)
        return np.array([rate + 0.5j * split, rate - 0.5j * split])


def describe(fovea, terms, coupling="coherent"):
    physics, w = Physics(set(terms), coupling), np.linspace(-1500, 1500, 301)
    taper = "(1 + 0.3 * sin(200 * z))" if "taper" in terms else "1"
    if "taper" in terms:
        betas = [f"(-0.012 * {taper}^2) ps^2/m", "8e-5 ps^3/m"]
        physics.add(fiber={"gamma": f"(110 / {taper}) /W/km", "betas": betas, "loss": f"(0.1 * {taper}) /cm"})
    if "reference" in terms and "dispersion table" not in terms:
        physics.add(fiber={"reference_wavelength": "0.8 um"})
    if "dispersion table" in terms:
        index = 1.45 + tabulated_beta(w) * 1e-9 * LIGHT_SPEED / (CARRIER + w)
        name = write_table(fovea, "index.csv", "wavelength (nm),n_eff", wavelength(w), index)
        physics.add(fiber={"betas": None, "index_table": name})
    if "loss table" in terms:
        w = np.linspace(-1500, 1500, 1501)
        name = write_table(
            fovea, "loss.csv", "frequency (THz),loss (1/m)", (CARRIER + w) / 2 / np.pi, tabulated_loss(w)
        )
        physics.add(fiber={"loss_table": name})
    if "area table" in terms:
        name = write_table(fovea, "area.csv", "wavelength (nm),Aeff (um^2)", wavelength(w), tabulated_area(w))
        physics.add(fiber={"mode_area_table": name})
    if "gain" in terms:
        band = {"gain_bandwidth": "30 nm", "gain_wavelength": "840 nm"}
        physics.add(fiber={"gain": f"(60 * {taper}) /m", "saturation_energy": "40 pJ", **band})
    if "raman" in terms:
        physics.add(fiber={"raman": "lin-agrawal", "self_steepening": True})
    if "polarization" in terms:
        physics.add(fiber={"birefringence": f"1e-5 * {taper}", "polarization_coupling": coupling})
        physics.add(pulse={"polarization": {"angle": "0.6 rad", "phase": "0.9 rad"}})
    if "noise" in terms:
        physics.add(noise={"bandwidth": "60 THz"}, seed=5)
    if "chain" in terms:
        turned = {"rotation": "0.4 rad"} if "polarization" in terms else {}
        second = {"length": "12 mm", "gamma": "0.2 /W/m", "transmission": "81%", **turned}
        physics.add(fiber={"length": None}, segments={"lead": {"length": "8 mm"}, "after": second})
    return physics


def tensor(physics, w):
    """The transform of R[i, j, k, l], for the term A_j (R * A_k conj(A_l)), with Lin and Agrawal's shares."""
    axes = 2 if "polarization" in physics.terms else 1
    delayed = 0.245 if "raman" in physics.terms else 0
    nodes, weights = np.polynomial.legendre.leggauss(16)
    s = ((np.arange(200)[:, None] + (nodes + 1) / 2) * 0.015).ravel()
    waves = np.exp(1j * np.outer(w, s)) * np.tile(weights, 200) * 0.0075 if delayed else np.zeros((w.size, s.size))
    along = 0.75 * waves @ raman_response("blow-wood", s)[1]
    across = waves @ raman_response("lin-agrawal", s)[1] - along
    ij, ik, il = (
        np.einsum(f"{pairs}->ijkl", np.eye(axes), np.eye(axes))[..., None] for pairs in ["ij,kl", "ik,jl", "il,jk"]
    )
    response = (1 - delayed) / 3 * (ij + ik + il) + delayed * (along * ij + across / 2 * (ik + il))
    if physics.coupling == "incoherent":
        response[0, 1, 1, 0] = response[1, 0, 0, 1] = 0
    return response


def solve_segment(physics, spectrum, w, length, gamma_of, steps):
    """Classical Runge-Kutta, with the dispersion at the start as an integrating factor."""
    response, window = tensor(physics, w), 2 * np.pi / w[1]
    weight = (tabulated_area(0) / tabulated_area(w)) ** 0.25 if "area table" in physics.terms else 1
    strength = 1j * weight * (1 + w / CARRIER if "raman" in physics.terms else 1)
    h, fixed = length / steps, 1j * physics.beta(w, 0)
    half = np.exp(h / 2 * fixed)
    rests = {}

    def change(z, u):
        a = np.fft.fft(weight * u)
        index = np.fft.fft(np.einsum("ijklw,klw->ijw", response, np.fft.ifft(a[:, None] * a.conj())))
        key = (z if "taper" in physics.terms else 0, window * np.sum(abs(u) ** 2) if "gain" in physics.terms else 0)
        if key not in rests:
            rests[key] = physics.linear(w, *key) - fixed
        return h * (gamma_of(z) * strength * np.fft.ifft(np.einsum("ijt,jt->it", index, a)) + rests[key] * u)

    for z in h * np.arange(steps):
        middle, k1 = half * spectrum, half * change(z, spectrum)
        k2 = change(z + h / 2, middle + k1 / 2)
        k3 = change(z + h / 2, middle + k2 / 2)
        spectrum = half * (middle + (k1 + 2 * k2 + 2 * k3) / 6) + change(z + h, half * (middle + k3)) / 6
    return spectrum


def solve(physics, t, start, steps=100):
    w, spectrum = frequencies(t), np.fft.ifft(start)
    first = 0.008 if "chain" in physics.terms else LENGTH
    spectrum = solve_segment(
        physics, spectrum, w, first, lambda z: 0.11 / physics.taper(z), round(steps * first / LENGTH)
    )
    if "chain" in physics.terms:
        if "polarization" in physics.terms:
            spectrum = np.array([[math.cos(0.4), math.sin(0.4)], [-math.sin(0.4), math.cos(0.4)]]) @ spectrum
        spectrum = solve_segment(physics, 0.9 * spectrum, w, 0.012, lambda _: 0.2, round(0.8 * steps))
    return np.fft.fft(spectrum)
