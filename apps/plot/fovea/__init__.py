"""Reads Fovea's results with `Result`, and draws them.

Each app has a module with `draw(result)` and, where it has a history, `animate(result)`.
"""

from typing import Any

__all__ = ["Field", "Mesh", "Result", "ResultError"]


def __getattr__(name: str) -> Any:
    # Imported on demand, so that `fovea plot` can say what to install when h5py is missing.
    if name not in __all__:
        raise AttributeError(name)
    from . import result

    return getattr(result, name)
