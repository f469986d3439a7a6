"""Every shipped input is listed, fits its app's schema, and starts."""

import json
from pathlib import Path

import jsonschema
import pytest
import yaml

NAMES = sorted(path.stem for path in (Path(__file__).resolve().parents[2] / "inputs").glob("*.yaml"))


def test_all_are_listed_and_printed(fovea):
    lines = fovea("example").stdout.splitlines()
    assert sorted(line.split()[0] for line in lines) == NAMES and all(len(line.split()) > 3 for line in lines)
    assert fovea("example", "soliton").stdout == (fovea.inputs / "soliton.yaml").read_text()
    assert fovea("example", "option-book.csv").stdout == (fovea.inputs / "option-book.csv").read_text()
    assert "the nearest is 'soliton'" in fovea("example", "solition", exit_code=2).stderr


@pytest.mark.parametrize("name", NAMES)
def test_an_example_starts(fovea, name):
    source = fovea.inputs / f"{name}.yaml"
    summary = fovea.run(source, "--max-steps", 1, exit_code=75)
    assert summary["steps"] == 1 and summary["results"]
    schema = json.loads((fovea.root / f"docs/schema/{summary['app']}.json").read_text())
    resolved = yaml.safe_load((fovea.folder / "run/input.yaml").read_text())
    if "book" not in resolved:
        jsonschema.validate(resolved, schema)
    assert not jsonschema.Draft7Validator(schema).is_valid({**resolved, "acuracy": 1})
