"""libfovea.so gives the command's bits for every app, and serves programs that were compiled against release 0.1.0."""

import json
import re
import subprocess

import h5py
import numpy as np
import pytest
from conftest import BUILD
from toy import LADDER

EXAMPLES = [
    "max-call",
    "delay-pulse",
    "poisson",
    "plate",
    "amplifier-chain",
    "breathing-condensate",
    "raman-soliton",  # with measured FFT plans, after a run that has started FFTW's MPI part
    "sod",
    "method-tableau",
    "projectile",
    "condensation-table",
]


def call(fovea, program, *arguments, **options):
    command, fovea.program = fovea.program, BUILD / "tests/bin" / program
    try:
        return fovea(*arguments, **options)
    finally:
        fovea.program = command


def answer(summary):
    results = {name: value for name, value in summary["results"].items() if "second" not in name}
    return [results, *(summary[name] for name in ["status", "app", "warnings", "steps", "rungs", "ranks"])]


def assert_fields_are_the_last_snapshot(path, result):
    with path.open("rb") as stream, h5py.File(result) as file:
        snapshot = file["snapshots"][max(file["snapshots"])]
        missing = set(snapshot.attrs)
        snapshot.visititems(
            lambda name, item: missing.add(name) if isinstance(item, h5py.Dataset) and item.shape else None
        )
        while line := stream.readline():
            first, count, size, name = line.decode().rstrip().split(" ", 3)
            group, _, last = name.rpartition("/")
            if name.startswith("coordinates/"):
                stored = file[name]
            else:
                stored = snapshot[name] if name in snapshot else np.array([snapshot[group or "."].attrs[last]])
            assert stream.read(int(size)) == stored[int(first) : int(first) + int(count)].tobytes(), name
            missing.discard(name)
        assert not missing


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_every_app_gives_the_bits_of_the_command(fovea, ranks):
    inputs = [fovea.inputs / f"{name}.yaml" for name in EXAMPLES]
    wanted = [fovea.run(source, out=source.stem, ranks=ranks) for source in inputs]
    tables = [fovea("export", name, ranks=ranks).stdout for name in EXAMPLES]
    drivers = {path.name.removeprefix("fovea-") for path in fovea.program.parent.glob("fovea-*")}
    assert {summary["app"] for summary in wanted} == drivers
    # Interleaved and whole, without folders; then with them, and again once they have finished.
    for steps, folders in [(1, 0), (0, 0), (7, 1), (0, 1)]:
        done = call(fovea, "library-caller", steps, folders, *inputs, ranks=ranks)
        assert done.stdout + done.stderr == ""
        for k, name in enumerate(EXAMPLES):
            assert (fovea.folder / str(k)).exists() == bool(folders)
            assert answer(json.loads((fovea.folder / f"{k}.json").read_text())) == answer(wanted[k]), name
            assert (fovea.folder / f"{k}.csv").read_text() == tables[k], name
            (fovea.folder / f"{k}.csv").unlink()
            for rank in range(ranks):
                assert_fields_are_the_last_snapshot(
                    fovea.folder / f"{k}-{rank}.fields", fovea.folder / name / "result.h5"
                )
    assert answer(fovea.run(inputs[0], out="0")) == answer(wanted[0])


def test_a_rank_that_fails_alone_is_told_so(fovea):
    source = fovea.write({**LADDER, "fault": {"time": 0.5, "alone": True}})
    done = call(fovea, "library-caller", 0, 1, source, ranks=2, exit_code=3, timeout=100)
    assert "rank 1: the toy broke" in done.stdout and fovea.summary("0")["status"] == "failed"


def test_a_model_of_the_released_size(fovea):
    call(fovea, "released-toy", "run", fovea.write(LADDER), "--out", "old", ranks=2)
    assert answer(fovea.summary("old")) == answer(fovea.run(LADDER, ranks=2))


def test_only_the_headers_functions_are_exported():
    listing = subprocess.check_output(["nm", "-DP", "--defined-only", BUILD / "libfovea.so"], text=True)
    exported = {line.split()[0] for line in listing.splitlines()}
    assert exported == set(re.findall(r"(fovea_\w+)\(", (BUILD / "include/fovea.h").read_text())) - {"fovea_run_create"}
