"""One run of a job, from the checks to the conclusion, on whatever pool it is given."""

import errno
import math
import time
from dataclasses import dataclass, replace
from pathlib import Path

from sweep.clusters.pool import PoolFactory
from sweep.cube import checkpoints
from sweep.cube.counts import StatusCounts, count_finished, count_points, count_when_settled
from sweep.cube.lease import Lease
from sweep.cube.schema import Status
from sweep.cube.store import Cube
from sweep.display import counted, duration, say
from sweep.errors import RunError
from sweep.running import acceptance, preparation, purity, search_limits, stages
from sweep.running.driver import Driver
from sweep.running.file_watch import EditedDuringRun
from sweep.running.options import RunOptions
from sweep.running.recheck import Recheck
from sweep.running.search_driver import SearchDriver
from sweep.running.stored_values import with_stored_values
from sweep.specification.job import Job
from sweep.specification.recorded_plan import save_estimates
from sweep.studies.study import Conclusion


@dataclass(frozen=True)
class Outcome:
    cube: Cube
    counts: StatusCounts
    conclusion: Conclusion | None  # of a study

    @property
    def is_ok(self) -> bool:
        return self.conclusion.is_ok if self.conclusion else not self.counts.not_ok


def run_job(job: Job, path: Path, start_pool: PoolFactory, options: RunOptions) -> Outcome:
    """Run or resume a job, after the calibration that it names if that has yet to end."""
    stages.warn_of_stale_estimates(job)
    job = stages.skip_finished(with_stored_values(job, path, options), path, options)
    reuse_source = preparation.find_reuse_source(job, path, options)
    if job.first_stage:
        job = with_stored_values(_run_first_stage(job, path, start_pool, options), path, options)
        reuse_source = reuse_source and replace(reuse_source, plan=job.plan)
    preparation.check_destination(job, path, options)
    began = time.monotonic()
    try:
        with preparation.held_cube(job, path, options) as (cube, lease):
            if reuse_source:
                acceptance.inherit(job, cube, reuse_source.cube, reuse_source.changes.names)
            if job.search:
                cube = search_limits.go_on(job, cube, options)
            before = count_when_settled(cube)
            if options.retry_failed and not job.search:
                preparation.reopen_failures(cube)
                before = count_points(cube)
            if cube.variables and before.unfinished:
                preparation.check_room(path, before.count(Status.PENDING), cube.variables)
            _announce(job, path, before)
            with start_pool(cube, _max_tasks(job, cube, before), job.threads or 1) as pool:
                driver = (
                    SearchDriver(job, cube, lease, pool, before)
                    if job.search
                    else Driver(job, cube, lease, pool, reuse_source, before)
                )
                driver.drive(Recheck(job, cube, before, reuse_source, options, pool.size).run)
            cube = driver.cube
            after = count_finished(cube)
            _tidy(job, cube)
            _report_work(before, driver, time.monotonic() - began)
            if not before.solved and not driver.reused and after.count(Status.OK):
                _report_purity(job, cube)
            return Outcome(cube, after, job.study.conclude(cube, job.plan) if job.study else None)
    except EditedDuringRun as edit:
        raise RunError(
            f"{edit} changed during the run, which has stopped. Its saved points are from before. "
            f"To go on, undo the change and run again. {preparation.ways_forward(is_reused=False)}"
        ) from None
    except OSError as error:
        raise RunError(_explain(error, path)) from error


def _run_first_stage(job: Job, path: Path, start_pool: PoolFactory, options: RunOptions) -> Job:
    """Returns the job under its estimates. Its own cube is not overwritten until there are some."""
    assert job.first_stage
    earlier = stages.first_stage_path(job, path)
    kept = Cube.exists(path) and options.overwrite
    try:
        with Lease(path) if kept else preparation.held_cube(job, path, options):
            cube = Cube.open(path)
            stages.wait_for_other_driver(earlier)
            with stages.as_first_stage(job, earlier):
                outcome = run_job(
                    job.first_stage.job,
                    earlier,
                    lambda _, max_tasks, threads: start_pool(cube, max_tasks, threads),
                    stages.first_stage_options(options),
                )
            assert outcome.conclusion
            say("\n".join([*outcome.conclusion.notes, outcome.conclusion.table, ""]))
            return job.first_stage.then(earlier)
    except OSError as error:
        raise RunError(_explain(error, path)) from error


def _max_tasks(job: Job, cube: Cube, before: StatusCounts) -> int:
    """The most that could run at once."""
    if job.search:
        cells = before.count(Status.PENDING) / job.search.starts
        return max(math.ceil(cells) * job.search.widest_batch, 1)
    return cube.layout.blocks if cube.variables else before.total


def _announce(job: Job, path: Path, before: StatusCounts) -> None:
    points = counted(before.total, "start" if job.search else "point")
    if not before.unfinished:
        say(f"{job.name}: checking the {points} in {path}")
    elif before.solved:
        say(f"{job.name}: resuming {path}, which has {before.solved:,} of {points}")
    else:
        say(f"{job.name}: solving {points} into {path}")


def _tidy(job: Job, cube: Cube) -> None:
    """With every block verified and no worker left, repair labels and remove temporary files."""
    cube.write_labels([factor.labels for factor in job.plan.factors])
    if job.plan.estimates:
        save_estimates(cube.path, job.plan.estimates)
    cube.remove_partial_files()
    for _, path in checkpoints.files(cube.checkpoints):
        path.unlink(missing_ok=True)


def _report_work(before: StatusCounts, driver: Driver | SearchDriver, seconds: float) -> None:
    if not before.unfinished and not driver.repaired:
        say("The cube is already finished and valid: nothing to solve.")
        return
    planned = before.count(Status.PENDING) - driver.reused
    solved = driver.solves if isinstance(driver, SearchDriver) else planned
    reused = f", and reused {driver.reused:,}" if driver.reused else ""
    repaired = f", and repaired {counted(driver.repaired, 'block')}" if driver.repaired else ""
    say(f"Solved {solved:,} in {duration(seconds)}{reused}{repaired}.")


def _report_purity(job: Job, cube: Cube) -> None:
    if not job.source.is_builtin and not purity.is_checked(cube.bookkeeping):
        say("No point was solved twice to check the model: that is skipped for its cost.")


def _explain(error: OSError, path: Path) -> str:
    cause = str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = f"the disk is full, or a quota is spent ({error.strerror}). Make room"
    return f"{path} cannot be written: {cause}. Saved work is kept: run the same command to resume."
