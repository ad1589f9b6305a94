"""A calibration as the job that follows it sees it: its cells, their values and their results."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.description import Floats
from sweep.cube import arrays, shared_disk
from sweep.cube.layout import ravel, unravel
from sweep.cube.schema import Labels
from sweep.cube.store import Cube
from sweep.errors import InputError
from sweep.models.values import is_number
from sweep.planning.points import Plan
from sweep.specification.recorded_plan import recorded_plan

if TYPE_CHECKING:
    from sweep.specification.job import Job

RESULTS = ("estimate", "estimate_covariance", "on_bound", "identified", "posterior")


@dataclass(frozen=True)
class Fit:
    name: str  # of its cube or its job, for messages
    model: str
    plan: Plan
    input_paths: dict[str, str]  # where the files that its values name were found
    bounds: list[Any]  # as its record lists them: each parameter's name, scale, low and high
    results: dict[str, Floats]  # [cell, ...], with the cells in the cube's order
    is_guess: bool = False

    @classmethod
    def read(cls, path: Path) -> "Fit":
        cube = Cube.open(path)
        record = cube.job
        if (record["study"] or {}).get("kind") != "calibration" or "study" not in cube.attributes:
            raise InputError(f"estimates_from: {path} holds no finished calibration")
        plan, listed = recorded_plan(cube), shared_disk.listing(path)
        if not record["study"].get("posterior"):
            listed.discard("posterior")
        cells = len(plan.factors) - 1
        results = {name: _read_result(path / name, cells) for name in RESULTS if name in listed}
        if "estimate" not in results:
            raise _damaged(path / "estimate")
        bounds = record["study"]["parameters"]
        return cls(str(path), record["model"], plan, record["input_paths"], bounds, results)

    @classmethod
    def guess(cls, job: "Job") -> "Fit":
        """A calibration that has yet to run, with values that serve to check and cost a job."""
        assert job.study
        record, usual = job.study.record, job.model.defaults
        usual = usual | record.get("start", {})
        guesses = [_guess(usual.get(name), *ends) for name, _, *ends in record["parameters"]]
        cells = math.prod(job.plan.layout.shape[:-1])
        paths = {name: str(job.source.folder / name) for name in job.input_files}
        results = {"estimate": np.tile(guesses, (cells, 1))}
        return cls(job.name, job.source.name, job.plan, paths, record["parameters"], results, True)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, *_ in self.bounds)

    @property
    def low(self) -> Floats:
        return np.array([low for *_, low, _ in self.bounds])

    @property
    def high(self) -> Floats:
        return np.array([high for *_, high in self.bounds])

    @property
    def estimate(self) -> Floats:
        return self.results["estimate"]

    @cached_property
    def dimensions(self) -> tuple[Labels, ...]:
        """Those of its cells. The last dimension of a calibration is its starts."""
        return tuple(factor.labels for factor in self.plan.factors[:-1])

    def conditions(self, cell: int) -> dict[str, Any]:
        """The values, other than defaults, under which a cell was fitted."""
        places, sizes = self._places(cell), self.plan.layout.sizes
        first_start = ravel((places.get(name, 0) for name in sizes), list(sizes.values()))
        overrides, _ = self.plan.setting(first_start)
        return overrides

    def place(self, cell: int) -> str:
        """Such as " at egs = 0.5", or nothing where there is one cell."""
        places = self._places(cell)
        labels = (f"{each.name} = {each.values[places[each.name]]}" for each in self.dimensions)
        return f" at {', '.join(labels)}" if len(self.estimate) > 1 else ""

    def _places(self, cell: int) -> dict[str, int]:
        sizes = {labels.name: len(labels.values) for labels in self.dimensions}
        return dict(zip(sizes, unravel(cell, list(sizes.values())), strict=True))


def _guess(usual: Any, low: float, high: float) -> float:
    return usual if is_number(usual) and low <= usual <= high else (low + high) / 2


def _read_result(array: Path, cell_dimensions: int) -> Floats:
    if not arrays.is_whole(array):
        raise _damaged(array)
    values = arrays.read_array(array)
    return values.reshape(-1, *values.shape[cell_dimensions:])


def _damaged(array: Path) -> InputError:
    return InputError(
        f"estimates_from: `{array.name}` in {array.parent} is damaged. Run that calibration again."
    )
