"""Meshes for the tests, made by the real Gmsh."""

import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

# The unit square, with sides named as those of a box.
SQUARE = """
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Curve("bottom") = {1}; Physical Curve("right") = {2}; Physical Curve("top") = {3};
Physical Curve("left") = {4}; Physical Surface("sheet") = {1};
"""
CUBE = """
SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};
Physical Surface("left") = {1}; Physical Surface("right") = {2}; Physical Surface("bottom") = {3};
Physical Surface("top") = {4}; Physical Surface("back") = {5}; Physical Surface("front") = {6};
Physical Volume("solid") = {1};
"""
QUADRILATERALS = "Mesh.RecombineAll = 1; Mesh.SubdivisionAlgorithm = 1;"
MIXED = "Mesh.RecombineAll = 1; Mesh.RecombinationAlgorithm = 0;"


@cache
def mesh_bytes(geometry, size, options):
    if not shutil.which("gmsh"):
        pytest.skip("needs gmsh")
    with TemporaryDirectory() as folder:
        Path(folder, "shape.geo").write_text(f"{geometry}\nMesh.MeshSizeMin = {size}; Mesh.MeshSizeMax = {size};\n")
        command = ["gmsh", "-3", "shape.geo", "-o", "shape.msh", "-v", "1", *options.split()]
        subprocess.run(command, cwd=folder, check=True, timeout=120)
        return Path(folder, "shape.msh").read_bytes()


def gmsh(folder, geometry, size, options="", name="shape.msh"):
    """Meshes the text of a .geo file with cells of that size, and returns the path. Options: "-bin -format msh22"."""
    path = Path(folder, name)
    path.write_bytes(mesh_bytes(geometry, size, options))
    return path
