"""The tasks that a driver gives to workers, each with the type of its result.

A task writes what it solves to the cube itself, and returns only a few numbers.
"""

import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

import numpy as np
from distributed import get_worker

from sweep.cube import alignment, checkpoints, shared_disk
from sweep.cube.batch import Batch, Failure, Integers
from sweep.cube.blocks import Blocks, Damaged, Missing
from sweep.cube.schema import Status, Variables
from sweep.errors import InputError
from sweep.running.configuration import PointRequest, RunConfiguration
from sweep.running.plugin import CubeShape, RunPlugin

Result = TypeVar("Result", covariant=True)

SECONDS_BETWEEN_REPORTS = 3.0
LONGEST_TASK_SECONDS = 30.0  # after which a task begins no further block


class Task(Protocol[Result]):
    """Work for one worker. It may run twice, even at the same time, without harm."""

    def run(self, plugin: RunPlugin) -> Result: ...


class PilotResult(NamedTuple):
    point: int
    status: Status
    seconds: float
    variables: Variables
    reused: bool = False
    refusal: InputError | None = None  # the point lacks an output that the job names


@dataclass(frozen=True)
class SolvePilotPoint:
    """Solve one point into a checkpoint, to learn the outputs' shapes and the time of a solve."""

    point: int
    checkpoint_folder: Path

    def run(self, plugin: RunPlugin) -> PilotResult:
        points = np.array([self.point])
        copies = list(plugin.reuse_source.copies(points)) if plugin.reuse_source else []
        began, refusal = time.monotonic(), None
        try:
            (batch,) = copies or [each for each in _solve(plugin, points, ()) if len(each)]
        except InputError as error:  # other points may have that output
            batch, refusal = Batch.pending(points, ()), error
            batch.seconds[0] = time.monotonic() - began
            setting = plugin.configuration.plan.setting(self.point)
            batch.fail(0, Status.FAILED, Failure(str(error), *setting))
        checkpoints.append(checkpoints.new_file(self.checkpoint_folder, self.point), [batch])
        status, seconds = Status(batch.status[0]), float(batch.seconds[0])
        return PilotResult(self.point, status, seconds, batch.variables, bool(copies), refusal)


class BlocksResult(NamedTuple):
    written: tuple[int, ...]
    left: tuple[int, ...]  # for other workers to share, since these blocks proved slow
    reused: int


@dataclass(frozen=True)
class SolveBlocks:
    """For each block in turn, solve the points that it still lacks, and write its chunks."""

    blocks: tuple[int, ...]
    shape: CubeShape

    def run(self, plugin: RunPlugin) -> BlocksResult:
        blocks, reporter = plugin.blocks(self.shape), _Reporter(plugin.name)
        deadline, done, reused = time.monotonic() + LONGEST_TASK_SECONDS, 0, 0
        for block in self.blocks:
            reused += _solve_block(plugin, blocks, block, reporter)
            done += 1
            if time.monotonic() > deadline:
                break
        return BlocksResult(self.blocks[:done], self.blocks[done:], reused)


class _Reporter:
    """Tells the driver how many points of each block are saved, no more often than it must."""

    def __init__(self, topic: str) -> None:
        self.saved: dict[int, int] = {}
        self._topic, self._due = topic, time.monotonic() + SECONDS_BETWEEN_REPORTS

    def send_if_due(self) -> None:
        if self.saved and time.monotonic() > self._due:
            get_worker().log_event(self._topic, list(self.saved.items()))
            self.saved, self._due = {}, time.monotonic() + SECONDS_BETWEEN_REPORTS


def _solve_block(plugin: RunPlugin, blocks: Blocks, block: int, reporter: _Reporter) -> int:
    """Returns how many points were copied from an older cube."""
    source, reused = plugin.reuse_source, 0
    results = load_block(blocks, block, plugin.configuration)
    for batch in source.copies(results.having(Status.PENDING)) if source else ():
        reused += len(batch)
        results.absorb(_conformed(batch, results.variables, plugin.configuration))
    batches = _solve(plugin, results.having(Status.PENDING), results.variables)
    checkpoint = checkpoints.new_file(blocks.cube.checkpoints, int(results.points[0]))
    for has_saved in _collect(batches, results, checkpoint):
        if has_saved:
            reporter.saved[block] = int(np.count_nonzero(results.status))
        reporter.send_if_due()
    if blocks.is_valid(block):  # a second attempt has finished first
        blocks.remove_checkpoints(block)
    else:
        blocks.write(block, results)
    reporter.saved[block] = len(results)
    return reused


def _collect(batches: Iterable[Batch], results: Batch, checkpoint: Path) -> Iterator[bool]:
    """Gather a block's results. After each batch, say whether a checkpoint was due and written."""
    unsaved: list[Batch] = []
    due = time.monotonic() + checkpoints.SECONDS_BETWEEN_SAVES
    for batch in batches:
        if len(batch):
            results.absorb(batch)
            unsaved.append(batch)
        if is_due := bool(unsaved) and time.monotonic() > due and not results.status.all():
            checkpoints.append(checkpoint, unsaved)
            unsaved, due = [], time.monotonic() + checkpoints.SECONDS_BETWEEN_SAVES
        yield is_due


@dataclass(frozen=True)
class VerifyBlocks:
    """Name the damaged ones among `blocks`, which are all known to be written."""

    blocks: range
    shape: CubeShape

    def run(self, plugin: RunPlugin) -> list[int]:
        checker, unseen, damaged = plugin.blocks(self.shape), list(self.blocks), []

        def have_all_shown() -> bool:
            looked_for, unseen[:] = list(unseen), []
            for block in looked_for:
                try:
                    checker.verify(block)
                except Missing:
                    unseen.append(block)
                except Damaged:
                    damaged.append(block)
            return not unseen

        what = f"all that the workers wrote to {plugin.cube_path}"
        if not shared_disk.wait_for(have_all_shown, what) and shared_disk.is_shared(
            plugin.cube_path
        ):
            raise shared_disk.still_missing(what)
        return damaged + unseen


def _solve(plugin: RunPlugin, points: Integers, variables: Variables) -> Iterator[Batch]:
    with plugin.model_process() as process:
        yield from process.solve(PointRequest(points, variables))


def load_block(blocks: Blocks, block: int, configuration: RunConfiguration) -> Batch:
    """All that is known of a block, from the cube and from checkpoints."""
    saved = blocks.saved(block)
    try:
        results = blocks.read(block)
    except Damaged:  # or late; either way it does no harm to solve it again
        span = blocks.layout.span(block)
        results = Batch.pending(np.arange(span.start, span.stop), blocks.cube.variables)
    for batch in saved:
        results.absorb(_conformed(batch, results.variables, configuration))
    return results


def _conformed(batch: Batch, variables: Variables, configuration: RunConfiguration) -> Batch:
    """Fail the points that were solved before the job's outputs were known, and differ."""
    ok = np.flatnonzero(batch.status == Status.OK).tolist()
    if ok and (problem := alignment.mismatch(variables, batch.variables)):
        for row in ok:
            setting = configuration.plan.setting(int(batch.points[row]))
            batch.fail(row, Status.FAILED, Failure(problem, *setting))
    return batch
