"""What the runner knows of a study: the dimension it adds, and how it concludes."""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from engine.description import Model
from sweep.errors import InputError
from sweep.planning.factors import Factor
from sweep.planning.points import Plan
from sweep.studies.search.definition import Search

if TYPE_CHECKING:
    from sweep.cube.store import Cube

# Each table of a job file, and the module whose `read` turns it into a study.
STUDY_TABLES = {
    "sensitivity": "sensitivity",
    "calibrate": "calibration",
    "optimize": "optimization",
}


class Context(NamedTuple):
    """The rest of the job, as far as a study depends on it."""

    model: Model
    seed: int
    draws: int  # 0 without [monte_carlo]; a study works on means over draws
    outputs: tuple[str, ...] | None
    folder: Path
    fixed: dict[str, Any]


class Conclusion(NamedTuple):
    is_ok: bool
    table: str
    notes: list[str]


class Study(Protocol):
    @property
    def record(self) -> dict[str, Any]:
        """Every choice that its evaluations depend on."""

    @property
    def factor(self) -> Factor: ...

    @property
    def outputs(self) -> tuple[str, ...] | None:
        """The model's outputs to keep, or None for all."""

    @property
    def search(self) -> Search | None: ...

    @property
    def result_names(self) -> list[str]:
        """The variables and dimensions of its results, which the job's must not repeat."""

    def conclude(self, cube: "Cube", plan: Plan) -> Conclusion:
        """Turn the finished evaluations into results at the cube's root."""


def read_study(tables: dict[str, Any], context: Context) -> Study | None:
    given = [name for name in STUDY_TABLES if name in tables]
    if len(given) > 1:
        raise InputError(f"a job holds one study, and this has both [{given[0]}] and [{given[1]}]")
    if not given:
        return None
    module = importlib.import_module(f"sweep.studies.{STUDY_TABLES[given[0]]}")
    return module.read(tables[given[0]], context)
