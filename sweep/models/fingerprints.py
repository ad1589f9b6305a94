"""Hashes of a user's code and of input files, which tell whether a cube may be resumed."""

import ast
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle


def of_file(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def of_module(path: Path) -> str:
    """A hash of the file and of every module beside it that it imports, however indirectly."""
    contents = (file.read_bytes().replace(b"\r\n", b"\n") for file in local_files(path))
    return hashlib.sha256(
        b"".join(sorted(hashlib.sha256(c).digest() for c in contents))
    ).hexdigest()


def module_file(root: Path, parts: Sequence[str]) -> Path | None:
    base = root.joinpath(*parts)
    candidates = (base / "__init__.py", base.parent / f"{base.name}.py")
    return next((candidate for candidate in candidates if candidate.is_file()), None)


def local_files(path: Path) -> set[Path]:
    """`path` and the files that its import statements reach, in its folder or its package."""
    roots = [path.parent]
    while (roots[-1] / "__init__.py").is_file() and roots[-1] != roots[-1].parent:
        roots.append(roots[-1].parent)
    if len(roots) > 1 and _is_installed(path):  # follow its own package, not every library
        roots = roots[:-1]
    found, waiting = set(), [path]
    while waiting:
        if (file := waiting.pop()) not in found and (file == path or not _is_ours(file)):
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


def of_object(function: Any) -> str:
    """A hash of a function that was passed as an object, and of all that it refers to.

    It is the same in the next interpreter, where a notebook's cells have other file names.
    """
    digest = hashlib.sha256()
    for piece in _pieces(function, {}):
        digest.update(piece if isinstance(piece, bytes) else repr(piece).encode())
    return digest.hexdigest()


def _pieces(value: Any, seen: dict[int, Any]) -> Iterator[Any]:
    value = getattr(value, "py_func", value) if callable(value) else value  # a numba kernel
    if value is None or isinstance(value, bool | int | float | complex | str | bytes):
        yield value
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, list | tuple):
        yield len(value)
        for item in value:
            yield from _pieces(item, seen)
    elif id(value) not in seen:
        seen[id(value)] = value
        yield from _pieces(_parts(value), seen)


def _parts(value: Any) -> Any:
    """What defines an object that is no plain value."""
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, ModuleType):
        file = getattr(value, "__file__", None)
        return of_module(Path(file)) if file and not _is_installed(Path(file)) else value.__name__
    if isinstance(value, CodeType):
        return value.co_code, value.co_consts, value.co_names, value.co_varnames
    if isinstance(value, functools.partial):
        return value.func, value.args, value.keywords
    if inspect.ismethod(value):
        return value.__func__, value.__self__
    if isinstance(value, FunctionType | type) and _is_from_library(value):
        return value.__module__, value.__qualname__
    if isinstance(value, FunctionType):
        used = {name: value.__globals__.get(name) for name in _names(value.__code__)}
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        # A worker imports a module's function from its file, which may have changed since.
        home = sys.modules.get(value.__module__) if value.__module__ != "__main__" else None
        return value.__code__, value.__defaults__, value.__kwdefaults__, used, closure, home
    if isinstance(value, type):
        own = {name: member for name, member in vars(value).items() if name[0] != "_"}
        return (
            own,
            [getattr(value, name, None) for name in ("__init__", "__call__")],
            value.__bases__,
        )
    if isinstance(value, property | staticmethod | classmethod):
        return getattr(value, "fget", None), getattr(value, "__func__", None)
    if hasattr(value, "__wrapped__"):
        return value.__wrapped__
    if hasattr(value, "__dict__") and not _is_from_library(type(value)):
        return type(value), vars(value)
    try:
        return cloudpickle.dumps(value)
    except Exception:  # a lock or an open file says nothing about results
        return type(value).__name__


def _names(code: CodeType) -> list[str]:
    inner = (name for each in code.co_consts if isinstance(each, CodeType) for name in _names(each))
    return [*code.co_names, *inner]


def _is_from_library(value: Any) -> bool:
    module = sys.modules.get(value.__module__)
    if module is None or value.__module__ == "__main__":
        return False
    file = getattr(module, "__file__", None)
    return file is None or _is_installed(Path(file))


def _is_installed(path: Path) -> bool:
    in_packages = bool({"site-packages", "dist-packages"} & set(path.parts))
    return in_packages or path.is_relative_to(Path(ast.__file__).parent) or _is_ours(path)


def _is_ours(path: Path) -> bool:
    root = Path(__file__).parents[2]
    return path.is_relative_to(root / "sweep") or path.is_relative_to(root / "engine")
