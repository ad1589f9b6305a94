"""Which source files make up a model, and where its compiled kernels are kept."""

import hashlib
import os
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parent
IMPORT = re.compile(r"^\s*(?:from engine import |from engine\.|import engine\.)(\w+)", re.MULTILINE)


def source_files(package: str) -> list[Path]:
    """The files of one subpackage, of the subpackages that it imports, and the shared ones."""
    files = set(ROOT.glob("*.py")) - {ROOT / "__init__.py"}
    seen, waiting = set(), {package, "numerics"}
    while waiting:
        seen.add(name := waiting.pop())
        for path in (ROOT / name).rglob("*.py"):
            files.add(path)
            waiting |= set(IMPORT.findall(path.read_text(encoding="utf-8"))) - seen
    return sorted(files)


def fingerprint(package: str) -> str:
    """A hash that changes with any edit to the subpackage or to the code that it may call."""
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
