"""What a worker is told once, when it joins a run."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from sweep.cube.batch import Integers
from sweep.cube.schema import Variables
from sweep.cube.used_files import UsedFile
from sweep.models.packing import is_of_first_release
from sweep.models.source import ModelSource
from sweep.planning.points import Plan, Setting

if TYPE_CHECKING:  # a model process starts sooner without zarr
    from sweep.cube.store import Cube
    from sweep.specification.job import Job


@dataclass(frozen=True)
class RunConfiguration:
    """All that a model process needs in order to solve any point of a job."""

    source: ModelSource
    plan: Plan
    seed: int
    outputs: tuple[str, ...] | None
    timeout: float | None
    working_folder: Path
    threads: int | None = None
    by_position: bool = False  # the cube is of release 0.1.0, which kept no pandas labels
    inputs: tuple[UsedFile, ...] = ()
    bookkeeping: Path | None = None  # of the cube, where the model's files and errors are recorded

    @classmethod
    def of(cls, job: "Job", cube: "Cube | None" = None) -> "RunConfiguration":
        """`cube` is the one whose outputs the points must fit."""
        choices = (job.seed, job.outputs, job.timeout, Path.cwd(), job.threads)
        by_position = bool(cube and cube.variables and is_of_first_release(cube.job))
        inputs = tuple(file for files in job.inputs.values() for file in files)
        bookkeeping = cube.bookkeeping if cube else None
        return cls(job.source, job.plan, *choices, by_position, inputs, bookkeeping)


class GeneratorRequest:
    """Asks a model process for the states of its global random generators."""


class PointRequest(NamedTuple):
    """Points for a model process."""

    points: Integers
    variables: Variables  # what each must return; empty where that is not known yet
    settings: list[Setting] | None = None  # for points that are not the plan's

    def rest(self, start: int, stop: int | None = None) -> "PointRequest":
        settings = self.settings and self.settings[start:stop]
        return PointRequest(self.points[start:stop], self.variables, settings)
