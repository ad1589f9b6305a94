"""A user's model as it stood when a run was asked for: its source, and its modules' state."""

import contextlib
import importlib
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import ModuleType
from typing import Any

from sweep.models import digests, fingerprints, module_state, sending, user_modules
from sweep.models.digests import Digester
from sweep.models.importing import Location, NamedFunction, explained, function_in
from sweep.models.loading import Importer
from sweep.models.module_state import ModuleState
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
    working: dict[str, str]  # those of variables that the model itself changes, such as a memo
    unsteady: dict[str, str]  # those of values that are new in every run, such as a time

    @classmethod
    def of(cls, name: str, model: NamedFunction | Callable[..., Any], job: Any) -> "Snapshot":
        """`job` is searched for values that lead to more of the caller's modules."""
        named = model if isinstance(model, NamedFunction) else None
        digester, script = Digester(), user_modules.main_script()
        own = _of_file(named) if named else {name: digester.of(model).hex()}
        held, names = _reach(model, job)
        if named:
            module_state.warn_of_lost_settings(named)
            module_state.warn_of_draws_at_import(named, name)
        state = ModuleState(held, script, {*names, name.rpartition(":")[2]})
        hashes, working, unsteady = _variable_hashes(digester, state)
        return cls(
            named.location if named else None,
            tuple(map(os.path.abspath, named.search_path if named else sys.path)),
            script,
            _sources(named, held, script),
            state.pickled(name, None if isinstance(model, NamedFunction) else model),
            hashes | {key: digest + hashes.get(key, "") for key, digest in own.items()},
            working,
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


def _reach(model: NamedFunction | Callable[..., Any], job: Any) -> tuple[Modules, set[str]]:
    """The caller's modules that a model and its values lead to, and the names they may call."""
    digester, named = Digester(), model if isinstance(model, NamedFunction) else None
    for value in _objects_in([job] if named else [model, job]):
        digester.of(value)
    list(digester.variables())  # hashing those notes where they lead
    held = user_modules.reached(digester.module_names, user_modules.imported())
    return held | (named.held if named and not named.is_stale else {}), digester.names


def _variable_hashes(digester: Digester, state: ModuleState) -> tuple[dict[str, str], ...]:
    """Those of the settings and of a script's variables: steady, working and unsteady ones."""
    steady, working, unsteady = found = tuple(dict[str, str]() for _ in range(3))

    def add(label: str, digest: bytes, is_unsteady: bool, is_changed: bool) -> None:
        hashes = unsteady if is_unsteady else working if is_changed else steady
        hashes[label] = digester.of((hashes.get(label), digest)).hex()

    changed = state.changed_by_model()
    for place, value, _ in state.settings:
        add(str(place), digester.of(value), place in state.unsteady, place.path[-1] in changed)
    for label, value, digest in digester.variables():
        add(label, digest, digests.is_of_the_moment(value), label in digester.changed)
    return found


def _of_file(named: NamedFunction) -> dict[str, str]:
    """An installed model's files are not watched, so its whole package is hashed here."""
    path = Path(named.location.file)
    if user_modules.is_installed(str(path)):
        return {path.name: fingerprints.of_module(path)}
    source = named.importer.sources.get(str(path)) or path.read_bytes()
    return {path.name: fingerprints.of_source(source)}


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
    for file in set(map(os.path.realpath, files)) - known.keys():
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
