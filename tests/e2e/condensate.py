"""What the tests of the gpe app share: inputs, fields, and a second solver that takes the equation as it is written."""

import h5py
import numpy as np
from scipy.integrate import solve_ivp

SQUARES = {1: "x^2", 2: "(x^2 + y^2)", 3: "(x^2 + y^2 + z^2)"}


def box(reaches, points, **keys):
    """An input on a domain that is centred on the origin. Points of None leave the grid to the ladder."""
    grid = {"grid": {"points": points, "distribute": "always"}} if points else {}
    return {"app": "gpe", "domain": {"lower": [-reach for reach in reaches], "upper": reaches}, **grid, **keys}


def trapped(reaches, points, **keys):
    return box(reaches, points, **{"potential": f"{SQUARES[len(reaches)]} / 2", **keys})


def fields(fovea, out="run", snapshot=-1):
    """The positions along x, y, z as arrays that broadcast, and the field as [component][z][y][x]."""
    with h5py.File(fovea.folder / out / "result.h5") as file:
        group = list(file["snapshots"].values())[snapshot]
        axes = [file["coordinates"][axis][()] for axis in "zyx" if axis in file["coordinates"]]
        values = np.array([group[name][()] for name in sorted(group) if name.startswith("field")])
    return np.meshgrid(*axes, indexing="ij", sparse=True)[::-1], values


def series(fovea, out="run"):
    with h5py.File(fovea.folder / out / "result.h5") as file:
        return {name: data[()] for name, data in file["diagnostics"].items()}


def distance(field, wanted):
    return np.linalg.norm(field - wanted) / np.linalg.norm(wanted)


def distance_but_for_phase(field, wanted):
    return distance(field * np.exp(1j * np.angle(np.vdot(field, wanted))), wanted)


def value(formula, **variables):
    return eval(str(formula).replace("^", "**"), {**vars(np), **variables})


class Equation:
    """The terms of an input, on the grid of its run."""

    def __init__(self, case, positions, components):
        self.case, self.components = case, components
        self.positions = dict(zip("xyz", positions, strict=False))
        self.axes = tuple(range(-len(positions), 0))
        self.k = [2 * np.pi * np.fft.fftfreq(x.size, np.diff(x.flat)[0]).reshape(x.shape) for x in positions]
        self.cell = np.prod([np.diff(x.flat)[0] for x in positions])
        self.ones = np.ones(np.broadcast_shapes(*(x.shape for x in positions)))

    def each(self, given, t=0):
        items = given if isinstance(given, list) else [given] * self.components
        return np.array([value(item, t=t, **self.positions) * self.ones for item in items])

    def start(self):
        initial = self.case["initial"]
        return np.sqrt(self.each(initial["density"])) * np.exp(1j * self.each(initial.get("phase", 0)))

    def multiplied(self, psi, factor):
        return np.fft.ifftn(factor * np.fft.fftn(psi, axes=self.axes), axes=self.axes)

    def angular(self, psi):
        if len(self.k) == 1:
            return 0 * psi
        return self.positions["x"] * self.multiplied(psi, self.k[1]) - self.positions["y"] * self.multiplied(
            psi, self.k[0]
        )

    def parts(self, psi, t):
        """Each term of the Hamiltonian, applied to the field."""
        g = self.case.get("interaction", 0)
        rows = g if isinstance(g, list) else [[g] * self.components] * self.components
        matrix = np.array([[value(entry, t=t) for entry in row] for row in rows])
        rotation = value(self.case.get("rotation", 0), t=t)
        return {
            "kinetic": self.multiplied(psi, sum(k**2 for k in self.k)) / (2 * self.each(self.case.get("mass", 1))),
            "potential": self.each(self.case.get("potential", 0), t) * psi,
            "interaction": np.tensordot(matrix, np.abs(psi) ** 2, 1) * psi,
            "rotation": -rotation * self.angular(psi) if rotation else 0 * psi,
        }

    def integral(self, values):
        return self.cell * values.real.sum(axis=self.axes, keepdims=True)

    def chemical_potentials(self, psi, applied):
        return self.integral(psi.conj() * applied) / self.integral(np.abs(psi) ** 2)

    def residual(self, psi):
        applied = sum(self.parts(psi, 0).values())
        return np.linalg.norm(applied - self.chemical_potentials(psi, applied) * psi) / np.linalg.norm(psi)

    def rate(self, psi, t):
        applied, reservoir = sum(self.parts(psi, t).values()), self.case.get("chemical_potential")
        mu = self.chemical_potentials(psi, applied) if reservoir is None else self.each(reservoir)
        return -1j * applied - self.case.get("damping", 0) * (applied - mu * psi)

    def evolve(self, psi):
        def rate(t, flat):
            return self.rate(flat.reshape(psi.shape), t).ravel()

        solution = solve_ivp(rate, (0, self.case["end_time"]), psi.ravel(), "DOP853", rtol=1e-9, atol=1e-11)
        return solution.y[:, -1].reshape(psi.shape)

    def results(self, psi, t):
        density = np.abs(psi) ** 2
        norm = self.integral(density).sum()
        means = {name: self.integral(psi.conj() * part).sum() for name, part in self.parts(psi, t).items()}
        energies = {f"{name}_energy": mean / (2 if name == "interaction" else 1) for name, mean in means.items()}
        squares = [self.integral(x**2 * density).sum() / norm for x in self.positions.values()]
        return {
            **energies,
            "norm": norm,
            "energy": sum(energies.values()),
            "chemical_potential": sum(means.values()) / norm,
            "peak_density": density.max(),
            "angular_momentum": self.integral(psi.conj() * self.angular(psi)).sum(),
            "mean_position": [self.integral(x * density).sum() / norm for x in self.positions.values()],
            "mean_square_position": squares,
            "mean_square_radius": sum(squares),
            "momentum": [self.integral(psi.conj() * self.multiplied(psi, k)).sum() for k in self.k],
        }
