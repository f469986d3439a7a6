"""Inputs for the gnlse tests, and a plain second solver that takes its Raman responses from their forms in time."""

import copy
import math

import h5py
import numpy as np

LIGHT_SPEED = 299792.458

# Short, but every term of the equation changes the answer by a percent or more.
FEMTOSECOND = {
    "app": "gnlse",
    "pulse": {"shape": "sech", "wavelength": "835 nm", "t0": "0.03 ps", "peak_power": "500 W"},
    "fiber": {
        "length": "0.04 m",
        "gamma": "0.11 /W/m",
        "betas": ["-0.012 ps^2/m", "8e-5 ps^3/m", "-1e-7 ps^4/m"],
        "raman": "blow-wood",
        "self_steepening": True,
    },
    "grid": {"window": "2 ps", "points": 512},
    "output": {"snapshots": 2},
}

# Hollenbeck and Cantrell's modes: position, height, Gaussian and Lorentzian widths.
MODES = """
56.25 1 52.1 17.37   100 11.4 110.42 38.81   231.25 36.67 175 58.33   362.5 67.67 162.5 54.17   463 74 135.33 45.11
497 4.5 24.5 8.17    611.5 6.8 41.5 13.83    691.67 4.6 155 51.67     793.67 4.2 59.5 19.83     835.5 4.5 64.3 21.43
930 2.7 150 50       1080 3.1 91 30.33       1215 3 160 53.33
"""


def changed(base, **sections):
    """A copy of an input with keys added to its sections. None removes a key."""
    case = copy.deepcopy(base)
    for name, keys in sections.items():
        merged = {**case.get(name, {}), **keys} if isinstance(keys, dict) else keys
        case[name] = {k: v for k, v in merged.items() if v is not None} if isinstance(keys, dict) else merged
    return case


def snapshots(fovea, out="run"):
    """The times, and the field at every snapshot."""
    with h5py.File(fovea.folder / out / "result.h5") as file:
        return file["coordinates/t"][()], np.array([group["field"][()] for group in file["snapshots"].values()])


def final(fovea, out="run"):
    t, fields = snapshots(fovea, out)
    return t, fields[-1]


def distance(got, wanted):
    return np.linalg.norm(got - wanted) / np.linalg.norm(wanted)


def resampled(field, points):
    """The Fourier interpolant on another number of points."""
    spectrum = np.zeros(points, complex)
    np.add.at(spectrum, np.rint(np.fft.fftfreq(field.size) * field.size).astype(int) % points, np.fft.ifft(field))
    return np.fft.fft(spectrum)


def raman_response(model, s):
    """The delayed fraction, and the response at the delays s up to a factor."""
    oscillator = (0.0122**2 + 0.032**2) / (0.0122 * 0.032**2) * np.exp(-s / 0.032) * np.sin(s / 0.0122)
    if model == "blow-wood":
        return 0.18, oscillator
    if model == "lin-agrawal":
        return 0.245, 0.79 * oscillator + 0.21 * (2 * 0.096 - s) / 0.096**2 * np.exp(-s / 0.096)
    x = math.pi * LIGHT_SPEED * 1e-7 * s
    modes = np.array(MODES.split(), float).reshape(-1, 4)
    return 0.2, sum(a * np.exp(-lo * x - (g * x) ** 2 / 4) * np.sin(2 * p * x) for p, a, g, lo in modes)


def index_response(model, w):
    """The transform of the whole response, by Gauss quadrature over 3 ps."""
    if model == "none":
        return np.ones(w.size)
    nodes, weights = np.polynomial.legendre.leggauss(16)
    s = ((np.arange(200)[:, None] + (nodes + 1) / 2) * 0.015).ravel()
    fraction, h = raman_response(model, s)
    h = h * np.tile(weights, 200)
    return 1 - fraction + fraction * (np.exp(1j * np.outer(w, s)) @ h) / h.sum()


def propagate(case, field, steps):
    """Classical Runge-Kutta with an integrating factor. The case must be in ps, m, nm and W."""

    def number(section, key):
        return float(case[section].get(key, "0").split()[0])

    fiber = case["fiber"]
    w = 2 * np.pi * np.fft.fftfreq(field.size, number("grid", "window") / field.size)
    beta = sum(float(b.split()[0]) * w**k / math.factorial(k) for k, b in enumerate(fiber["betas"], 2))
    h = number("fiber", "length") / steps
    half = np.exp(h / 2 * (1j * beta + (number("fiber", "gain") - number("fiber", "loss")) / 2))
    shock = w * number("pulse", "wavelength") / (2 * np.pi * LIGHT_SPEED) if fiber["self_steepening"] else 0
    strength, response = 1j * h * number("fiber", "gamma") * (1 + shock), index_response(fiber["raman"], w)

    def change(spectrum):
        a = np.fft.fft(spectrum)
        return strength * np.fft.ifft(a * np.fft.fft(response * np.fft.ifft(abs(a) ** 2)).real)

    u = np.fft.ifft(field)
    for _ in range(steps):
        middle, k1 = half * u, half * change(u)
        k2 = change(middle + k1 / 2)
        k3 = change(middle + k2 / 2)
        u = half * (middle + (k1 + 2 * k2 + 2 * k3) / 6) + change(half * (middle + k3)) / 6
    return np.fft.fft(u)
