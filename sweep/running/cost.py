"""What a job will cost, from a few pilot solves and arithmetic."""

import contextlib
import itertools
import math
import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sweep.cube import schema
from sweep.cube.batch import Batch
from sweep.cube.schema import Status, Variables
from sweep.display import aligned, byte_size, duration
from sweep.errors import InputError
from sweep.planning import sizing
from sweep.planning.points import Setting
from sweep.running.configuration import PointRequest, RunConfiguration
from sweep.running.model_process import ModelProcess
from sweep.running.preparation import check_room
from sweep.specification import checks
from sweep.specification.job import Job
from sweep.studies.search import storage

PILOT_PAIRS = 6
USUAL_BATCHES = 25  # of a search in one cell
ENOUGH_SECONDS = 1.0
PATIENCE_SECONDS = 60.0  # for loading the model and one solve


class Batches(NamedTuple):
    """What limits the gain of a search from more workers."""

    widest: int  # solves at once, in all cells
    seconds: float  # of one cell's batches in a row, each as long as one solve


@dataclass(frozen=True)
class Estimate:
    """The size and cost of a job. `cpu_seconds` is None if no pilot solve was ok in time."""

    dimensions: dict[str, int]
    points: int
    cpu_seconds: float | None
    bytes: int  # before compression
    files: int
    blocks: int
    note: str = ""
    first_stage: "Estimate | None" = None  # of the calibration that `estimates_from` runs first
    batches: Batches | None = None  # of a search

    def __str__(self) -> str:
        sizes = " x ".join(f"{name} ({size:,})" for name, size in self.dimensions.items())
        rows = [
            ("points", f"{self.points:,}"),
            ("CPU time", f"about {duration(self.cpu_seconds)}" if self.cpu_seconds else "unknown"),
            ("size", f"{byte_size(self.bytes)} before compression"),
            ("files", f"about {self.files:,}, for {self.blocks:,} blocks"),
        ]
        table = aligned(["dimensions", sizes or "none"], rows) + f"\n{self.note}".rstrip()
        if self.first_stage is None:
            return table
        return f"First, the calibration:\n{self.first_stage}\n\nThen, with its estimates:\n{table}"


def estimate(job: Job, workers: int | None = None) -> Estimate:
    pilots, layout, search = _solve_pilot_points(job), job.plan.layout, job.search
    ok = [batch for batch in pilots if batch.status[0] == Status.OK]
    variables = job.variables or (ok[0].variables if ok else ())
    if search and not job.variables:
        variables = storage.variables(search := search.located(variables))
    # The second point of each pair is the one that finds its baseline cached, as most will.
    timings = [batch.seconds[0] for batch in pilots[1::2] if batch.status[0] == Status.OK]
    seconds = sizing.in_a_run(float(np.mean(timings or [each.seconds[0] for each in ok] or [0])))
    threads = job.threads or 1
    workers = workers or max((os.cpu_count() or 1) // threads, 1)
    batches = None
    if search:
        cells = layout.points // search.starts
        batches = Batches(cells * search.widest_batch, USUAL_BATCHES * seconds)
        seconds *= search.usual_solves / search.starts
        size = storage.block_points(search)
    else:
        size = sizing.block_points(layout.points, seconds, variables, workers)
    blocks = layout.with_blocks_of(size).blocks
    arrays = len(variables) + 2
    return Estimate(
        dict(zip(layout.dimensions, layout.shape, strict=True)),
        layout.points,
        threads * seconds * layout.points if ok else None,
        layout.points * schema.point_bytes(variables),
        (blocks + 2) * arrays + 3 * len(layout.dimensions),
        blocks,
        "\n".join(filter(None, [_note(job, pilots), _refusal(job, variables)])),
        job.first_stage and estimate(job.first_stage.job, workers),
        batches,
    )


def _refusal(job: Job, variables: Variables) -> str:
    """What `sweep run` would refuse once it knew the outputs, for a cube in the working folder."""
    try:
        if variables and not job.search:
            checks.check_variables(job.model, job.plan, variables)
        check_room(Path.cwd(), job.plan.layout.points, variables)
    except InputError as refusal:
        return f"A run would be refused: {refusal}"
    return ""


def _note(job: Job, pilots: list[Batch]) -> str:
    failures = [failure for batch in pilots for failure in batch.failures.values()]
    if not pilots:
        return f"No pilot solve ended within {duration(PATIENCE_SECONDS)}."
    if failures:
        return f"{len(failures)} of {len(pilots)} pilot solves were not ok: {failures[0].message}"
    if job.search:
        usual = f"{job.search.usual_solves:,} solves in each cell"
        return f"Each point is a start. The time is for {usual}, as is usual for such a search."
    return ""


def _solve_pilot_points(job: Job) -> list[Batch]:
    """Pairs of neighbouring points from all over the job, one batch a point."""
    pilots: list[Batch] = []
    deadline, total = time.monotonic() + PATIENCE_SECONDS, job.plan.layout.points
    with contextlib.closing(ModelProcess(RunConfiguration.of(job))) as process:
        for first in itertools.islice(job.plan.spread(), min(PILOT_PAIRS, math.ceil(total / 2))):
            for point in (first, (first + 1) % total)[: min(total, 2)]:
                request = PointRequest(np.array([point]), (), [_setting(job, point)])
                for batch in process.solve(request):
                    if len(batch):
                        pilots.append(batch)
                    elif time.monotonic() > deadline:
                        return pilots
            if sum(batch.seconds[0] for batch in pilots) > ENOUGH_SECONDS:
                break
    return pilots


def _setting(job: Job, point: int) -> Setting:
    if job.search is None:
        return job.plan.setting(point)
    cell, start = divmod(point, job.search.starts)
    return job.search.settings(job.plan, cell, job.search.multistart.candidates(start)[:1], [0])[0]
