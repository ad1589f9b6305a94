"""Handing a job to a chain of batch drivers, each of which runs it with `run_job`."""

import contextlib
import os
import pickle
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import cloudpickle

from sweep import clock
from sweep.clusters.slurm import commands, job_logs, leftovers, waiting
from sweep.clusters.slurm.chain import Submission
from sweep.clusters.slurm.profile import ProfileLike, profile_from, read_table
from sweep.clusters.slurm.scripts import driver_job, without_submitting, worker_job
from sweep.clusters.slurm.state import SlurmState
from sweep.cube import shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.lease import Lease, live_holder, refuse_if_held
from sweep.cube.stages import is_placeholder
from sweep.cube.store import Cube
from sweep.display import warn
from sweep.errors import InputError
from sweep.files import entries
from sweep.running import preparation, search_limits, stages
from sweep.running.options import RunOptions
from sweep.running.run import Outcome, run_job
from sweep.running.stored_values import with_stored_values
from sweep.specification.job import KEYS, Job, JobLike, load_job
from sweep.specification.overrides import Assignments

START_SECONDS = 20.0  # for which the submitter watches a driver that SLURM starts at once
HANDOVER_SECONDS = 300.0


@dataclass(frozen=True)
class Receipt:
    job_id: str
    log: Path
    doubt: str | None = None  # why the chain is not yet known to work
    has_failed: bool = False

    def __str__(self) -> str:
        lines = [f"Submitted batch job {self.job_id}"]
        if not self.has_failed:
            farewell = self.doubt or "You can log out."
            lines += [f"{farewell} The driver's log is {self.log}"]
        return "\n".join(lines)


class Submitter:
    """A job, a profile and a place for the cube, which have all been checked."""

    def __init__(
        self,
        job: JobLike,
        assignments: Assignments,
        out: Path | None,
        cluster: ProfileLike,
        options: RunOptions,
    ) -> None:
        self._table, self._profile_path = read_table(cluster)
        profile = profile_from(self._table, self._profile_path)
        self._given, self._options = (job, assignments), options
        self._job = load_job(job, assignments)
        self.path = preparation.cube_path(self._job, out)
        self._job = with_stored_values(self._job, self.path, options)
        self.profile = profile.with_threads(self._job.threads or 1)
        self._job = stages.skip_finished(self._job, self.path, options)
        preparation.find_reuse_source(self._job, self.path, options)
        preparation.check_destination(self._job, self.path, options)
        self._state = SlurmState.of(self.path)
        self.driver = driver_job(self.profile, self._state)
        self.worker = worker_job(self.profile, self._state, submitted=True)

    def submit(self, run_command: str) -> Receipt:
        """`run_command` runs the same job in an allocation, for where drivers cannot be chained."""
        job, state, options = self._job, self._state, self._options
        pickled = self._pickled_job()
        submission = Submission(
            options=options.for_drivers().as_json(),
            working_folder=str(Path.cwd()),
            search_path=[str(Path(entry).resolve()) for entry in sys.path],
            profile=self._table,
            profile_path=str(self._profile_path),
            script=self.driver.job_script(),
            advice=without_submitting(self.profile, run_command),
        )
        leftovers.refuse_if_submitted(state)
        refuse_if_held(self.path)
        with commands.as_input_errors():
            self.worker.check_with_slurm()
            if options.overwrite:  # a refusal must come while the old cube is still there
                self.driver.check_with_slurm()
        # The driver waits for our lease, so what is done here is done once, before any driver.
        with preparation.held_cube(job, self.path, options) as (cube, _):
            leftovers.clear(state)
            state.open_logs(self.profile.log_directory)
            state.write("submission", submission._asdict())
            write_atomically(state.submitted_job, pickled)
            receipt = self._start_driver()
            if options.retry_failed:
                _reopen_failures(job, cube, options)
        return receipt

    def _pickled_job(self) -> bytes:
        job, assignments = self._given
        if isinstance(job, Mapping):  # a function goes as it was when its fingerprint was taken
            job = entries.with_keys(job, KEYS, "the job")
            job |= {"model": self._job.source} if callable(job["model"]) else {}
        try:
            return cloudpickle.dumps((job, assignments))
        except Exception as error:
            raise InputError(f"the job cannot be sent to its driver: {error}") from error

    def _start_driver(self) -> Receipt:
        try:
            with commands.as_input_errors():
                job_id = commands.retrying(self.driver.submit)
                waiting.refuse_if_never_starts(job_id)
            return self._watch_start(job_id)
        except BaseException:
            self._state.end_submission()
            with contextlib.suppress(commands.SlurmError):
                self._state.cancel("driver")
            raise

    def _watch_start(self, job_id: str) -> Receipt:
        """See the driver queue its successor, which shows that compute nodes may submit jobs."""
        state, log = self._state, self._state.log_of("driver", job_id)
        deadline, stage = clock.running_time() + START_SECONDS, "has not begun its work yet"
        while clock.running_time() < deadline:
            try:
                drivers = {job.id: job for job in state.jobs("driver") if not job.has_ended}
            except commands.SlurmError:
                break
            if ending := state.read("ending"):
                raise InputError(ending)
            if state.read("turns") or any(int(each) > int(job_id) for each in drivers):
                return Receipt(job_id, log)
            if job_id not in drivers:
                warn(f"the driver has ended already. {job_logs.quoted_tail(log)}")
                return Receipt(job_id, log, has_failed=True)
            if reason := drivers[job_id].waits_for:
                stage = f"waits in the queue ({reason})"
                break
            time.sleep(0.5)
        return Receipt(
            job_id,
            log,
            f"The driver {stage}, so it is not yet known whether compute nodes may submit jobs, "
            "as it must.\nIf `sweep plan --check` has shown that they may, you can log out.",
        )


def _reopen_failures(job: Job, cube: Cube, options: RunOptions) -> None:
    """In a cube whose lease we hold, and in those of the stages before it."""
    if job.first_stage and Cube.exists(earlier := stages.first_stage_path(job, cube.path)):
        first, its_options = job.first_stage.job, stages.first_stage_options(options)
        with Lease(earlier):
            _reopen_failures(first, Cube.open(earlier), its_options)
        if not is_placeholder(cube):
            job = stages.skip_finished(job, cube.path, replace(options, retry_failed=False))
    if not job.search:
        preparation.reopen_failures(cube)
    elif not job.first_stage:  # until then its values are guesses
        search_limits.go_on(job, cube, replace(options, retry_failed=True))


def run_submitted(state: SlurmState, submission: Submission) -> Outcome:
    """One driver's turn at the job."""
    from sweep.clusters.slurm.batch_pool import batch_pool

    os.chdir(submission.working_folder)
    sys.path.extend(entry for entry in submission.search_path if entry not in sys.path)
    profile = profile_from(submission.profile, Path(submission.profile_path))
    file = state.submitted_job
    job = load_job(*pickle.loads(shared_disk.require(partial(shared_disk.read, file), file)))
    deadline = clock.running_time() + HANDOVER_SECONDS
    while live_holder(state.cube) and clock.running_time() < deadline:
        time.sleep(0.2)  # the submitter, or the last driver, is still on its way out
    pool = partial(batch_pool, profile, submitted=True)
    return run_job(job, state.cube, pool, RunOptions.from_json(submission.options))
