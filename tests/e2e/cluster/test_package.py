"""The last commit, away from this checkout: built by an ordinary user, and as a Debian package."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def clone(fovea):
    # Not under pytest's folder, which only its owner may enter.
    with tempfile.TemporaryDirectory() as home:
        subprocess.run(["git", "clone", "--quiet", f"file://{fovea.root}", f"{home}/fovea"], check=True)
        yield Path(home, "fovea")


def assert_supercontinuum(fovea, folder):
    lines = (fovea.references / "supercontinuum-835nm.csv").read_text().splitlines()
    wanted = np.genfromtxt([line for line in lines if not line.startswith("#")], delimiter=",", names=True)
    got = fovea.export(folder, points=8192)
    gap = np.hypot(got["re"] - wanted["re"], got["im"] - wanted["im"])
    assert np.linalg.norm(gap) < 3e-3 * np.linalg.norm(np.hypot(wanted["re"], wanted["im"]))
    assert (folder / "figure.png").stat().st_size > 50_000


def test_quickstart_in_a_fresh_clone_as_an_ordinary_user(fovea, clone):
    subprocess.run(["chown", "-R", "nobody", clone.parent], check=True)
    as_user = ["setpriv", "--reuid=nobody", "--regid=nogroup", "--clear-groups"]
    environment = {"HOME": str(clone.parent), "PATH": "/usr/bin:/bin"}
    subprocess.run([*as_user, "./quickstart", "run"], cwd=clone, env=environment, check=True)
    assert fovea.summary(clone / "runs/supercontinuum")["ranks"] == 2
    assert_supercontinuum(fovea, clone / "runs/supercontinuum")


def test_the_debian_package(fovea, clone):
    subprocess.run(
        ["cmake", "--preset", "portable", "-G", "Ninja", "-DBUILD_TESTING=OFF"],
        cwd=clone,
        check=True,
        capture_output=True,
    )
    subprocess.run(["ninja", "-C", "build-portable", "--quiet", "package"], cwd=clone, check=True)
    [package] = clone.glob("build-portable/fovea_*.deb")
    package = shutil.move(package, fovea.folder)
    shutil.rmtree(clone)
    subprocess.run(["dpkg", "--install", package], check=True)
    try:
        fovea.program = Path("/usr/bin/fovea")
        fovea.run(fovea("example", "supercontinuum").stdout, ranks=2)
        fovea("plot", "run")
        assert_supercontinuum(fovea, fovea.folder / "run")
    finally:
        subprocess.run(["dpkg", "--purge", "fovea"], check=True)


def test_the_reader_installs_with_pip(fovea, clone):
    subprocess.run([sys.executable, "-m", "venv", "venv"], cwd=fovea.folder, check=True)
    subprocess.run([fovea.folder / "venv/bin/pip", "install", "--quiet", clone / "apps/plot"], check=True)
    shutil.rmtree(clone)
    fovea.run(fovea.inputs / "blast.yaml", "mesh.cells=[128, 128]", "output.snapshots=1")
    script = (
        "import fovea; field = fovea.Result('run').field('density', 0); print(field.values.shape, field.values.mean())"
    )
    done = subprocess.run(["venv/bin/python", "-c", script], cwd=fovea.folder, capture_output=True, text=True)
    assert done.stdout == "(128, 128) 1.0\n", done.stderr
