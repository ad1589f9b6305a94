"""The state of the caller's modules: what of it workers are sent, and what they cannot be."""

import contextlib
import os
import random
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from sweep.display import warn
from sweep.errors import InputError, listing
from sweep.models import bytecode, digests, sending, settings, user_modules
from sweep.models.digests import Digester
from sweep.models.importing import NamedFunction
from sweep.models.settings import Setting
from sweep.models.user_modules import Modules

GENERATORS = (np.random.Generator, np.random.RandomState, random.Random)
_OF_CHANCE = frozenset({"random", "default_rng", "rvs"})


class ModuleState:
    """How the caller's modules differ from what a worker's import makes of them."""

    def __init__(self, held: Modules, script: str | None, names: Collection[str]) -> None:
        """`names` are those of the functions and classes that the model may call."""
        self.settings: list[Setting] = []
        self.unsteady: set[settings.Place] = set()  # which differ from one import to the next
        self._names = names
        self._held, self._addresses = held, dict[int, sending.Address]()
        try:
            if held:
                self._compare(script)
        except (Exception, SystemExit) as error:
            warn(
                f"{listing(held)} cannot be imported a second time here ({error!r:.200}), so any "
                "value that was changed there since the import does not reach the workers"
            )
        if stale := [setting.place for setting in self.settings if setting.is_out_of_reach]:
            raise InputError(
                f"{listing(stale)} in this session is not what the file defines now. Reload "
                f"{stale[0].module} with importlib.reload, or start a new session."
            )

    def _compare(self, script: str | None) -> None:
        fresh = settings.imported_afresh(self._held, script)
        found = sorted(settings.differences(self._held, fresh), key=lambda each: each.place)
        if any(each.imported is not settings.ABSENT for each in found):
            again = settings.imported_afresh(self._held, script)
            for place, _, imported in found:
                if not settings.is_same(imported, fresh, place.value_in(again), again):
                    self.unsteady.add(place)
        self.settings = [each for each in found if not self._is_workers_own(each)]
        self._drop_leftovers()
        changed = [(each.place.module, *each.place.path) for each in self.settings]
        self._addresses = sending.addresses(self._held, changed)

    def _is_workers_own(self, setting: Setting) -> bool:
        """A scratch name or an unseeded generator, which each import must make for itself."""
        place, value, imported = setting
        is_name = isinstance(value, str | os.PathLike | tempfile.TemporaryDirectory)
        is_scratch = is_name and len(str(value)) == len(str(imported))
        is_unseeded = isinstance(value, GENERATORS) and digests.is_of_the_moment(value)
        return place in self.unsteady and (is_scratch or is_unseeded)

    def _drop_leftovers(self) -> None:
        """A reloaded module keeps the definitions that its file has lost."""
        patched = (each.value for each in self.settings if isinstance(each.value, CodeType))
        code = (inner for each in (*self._code(), *patched) for inner in bytecode.nested(each))
        used = {*self._names, *(name for each in code for name in each.co_names)}
        self.settings = [
            each
            for each in self.settings
            if each.imported is not settings.ABSENT
            or not each.is_definition
            or each.place.path[-1] in used
        ]

    def _code(self) -> Iterable[CodeType]:
        files = map(user_modules.file_of, self._held.values())
        return filter(None, map(user_modules.code_of, files))

    def changed_by_model(self) -> set[str]:
        """The variables that the functions of these names change as they run: caches and logs."""
        called = bytecode.called(self._names, self._code()) if self.settings else []
        enclosed = {each.place.path[-1] for each in self.settings if each.place.is_enclosed}
        return enclosed.union(*map(bytecode.changed_names, called))

    def pickled(self, name: str, function: Callable[..., Any] | None) -> bytes:
        whole = [
            e.value for e in self.settings if e.is_definition and type(e.value) is FunctionType
        ]

        def dumps(sent: list[Setting]) -> bytes:
            assignments = [(each.place, each.value) for each in sent]
            modules = list(self._held) if sent else []
            return sending.dumps((function, modules, assignments), self._addresses, whole)

        with contextlib.suppress(Exception):
            return dumps(self.settings)
        try:
            return dumps(list(filter(self._can_be_sent, self.settings)))
        except Exception as error:
            raise InputError(f"the function {name} cannot be sent to workers: {error}") from error

    def _can_be_sent(self, setting: Setting) -> bool:
        try:
            sending.dumps(setting.value, self._addresses)
        except Exception as error:
            if setting.place not in self.unsteady:
                warn(
                    f"{setting.place} was changed after its import, and cannot be sent to workers "
                    f"({error}). They use the value that the file gives it."
                )
            return False
        return True


def warn_of_lost_settings(named: NamedFunction) -> None:
    """A named model is imported from its files, where the session's own copy cannot serve."""
    name, main = named.location.module, sys.modules["__main__"]
    held = dict(named.held) if named.is_stale else {}
    if named.location.file == user_modules.main_script():
        held[name] = main
    found = (each for each in settings.differences(held, named.importer.modules) if _is_data(each))
    is_lost = (e for e in found if held[e.place.module] is not main or _is_plain_change(e))
    if places := sorted({str(each.place) for each in is_lost}):
        warn(
            f"the model is imported from its files as they are now, where {listing(places)} "
            "differs from this session's. To use this session's, pass the function itself."
        )


def warn_of_draws_at_import(named: NamedFunction, reference: str) -> None:
    """Each worker imports the model for itself, and so would have draws of its own."""
    modules = named.importer.modules
    sources = (user_modules.code_of(user_modules.file_of(each)) for each in modules.values())
    if not any(code and _OF_CHANCE & set(code.co_names) for code in sources):
        return
    if not any(_is_numbers(value) for each in modules.values() for value in vars(each).values()):
        return
    with settings.without_a_trace():
        again = NamedFunction(named.location, reference).importer.modules
    found = (each for each in settings.differences(modules, again) if _is_numbers(each.value))
    if places := sorted({str(each.place) for each in found}):
        warn(
            f"{listing(places)} is drawn at random when the model is imported, so each worker has "
            "other numbers, and no run can be reproduced. Give its generator a seed."
        )


def _is_numbers(value: Any) -> bool:
    is_floats = isinstance(value, list) and bool(value) and isinstance(value[0], float)
    return is_floats or isinstance(value, np.ndarray)


def _is_data(setting: Setting) -> bool:
    return not callable(setting.value) and setting.place.path[-1] != "__code__"


def _is_plain_change(setting: Setting) -> bool:
    """A script's own classes never compare equal with those of its import."""
    digester = Digester()
    digester.of(setting.value)
    is_new = setting.imported is settings.ABSENT or digests.is_of_the_moment(setting.value)
    return not is_new and not digester.has_own_classes
