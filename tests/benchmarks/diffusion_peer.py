"""The problem of inputs/poisson.yaml on CELLS^2 cells. It prints the seconds from grid to solution, and the error.

diffusion_peer.py fipy|direct|multigrid CELLS
"""

import json
import sys
import time

import fipy
import numpy as np
import pyamg
from scipy import sparse
from scipy.sparse.linalg import spsolve


def wave(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.asarray(np.sin(np.pi * x) * np.sin(2 * np.pi * y))


def by_fipy(cells: int) -> np.ndarray:
    mesh = fipy.Grid2D(nx=cells, ny=cells, dx=1 / cells, dy=1 / cells)
    (x, y), faces, u = mesh.cellCenters.value, mesh.faceCenters, fipy.CellVariable(mesh=mesh)
    u.constrain(faces[0] * faces[1], mesh.exteriorFaces)
    equation = fipy.DiffusionTerm() + fipy.CellVariable(mesh=mesh, value=5 * np.pi**2 * wave(x, y)) == 0
    equation.solve(u, solver=fipy.LinearLUSolver())
    return np.asarray(u.value - wave(x, y) - x * y)


def by_five_points(cells: int, direct: bool) -> np.ndarray:
    x, y = np.meshgrid(*[np.arange(1, cells) / cells] * 2)
    matrix, load = pyamg.gallery.poisson(x.shape, format="csr"), 5 * np.pi**2 * wave(x, y) / cells**2
    load[:, -1] += y[:, -1]
    load[-1] += x[-1]
    if direct:
        u = spsolve(sparse.csc_matrix(matrix), load.ravel(), permc_spec="MMD_AT_PLUS_A")
    else:
        u = pyamg.ruge_stuben_solver(matrix).solve(load.ravel(), tol=0.01 / cells**2, accel="cg")
    return np.asarray(u - (wave(x, y) + x * y).ravel())


if __name__ == "__main__":
    way, size, start = sys.argv[1], int(sys.argv[2]), time.perf_counter()
    errors = by_fipy(size) if way == "fipy" else by_five_points(size, way == "direct")
    print(json.dumps([time.perf_counter() - start, np.abs(errors).max()]))
