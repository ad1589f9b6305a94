"""What runs on a dask worker: the tasks of a run, and the state that they share.

Every task writes its own results and returns a small receipt.
"""

import asyncio
import contextlib
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from distributed import Worker, WorkerPlugin, get_worker

from sweep.cube import checkpoints, schema
from sweep.cube.batch import Batch, Failure, Integers
from sweep.cube.blocks import Blocks, Damaged
from sweep.cube.schema import Status, Variables
from sweep.cube.store import Cube
from sweep.running.assignment import Assignment, Request
from sweep.running.reuse import Donor
from sweep.running.solver import Solver
from sweep.studies.search import Search


class Trial(NamedTuple):
    """The receipt of one point, solved to learn the outputs' shapes and the time a solve takes."""

    point: int
    status: Status
    seconds: float
    variables: Variables
    reused: bool = False


class Receipt(NamedTuple):
    block: int
    reused: int


@dataclass
class Workshop(WorkerPlugin):
    """One run's state on one worker. dask sends it to each worker that joins."""

    name: str
    cube_path: Path
    assignment: Assignment
    donor: Donor | None = None
    search: Search | None = None
    _solvers: list[Solver] = field(default_factory=list)
    _idle: list[Solver] = field(default_factory=list)

    async def teardown(self, worker: Worker) -> None:
        for solver in self._solvers:
            await asyncio.to_thread(solver.close)

    @cached_property
    def blocks(self) -> Blocks:
        """First used by the first block, when the cube's layout is final."""
        return Blocks(Cube.open(self.cube_path))

    def try_point(self, point: int, checkpoint_folder: Path) -> Trial:
        points = np.array([point])
        copies = list(self.donor.copies(points)) if self.donor else []
        (batch,) = copies or [each for each in self._solve(points, ()) if len(each)]
        checkpoints.append(checkpoints.new_file(checkpoint_folder, point), [batch])
        status, seconds = Status(batch.status[0]), float(batch.seconds[0])
        return Trial(point, status, seconds, batch.variables, bool(copies))

    def solve_block(self, block: int) -> Receipt:
        results = load_block(self.blocks, block, self.assignment)
        reused = 0
        for batch in self.donor.copies(results.having(Status.PENDING)) if self.donor else ():
            reused += len(batch)
            results.absorb(_conformed(batch, results.variables, self.assignment))
        batches = self._solve(results.having(Status.PENDING), results.variables)
        self._collect(block, batches, results)
        if self.blocks.is_sound(block):  # a second attempt has finished first
            self.blocks.remove_checkpoints(block)
        else:
            self.blocks.write(block, results)
        if self.search:
            self.search.remove_history(self.blocks.cube, block)
        return Receipt(block, reused)

    def verify(self, blocks: Iterable[int]) -> list[int]:
        """Discard the damaged ones among `blocks`, and name them."""
        checker = Blocks(Cube.open(self.cube_path))
        damaged = [block for block in blocks if not checker.is_sound(block)]
        for block in damaged:
            checker.discard(block)
        return damaged

    def _collect(self, block: int, batches: Iterable[Batch], results: Batch) -> None:
        """Gather a block's results, saving and reporting them every few seconds."""
        path = checkpoints.new_file(self.blocks.cube.checkpoints, int(results.points[0]))
        unsaved: list[Batch] = []
        due = time.monotonic() + checkpoints.SECONDS_BETWEEN_SAVES
        for batch in batches:
            if len(batch):
                results.absorb(batch)
                unsaved.append(batch)
            if unsaved and time.monotonic() > due and not results.status.all():
                checkpoints.append(path, unsaved)
                unsaved, due = [], time.monotonic() + checkpoints.SECONDS_BETWEEN_SAVES
                get_worker().log_event(self.name, (block, int(np.count_nonzero(results.status))))

    def _solve(self, points: Integers, variables: Variables) -> Iterator[Batch]:
        with self._solver() as solver:
            if self.search is None:
                yield from solver.solve(Request(points, variables))
            else:
                for point in points.tolist():
                    setting, _ = self.assignment.plan.setting(point)
                    yield self.search.run(solver, self.blocks.cube, point, setting)

    @contextlib.contextmanager
    def _solver(self) -> Iterator[Solver]:
        """A solver for this thread alone: a worker that the user brought may have several."""
        try:
            solver = self._idle.pop()
        except IndexError:
            solver = Solver(self.assignment, get_worker().memory_manager.memory_limit)
            self._solvers.append(solver)
        try:
            yield solver
        finally:
            self._idle.append(solver)


def perform(run: str, task: str, *arguments: Any) -> Any:
    """The one function that dask calls: a method of the run's workshop on this worker."""
    return getattr(get_worker().plugins[run], task)(*arguments)


def load_block(blocks: Blocks, block: int, assignment: Assignment) -> Batch:
    """All that is known of a block, from the cube and from checkpoints."""
    saved = blocks.saved(block)
    try:
        results = blocks.read(block)
    except Damaged:
        blocks.discard(block)
        results = blocks.read(block)
    for batch in saved:
        results.absorb(_conformed(batch, results.variables, assignment))
    return results


def _conformed(batch: Batch, variables: Variables, assignment: Assignment) -> Batch:
    """Fail the points that were solved before the job's outputs were known, and differ."""
    ok = np.flatnonzero(batch.status == Status.OK).tolist()
    if ok and (problem := schema.mismatch(variables, batch.variables)):
        for row in ok:
            setting = assignment.plan.setting(int(batch.points[row]))
            batch.fail(row, Status.FAILED, Failure(problem, *setting))
    return batch
