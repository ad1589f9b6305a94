"""Which source files make up a model, and where its compiled kernels are kept."""

import contextlib
import hashlib
import os
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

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


def user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "family-policy-sweep"


@cache
def kernel_folder(package: str) -> Path:
    """Where the subpackage's kernels are cached.

    numba misses an edit to a kernel that is called from another file, so each fingerprint has a
    folder of its own. So has all else that numba's cache is keyed on, the kind of CPU above all,
    so that a folder filled on one host serves any other that gives it the same name.
    """
    files = [(str(path), path.stat().st_mtime) for path in source_files(package)]
    facts = (fingerprint(package), files, _compiler())
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache())
    return root / f"{package}-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


@cache
def _compiler() -> tuple[object, ...]:
    import numba
    from llvmlite import binding

    settings: Any = numba.config
    cpu = settings.CPU_NAME or binding.get_host_cpu_name()
    features = settings.CPU_FEATURES
    if features is None:
        with contextlib.suppress(RuntimeError):  # LLVM cannot tell them on every system
            features = binding.get_host_cpu_features().flatten()
    return sys.version, numba.__version__, cpu, features, bool(settings.ENABLE_AVX)
