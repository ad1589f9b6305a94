"""Parameter sweeps of family-policy models, from one job to a labelled cube.

The names in `__all__` are the supported surface. They load on first use, so that opening a cube
imports no model and `sweep --help` imports nothing heavy.
"""

import importlib
from typing import TYPE_CHECKING, Any

from sweep.version import __version__ as __version__

if TYPE_CHECKING:
    from engine.errors import NotConverged
    from sweep.api import plan, run, solve, status, submit
    from sweep.cube.reading import open

__all__ = ["NotConverged", "open", "plan", "run", "solve", "status", "submit"]

_HOMES = {"NotConverged": "engine.errors", "open": "sweep.cube.reading"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'sweep' has no attribute {name!r}")
    if name != "open":
        _require_our_engine()
    globals()[name] = getattr(importlib.import_module(_HOMES.get(name, "sweep.api")), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__


def _require_our_engine() -> None:
    """Name a user's `engine` that hides ours, without running it."""
    from importlib.util import find_spec
    from pathlib import Path

    found = find_spec("engine")
    folders = list(found.submodule_search_locations or []) if found else []
    if found and not any(Path(folder, "compilation.py").is_file() for folder in folders):
        raise ImportError(
            f"{found.origin or folders[0]} hides the `engine` package that sweep needs. "
            "Rename it, or run the job with the `sweep` command."
        )
