"""Diffusion on Gmsh meshes: against scikit-fem at equal true error, and as the mesh grows.

python3 tests/benchmarks/elements_speed.py [plate] [cube] [growth] [ranks]

The first two install scikit-fem and PyAMG from PyPI into build/peers/, and all but the first need gmsh.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import h5py
import numpy as np
from launching import ROOT, launch, peer_python, run_peer, summary_of

EXACT = "exp(x)*sin(y) + x^2"
CUBE = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMax = 0.25;\n'
PLATE = ROOT / "inputs/plate.msh"


def exact(x: np.ndarray) -> np.ndarray:
    return np.asarray(np.exp(x[0]) * np.sin(x[1]) + x[0] ** 2)


def cube(folder: Path) -> Path:
    (folder / "cube.geo").write_text(CUBE)
    subprocess.run(["gmsh", "-3", "-v", "1", folder / "cube.geo"], check=True)
    return folder / "cube.msh"


def solve(folder: Path, mesh: Path, refinements: int, elements: str = "quadratic", ranks: int = 1) -> dict[str, Any]:
    """The summary of the quickest of three runs, with its largest error at a node and its iterations."""
    source = {
        "app": "diffusion",
        "mesh": {"file": str(mesh), "refinements": refinements},
        "domain": {"boundary": {"value": EXACT}},
        "diffusivity": 1,
        "source": -2,
        "solver": {"elements": elements},
    }
    (folder / "case.yaml").write_text(json.dumps(source))
    summaries = []
    for _ in range(3):
        arguments = ["run", folder / "case.yaml", "--out", folder / "run", "--overwrite", "-ksp_converged_reason"]
        lines = launch(*arguments, ranks=ranks).splitlines()
        summaries.append(summary_of(folder / "run"))
    with h5py.File(folder / "run/result.h5") as result:
        u, nodes = list(result["snapshots"].values())[-1]["nodes/u"][()], result["coordinates/mesh_nodes"][()]
    iterations = sum(int(line.split()[-1]) for line in lines if "Linear solve converged" in line)
    best = min(summaries, key=lambda summary: summary["solve_seconds"])
    return {**best, "error": np.abs(u - exact(nodes.T)).max(), "iterations": iterations, "nodes": len(u)}


def against_peer(folder: Path, mesh: Path, refinements: int, tolerance: float) -> None:
    """The peer's tolerance is the loosest power of ten that leaves its error that of the mesh."""
    solve(folder, mesh, 0, "linear")
    with h5py.File(folder / "run/result.h5") as result:
        points, cells = (result[f"coordinates/mesh_{name}"][()].T.copy() for name in ("nodes", "cells"))
    ours = solve(folder, mesh, refinements)
    print(f"Fovea: {ours['nodes']} nodes, error {ours['error']:.2e}, {ours['solve_seconds']:.3f} s")
    np.savez(folder / "mesh.npz", points=points, cells=cells)
    python = peer_python("scikit-fem", "scikit-fem pyamg")
    for solver in ("classical", "aggregation"):
        seconds, error = run_peer(python, "elements_peer.py", folder / "mesh.npz", refinements, solver, tolerance)
        print(f"scikit-fem, {solver}: error {error:.2e}, {seconds:.2f} s, ratio {seconds / ours['solve_seconds']:.1f}")


def table(folder: Path, rows: list[tuple[Path, str, int, int]]) -> None:
    for mesh, elements, refinements, ranks in rows:
        run = solve(folder, mesh, refinements, elements, ranks)
        print(
            f"{mesh.stem}, {elements}, {ranks} ranks: {run['nodes']} nodes, error {run['error']:.1e}, "
            f"{run['iterations']} iterations, {run['solve_seconds']:.3f} s, "
            f"{1e6 * run['solve_seconds'] / run['nodes']:.2f} us a node, {run['peak_rank_bytes'] / 1e6:.0f} MB a rank"
        )


def main() -> None:
    parts = sys.argv[1:] or ["plate", "cube", "growth", "ranks"]
    with TemporaryDirectory() as name:
        folder = Path(name)
        if "plate" in parts:
            against_peer(folder, PLATE, 4, 1e-10)
        if "cube" in parts:
            against_peer(folder, cube(folder), 2, 1e-7)
        if "growth" in parts:
            table(folder, [(PLATE, "linear", k, 1) for k in (4, 6)] + [(PLATE, "quadratic", k, 1) for k in (3, 5)])
            table(folder, [(cube(folder), "quadratic", k, 1) for k in (2, 3)])
        if "ranks" in parts:
            table(folder, [(PLATE, "quadratic", 5, ranks) for ranks in (1, 2)])


if __name__ == "__main__":
    main()
