"""Pickling a caller's function and settings for a process that imports the same modules."""

import functools
import importlib
import io
import pickle
import sys
from collections.abc import Collection, Iterator
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

from sweep.models import digests
from sweep.models.user_modules import Modules

Address = tuple[Any, ...]  # a module, one of its globals, and then keys within that
MAX_DEPTH, MAX_ITEMS = 2, 1000  # of the tables within a global whose items are looked at
_IMMUTABLE = (type(None), bool, int, float, complex, str, bytes, tuple, frozenset, ModuleType)


def addresses(held: Modules, changed: Collection[Address]) -> dict[int, Address]:
    """By id, the objects that a worker's own import makes, and where it finds them.

    They are sent by address. A copy of a module's table would be changed apart from the module's.
    """
    found: dict[int, Address] = {}
    for name, module in held.items():
        for key, value in vars(module).items():
            if not digests.is_special(key) and (name, key) not in changed:
                found = dict(_within((name, key), value)) | found
    return found


def _within(address: Address, value: Any) -> Iterator[tuple[int, Address]]:
    if not isinstance(value, _IMMUTABLE):
        yield id(value), address
    if type(value) is dict and len(address) < 2 + MAX_DEPTH and len(value) <= MAX_ITEMS:
        for key in (key for key in value if type(key) in (str, int)):
            yield from _within((*address, key), value[key])


def dumps(value: Any, by_address: dict[int, Address]) -> bytes:
    pickler = _Pickler(file := io.BytesIO(), by_address)
    pickler.dump(value)
    pickler.dump(pickler.of_script)
    return file.getvalue()


def loads(data: bytes) -> tuple[Any, dict[str, Any]]:
    """The value, and by name those of the caller's script's functions and classes that it uses."""
    unpickler = _Unpickler(io.BytesIO(data))
    return unpickler.load(), unpickler.load()


class _Pickler(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, by_address: dict[int, Address]) -> None:
        super().__init__(file)
        self.of_script: dict[str, Any] = {}
        self._by_address = by_address

    def persistent_id(self, value: Any) -> Address | None:
        return self._by_address.get(id(value))

    def reducer_override(self, value: Any) -> Any:
        is_cached = isinstance(value, functools._lru_cache_wrapper)
        name = value.__qualname__ if is_cached or isinstance(value, FunctionType | type) else ""
        if name and vars(sys.modules["__main__"]).get(name) is value:
            self.of_script[name] = value
        if is_cached and not digests.importable_as(value, sys.modules):  # pickle would only name it
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: FunctionType, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, address: Address) -> Any:
        module, name, *keys = address
        found = getattr(importlib.import_module(module), name)
        for key in keys:
            found = found[key]
        return found
