"""Includes point one way: apps to models, models to the harness and numerics."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PUBLIC = {
    "fovea.h",
    "input/input.h",
    "input/formula.h",
    "input/system.h",
    "store/store.h",
    "run/report.h",
    "run/export.h",
}


def is_allowed(source, header):
    layer, _, rest = header.partition("/")
    if not rest:
        return True
    if source[0] == "apps":
        return layer != "numerics"
    if source[1] == "models":
        return (
            layer == "numerics"
            or (layer == "harness" and rest in PUBLIC)
            or header.startswith((f"models/{source[2]}/", "models/common/"))
        )
    return layer == source[1]


def sources(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*.[ch]")]


def test_includes_point_one_way():
    includes = [
        (path.relative_to(ROOT).parts, header)
        for path in sources("apps", "src")
        for header in re.findall(r'#include "(.*)"', path.read_text())
    ]
    assert len(includes) > 100
    assert [(source, header) for source, header in includes if not is_allowed(source, header)] == []


def test_models_leave_files_signals_and_printing_to_the_harness():
    forbidden = re.compile(r"\b(fopen|f?printf|f?puts|PetscPrintf|signal|sigaction|H5[A-Z]\w+|exit|abort)\(")
    assert [path for path in sources("src/models") if forbidden.search(path.read_text())] == []
