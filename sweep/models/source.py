"""What it takes to load a model in any process: its name, or a snapshot of the user's code."""

import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import engine
from engine import sources
from engine.description import Model
from sweep.errors import InputError, unknown
from sweep.models import builtin, fingerprints, first_release, function, importing, user_modules
from sweep.models.importing import Location, NamedFunction
from sweep.models.snapshot import Snapshot

_imported: dict[tuple[str, Path], NamedFunction] = {}  # kept from one `sweep.solve` to the next


@dataclass(frozen=True)
class ModelSource:
    reference: str  # "poland", "my_model.py:solve", "package.module:function", or a function's name
    folder: Path  # what relative paths start from
    snapshot: Snapshot | None = None  # of a user's model that workers are to run
    fingerprint: str = ""  # of the code, as release 0.1.0 took it
    series: dict[builtin.SeriesKey, builtin.LoadedSeries] = field(default_factory=dict)
    function: Callable[..., Any] | None = None  # a user's, in the process that made this

    @classmethod
    def of(
        cls,
        model: "str | Callable[..., Any] | ModelSource",
        folder: Path,
        job: Any = None,
        for_workers: bool = True,
    ) -> "ModelSource":
        """`job` holds the values that the model will be given."""
        if isinstance(model, ModelSource):
            return model
        if callable(model):
            name = getattr(model, "__name__", type(model).__name__)
            if not for_workers:
                return cls(name, folder, function=model)
            snapshot = Snapshot.of(name, model, job)
            return cls(name, folder, snapshot, _first_fingerprint(model), function=model)
        if not isinstance(model, str):
            raise InputError(f"model must be a name or a function, not {model!r}")
        if model.endswith(".py"):
            raise InputError(f"name the function as well as its file, as in '{model}:solve'")
        if ":" in model:
            return cls._of_named(model, folder, job, for_workers)
        if model not in engine.MODEL_NAMES:
            refusal = unknown("model", model, engine.MODEL_NAMES)
            raise InputError(f"{refusal} Your own is written as 'my_model.py:solve'.")
        return cls(model, folder, fingerprint=sources.fingerprint(model))

    @classmethod
    def _of_named(cls, reference: str, folder: Path, job: Any, for_workers: bool) -> "ModelSource":
        named = _imported.get((reference, folder))
        if for_workers or named is None or not named.is_current():
            location = Location.of(reference.rpartition(":")[0], folder)
            named = _imported[reference, folder] = NamedFunction(location, reference)
        if not for_workers:
            return cls(reference, folder, function=named.callable())
        fingerprint = fingerprints.of_module(Path(named.location.file))
        snapshot = Snapshot.of(reference, named, job)
        return cls(reference, folder, snapshot, fingerprint, function=named.callable())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"function": None}

    @property
    def is_builtin(self) -> bool:
        return self.snapshot is None and self.function is None

    @property
    def name(self) -> str:
        """The reference without its folders, which may move."""
        return Path(self.reference).name

    @property
    def portable_reference(self) -> str | None:
        """What `sweep solve` takes from any folder. A function passed as an object has none."""
        location, _, name = self.reference.rpartition(":")
        if location.endswith(".py"):
            return f"{(self.folder / Path(location).expanduser()).resolve()}:{name}"
        return self.reference if location or self.is_builtin else None

    @property
    def hashes(self) -> dict[str, str]:
        """By name, those of the model's code and settings."""
        return self.snapshot.hashes if self.snapshot else {self.reference: self.fingerprint}

    def load(self) -> Model:
        if self.function is not None:
            return function.describe(self.name, self.function)
        if self.snapshot:
            return function.describe(self.name, self.snapshot.restore(self.reference))
        if sources.fingerprint(self.reference) != self.fingerprint:
            raise InputError("its code is not what it was when the run began")
        return builtin.with_series(builtin.load(self.reference), self.series)


def _first_fingerprint(model: Callable[..., Any]) -> str:
    try:
        return first_release.of_object(model)
    except (ValueError, OSError, RecursionError):  # that release could not have run it
        return ""


def file_of_model(model: Any, folder: Path) -> str | None:
    """The file that defines a job's model, if that is plain to see."""
    while isinstance(model, functools.partial):
        model = model.func
    if isinstance(model, str):
        location = model.rpartition(":")[0]
        return str(importing.locate(location, folder)) if location else None
    return user_modules.file_of(sys.modules.get(getattr(model, "__module__", "")))
