"""The hash that release 0.1.0 gave a function that was passed as an object.

It misses some edits, and serves only to recognise that release's cubes. It must not change.
"""

import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from sweep.models.fingerprints import of_module
from sweep.models.user_modules import is_installed


def of_object(function: Any) -> str:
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
        return of_module(Path(file)) if file and not is_installed(file) else value.__name__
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
    return file is None or is_installed(file)
