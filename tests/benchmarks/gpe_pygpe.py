"""The two cases of gpe_speed.py by pygpe, whose one method is Strang splitting. It prints the seconds of the steps.

gpe_pygpe.py dynamics STEPS OUTPUT.npy
gpe_pygpe.py ground FIRST_STEP STAGE_TIME ENERGY GOAL
"""

import json
import sys
import time

import numpy as np
import pygpe.scalar as gpe


def start(points: int, reach: float) -> tuple[gpe.ScalarWavefunction, np.ndarray, np.ndarray]:
    grid = gpe.Grid((points, points), (2 * reach / points,) * 2)
    return gpe.ScalarWavefunction(grid), grid.x_mesh, grid.y_mesh


def dynamics(steps: int, output: str) -> float:
    psi, x, y = start(256, 12)
    psi.set_wavefunction(np.exp(-((x - 1) ** 2 + y**2) / 8) / np.sqrt(4 * np.pi) + 0j)
    terms = {"g": 100, "trap": (x**2 + 1.5 * y**2) / 2, "dt": 1 / steps}
    began = time.perf_counter()
    psi.fft()
    for _ in range(steps):
        gpe.step_wavefunction(psi, terms)
    psi.ifft()
    seconds = time.perf_counter() - began
    np.save(output, psi.component.T)
    return seconds


def energy(psi: gpe.ScalarWavefunction, trap: np.ndarray) -> float:
    density, spectrum = psi.density(), np.abs(psi.fourier_component) ** 2
    kinetic = np.sum(psi.grid.wave_number * spectrum) / spectrum.sum() / 2
    return float(kinetic + psi.grid.grid_spacing_product * np.sum((trap + 250 * density) * density))


def ground(step: float, stage_time: float, wanted: float, goal: float) -> tuple[float, float]:
    """Imaginary time from the Thomas-Fermi cloud. The step halves in stages, since its bias falls only with it.

    It is told the answer, and stops as soon as it is close enough. The energies are not timed.
    """
    psi, x, y = start(128, 10)
    trap = (x**2 + y**2) / 2
    density = np.maximum(np.sqrt(500 / np.pi) - trap, 0)
    psi.set_wavefunction(np.sqrt(density / (density.sum() * psi.grid.grid_spacing_product)) + 0j)
    psi.fft()
    seconds, error = 0.0, np.inf
    while step > 1e-5:
        for _ in range(round(stage_time / step)):
            began = time.perf_counter()
            gpe.step_wavefunction(psi, {"g": 500, "trap": trap, "dt": -1j * step})
            seconds += time.perf_counter() - began
            if (error := abs(energy(psi, trap) / wanted - 1)) <= goal:
                return seconds, error
        step /= 2
    return seconds, error


if __name__ == "__main__":
    is_ground = sys.argv[1] == "ground"
    print(json.dumps(ground(*map(float, sys.argv[2:])) if is_ground else dynamics(int(sys.argv[2]), sys.argv[3])))
