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

from sweep.clusters import diagnosis, slurm
from sweep.clusters.headquarters import Headquarters, headquarters, listening_address
from sweep.clusters.pool import Pool
from sweep.clusters.profile import Profile
from sweep.clusters.records import Records
from sweep.clusters.scripts import worker_job
from sweep.clusters.slurm import QueuedJob
from sweep.cube.store import Cube
from sweep.display import counted, say, warn
from sweep.errors import RunError

QUICKEST_POLL_SECONDS, SLOWEST_POLL_SECONDS = 1.0, 30.0
MAX_SUBMISSIONS_AT_ONCE = 20
MAX_FALSE_STARTS = 3  # jobs in a row that started and never connected
MAX_BARREN_WALLTIMES = 2  # for each job of the pool, with nothing saved by any


@dataclass
class _Member:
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
        self.seconds = min(max(2 * self.seconds, 2.0), slurm.LONGEST_PAUSE_SECONDS)
        self.until = time.monotonic() + self.seconds


class BatchPool:
    outlives_run = False

    def __init__(
        self, profile: Profile, records: Records, base: Headquarters, size: int, submitted: bool
    ) -> None:
        self.client, self.size = base.client, size
        self._profile, self._records, self._submitted = profile, records, submitted
        self._janitor = base.janitor
        self._wanted = math.ceil(size / profile.processes)
        self._members: dict[str, _Member] = {}
        self._is_busy: dict[str, bool] = {}  # for each job that is connected
        self._false_starts: list[QueuedJob] = []
        self._barren_walltimes = self._last_saved = 0
        self._backoff = _Backoff()
        self._last_change, self._last_poll = time.monotonic(), -math.inf
        self._notice = ""
        self._keeper, self._is_closing = ThreadPoolExecutor(1), threading.Event()
        self._round: Future[None] = self._keeper.submit(self._tend)

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        self._wanted = min(self._wanted, math.ceil(tasks_left / self._profile.processes))
        if self._round.done():
            self.finish_round()
            self._round = self._keeper.submit(self._tend)
        if not self._is_busy:
            time.sleep(0.2)  # no worker is connected, so the driver has nothing else to do

    def finish_round(self) -> None:
        """Wait for the keeper's present round, and raise its error."""
        self._round.result()

    def close(self) -> None:
        """After this, no job is submitted."""
        self._is_closing.set()
        self._keeper.shutdown()

    def _tend(self) -> None:
        self._note_connections()
        # SLURM's controller is shared, so it is asked less and less often while nothing changes.
        now = time.monotonic()
        interval = min(QUICKEST_POLL_SECONDS + (now - self._last_change) / 10, SLOWEST_POLL_SECONDS)
        if now - self._last_poll > interval:
            self._last_poll = now
            try:
                self._poll()
            except slurm.Busy as busy:
                self._tell(busy.notice)

    def _poll(self) -> None:
        jobs = {job.id: job for job in self._records.jobs("worker")}
        for job_id in list(self._members):
            job = jobs.get(job_id, QueuedJob(job_id, "COMPLETED", "", ""))
            if job.has_ended:
                self._note_end(job, self._members.pop(job_id))
        live = [job for job in jobs.values() if job.is_live]
        for job in live:
            # A stranger that is running served the last driver, and may be near its walltime.
            adopted = _Member(has_connected=not job.is_pending)
            self._watch(job, self._members.setdefault(job.id, adopted))
        if len(self._false_starts) >= MAX_FALSE_STARTS and all(job.is_pending for job in live):
            raise RunError(diagnosis.never_connected(self._records, self._false_starts))
        self._retire(live)
        if live and all(job.is_pending for job in live) and live[0].waits_for:
            self._tell(f"Waiting in the queue ({live[0].waits_for}).")
        leaving = sum(job.state == "COMPLETING" for job in jobs.values())
        self._recruit(min(self._wanted, self._profile.jobs - leaving) - len(live))

    def _note_connections(self) -> None:
        before, self._is_busy = self._is_busy, self.client.run_on_scheduler(_busy_by_job)
        if before.keys() != self._is_busy.keys():
            self._last_change = time.monotonic()
        for job_id in self._is_busy.keys() - before.keys():
            member = self._members.setdefault(job_id, _Member())
            member.has_connected, member.last_saved = True, self._records.last_saved()
            self._false_starts.clear()
            self._records.remove("queueing")
            self._backoff, self._notice = _Backoff(), ""

    def _watch(self, job: QueuedJob, member: _Member) -> None:
        if job.hopeless:
            raise slurm.SlurmError(job.hopeless)
        if job.failed_to_launch:
            slurm.cancel([job.id])
        if job.state != "RUNNING" or job.id in self._is_busy:
            member.running_since = None
            return
        if member.running_since is None:
            member.running_since = time.monotonic()
            self._records.remove("queueing")
        if time.monotonic() - member.running_since > 2 * self._profile.death_timeout + 30:
            slurm.cancel([job.id])
            self._note_end(job, self._members.pop(job.id))

    def _note_end(self, job: QueuedJob, member: _Member) -> None:
        self._last_change = time.monotonic()
        if job.was_ended_by_others:
            return
        if not member.has_connected:
            self._false_starts.append(job)
            if len(self._false_starts) >= MAX_FALSE_STARTS:
                self._backoff.lengthen()
                warn(f"a worker job never connected: see {self._records.log_of('worker', job.id)}")
            return
        self._false_starts.clear()
        last_saved = self._records.last_saved()
        if last_saved != self._last_saved:
            self._barren_walltimes, self._last_saved = 0, last_saved
        self._barren_walltimes += last_saved == member.last_saved
        if self._barren_walltimes >= MAX_BARREN_WALLTIMES * self._wanted:
            raise RunError(diagnosis.nothing_saved(self._records, job, self._profile))

    def _retire(self, live: list[QueuedJob]) -> None:
        """Give back the jobs that are not needed: first the waiting, then the idle."""
        spare = [job for job in reversed(live) if not self._is_busy.get(job.id)]
        spare.sort(key=lambda job: (job.id in self._is_busy, not job.is_pending))
        retired = [job.id for job in spare[: max(len(live) - self._wanted, 0)]]
        slurm.cancel(retired)
        for job_id in retired:
            self._members.pop(job_id, None)

    def _recruit(self, missing: int) -> None:
        if time.monotonic() < self._backoff.until:
            return
        for _ in range(min(missing, MAX_SUBMISSIONS_AT_ONCE)):
            if self._is_closing.is_set():
                return
            try:
                job_id = worker_job(self._profile, self._records, self._submitted).submit()
            except slurm.Busy:
                self._backoff.lengthen()
                raise
            self._members[job_id], self._last_change = _Member(), time.monotonic()
            if not self._submitted:
                self._janitor.entrust(job_id)

    def _tell(self, notice: str) -> None:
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
    profile: Profile, cube: Cube, most_tasks: int, *, submitted: bool = False
) -> Iterator[Pool]:
    """A `submitted` driver adopts the jobs that it finds, and leaves them if it is interrupted."""
    with pool_of_jobs(profile, Records.of(cube.path), most_tasks, submitted) as pool:
        yield pool


@contextlib.contextmanager
def pool_of_jobs(
    profile: Profile, records: Records, most_tasks: int, submitted: bool = False
) -> Iterator[BatchPool]:
    listening, size = profile.scheduler_options, min(profile.jobs * profile.processes, most_tasks)
    with contextlib.ExitStack() as stack:
        with slurm.refusing():
            host = listening_address(listening, profile.worker.queue)
            records.open_logs(profile.log_directory)
            place = headquarters(records, host, listening.port, profile.shared_temp_directory)
            base = stack.enter_context(place)
            stack.enter_context(_dismissing(records, submitted))
            if submitted:
                records.write("queueing", True)
            pool = BatchPool(profile, records, base, size, submitted)
            stack.callback(pool.close)
            pool.finish_round()
        jobs = counted(math.ceil(size / profile.processes), "SLURM job")
        say(f"Up to {jobs} of {counted(profile.processes, 'worker')}. Logs: {records.logs}")
        yield pool


@contextlib.contextmanager
def _dismissing(records: Records, submitted: bool) -> Iterator[None]:
    hands_over = False
    try:
        yield
    except KeyboardInterrupt:
        hands_over = submitted
        raise
    finally:
        if not hands_over:
            try:
                records.cancel("worker")
            except slurm.SlurmError as error:
                warn(f"worker jobs may be left, for `sweep cancel` to remove: {error}")
