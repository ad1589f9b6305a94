"""Hashes of live functions, classes and objects, which are the same in the next interpreter.

What a worker imports by name is hashed by that name, since its file is watched. What is sent whole,
such as a script's function or class, is hashed by its code and by all that it refers to.
"""

import copyreg
import ctypes
import datetime
import enum
import functools
import hashlib
import os
import re
import sys
import tempfile
import time
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from sweep.models import bytecode, user_modules

_SCALARS = frozenset({type(None), bool, int, float, complex, str, bytes})
_WEAK = (weakref.WeakKeyDictionary, weakref.WeakValueDictionary, weakref.WeakSet)
# The rest of a class's double-underscore data, and these, are Python's own bookkeeping.
_BOOKKEEPING = ("__dict__", "__weakref__", "_abc_impl", "_value2member_map_")


class Digester:
    """Hashes values, and notes what they lead to. `modules` is where names are looked up."""

    def __init__(self, modules: user_modules.Modules = sys.modules) -> None:
        self.module_names: set[str] = set()  # that the values refer to or import
        self.names: set[str] = set()  # that they may call
        self.changed: set[str] = set()  # the labels of variables that their own code changes
        self.has_own_classes = False  # that are hashed whole
        self._variables: dict[tuple[int, str], tuple[str, Any]] = {}
        self._modules = modules
        self._known: dict[int, tuple[bytes, Any]] = {}  # a value is kept, so its id stays its own

    def of(self, value: Any) -> bytes:
        """The hash of a value, apart from the global variables of its functions."""
        if type(value) in _SCALARS:
            return hashlib.sha256(_spelled(value)).digest()
        if id(value) not in self._known:
            self._known[id(value)] = b"a cycle", value
            digest = hashlib.sha256()
            for part in self._parts(value):
                digest.update(self.of(part))
            self._known[id(value)] = digest.digest(), value
        return self._known[id(value)][0]

    def variables(self) -> Iterator[tuple[str, Any, bytes]]:
        """The label, value and hash of each global variable that the values so far use."""
        done = 0
        while waiting := list(self._variables.values())[done:]:
            done += len(waiting)
            yield from ((label, value, self.of(value)) for label, value in waiting)

    def _parts(self, value: Any) -> Iterable[Any]:
        kind = type(value)
        if kind in (list, tuple):
            is_flat = _SCALARS.issuperset(map(type, value))
            return kind.__name__, *([b",".join(map(_spelled, value))] if is_flat else value)
        if kind in (dict, MappingProxyType):
            return "dict", list(value), list(value.values())
        if isinstance(value, set | frozenset):
            return kind, sorted(map(self.of, value))
        if kind in (np.ndarray, np.memmap):
            return _array_parts(value)
        if isinstance(value, ModuleType):
            self.module_names.add(name := user_modules.namespace(value).get("__name__", ""))
            return "module", name
        if isinstance(value, CodeType):
            tables = (value.co_consts, value.co_names, value.co_varnames, value.co_exceptiontable)
            return value.co_code, value.co_argcount, *tables
        if callable(value) and (place := importable_as(value, self._modules)):
            self.module_names.add(place[0])
            self.names.add(place[1].rpartition(".")[2])
            return place
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        self.has_own_classes |= isinstance(value, type) and value.__module__ == "__main__"
        return _class_parts(value) if isinstance(value, type) else _object_parts(value)

    def _function_parts(self, function: FunctionType) -> Iterable[Any]:
        code, scope = function.__code__, function.__globals__
        home = scope.get("__name__", "")
        enclosed, written = enclosed_values(function), set()
        own = (function.__defaults__, function.__kwdefaults__, vars(function))
        if home != "__main__" and user_modules.is_installed(scope.get("__file__") or "/"):
            return home, code.co_qualname, enclosed, *own  # such as a library's decorator
        prefix = "" if home == "__main__" else f"{home}."
        for inner in bytecode.nested(code):
            self.names.update(inner.co_names)
            written |= bytecode.changed_names(inner)
        self.changed |= {prefix + name for name in written}
        package = scope.get("__package__") or ""
        self.module_names.update(bytecode.imported_names(code, package, list(self._modules)))
        for name in bytecode.global_names(code):
            if name in scope:
                self._variables[id(scope), name] = prefix + name, scope[name]
        for name in sorted(written & enclosed.keys()):
            self._variables[id(function), name] = prefix + name, enclosed.pop(name)
        return home, code, enclosed, *own


def importable_as(value: Any, modules: user_modules.Modules) -> tuple[str, str] | None:
    """The module and the name under which another process finds a function or a class."""
    try:
        home, name = value.__module__, value.__qualname__
        found = functools.reduce(getattr, name.split("."), modules[home])
    except Exception:  # an object's own `__getattr__` may raise anything
        return None
    return (home, name) if found is value and home != "__main__" else None


def enclosed_values(function: FunctionType) -> dict[str, Any]:
    found = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            found[name] = cell.cell_contents
        except ValueError:  # it is not assigned yet
            continue
    return found


def members(kind: type) -> dict[str, Any]:
    """What a class itself defines."""
    return {
        name: member
        for name, member in vars(kind).items()
        if name not in _BOOKKEEPING
        and (not is_special(name) or hasattr(member, "__get__") or name == "__pydantic_fields__")
    }


def is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def is_kernel(value: Any) -> bool:
    """Whether numba compiles it."""
    return type(value).__module__.startswith("numba.") and callable(value)


def is_of_the_moment(value: Any) -> bool:
    """Whether the next interpreter would hold another: a time, a scratch folder, fresh entropy."""
    age = time.time() - user_modules.process_start()
    if isinstance(value, datetime.datetime):
        return 0 <= (datetime.datetime.now(value.tzinfo) - value).total_seconds() <= age
    if isinstance(value, float):
        is_recent = any(0 <= now - value <= age for now in (time.time(), time.perf_counter()))
        return is_recent and value != round(value, 4)
    if isinstance(value, np.random.Generator):
        entropy = getattr(value.bit_generator.seed_seq, "entropy", None)
        return isinstance(entropy, int) and entropy > 2**96
    if isinstance(value, str | os.PathLike):
        scratch = re.match(rf"{re.escape(tempfile.gettempdir())}/[^/]*\w{{8}}\b", str(value))
        return scratch is not None and not Path.cwd().is_relative_to(scratch[0])
    return False


def _spelled(scalar: Any) -> bytes:
    if type(scalar) is bytes:
        return b"%d:%b" % (len(scalar), scalar)
    return (hex(scalar) if type(scalar) is int else ascii(scalar)).encode()


def _array_parts(array: Any) -> Iterable[Any]:
    if array.dtype.kind in "OVT":  # their bytes hold pointers or padding
        return str(array.dtype), array.shape, array.tolist()
    data = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
    return array.dtype.str, array.shape, hashlib.sha256(data).digest()


def _class_parts(kind: type) -> Iterable[Any]:
    module = sys.modules.get(kind.__module__)
    if module and kind.__module__ != "__main__" and not user_modules.is_users(module):
        if jitted := getattr(kind, "class_type", None):  # numba's `jitclass`
            return jitted.methods, jitted.jit_props, jitted.jit_static_methods
        if kind.__module__ not in ("types", "abc"):  # where classes made at run time claim to be
            return kind.__module__, kind.__qualname__
    return kind.__name__, kind.__bases__, sorted(members(kind).items())


def _object_parts(value: Any) -> Iterable[Any]:
    kind = type(value)
    if isinstance(value, enum.Enum):
        return kind, value.name, value.value
    if isinstance(value, property):
        return value.fget, value.fset
    if isinstance(value, functools.cached_property):
        return [value.func]
    if isinstance(value, ctypes.CDLL):
        return [value._name]
    if isinstance(value, _WEAK) or value is np.random.mtrand._rand:  # their contents are chance
        return [kind]
    if is_kernel(value):
        dispatcher = getattr(value, "_dispatcher", value)
        function = getattr(dispatcher, "py_func", None) or getattr(value, "__wrapped__", None)
        return function, getattr(dispatcher, "targetoptions", None)
    try:
        if isinstance(value, staticmethod | classmethod | np.vectorize) or hasattr(
            kind, "cache_info"
        ):
            return kind, getattr(value, "pyfunc", None) or value.__wrapped__
        return _pickled_parts(value)
    except Exception:  # a lock or an open file says nothing about results
        return [kind]


def _pickled_parts(value: Any) -> Iterable[Any]:
    """What pickle would keep of an object, less what its cached properties have stored."""
    kind = type(value)
    reducer = copyreg.dispatch_table.get(kind)
    reduced: Any = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):
        return kind, reduced
    maker, arguments, state, items, pairs = [*reduced, None, None, None][:5]
    if type(state) is dict:
        stored = (
            k for k in state if isinstance(getattr(kind, str(k), 0), functools.cached_property)
        )
        state = {name: state[name] for name in sorted(state.keys() - set(stored), key=str)} or None
    return maker, arguments, state, list(items or ()), list(pairs or ())
