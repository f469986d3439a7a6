"""The structure of the source: includes and calls point one way, and symbols say whose they are."""

import json
import re
import subprocess
from collections import defaultdict
from functools import cache
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

import pytest
from conftest import BUILD, ROOT

# What the layers above may include of these.
INTERFACES = {
    "formula": {"formula.h", "kinks.h", "cuts.h", "system.h"},
    "harness": {"fovea.h", "input/input.h", "store/store.h", "run/report.h", "run/export.h"},
}
PREFIXES = {
    "black_scholes": "bs_",
    "delay": "delay_",
    "diffusion": "diffusion_",
    "gnlse": "gnlse_",
    "gpe": "gpe_",
    "hyperbolic": "hyp_",
    "method": "method_",
    "ode": "ode_",
    "zero_range": "zrp_",
}


def is_allowed(source, header):
    layer, _, rest = header.partition("/")
    if source[0] == "apps":
        return layer != "numerics"
    if layer == "base":
        return True
    if source[1] == "models":
        return (
            layer == "numerics"
            or rest in INTERFACES.get(layer, ())
            or header.startswith((f"models/{source[2]}/", "models/common/"))
        )
    return layer == source[1] or (source[1], layer) == ("harness", "formula")


def sources(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*.[ch]")]


@cache
def symbols():
    """For each compiled file of the product, the global symbols that it defines and those that it needs."""
    defined, needed = defaultdict(set), defaultdict(set)
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        source = Path(entry["file"])
        if not source.is_relative_to(ROOT / "src") and not source.is_relative_to(ROOT / "apps"):
            continue
        compiled = Path(entry["directory"], re.search(r" -o (\S+)", entry["command"])[1])
        if not compiled.exists():
            continue
        for line in subprocess.check_output(["nm", "-gP", compiled], text=True).splitlines():
            name, kind = line.split()[:2]
            if not name.startswith("_"):
                (needed if kind == "U" else defined)[str(source.relative_to(ROOT))].add(name)
    assert len(defined) > 30
    return defined, needed


def test_includes_point_one_way():
    includes = [
        (path.relative_to(ROOT).parts, header)
        for path in sources("apps", "src")
        for header in re.findall(r'#include "(.*)"', path.read_text())
    ]
    assert len(includes) > 100
    assert [(source, header) for source, header in includes if not is_allowed(source, header)] == []


def test_no_files_call_each_other_in_a_circle():
    defined, needed = symbols()
    owner = {name: file for file, names in defined.items() for name in names}
    calls = {file: {owner[name] for name in names if name in owner} for file, names in needed.items()}
    circles = []
    while True:
        try:
            TopologicalSorter(calls).prepare()
            break
        except CycleError as error:
            circle = error.args[1][::-1]
            steps = pairwise(circle)
            circles.append(" -> ".join(f"{a} {sorted(needed[a] & defined[b])}" for a, b in steps))
            calls[circle[0]].remove(circle[1])
    assert not circles, "\n".join(circles)


def test_no_symbol_is_defined_twice():
    files = defaultdict(list)
    for file, names in symbols()[0].items():
        for name in names - {"main"}:
            files[name].append(file)
    assert {name: places for name, places in files.items() if len(places) > 1} == {}


@pytest.mark.parametrize("model", PREFIXES)
def test_a_model_states_its_equation_and_prefixes_its_symbols(model):
    assert (ROOT / "src/models" / model / "equation.h").read_text().startswith("//")
    names = [name for file, names in symbols()[0].items() if f"/models/{model}/" in file for name in names]
    assert names
    assert [name for name in names if not name.startswith(PREFIXES[model]) and name != f"{model}_model"] == []


def test_errors_have_one_style():
    forbidden = re.compile(r"\b(PetscFunctionBegin|PetscFunctionReturn|CHKERR)")
    assert [path for path in sources("apps", "src") if forbidden.search(path.read_text())] == []


def test_models_leave_files_signals_and_printing_to_the_harness():
    forbidden = re.compile(r"\b(fopen|f?printf|f?puts|PetscPrintf|signal|sigaction|H5[A-Z]\w+|exit|abort)\(")
    assert [path for path in sources("src/models") if forbidden.search(path.read_text())] == []
