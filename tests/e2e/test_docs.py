"""The docs tell the truth: generated pages are current, links lead somewhere, and what they show runs."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def python(fovea, script, package):
    environment = {**fovea.environment, "PYTHONPATH": str(package)}
    subprocess.run([sys.executable, "-c", script], cwd=fovea.folder, env=environment, check=True)


def test_key_pages_and_schemas_are_current(fovea):
    for driver in fovea.program.parent.glob("fovea-*"):
        app = driver.name.removeprefix("fovea-")
        for option, page in [("--markdown", f"keys/{app}.md"), ("--schema", f"schema/{app}.json")]:
            current = fovea("help", app, option).stdout == (fovea.root / "docs" / page).read_text()
            assert current, f"docs/{page} is stale; run: cmake --build build --target key-docs"


def test_links_lead_somewhere(fovea):
    pages = [fovea.root / "README.md", *(fovea.root / "docs").rglob("*.md")]
    links = [(page, link) for page in pages for link in re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text())]
    assert len(links) > 20 and [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def pages_that_show(language, start):
    """The tutorial has a test of its own, and so has building."""
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
    found = {
        str(page.relative_to(ROOT)): [text for text in blocks(page, language) if re.search(start, text, re.MULTILINE)]
        for page in pages
    }
    return [pytest.param(texts, id=name) for name, texts in found.items() if texts]


@pytest.mark.parametrize("scripts", pages_that_show("sh", r"^(mpirun .*)?fovea "))
def test_the_commands_on_a_page_run(fovea, scripts):
    fovea.environment["PATH"] = f"{fovea.program.parent}:{fovea.environment['PATH']}"
    for script in scripts:
        subprocess.run(["bash", "-ec", script], cwd=fovea.folder, env=fovea.environment, check=True)
    states = [fovea.summary(run)["status"] for run in (fovea.folder / "runs").iterdir()]
    assert set(states) == {"finished"}


@pytest.mark.parametrize("inputs", pages_that_show("yaml", r"^app: "))
def test_the_inputs_on_a_page_run(fovea, inputs):
    shutil.copy(fovea.inputs / "plate-with-holes.msh", fovea.folder)
    for text in inputs:
        summary = fovea.run(text, "--overwrite")
        assert (summary["status"], summary["warnings"]) == ("finished", [])


def test_the_python_on_a_page_runs(fovea):
    fovea("run", fovea.inputs / "soliton.yaml", "accuracy=1e-3")
    python(fovea, blocks(ROOT / "docs/formats.md", "python")[0], ROOT / "apps/plot")


def test_the_reader_puts_adaptive_fields_on_their_coordinates(fovea, monkeypatch):
    monkeypatch.syspath_prepend(fovea.root / "apps/plot")
    from fovea import Result

    grid = ["domain.upper=[1.5, 0.5]", "mesh.cells=[256, 128]", "initial.density=2 + x + y/3"]
    fovea.run(fovea.inputs / "blast.yaml", *grid, "--max-steps", 1, ranks=2, exit_code=75)
    with Result(fovea.folder / "run") as result:
        boxes, painted = result.boxes("density", 0), result.field("density", 0)
        assert boxes[-1].level == painted.level > 0 and painted.values.shape == (128, 256)
        for field in [*boxes, result.field("density", 0, level=0)]:
            y, x = np.meshgrid(*field.coordinates.values(), indexing="ij")
            assert np.abs(field.values - (2 + x + y / 3)).max() < 1e-12
        y, x = np.meshgrid(*painted.coordinates.values(), indexing="ij")
        pressure = result.field("pressure", 0).values
        assert pressure[np.hypot(x, y) < 0.09].min() > 9.99 and pressure[np.hypot(x, y) > 0.11].max() < 0.101
