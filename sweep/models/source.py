"""What it takes to load a model in any process: its name or its file, never its kernels."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import cloudpickle

import engine
from engine import sources
from engine.description import Model
from sweep.errors import InputError, unknown
from sweep.models import builtin, fingerprints, function, importing


@dataclass(frozen=True)
class ModelSource:
    reference: str  # "poland", "my_model.py:solve", "package.module:function", or a function's name
    folder: Path  # what relative paths start from
    search_path: tuple[str, ...] = ()  # the caller's `sys.path`
    pickled: bytes | None = None  # a function that was passed as an object
    pickled_hash: str = ""
    series: dict[builtin.SeriesKey, builtin.LoadedSeries] = field(default_factory=dict)

    @classmethod
    def of(cls, model: "str | Callable[..., Any] | ModelSource", folder: Path) -> "ModelSource":
        if isinstance(model, ModelSource):
            return model
        search_path = tuple(str(Path(entry).resolve()) for entry in sys.path)
        if callable(model):
            name = getattr(model, "__name__", type(model).__name__)
            try:
                pickled = cloudpickle.dumps(model)
            except Exception as error:
                raise InputError(
                    f"the function {name} cannot be sent to workers: {error}"
                ) from error
            return cls(name, folder, search_path, pickled, fingerprints.of_object(model))
        if not isinstance(model, str):
            raise InputError(f"model must be a name or a function, not {model!r}")
        if model.endswith(".py"):
            raise InputError(f"name the function as well as its file, as in '{model}:solve'")
        if ":" not in model and model not in engine.MODEL_NAMES:
            refusal = unknown("model", model, engine.MODEL_NAMES)
            raise InputError(f"{refusal} Your own is written as 'my_model.py:solve'.")
        return cls(model, folder, search_path)

    @property
    def is_builtin(self) -> bool:
        return self.pickled is None and ":" not in self.reference

    @property
    def name(self) -> str:
        """The reference without its folders, which may move."""
        return Path(self.reference).name

    @property
    def portable_reference(self) -> str | None:
        """What `sweep solve` takes from any folder. A function passed as an object has none."""
        location, _, name = self.reference.rpartition(":")
        if location.endswith(".py"):
            return f"{importing.locate(location, self.folder)}:{name}"
        return None if self.pickled else self.reference

    def load(self) -> Model:
        if self.is_builtin:
            return builtin.with_series(builtin.load(self.reference), self.series)
        sys.path.extend(entry for entry in self.search_path if entry not in sys.path)
        if self.pickled:
            return function.describe(self.name, cloudpickle.loads(self.pickled))
        return function.describe(self.name, importing.load_function(self.reference, self.folder))

    def fingerprint(self) -> str:
        """A hash of the model's code as it is now."""
        if self.is_builtin:
            return sources.fingerprint(self.reference)
        if self.pickled:
            return self.pickled_hash
        location = self.reference.rpartition(":")[0]
        return fingerprints.of_module(importing.locate(location, self.folder))
