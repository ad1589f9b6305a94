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

from distributed import Scheduler

from sweep.clusters.pool import Pool
from sweep.clusters.restarts import Backoff
from sweep.clusters.slurm import commands, network, waiting
from sweep.clusters.slurm.commands import QueuedJob, SlurmBusy, SlurmError
from sweep.clusters.slurm.profile import Profile
from sweep.clusters.slurm.scheduler import RunningScheduler, published_scheduler
from sweep.clusters.slurm.scripts import worker_job
from sweep.clusters.slurm.state import SlurmState
from sweep.clusters.slurm.waiting import Kind, Obstacle
from sweep.clusters.slurm.worker_jobs import WorkerJobs
from sweep.cube.store import Cube
from sweep.display import counted, say, warn
from sweep.errors import LeaseLost, RunError

MIN_POLL_SECONDS, MAX_POLL_SECONDS = 1.0, 30.0
MAX_SUBMISSIONS_AT_ONCE = 20

_STARTING = Obstacle(Kind.QUEUE, "Worker jobs start, but do not connect.")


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
        self._jobs = WorkerJobs(profile, state, math.ceil(size / profile.processes))
        self._is_busy: dict[str, bool] = {}  # for each job that is connected
        self._wait, self._obstacle = waiting.Wait(state), _STARTING
        self._refusal: SlurmError | None = None  # sbatch's last answer, if it was one
        self._backoff = Backoff()
        self._last_change, self._last_poll = time.monotonic(), -math.inf
        self._listed: list[QueuedJob] = []
        self._notice = ""
        self._monitor, self._is_closing = ThreadPoolExecutor(1), threading.Event()
        self._round: Future[None] | None = None

    def submit_first_job(self) -> None:
        """Raise SLURM's refusal of the profile, unless it is one that is known to pass."""
        try:
            commands.retrying(self._submit, busy_seconds=0)
        except SlurmBusy as busy:
            self._backoff.lengthen()
            self._report(busy.notice)

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        jobs = self._jobs
        jobs.wanted = min(jobs.wanted, math.ceil(tasks_left / self._profile.processes))
        jobs.points_saved = points_saved
        if self._round is None or self._round.done():
            if self._round:
                self._round.result()
            self._round = self._monitor.submit(self._monitor_once)
        if not self._is_busy:
            time.sleep(0.2)  # no worker is connected, so the driver has nothing else to do

    def close(self) -> None:
        """After this, no job is submitted."""
        self._is_closing.set()
        self._monitor.shutdown()

    def _monitor_once(self) -> None:
        self._note_connections()
        if self._is_busy:
            self._wait.note_workers()
        # SLURM's controller is shared, so it is asked less and less often while nothing changes.
        now = time.monotonic()
        interval = min(MIN_POLL_SECONDS + (now - self._last_change) / 10, MAX_POLL_SECONDS)
        if now - self._last_poll > interval:
            self._last_poll = now
            try:
                self._obstacle = self._poll()
            except SlurmError as error:
                self._obstacle = waiting.of_failure(error)
                self._report(error.notice)
        if not self._is_busy and not self._connections():  # a poll may have taken minutes
            self._wait.note(self._obstacle)

    def _connections(self) -> dict[str, bool]:
        return self.client.run_on_scheduler(_busy_by_job)

    def _note_connections(self) -> None:
        before, self._is_busy = self._is_busy, self._connections()
        if before.keys() != self._is_busy.keys():
            self._last_change = time.monotonic()
        for job_id in self._is_busy.keys() - before.keys():
            self._jobs.connected(job_id)
            self._state.remove("queueing")
            self._backoff, self._notice = Backoff(), ""

    def _poll(self) -> Obstacle:
        """Bring the number of jobs to what is wanted, and say why they might give no worker."""
        listed, jobs = self._state.jobs("worker"), self._jobs
        if [job[:2] for job in listed] != [job[:2] for job in self._listed]:
            self._last_change = time.monotonic()
        self._listed, failures = listed, jobs.failed_launches.failures
        live = jobs.update(listed, set(self._is_busy))
        is_any_running = any(job.state == "RUNNING" for job in live)
        if is_any_running:
            self._state.remove("queueing")
        if not self._wait.work_has_begun:
            self._refuse_false_start(live, is_any_running)
        if jobs.failed_launches.is_reached and jobs.failed_launches.failures > failures:
            self._backoff.lengthen()
            self._report(f"Worker jobs fail to connect, and are replaced: see {self._state.logs}")
        self._scale_down(live)
        leaving = sum(job.state == "COMPLETING" for job in listed)
        self._scale_up(min(jobs.wanted, self._profile.jobs - leaving) - len(live))
        if live and not is_any_running:
            return self._in_the_queue(live)
        if not live and self._refusal:
            return waiting.of_failure(self._refusal)
        return jobs.launch_failure or _STARTING

    def _refuse_false_start(self, live: list[QueuedJob], is_any_running: bool) -> None:
        """While nothing has worked yet, the profile is more likely at fault than the cluster."""
        if live and not is_any_running and (reason := waiting.never_starts(live[0])):
            raise RunError(reason)
        failure = self._jobs.launch_failure
        if failure and self._jobs.failed_launches.is_reached and not is_any_running:
            raise RunError(failure.message)

    def _in_the_queue(self, live: list[QueuedJob]) -> Obstacle:
        if live[0].waits_for:
            self._report(f"Waiting in the queue ({live[0].waits_for}).")
        obstacle, failure = waiting.of_waiting(live), self._jobs.launch_failure
        is_another_try = failure and obstacle.kind == Kind.QUEUE
        return failure._replace(counts=False) if failure and is_another_try else obstacle

    def _scale_down(self, live: list[QueuedJob]) -> None:
        """Give back the jobs that are not needed: first the waiting, then the idle."""
        spare = [job for job in reversed(live) if not self._is_busy.get(job.id)]
        spare.sort(key=lambda job: (job.id in self._is_busy, not job.is_pending))
        self._jobs.cancel([job.id for job in spare[: max(len(live) - self._jobs.wanted, 0)]])

    def _scale_up(self, missing: int) -> None:
        for _ in range(min(missing, MAX_SUBMISSIONS_AT_ONCE)):
            if self._is_closing.is_set() or not self._backoff.is_over:
                return
            with contextlib.suppress(SlurmError):
                self._submit()
            if self._refusal:
                self._backoff.lengthen()
                self._report(self._refusal.notice)

    def _submit(self) -> None:
        try:
            job_id = worker_job(self._profile, self._state, self._submitted).submit()
        except SlurmError as error:
            self._refusal = error
            raise
        self._refusal, self._last_change = None, time.monotonic()
        self._jobs.submitted(job_id)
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


def batch_pool(
    profile: Profile, cube: Cube, max_tasks: int, threads: int, *, submitted: bool = False
) -> contextlib.AbstractContextManager[Pool]:
    """A `submitted` driver adopts the jobs that it finds, and leaves them if it is interrupted."""
    state = SlurmState.of(cube.path)
    return pool_of_jobs(profile.with_threads(threads), state, max_tasks, submitted)


@contextlib.contextmanager
def pool_of_jobs(
    profile: Profile, state: SlurmState, max_tasks: int, submitted: bool = False
) -> Iterator[BatchPool]:
    listening = network.on_compute_node(profile) if submitted else profile.scheduler_options
    size = min(profile.jobs * profile.processes, max_tasks)
    host = network.listening_address(listening, profile.worker.queue)
    state.open_logs(profile.log_directory)
    with (
        published_scheduler(
            state, host, listening.port, profile.shared_temp_directory
        ) as scheduler,
        _cancelling_workers(state, submitted),
        contextlib.closing(BatchPool(profile, state, scheduler, size, submitted)) as pool,
    ):
        if submitted:
            state.write("queueing", True)
        else:
            with commands.as_input_errors():
                pool.submit_first_job()
        jobs = counted(math.ceil(size / profile.processes), "SLURM job")
        say(f"Up to {jobs} of {counted(profile.processes, 'worker')}. Logs: {state.logs}")
        yield pool


@contextlib.contextmanager
def _cancelling_workers(state: SlurmState, submitted: bool) -> Iterator[None]:
    hands_over = False
    try:
        yield
    except (KeyboardInterrupt, LeaseLost):
        hands_over = submitted
        raise
    finally:
        if not hands_over:
            try:
                state.cancel("worker")
            except commands.SlurmMissing:
                pass  # so no job was submitted
            except SlurmError as error:
                warn(f"worker jobs may be left, for `sweep cancel` to remove: {error}")
