"""`fovea plot`: draws the figure that a run's field expects."""

import argparse
import importlib
import importlib.util
import sys
from pathlib import Path

FORMATS = ["png", "pdf", "svg"]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="fovea plot")
    parser.add_argument("run", type=Path)
    parser.add_argument("--format", choices=FORMATS)
    parser.add_argument("--output", type=Path)
    kinds = parser.add_mutually_exclusive_group()
    kinds.add_argument("--animate", action="store_true")
    kinds.add_argument("--spectrogram", action="store_true")
    arguments = parser.parse_args()
    if arguments.animate and arguments.format:
        parser.error("an animation is a GIF; leave out --format")
    allowed = ["gif"] if arguments.animate else [arguments.format] if arguments.format else FORMATS
    if arguments.output is None:
        folder = arguments.run if arguments.run.is_dir() else arguments.run.parent
        name = "animation" if arguments.animate else "spectrogram" if arguments.spectrogram else "figure"
        arguments.output = folder / f"{name}.{allowed[0]}"
    if arguments.output.suffix.lower()[1:] not in allowed:
        parser.error(f"--output must end in .{' or .'.join(allowed)}")
    return arguments


def save(arguments: argparse.Namespace) -> None:
    import matplotlib

    from .result import Result, ResultError

    matplotlib.use("Agg")
    if (arguments.run / "results.csv").is_file() and not arguments.animate and not arguments.spectrogram:
        from .batch import draw

        draw(arguments.run / "results.csv").savefig(arguments.output, dpi=130)
        return
    result = Result(arguments.run)
    name = f"{__package__}.{result.app.replace('-', '_')}"
    module = importlib.import_module(name) if importlib.util.find_spec(name) else None
    if arguments.animate and module and hasattr(module, "animate"):
        module.animate(result).save(str(arguments.output), writer="pillow", fps=15)
    elif arguments.spectrogram and module and hasattr(module, "spectrogram"):
        module.spectrogram(result).savefig(arguments.output, dpi=130)
    elif not arguments.animate and not arguments.spectrogram and module:
        module.draw(result).savefig(arguments.output, dpi=130)
    else:
        raise ResultError(f"{result.app} has no such figure; read result.h5 with h5py, or use 'fovea export'")


def main() -> int:
    arguments = parse_arguments()
    missing = [name for name in ("h5py", "matplotlib") if not importlib.util.find_spec(name)]
    if missing:
        remedy = f"install {' and '.join(missing)}, or set FOVEA_PYTHON to a Python that has both"
        print(f"error: figures need h5py and matplotlib in {sys.executable}; {remedy}", file=sys.stderr)
        return 1
    from .result import ResultError

    try:
        save(arguments)
    except (ResultError, OSError) as problem:
        print(f"error: {problem}", file=sys.stderr)
        return 2 if isinstance(problem, ResultError) else 1
    print(f"Wrote {arguments.output}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
