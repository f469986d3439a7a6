"""How every benchmark finds and starts Fovea. FOVEA_BUILD names another build than build/."""

import json
import os
import subprocess
import sys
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
