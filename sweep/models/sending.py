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


def dumps(
    value: Any, by_address: dict[int, Address], whole: Collection[FunctionType] = ()
) -> bytes:
    """The functions in `whole` are sent with their code, though they have a module and a name."""
    pickler = _Pickler(file := io.BytesIO(), by_address, {id(each): _copy(each) for each in whole})
    pickler.dump(value)
    pickler.dump(pickler.of_script)
    return file.getvalue()


def loads(data: bytes) -> tuple[Any, dict[str, Any]]:
    """The value, and by name those of the caller's script's functions and classes that it uses."""
    unpickler = _Unpickler(io.BytesIO(data))
    return unpickler.load(), unpickler.load()


class _Pickler(cloudpickle.Pickler):
    def __init__(
        self, file: io.BytesIO, by_address: dict[int, Address], copies: dict[int, FunctionType]
    ) -> None:
        super().__init__(file)
        self.of_script: dict[str, Any] = {}
        self._by_address, self._copies = by_address, copies

    def persistent_id(self, value: Any) -> Address | None:
        return self._by_address.get(id(value))

    def reducer_override(self, value: Any) -> Any:
        if id(value) in self._copies:
            return _itself, (self._copies[id(value)],)
        is_cached = isinstance(value, functools._lru_cache_wrapper)
        name = value.__qualname__ if is_cached or isinstance(value, FunctionType | type) else ""
        if name and vars(sys.modules["__main__"]).get(name) is value:
            self.of_script[name] = value
        if is_cached and not digests.importable_as(value, sys.modules):  # pickle would only name it
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _copy(function: FunctionType) -> FunctionType:
    parts = (function.__globals__, function.__name__, function.__defaults__, function.__closure__)
    copy = FunctionType(function.__code__, *parts)
    copy.__kwdefaults__ = function.__kwdefaults__
    vars(copy).update(vars(function))
    return copy


def _itself(value: Any) -> Any:
    return value


def _cached(function: FunctionType, options: dict[str, Any]) -> Any:
    return functools.lru_cache(**options)(function)


class _Unpickler(pickle.Unpickler):
    def persistent_load(self, address: Address) -> Any:
        module, name, *keys = address
        found = getattr(importlib.import_module(module), name)
        for key in keys:
            found = found[key]
        return found
