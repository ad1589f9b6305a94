"""What a job will cost, from a few trial solves and arithmetic."""

import contextlib
import itertools
import math
import os
import time
from dataclasses import dataclass

import numpy as np

from sweep.cube import schema
from sweep.cube.batch import Batch
from sweep.cube.schema import Status
from sweep.display import aligned, byte_size, duration
from sweep.planning import sizing
from sweep.planning.points import Setting
from sweep.running.assignment import Assignment, Request
from sweep.running.solver import Solver
from sweep.specification.job import Job

TRIAL_PLACES = 6
ENOUGH_SECONDS = 1.0
PATIENCE_SECONDS = 60.0  # for loading the model and one solve


@dataclass(frozen=True)
class Estimate:
    """The size and cost of a job. `cpu_seconds` is None if no trial solve was ok in time."""

    dimensions: dict[str, int]
    points: int
    cpu_seconds: float | None
    bytes: int  # before compression
    files: int
    blocks: int
    note: str = ""

    def __str__(self) -> str:
        sizes = " x ".join(f"{name} ({size:,})" for name, size in self.dimensions.items())
        rows = [
            ("points", f"{self.points:,}"),
            ("CPU time", f"about {duration(self.cpu_seconds)}" if self.cpu_seconds else "unknown"),
            ("size", f"{byte_size(self.bytes)} before compression"),
            ("files", f"about {self.files:,}, for {self.blocks:,} blocks"),
        ]
        return aligned(["dimensions", sizes or "none"], rows) + f"\n{self.note}".rstrip()


def estimate(job: Job, workers: int | None = None) -> Estimate:
    trials, layout, search = _solve_trials(job), job.plan.layout, job.search
    ok = [batch for batch in trials if batch.status[0] == Status.OK]
    variables = job.variables or (ok[0].variables if ok else ())
    # The second point at each place is the one that finds its baseline cached, as most will.
    timings = [batch.seconds[0] for batch in trials[1::2] if batch.status[0] == Status.OK]
    seconds = sizing.in_a_run(float(np.mean(timings or [each.seconds[0] for each in ok] or [0])))
    if search:
        seconds *= search.most_solves
    workers = workers or os.cpu_count() or 1
    size = 1 if search else sizing.block_points(layout.points, seconds, variables, workers)
    blocks = layout.with_blocks_of(size).blocks
    arrays = len(variables) + 2
    return Estimate(
        dict(zip(layout.dimensions, layout.shape, strict=True)),
        layout.points,
        seconds * layout.points if ok else None,
        layout.points * schema.point_bytes(variables),
        (blocks + 2) * arrays + 3 * len(layout.dimensions),
        blocks,
        _note(job, trials),
    )


def _note(job: Job, trials: list[Batch]) -> str:
    failures = [failure for batch in trials for failure in batch.failures.values()]
    if not trials:
        return f"No trial solve ended within {duration(PATIENCE_SECONDS)}."
    if failures:
        return f"{len(failures)} of {len(trials)} trial solves were not ok: {failures[0].message}"
    if job.search:
        return f"Each point is a start. The time allows it all {job.search.most_solves:,} solves."
    return ""


def _solve_trials(job: Job) -> list[Batch]:
    """Pairs of neighbouring points from all over the job, one batch a point."""
    trials: list[Batch] = []
    deadline, total = time.monotonic() + PATIENCE_SECONDS, job.plan.layout.points
    with contextlib.closing(Solver(Assignment.of(job))) as solver:
        for place in itertools.islice(job.plan.spread(), min(TRIAL_PLACES, math.ceil(total / 2))):
            for point in (place, (place + 1) % total)[: min(total, 2)]:
                request = Request(np.array([point]), (), [_setting(job, point)])
                for batch in solver.solve(request):
                    if len(batch):
                        trials.append(batch)
                    elif time.monotonic() > deadline:
                        return trials
            if sum(batch.seconds[0] for batch in trials) > ENOUGH_SECONDS:
                break
    return trials


def _setting(job: Job, point: int) -> Setting:
    overrides, draw = job.plan.setting(point)
    return job.search.first_setting(point, overrides) if job.search else (overrides, draw)
