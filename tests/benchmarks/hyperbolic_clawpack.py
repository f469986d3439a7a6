"""One run of PyClaw, for hyperbolic_peers.py. Arguments: sod|blast CELLS LIMITER split|unsplit FILE."""

import itertools
import sys
import time

import numpy as np
from clawpack import pyclaw, riemann


def sod(cells: int) -> tuple[pyclaw.ClawSolver1D, pyclaw.Solution, float]:
    solver = pyclaw.ClawSolver1D(riemann.euler_with_efix_1D)
    solver.all_bcs = pyclaw.BC.extrap
    solution = pyclaw.Solution(3, pyclaw.Domain([0.0], [1.0], [cells]))
    solution.problem_data.update(gamma=1.4, gamma1=0.4)
    left = solution.domain.grid.x.centers < 0.5
    solution.q[...] = [np.where(left, 1, 0.125), np.zeros(cells), np.where(left, 1, 0.1) / 0.4]
    return solver, solution, 0.2


def blast(cells: int) -> tuple[pyclaw.ClawSolver2D, pyclaw.Solution, float]:
    """The first cell means come from the same Gauss points as ours."""
    solver = pyclaw.ClawSolver2D(riemann.euler_4wave_2D)
    solver.all_bcs = pyclaw.BC.periodic
    solution = pyclaw.Solution(4, pyclaw.Domain([-0.5, -0.5], [0.5, 0.5], [cells, cells]))
    solution.problem_data.update(gamma=5 / 3)
    x, y = solution.domain.grid.p_centers
    offsets = itertools.product(np.array([-1, 1]) / (cells * 12**0.5), repeat=2)
    pressure = np.mean([np.where(np.hypot(x + a, y + b) < 0.1, 10, 0.1) for a, b in offsets], axis=0)
    solution.q[...] = [np.ones_like(x), np.zeros_like(x), np.zeros_like(x), 1.5 * pressure]
    return solver, solution, 0.05


def main(problem: str, cells: str, limiter: str, splitting: str, output: str) -> None:
    solver, solution, end_time = {"sod": sod, "blast": blast}[problem](int(cells))
    solver.limiters = getattr(pyclaw.limiters.tvd, limiter)
    solver.cfl_desired, solver.cfl_max, solver.max_steps = 0.95, 1.0, 10**7
    solver.dt_initial = 0.1 / int(cells)
    if problem == "blast":
        solver.dimensional_split, solver.transverse_waves = splitting == "split", 2
    start = time.process_time()
    solver.evolve_to_time(solution, end_time)
    np.savez(output, seconds=time.process_time() - start, density=solution.q[0].T)


if __name__ == "__main__":
    main(*sys.argv[1:])
