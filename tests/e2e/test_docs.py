"""The docs tell the truth: generated pages are current, links lead somewhere, and what they show runs."""

import re
import subprocess
import sys

import numpy as np


def blocks(fovea, page, language):
    return re.findall(rf"```{language}\n(.*?)```", (fovea.root / page).read_text(), re.DOTALL)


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


def test_the_commands_of_the_guides_run(fovea):
    fovea.environment["PATH"] = f"{fovea.program.parent}:{fovea.environment['PATH']}"
    for page in ["docs/guide.md", "docs/batches.md"]:
        [script] = blocks(fovea, page, "sh")
        subprocess.run(["bash", "-ec", script], cwd=fovea.folder, env=fovea.environment, check=True)
    assert fovea.summary("runs/soliton-sweep")["results"]["finished"] == 8
    fovea("check", fovea.write(blocks(fovea, "docs/inputs.md", "yaml")[0]))
    python(fovea, blocks(fovea, "docs/formats.md", "python")[0], fovea.root / "apps/plot")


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
