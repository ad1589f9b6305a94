"""Which source files make up a model, and where its compiled kernels are kept."""

import hashlib
import os
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent


def source_files(package: str) -> list[Path]:
    """The files of one subpackage and the shared files that it may call."""
    shared = {*ROOT.glob("*.py"), *(ROOT / "numerics").rglob("*.py")} - {ROOT / "__init__.py"}
    return sorted(shared | set((ROOT / package).rglob("*.py")))


def fingerprint(package: str) -> str:
    """A hash that changes with any edit to the subpackage or to the shared code."""
    digest = hashlib.sha256()
    for path in source_files(package):
        digest.update(path.relative_to(ROOT).as_posix().encode() + b"\0")
        digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()


@cache
def kernel_folder(package: str) -> Path:
    """Where the subpackage's kernels are cached.

    numba misses an edit to a kernel that is called from another file, so each fingerprint has a
    folder of its own.
    """
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache / "family-policy-sweep")
    return root / f"{package}-{fingerprint(package)[:16]}"
