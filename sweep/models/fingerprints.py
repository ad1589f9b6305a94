"""Hashes of a user's code and of input files, which tell whether a cube may be resumed."""

import ast
import hashlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from sweep.models.digests import Digester
from sweep.models.user_modules import is_installed, is_ours


def of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def of_source(source: bytes) -> str:
    """A hash of Python code, whichever system's line ends it has."""
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()


def of_contents(path: Path) -> str:
    return of_source(path.read_bytes()) if path.suffix == ".py" else of_file(path)


def of_module(path: Path) -> str:
    """A hash of the file and of every module beside it that it imports, however indirectly."""
    digests = sorted(of_source(file.read_bytes()) for file in local_files(path))
    return hashlib.sha256(bytes.fromhex("".join(digests))).hexdigest()


def module_file(root: Path, parts: Sequence[str]) -> Path | None:
    base = root.joinpath(*parts)
    candidates = (base / "__init__.py", base.parent / f"{base.name}.py")
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def local_files(path: Path) -> set[Path]:
    """`path` and the files that its import statements reach, in its folder or its package."""
    roots = [path.parent]
    while (roots[-1] / "__init__.py").is_file() and roots[-1] != roots[-1].parent:
        roots.append(roots[-1].parent)
    if len(roots) > 1 and is_installed(str(path)):  # follow its own package, not every library
        roots = roots[:-1]
    found, waiting = set(), [path]
    while waiting:
        if (file := waiting.pop()) not in found and (file == path or not is_ours(file)):
            found.add(file)
            waiting += _imported_files(file, roots)
    return found


def _imported_files(file: Path, roots: list[Path]) -> Iterator[Path]:
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names, starts = [alias.name for alias in node.names], roots
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module or ''}.{alias.name}".lstrip(".") for alias in node.names]
            starts = list(file.parents)[node.level - 1 : node.level] if node.level else roots
        else:
            continue
        for parts in (name.split(".") for name in names):
            own_package = [root.parent for root in roots if root.name == parts[0]]
            for start in starts + own_package:
                reached = (module_file(start, parts[:end]) for end in range(1, len(parts) + 1))
                yield from filter(None, reached)


def of_object(value: Any) -> str:
    """A hash of a function or a class, and of all that it refers to."""
    digester = Digester()
    own = digester.of(value)
    used = sorted((label, digest) for label, _, digest in digester.variables())
    return digester.of((own, used)).hex()
