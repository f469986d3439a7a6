"""An installed tree that has been moved, and the tutorial's app built against it."""

import csv
import re
import shutil
import subprocess

import numpy as np
import pytest


@pytest.fixture
def prefix(fovea):
    subprocess.run(
        ["cmake", "--install", fovea.program.parents[1], "--prefix", fovea.folder / "first"],
        check=True,
        capture_output=True,
    )
    moved = (fovea.folder / "first").rename(fovea.folder / "moved")
    fovea.program = moved / "bin/fovea"
    fovea.environment["PREFIX"] = str(moved)
    return moved


def shell(fovea, script, folder):
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=fovea.environment, text=True, capture_output=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_a_moved_tree_runs_plots_and_completes(fovea, prefix):
    fovea.run(fovea("example", "soliton").stdout, "accuracy=1e-3", ranks=2)
    fovea("plot", "run", "--format", "svg")
    assert "<svg" in (fovea.folder / "run/figure.svg").read_text()

    def completions(*words):
        script = f"""source "$PREFIX/share/bash-completion/completions/fovea"
            COMP_WORDS=("$PREFIX/bin/fovea" {" ".join(words)}); COMP_CWORD={len(words)}
            _fovea || :; echo "${{COMPREPLY[@]}}" """
        return shell(fovea, f"set +e; {script}", fovea.folder).split()

    assert completions("st") == ["status", "stop"] and completions("help", "gn") == ["gnlse"]
    assert completions("run", "case.yaml", "fiber.len") == ["fiber.length="]
    manual = (prefix / "share/man/man1/fovea.1").read_text().replace("\\-", "-")
    completion = (prefix / "share/bash-completion/completions/fovea").read_text()
    for word in re.findall(r"--[a-z-]+|(?<=fovea )[a-z]+", fovea("help").stdout):
        assert word in manual and word in completion


def test_the_tutorial_as_written(fovea, prefix):
    folder = shutil.copytree(prefix / "share/doc/fovea/docs/tutorial", fovea.folder / "mine")
    [commands] = re.findall(r"```sh\n(.*?)```", (folder / "README.md").read_text(), re.DOTALL)
    shell(fovea, commands + 'cmake -B made -DCMAKE_PREFIX_PATH="$PREFIX" && cmake --build made', folder)
    fovea.environment["PATH"] += f":{folder}/made"

    def exact(fastest):
        return 1 / (1 + 9 * np.exp(-2 * fastest * (np.arange(100) + 0.5) / 100))

    assert fovea.summary("mine/runs/growth")["resumed_from_step"] == 300
    assert np.abs(fovea.export("mine/runs/growth")["u"] - exact(3)).max() < 1e-7
    rows = csv.DictReader((folder / "runs/growth-sweep/results.csv").read_text().splitlines())
    assert [float(row["mean"]) for row in rows] == pytest.approx([exact(k).mean() for k in range(1, 5)], abs=1e-7)
    assert "did you mean 'rate'" in fovea("check", "mine/growth.yaml", "rat=1", exit_code=2).stderr


def test_the_program_that_calls_the_library_as_written(fovea, prefix):
    page = (prefix / "share/doc/fovea/docs/library.md").read_text()
    program, commands = (re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1] for language in ["c", "sh"])
    folder = fovea.folder / "mine"
    folder.mkdir()
    (folder / "implied.c").write_text(program)
    assert float(shell(fovea, commands, folder)) == pytest.approx(0.2, abs=1e-5)
    assert sorted(path.name for path in folder.iterdir()) == ["implied", "implied.c"]


@pytest.mark.skipif(not shutil.which("mpicxx"), reason="needs a C++ compiler")
def test_the_header_serves_cpp(fovea, prefix):
    (fovea.folder / "caller.cpp").write_text(
        "#include <fovea.h>\nint main() { return fovea_run_destroy(fovea_run_create(nullptr)) != FOVEA_BAD_INPUT; }\n"
    )
    flags = '$(PKG_CONFIG_PATH="$PREFIX/lib/pkgconfig" pkg-config --cflags --libs fovea)'
    shell(fovea, f"mpicxx -Wall caller.cpp -o caller {flags} && ./caller", fovea.folder)
