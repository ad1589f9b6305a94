"""A job whose `estimates_from` names another job: that one runs first, into a cube beside its own.

Until then the job's own cube is a placeholder, made from guesses, in which nothing is ever solved.
It holds the lease and the SLURM jobs of the whole chain, so `status` and `cancel` need one name.
"""

import contextlib
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from sweep.cube.counts import count_points
from sweep.cube.lease import live_holder
from sweep.cube.store import Cube
from sweep.display import say, warn
from sweep.errors import InputError
from sweep.running import preparation
from sweep.running.options import RunOptions
from sweep.running.stored_values import with_stored_values
from sweep.specification import record
from sweep.specification.changes import find_changes
from sweep.specification.job import Job
from sweep.spelling import option

POLL_SECONDS = 1.0


def first_stage_path(job: Job, path: Path) -> Path:
    earlier = preparation.earlier_stage(job, path)
    assert earlier
    return earlier


def first_stage_options(options: RunOptions) -> RunOptions:
    return replace(options, reuse=None, overwrite=False)


def skip_finished(job: Job, path: Path, options: RunOptions) -> Job:
    """The job under its estimates if its first stage is finished, and otherwise as it is.

    Refuses a first stage that could not run.
    """
    if job.first_stage is None:
        return job
    preparation.check_destination(job, path, options)
    earlier, first_options = first_stage_path(job, path), first_stage_options(options)
    with as_first_stage(job, earlier):
        first = with_stored_values(job.first_stage.job, earlier, first_options)
        first = skip_finished(first, earlier, first_options)
        preparation.check_destination(first, earlier, first_options)
    if first.first_stage or options.retry_failed or not _is_concluded(first, earlier):
        return job
    if find_changes(first, Cube.open(earlier)).names:  # accepted, which its run must record
        return job
    return with_stored_values(job.first_stage.then(earlier), path, options)


def _is_concluded(job: Job, path: Path) -> bool:
    if not Cube.exists(path) or "study" not in (cube := Cube.open(path)).attributes:
        return False
    held, wanted = cube.job, record.job_record(job)
    is_same = all(held[key] == wanted[key] for key in ("study", "dimensions"))  # limits may rise
    return is_same and not count_points(cube).unfinished


@contextlib.contextmanager
def as_first_stage(job: Job, earlier: Path) -> Iterator[None]:
    """Add to a refusal that the options which it suggests do not reach this far."""
    assert job.first_stage
    try:
        yield
    except InputError as refusal:
        raise InputError(
            f"{refusal}\nThat is the first stage of {job.name}, which {option('overwrite')} and "
            f"{option('reuse')} do not reach. Run {job.first_stage.file} on its own, with "
            f"{option('out', earlier)}."
        ) from None


def warn_of_stale_estimates(job: Job) -> None:
    """A calibration that is named by its cube is not run, so nothing else compares its model."""
    cube = Cube.open(job.estimates_cube) if job.estimates_cube else None
    if cube and cube.job["model"] == job.source.name and (found := find_changes(job, cube)).names:
        warn(
            f"the estimates in {cube.path} may no longer fit their targets: "
            f"{found.describe(job.source.name)}"
        )


def wait_for_other_driver(earlier: Path) -> None:
    """Two jobs may begin with one calibration. The second lets the first finish it."""
    if Cube.exists(earlier) and (holder := live_holder(earlier)):
        say(f"{earlier} is being run by {holder}. Waiting for that run to end.")
        while live_holder(earlier):
            time.sleep(POLL_SECONDS)
