"""A user's model as it stood when a run was asked for: its source, and its modules' state."""

import contextlib
import importlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from sweep.display import warn
from sweep.errors import InputError, listing
from sweep.models import bytecode, digests, fingerprints, sending, settings, user_modules
from sweep.models.digests import Digester
from sweep.models.importing import Location, NamedFunction, explained, function_in
from sweep.models.loading import Importer
from sweep.models.settings import Setting
from sweep.models.user_modules import Modules

MAX_NEIGHBOURS, MAX_NEIGHBOUR_BYTES = 200, 100_000  # files beside a model, which it may import
MAX_VALUES = 10_000  # of a list in a job that are searched for functions and objects


@dataclass(frozen=True)
class Snapshot:
    location: Location | None  # of a model that is named, and not passed as an object
    search_path: tuple[str, ...]
    script: str | None  # the file that the caller is running
    sources: dict[str, bytes] = field(repr=False)  # by path
    pickled: bytes = field(repr=False)  # the function if it was passed, and the settings
    hashes: dict[str, str]  # by name, of the code and the values that results depend on
    # Those of values that differ from run to run, such as a cache or a time. They may not matter.
    unsteady: dict[str, str]

    @classmethod
    def of(cls, name: str, model: NamedFunction | Callable[..., Any], job: Any) -> "Snapshot":
        """`job` is searched for values that lead to more of the caller's modules."""
        named = model if isinstance(model, NamedFunction) else None
        digester, of_values, script = Digester(), Digester(), user_modules.main_script()
        hashes = {name: digester.of(model).hex()} if named is None else _of_file(named)
        for value in _objects_in(job):
            of_values.of(value)
        list(digester.variables()), list(of_values.variables())
        held = user_modules.reached(
            digester.module_names | of_values.module_names, user_modules.imported()
        )
        if named and named.is_stale:
            _warn_of_lost_settings(named)
        elif named:
            held |= named.held
        state = _State(held, script)
        changed = state.changed_by({*digester.names, *of_values.names, name.rpartition(":")[2]})
        unsteady: dict[str, str] = {}
        for setting in state.settings:
            is_unsteady = setting.place in state.unsteady or setting.place.path[-1] in changed
            own = unsteady if is_unsteady else hashes
            own[str(setting.place)] = digester.of(
                (own.get(str(setting.place)), setting.value)
            ).hex()
        for label, value, digest in digester.variables():
            is_unsteady = label in digester.changed or digests.is_of_the_moment(value)
            own = unsteady if is_unsteady else hashes
            own[label] = digester.of((own.get(label), digest)).hex()
        return cls(
            named.location if named else None,
            tuple(map(os.path.abspath, named.search_path if named else sys.path)),
            script,
            _sources(named, held, script),
            state.pickled(name, None if isinstance(model, NamedFunction) else model),
            hashes,
            unsteady,
        )

    def restore(self, reference: str) -> Callable[..., Any]:
        """Make this process like the caller's for good, and give the model's function."""
        importer = Importer(self.sources, self.script)
        importer.install()
        folders = [entry for entry in self.search_path if not user_modules.is_installed(entry)]
        sys.path[:0] = folders
        sys.path.extend(entry for entry in self.search_path if entry not in sys.path)
        (function, modules, assignments), of_script = sending.loads(self.pickled)
        for name in modules:  # all of them first: the caller too changed them only afterwards
            importlib.import_module(name)
        for place, value in assignments:
            place.assign(value)
        if of_script:
            _stand_in_for_script(of_script, self.script)
        if self.location:
            with explained(reference, self.location):
                function = function_in(self.location.load(importer), reference)
        _put_behind_standard_library(folders)
        return function


class _State:
    """How the caller's modules differ from what a worker's import makes of them."""

    def __init__(self, held: Modules, script: str | None) -> None:
        self.settings: list[Setting] = []
        self.unsteady: set[settings.Place] = set()  # which differ from one import to the next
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
        self.settings = [each for each in found if not self._is_scratch_name(each)]
        changed = [(each.place.module, *each.place.path) for each in self.settings]
        self._addresses = sending.addresses(self._held, changed)

    def _is_scratch_name(self, setting: Setting) -> bool:
        """A name that each import makes up for itself must stay each worker's own."""
        place, value, imported = setting
        is_name = isinstance(value, str | os.PathLike | tempfile.TemporaryDirectory)
        return is_name and place in self.unsteady and len(str(value)) == len(str(imported))

    def changed_by(self, names: Iterable[str]) -> set[str]:
        """The variables that the functions of these names change as they run: caches and logs."""
        sources = (user_modules.code_of(user_modules.file_of(each)) for each in self._held.values())
        called = bytecode.called(names, filter(None, sources)) if self.settings else []
        enclosed = {each.place.path[-1] for each in self.settings if each.place.is_enclosed}
        return enclosed.union(*map(bytecode.changed_names, called))

    def pickled(self, name: str, function: Callable[..., Any] | None) -> bytes:
        def dumps(sent: list[Setting]) -> bytes:
            assignments = [(each.place, each.value) for each in sent]
            modules = list(self._held) if sent else []
            return sending.dumps((function, modules, assignments), self._addresses)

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


def _of_file(named: NamedFunction) -> dict[str, str]:
    """An installed model's files are not watched, so its whole package is hashed here."""
    path = Path(named.location.file)
    if user_modules.is_installed(str(path)):
        return {path.name: fingerprints.of_module(path)}
    source = named.importer.sources.get(str(path)) or path.read_bytes()
    return {path.name: fingerprints.of_source(source)}


def _warn_of_lost_settings(named: NamedFunction) -> None:
    found = settings.differences(named.held, named.importer.modules)
    if places := sorted({str(each.place) for each in found if _is_data(each)}):
        warn(
            f"the model is imported from its files as they are now, where {listing(places)} "
            "differs from this session's. To use this session's, pass the function itself."
        )


def _is_data(setting: Setting) -> bool:
    return not callable(setting.value) and setting.place.path[-1] != "__code__"


def _objects_in(value: Any) -> Iterator[Any]:
    """The functions in a job's tables, and the objects of the user's own classes."""
    if isinstance(value, Mapping | list | tuple) and len(value) <= MAX_VALUES:
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _objects_in(item)
    if callable(value):
        yield value
    elif type(value).__module__ != "builtins":
        yield type(value)


def _sources(named: NamedFunction | None, held: Modules, script: str | None) -> dict[str, bytes]:
    """The files that the model has imported, and those that it is likely to."""
    known = dict(named.importer.sources) if named else {}
    files = {*known, *filter(None, map(user_modules.file_of, held.values()))}
    home = named.location.file if named else script
    for folder in {Path(home).parent if home else Path.cwd(), *(Path(f).parent for f in files)}:
        beside = sorted(folder.glob("*.py"))[:MAX_NEIGHBOURS]
        files.update(
            str(p) for p in beside if p.is_file() and p.stat().st_size < MAX_NEIGHBOUR_BYTES
        )
    if named:
        files.update(map(str, fingerprints.local_files(Path(named.location.file))))
    for file in files - known.keys():
        if file.endswith(".py") and not user_modules.is_installed(file):
            with contextlib.suppress(OSError):
                known[file] = Path(file).read_bytes()
    return known


def _stand_in_for_script(definitions: dict[str, Any], script: str | None) -> None:
    """A process pool finds a script's functions by name, in `__main__` or in its file."""
    main = ModuleType("__main__")
    vars(main).update(definitions, **({"__file__": script} if script else {}))
    sys.modules["_sweep_main"], sys.modules["__main__"] = sys.modules["__main__"], main


def _put_behind_standard_library(folders: list[str]) -> None:
    """A model file may be named like a module of Python's that we have yet to import."""
    rest = [entry for entry in sys.path if entry not in folders]
    libraries = (at for at, entry in enumerate(rest) if entry.endswith("-packages"))
    first = next(libraries, len(rest))
    sys.path[:] = [*rest[:first], *dict.fromkeys(folders), *rest[first:]]
