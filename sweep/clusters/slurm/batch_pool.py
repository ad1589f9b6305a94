"""Workers in SLURM batch jobs: at most the profile's number, and fewer as the work runs out.

dask's `adapt` and `scale` never ask SLURM what became of a job, so the pool is kept here. That
is done in a thread of its own, since SLURM may take minutes to answer while workers want blocks.
"""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field

from distributed import Scheduler

from sweep.clusters.pool import Pool
from sweep.clusters.restarts import RestartLimit
from sweep.clusters.slurm import commands, diagnosis
from sweep.clusters.slurm.commands import QueuedJob
from sweep.clusters.slurm.network import listening_address
from sweep.clusters.slurm.profile import Profile
from sweep.clusters.slurm.scheduler import RunningScheduler, published_scheduler
from sweep.clusters.slurm.scripts import worker_job
from sweep.clusters.slurm.state import SlurmState
from sweep.cube.store import Cube, last_saved
from sweep.display import counted, say, warn
from sweep.errors import RunError

MIN_POLL_SECONDS, MAX_POLL_SECONDS = 1.0, 30.0
MAX_SUBMISSIONS_AT_ONCE = 20
MAX_FAILED_LAUNCHES = 3  # jobs in a row that started and never connected
MAX_JOBS_WITHOUT_PROGRESS = 2  # for each job of the pool, with nothing saved by any


@dataclass
class _WorkerJob:
    """What is known of a worker job in the queue."""

    running_since: float | None = None
    has_connected: bool = False
    last_saved: int | None = None  # the cube's, when the job connected


@dataclass
class _Backoff:
    """A pause before the next submission, which doubles while they fail."""

    seconds: float = 0.0
    until: float = field(default_factory=time.monotonic)

    def lengthen(self) -> None:
        self.seconds = min(max(2 * self.seconds, 2.0), commands.MAX_PAUSE_SECONDS)
        self.until = time.monotonic() + self.seconds


class BatchPool:
    outlives_run = False

    def __init__(
        self,
        profile: Profile,
        state: SlurmState,
        scheduler: RunningScheduler,
        size: int,
        submitted: bool,
    ) -> None:
        self.client, self.size = scheduler.client, size
        self._profile, self._state, self._submitted = profile, state, submitted
        self._cleanup = scheduler.cleanup
        self._wanted = math.ceil(size / profile.processes)
        self._jobs: dict[str, _WorkerJob] = {}
        self._is_busy: dict[str, bool] = {}  # for each job that is connected
        self._failed_launches = RestartLimit(MAX_FAILED_LAUNCHES)
        self._last_failed: QueuedJob | None = None
        self._without_progress = RestartLimit(MAX_JOBS_WITHOUT_PROGRESS * self._wanted)
        self._backoff = _Backoff()
        self._last_change, self._last_poll = time.monotonic(), -math.inf
        self._notice = ""
        self._monitor, self._is_closing = ThreadPoolExecutor(1), threading.Event()
        self._round: Future[None] = self._monitor.submit(self._monitor_once)

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        self._wanted = min(self._wanted, math.ceil(tasks_left / self._profile.processes))
        if self._round.done():
            self.finish_round()
            self._round = self._monitor.submit(self._monitor_once)
        if not self._is_busy:
            time.sleep(0.2)  # no worker is connected, so the driver has nothing else to do

    def finish_round(self) -> None:
        """Wait for the monitor's present round, and raise its error."""
        self._round.result()

    def close(self) -> None:
        """After this, no job is submitted."""
        self._is_closing.set()
        self._monitor.shutdown()

    def _monitor_once(self) -> None:
        self._note_connections()
        # SLURM's controller is shared, so it is asked less and less often while nothing changes.
        now = time.monotonic()
        interval = min(MIN_POLL_SECONDS + (now - self._last_change) / 10, MAX_POLL_SECONDS)
        if now - self._last_poll > interval:
            self._last_poll = now
            try:
                self._poll()
            except commands.SlurmBusy as busy:
                self._report(busy.notice)

    def _poll(self) -> None:
        jobs = {job.id: job for job in self._state.jobs("worker")}
        for job_id in list(self._jobs):
            job = jobs.get(job_id, QueuedJob(job_id, "COMPLETED", "", ""))
            if job.has_ended:
                self._note_end(job, self._jobs.pop(job_id))
        live = [job for job in jobs.values() if job.is_live]
        for job in live:
            # An adopted job that is running connected to the last driver, so it did launch.
            adopted = _WorkerJob(has_connected=not job.is_pending)
            self._watch(job, self._jobs.setdefault(job.id, adopted))
        none_runs = all(job.is_pending for job in live)
        if self._last_failed and self._failed_launches.is_reached and none_runs:
            failures = self._failed_launches.failures
            raise RunError(diagnosis.never_connected(self._state, failures, self._last_failed))
        self._scale_down(live)
        if live and none_runs and live[0].waits_for:
            self._report(f"Waiting in the queue ({live[0].waits_for}).")
        leaving = sum(job.state == "COMPLETING" for job in jobs.values())
        self._scale_up(min(self._wanted, self._profile.jobs - leaving) - len(live))

    def _note_connections(self) -> None:
        before, self._is_busy = self._is_busy, self.client.run_on_scheduler(_busy_by_job)
        if before.keys() != self._is_busy.keys():
            self._last_change = time.monotonic()
        for job_id in self._is_busy.keys() - before.keys():
            known = self._jobs.setdefault(job_id, _WorkerJob())
            known.has_connected, known.last_saved = True, last_saved(self._state.cube)
            self._failed_launches.reset()
            self._state.remove("queueing")
            self._backoff, self._notice = _Backoff(), ""

    def _watch(self, job: QueuedJob, known: _WorkerJob) -> None:
        if job.never_starts:
            raise commands.SlurmError(job.never_starts)
        if job.failed_to_launch:
            commands.scancel([job.id])
        if job.state != "RUNNING" or job.id in self._is_busy:
            known.running_since = None
            return
        if known.running_since is None:
            known.running_since = time.monotonic()
            self._state.remove("queueing")
        if time.monotonic() - known.running_since > 2 * self._profile.death_timeout + 30:
            commands.scancel([job.id])
            self._note_end(job, self._jobs.pop(job.id))

    def _note_end(self, job: QueuedJob, known: _WorkerJob) -> None:
        self._last_change = time.monotonic()
        if job.was_ended_by_others:
            return
        if not known.has_connected:
            self._failed_launches.note_failure()
            self._last_failed = job
            if self._failed_launches.is_reached:
                self._backoff.lengthen()
                warn(f"a worker job never connected: see {self._state.log_of('worker', job.id)}")
            return
        self._failed_launches.reset()
        saved = last_saved(self._state.cube)
        self._without_progress.note_progress(saved)
        self._without_progress.limit = MAX_JOBS_WITHOUT_PROGRESS * self._wanted
        if saved == known.last_saved:
            self._without_progress.note_failure()
        if self._without_progress.is_reached:
            raise RunError(diagnosis.nothing_saved(self._state, job, self._profile))

    def _scale_down(self, live: list[QueuedJob]) -> None:
        """Give back the jobs that are not needed: first the waiting, then the idle."""
        spare = [job for job in reversed(live) if not self._is_busy.get(job.id)]
        spare.sort(key=lambda job: (job.id in self._is_busy, not job.is_pending))
        retired = [job.id for job in spare[: max(len(live) - self._wanted, 0)]]
        commands.scancel(retired)
        for job_id in retired:
            self._jobs.pop(job_id, None)

    def _scale_up(self, missing: int) -> None:
        if time.monotonic() < self._backoff.until:
            return
        for _ in range(min(missing, MAX_SUBMISSIONS_AT_ONCE)):
            if self._is_closing.is_set():
                return
            try:
                job_id = worker_job(self._profile, self._state, self._submitted).submit()
            except commands.SlurmBusy:
                self._backoff.lengthen()
                raise
            self._jobs[job_id], self._last_change = _WorkerJob(), time.monotonic()
            if not self._submitted:
                self._cleanup.register(job_id)

    def _report(self, notice: str) -> None:
        if notice != self._notice:
            say(notice)
        self._notice = notice


def _busy_by_job(dask_scheduler: Scheduler) -> dict[str, bool]:
    busy: dict[str, bool] = {}
    for worker in dask_scheduler.workers.values():
        job_id = str(worker.name).partition("-")[0]
        busy[job_id] = busy.get(job_id, False) or bool(worker.processing)
    return busy


@contextlib.contextmanager
def batch_pool(
    profile: Profile, cube: Cube, max_tasks: int, threads: int, *, submitted: bool = False
) -> Iterator[Pool]:
    """A `submitted` driver adopts the jobs that it finds, and leaves them if it is interrupted."""
    with pool_of_jobs(
        profile.with_threads(threads), SlurmState.of(cube.path), max_tasks, submitted
    ) as pool:
        yield pool


@contextlib.contextmanager
def pool_of_jobs(
    profile: Profile, state: SlurmState, max_tasks: int, submitted: bool = False
) -> Iterator[BatchPool]:
    listening, size = profile.scheduler_options, min(profile.jobs * profile.processes, max_tasks)
    with contextlib.ExitStack() as stack:
        with commands.as_input_errors():
            host = listening_address(listening, profile.worker.queue)
            state.open_logs(profile.log_directory)
            place = published_scheduler(state, host, listening.port, profile.shared_temp_directory)
            scheduler = stack.enter_context(place)
            stack.enter_context(_cancelling_workers(state, submitted))
            if submitted:
                state.write("queueing", True)
            pool = BatchPool(profile, state, scheduler, size, submitted)
            stack.callback(pool.close)
            pool.finish_round()
        jobs = counted(math.ceil(size / profile.processes), "SLURM job")
        say(f"Up to {jobs} of {counted(profile.processes, 'worker')}. Logs: {state.logs}")
        yield pool


@contextlib.contextmanager
def _cancelling_workers(state: SlurmState, submitted: bool) -> Iterator[None]:
    hands_over = False
    try:
        yield
    except KeyboardInterrupt:
        hands_over = submitted
        raise
    finally:
        if not hands_over:
            try:
                state.cancel("worker")
            except commands.SlurmError as error:
                warn(f"worker jobs may be left, for `sweep cancel` to remove: {error}")
