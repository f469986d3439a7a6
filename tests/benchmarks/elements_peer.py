"""The problem of elements_speed.py by scikit-fem. It prints the seconds from the unrefined mesh on, and the error.

elements_peer.py MESH.npz REFINEMENTS classical|aggregation TOLERANCE
"""

import json
import sys
import time

import numpy as np
import pyamg
import skfem
from skfem.models import laplace, unit_load


def exact(x: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(x[0]) * np.sin(x[1]) + x[0] ** 2)


def solve(
    points: np.ndarray, cells: np.ndarray, refinements: int, solver: str, tolerance: float
) -> tuple[float, float]:
    start, flat = time.perf_counter(), len(points) == 2
    mesh = (skfem.MeshTri if flat else skfem.MeshTet)(points, cells).refined(refinements)
    basis = skfem.Basis(mesh, skfem.ElementTriP2() if flat else skfem.ElementTetP2(), intorder=2)
    fixed, u = basis.get_dofs().all(), basis.zeros()
    u[fixed] = exact(basis.doflocs[:, fixed])
    matrix, load, _, free = skfem.condense(laplace.assemble(basis), -2 * unit_load.assemble(basis), u, D=fixed)
    if solver == "classical":
        hierarchy = pyamg.ruge_stuben_solver(matrix, strength=("classical", {"theta": 0.25, "norm": "min"}))
    else:
        hierarchy = pyamg.smoothed_aggregation_solver(matrix)
    u[free] = hierarchy.solve(load, tol=tolerance, accel="cg", maxiter=500)
    return time.perf_counter() - start, np.abs(u - exact(basis.doflocs)).max()


if __name__ == "__main__":
    with np.load(sys.argv[1]) as saved:
        print(json.dumps(solve(saved["points"], saved["cells"], int(sys.argv[2]), sys.argv[3], float(sys.argv[4]))))
