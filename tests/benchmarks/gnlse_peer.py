"""Propagates the supercontinuum case with gnlse-python. It runs inside the peer's own environment.

Usage: gnlse_peer.py POINTS METHOD RTOL ATOL OUTPUT.npz
"""

import math
import sys
import time

import gnlse
import numpy as np

WINDOW = 12.5  # ps
BETAS = [-1.183e-2, 8.1038e-5, -9.5205e-8, 2.0737e-10, -5.3943e-13, 1.3486e-15, -2.5495e-18, 3.0524e-21, -1.714e-24]


class Dispersion:
    """Stands in for the peer's Taylor dispersion, which fails under NumPy 2. It is called once."""

    def D(self, w: np.ndarray) -> np.ndarray:
        return 1j * sum(beta * w**k / math.factorial(k) for k, beta in enumerate(BETAS, 2))


def exact_raman(t: np.ndarray) -> tuple[float, np.ndarray]:
    """The samples whose transform is the exact Blow-Wood response. The peer's own samples move the field by 129%."""
    w = 2 * np.pi * np.fft.fftfreq(t.size, WINDOW / t.size)
    response = (0.0122**-2 + 0.032**-2) / ((1 / 0.032 - 1j * w) ** 2 + 0.0122**-2)
    return 0.18, np.fft.ifftshift(np.fft.fft(response)) / WINDOW


def main() -> None:
    points = int(sys.argv[1])
    setup = gnlse.GNLSESetup()
    setup.resolution = points
    setup.time_window = WINDOW * (points - 1) / points  # the peer's grid includes both ends
    setup.wavelength = 835
    setup.fiber_length = 0.15
    setup.z_saves = 2
    setup.nonlinearity = 0.11
    setup.self_steepening = True
    setup.dispersion_model = Dispersion()
    setup.raman_model = exact_raman
    # The equation has no preferred time, so samples from the reference's grid put the answer on that grid too.
    t = (np.arange(points) - points // 2) * WINDOW / points
    setup.pulse_model = 100 / np.cosh(t * 2 * math.asinh(1) / 0.05)
    setup.method, setup.rtol, setup.atol = sys.argv[2], float(sys.argv[3]), float(sys.argv[4])

    start = time.process_time()
    field = gnlse.GNLSE(setup).run().At[-1]
    np.savez(sys.argv[5], field=field, seconds=time.process_time() - start)


if __name__ == "__main__":
    main()
