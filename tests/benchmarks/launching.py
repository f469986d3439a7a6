"""How every benchmark finds and starts Fovea. FOVEA_BUILD names another build than build/."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("FOVEA_BUILD", ROOT / "build"))
FOVEA = BUILD / "bin/fovea"
ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "TQDM_DISABLE": "1",
    **os.environ,
}
STOPPED = 75
SCRATCH = tempfile.TemporaryDirectory()
LAST_RUN = Path(SCRATCH.name, "run")


def launch(*arguments: object, ranks: int = 1, options: tuple[str, ...] = (), program: Path = FOVEA) -> str:
    """Runs a command that must finish or stop, under mpirun if it has ranks or options for it. Returns its output."""
    launcher = ["mpirun", "-n", str(ranks), *options] if ranks > 1 or options else []
    command = [*launcher, str(program), *map(str, arguments)]
    done = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
    if done.returncode not in (0, STOPPED):
        sys.exit(f"{' '.join(command)} failed:\n{done.stderr}")
    return done.stdout


def summary_of(folder: Path | str) -> dict[str, Any]:
    return json.loads(Path(folder, "summary.json").read_text())


def quickest(source: Path | dict[str, Any], *arguments: object, ranks: int = 1, repeats: int = 3) -> dict[str, Any]:
    """The summary of the quickest of some runs. The last one stays in LAST_RUN."""
    if isinstance(source, dict):
        text, source = json.dumps(source), LAST_RUN.with_name("case.yaml")
        source.write_text(text)
    summaries = []
    for _ in range(repeats):
        launch("run", source, *arguments, "--out", LAST_RUN, "--overwrite", ranks=ranks)
        summaries.append(summary_of(LAST_RUN))
    return min(summaries, key=lambda summary: summary["solve_seconds"])


def peer_python(name: str, *requests: str, flags: dict[str, str] | None = None) -> Path:
    """The Python of an environment in build/peers/. Each request is the arguments of one `pip install`."""
    home = BUILD.resolve() / "peers" / name
    python = home / "bin/python"
    if not (home / "installed").exists():
        print(f"Installing {name} into {home}", flush=True)
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        for request in requests:
            command = [str(python), "-m", "pip", "install", "--quiet", *request.split()]
            subprocess.run(command, env={**os.environ, **(flags or {})}, check=True)
        (home / "installed").touch()
    return python


def run_peer(python: Path, script: str, *arguments: object) -> Any:
    """Runs a script of this folder, which prints JSON."""
    command = [str(python), str(Path(__file__).with_name(script)), *map(str, arguments)]
    return json.loads(subprocess.run(command, env=ENVIRONMENT, check=True, stdout=subprocess.PIPE).stdout)


def run_parts(usage: str | None, *parts: Callable[[], None]) -> None:
    """Runs the parts that the command line names, or all."""
    named = {part.__name__: part for part in parts}
    if not set(sys.argv[1:]) <= set(named):
        sys.exit(usage)
    for name in sys.argv[1:] or named:
        named[name]()
        sys.stdout.flush()
