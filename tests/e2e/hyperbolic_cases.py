"""Inputs, exact solutions and readers that the hyperbolic tests share."""

import h5py
import numpy as np
from scipy.optimize import brentq


def problem(equation, initial, end_time, cells, boundary="outflow", lower=0, upper=1, **more):
    """An input on a cube. `cells` is a list, or the number of dimensions if the ladder is to choose."""
    dimensions = cells if isinstance(cells, int) else len(cells)
    mesh = {**({} if isinstance(cells, int) else {"cells": cells}), **more.pop("mesh", {})}
    return {
        "app": "hyperbolic",
        "equation": equation if isinstance(equation, dict) else {"name": equation},
        "domain": {"lower": [lower] * dimensions, "upper": [upper] * dimensions, "boundary": boundary},
        "initial": initial,
        "end_time": end_time,
        "output": {"snapshots": 1},
        **({"mesh": mesh} if mesh else {}),
        **more,
    }


def shock_tube(left, right, place, end_time, cells, gamma=1.4, **more):
    density, velocity, pressure = (f"if(x < {place}, {a}, {b})" for a, b in zip(left, right, strict=True))
    initial = {"density": density, "velocity": [velocity], "pressure": pressure}
    return problem({"name": "euler", "gamma": gamma}, initial, end_time, cells, **more)


def riemann_density(left, right, speeds, gamma=1.4):
    """The exact density at x / t = speeds (Toro, Riemann Solvers and Numerical Methods, chapter 4)."""
    ratio = (gamma - 1) / (gamma + 1)

    def sound(state):
        return np.sqrt(gamma * state[2] / state[0])

    def velocity_jump(p, state):
        if p > state[2]:
            return (p - state[2]) * np.sqrt(2 / (gamma + 1) / state[0] / (p + ratio * state[2]))
        return 2 * sound(state) / (gamma - 1) * ((p / state[2]) ** (0.5 - 0.5 / gamma) - 1)

    p = brentq(lambda p: velocity_jump(p, left) + velocity_jump(p, right) + right[1] - left[1], 1e-14, 1e6, xtol=1e-18)
    contact = left[1] - velocity_jump(p, left)

    def side(state, sign):
        rise, ahead = p / state[2], sign * (speeds - state[1]) / sound(state)
        if rise > 1:
            mach = np.sqrt(((gamma + 1) * rise + gamma - 1) / (2 * gamma))
            return state[0] * np.where(ahead > mach, 1, (rise + ratio) / (ratio * rise + 1))
        fan = np.clip(2 / (gamma + 1) + ratio * ahead, rise ** (0.5 - 0.5 / gamma), 1)
        return state[0] * fan ** (2 / (gamma - 1))

    return np.where(speeds < contact, side(left, -1), side(right, 1))


def last_snapshot(folder):
    """For each level, its datasets by name."""
    with h5py.File(folder / "result.h5") as file:
        snapshot = file["snapshots"][max(file["snapshots"], key=int)]
        groups = [snapshot[f"level_{level}"] for level in range(snapshot.attrs["levels"])]
        return [{name: data[...] for name, data in group.items()} for group in groups]


def leaves(levels, name):
    """The cells that no finer level covers: centres by axis, values, and shares of the domain."""
    centres, values, volumes = [], [], []
    for depth, level in enumerate(levels):
        cells = np.hstack(
            [np.mgrid[tuple(map(slice, *box[:, ::-1]))][::-1].reshape(len(box[0]), -1) for box in level["boxes"]]
        )
        keep = np.ones(cells.shape[1], bool)
        for low, high in levels[depth + 1]["boxes"] // 2 if depth + 1 < len(levels) else []:
            keep &= ~((low <= cells.T) & (high > cells.T)).all(axis=1)
        centres.append((level["origin"] + (cells.T[keep] + 0.5) * level["spacing"]).T)
        values.append(level[name][keep])
        volumes.append(np.full(keep.sum(), level["spacing"].prod()))
    volumes = np.hstack(volumes)
    return np.hstack(centres), np.hstack(values), volumes / volumes.sum()


def mean_error(folder, name, exact):
    centres, values, shares = leaves(last_snapshot(folder), name)
    return shares @ np.abs(values - exact(*centres))
