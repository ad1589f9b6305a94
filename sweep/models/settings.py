"""What a caller has changed in its modules since importing them, so that workers can do the same.

A worker imports a module from its source. To learn what that would miss, the module is imported
afresh here, and compared with the caller's: its globals, its classes' attributes, and its
functions' defaults and code.
"""

import contextlib
import functools
import importlib
import io
import random
import sys
import warnings
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from sweep.models import digests, user_modules
from sweep.models.digests import Digester
from sweep.models.loading import Importer
from sweep.models.user_modules import Modules

ABSENT = object()
_CELL = "<enclosed>"  # in a path, before the name of a function's enclosed variable
_OF_FUNCTIONS = ("__code__", "__defaults__", "__kwdefaults__")


class Place(NamedTuple):
    """A global of a module, or an attribute of a function or class that the module defines."""

    module: str
    path: tuple[str, ...]

    def __str__(self) -> str:
        shown = (name for name in self.path if name != _CELL and not digests.is_special(name))
        return ".".join([self.module, *(name for name in shown if name != "py_func")])

    @property
    def is_enclosed(self) -> bool:
        return _CELL in self.path

    def value_in(self, modules: Modules) -> Any:
        """The value there, or ABSENT."""
        return _follow(modules.get(self.module, ABSENT), self.path)

    def assign(self, value: Any) -> None:
        *owners, name = self.path
        if owners[-1:] == [_CELL]:
            function = _follow(sys.modules[self.module], owners[:-1])
            function.__closure__[function.__code__.co_freevars.index(name)].cell_contents = value
        else:
            setattr(_follow(sys.modules[self.module], owners), name, value)


class Setting(NamedTuple):
    place: Place
    value: Any  # the caller's
    imported: Any  # what an import gives, or ABSENT

    @property
    def is_definition(self) -> bool:
        """Whether pickle would send it by this very name, under which a worker has another."""
        return _is_defined_at(self.place, self.value)

    @property
    def is_out_of_reach(self) -> bool:
        """Whether it is code that a worker could get only from an older version of the file."""
        if isinstance(self.value, CodeType):
            return "py_func" in self.place.path
        return self.is_definition and not isinstance(self.value, FunctionType)


@contextlib.contextmanager
def without_a_trace() -> Iterator[None]:
    """Keep a repeated import from the terminal, and from the caller's global generators."""
    with contextlib.ExitStack() as stack:
        stack.callback(random.setstate, random.getstate())
        stack.callback(np.random.set_state, np.random.get_state())  # noqa: NPY002
        stack.enter_context(contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        yield


def imported_afresh(held: Modules, script: str | None) -> Modules:
    """Another copy of each module."""
    importer, packages = Importer(script=script), set(map(user_modules.package, held))
    hidden = [name for name in list(sys.modules) if user_modules.package(name) in packages]
    roots = (_root_of(name, module) for name, module in held.items())
    folders = [root for root in roots if root and root not in sys.path]
    with without_a_trace(), importer.active(hidden, folders):
        for name in held:
            importlib.import_module(name)
    return importer.modules


def _root_of(name: str, module: ModuleType) -> str | None:
    """The folder from which a top-level module was imported."""
    file = user_modules.file_of(module)
    if "." in name or file is None:
        return None
    return file.removesuffix("/__init__.py").rpartition("/")[0]


def differences(held: Modules, fresh: Modules) -> list[Setting]:
    """Where the `held` modules differ from their `fresh` copies."""
    comparison = _Comparison(held, fresh)
    return [
        setting
        for name in held.keys() & fresh.keys()
        for setting in comparison.within(Place(name, ()), held[name], fresh[name])
    ]


def is_same(first: Any, in_first: Modules, second: Any, in_second: Modules) -> bool:
    """Whether two values are alike, each among its own copies of the modules."""
    if first is second or first is ABSENT or second is ABSENT:
        return first is second
    ours, theirs = Digester({**sys.modules, **in_first}), Digester({**sys.modules, **in_second})
    return ours.of(first) == theirs.of(second)


class _Comparison:
    def __init__(self, held: Modules, fresh: Modules) -> None:
        self._held, self._fresh = {**sys.modules, **held}, {**sys.modules, **fresh}
        self._seen: set[int] = set()

    def within(self, place: Place, ours: Any, theirs: Any) -> Iterator[Setting]:
        fresh = _members(theirs)
        for path, value in _members(ours).items():
            inner, imported = Place(place.module, place.path + path), fresh.get(path, ABSENT)
            if value is imported or _is_submodule(inner, value):
                continue
            if type(value) is not type(imported) and _only_speeds_up(value):
                value = getattr(value, _wrapped_name(value) or "")
            if _is_one_definition(value, imported, place.module):
                if id(value) not in self._seen:
                    self._seen.add(id(value))
                    yield from self.within(inner, value, imported)
            elif self._differ(inner, value, imported):
                yield Setting(inner, value, imported)

    def _differ(self, place: Place, ours: Any, theirs: Any) -> bool:
        """A function that took another's name, as `functools.wraps` does, hashes like that one."""
        is_other_kind = (
            isinstance(ours, FunctionType) or type(ours).__name__ != type(theirs).__name__
        )
        if theirs is ABSENT or (is_other_kind and _is_defined_at(place, ours)):
            return True
        return Digester(self._held).of(ours) != Digester(self._fresh).of(theirs)


def _is_defined_at(place: Place, value: Any) -> bool:
    return digests.importable_as(value, sys.modules) == (place.module, ".".join(place.path))


def _only_speeds_up(wrapper: Any) -> bool:
    return _wrapped_name(wrapper) == "py_func" or hasattr(type(wrapper), "cache_info")


def _members(owner: Any) -> dict[tuple[str, ...], Any]:
    if isinstance(owner, ModuleType):
        return {(k,): v for k, v in vars(owner).items() if not digests.is_special(k)}
    if isinstance(owner, type):
        return {(name,): member for name, member in digests.members(owner).items()}
    if isinstance(owner, FunctionType):
        named = {name: getattr(owner, name) for name in _OF_FUNCTIONS} | vars(owner)
        enclosed = digests.enclosed_values(owner).items()
        return {(k,): v for k, v in named.items()} | {(_CELL, k): v for k, v in enclosed}
    name = _wrapped_name(owner)
    return {(name,): getattr(owner, name)} if name else {}


def _wrapped_name(wrapper: Any) -> str | None:
    """The attribute in which a decorator's object keeps its function."""
    if isinstance(wrapper, property):
        return "fget"
    if isinstance(wrapper, functools.cached_property):
        return "func"
    if digests.is_kernel(wrapper) and hasattr(wrapper, "py_func"):
        return "py_func"
    if isinstance(wrapper, np.vectorize):
        return "pyfunc"
    is_wrapper = callable(wrapper) and "__wrapped__" in getattr(wrapper, "__dict__", ())
    return "__wrapped__" if is_wrapper or isinstance(wrapper, staticmethod | classmethod) else None


def _is_one_definition(ours: Any, theirs: Any, module: str) -> bool:
    """Whether both come from one `def` or `class` statement of the module."""
    if isinstance(ours, type) and isinstance(theirs, type):
        names = {(each.__module__, each.__qualname__) for each in (ours, theirs)}
        return names == {(module, ours.__qualname__)}
    if type(ours) is not type(theirs):
        return False
    if isinstance(ours, FunctionType):
        origins = {
            (each.__globals__.get("__name__"), each.__code__.co_qualname, each.__code__.co_freevars)
            for each in (ours, theirs)
        }
        return len(origins) == 1 and ours.__module__ == module
    name = _wrapped_name(ours)
    return name is not None and _is_one_definition(
        getattr(ours, name), getattr(theirs, name), module
    )


def _is_submodule(place: Place, value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__ == str(place)


def _follow(owner: Any, path: Any) -> Any:
    while path and owner is not ABSENT:
        step = 2 if path[0] == _CELL else 1
        owner, path = _members(owner).get(tuple(path[:step]), ABSENT), path[step:]
    return owner
