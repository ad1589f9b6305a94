"""What has become of a pool's jobs, and what it means that they keep ending."""

from dataclasses import dataclass

from sweep import clock
from sweep.clusters.restarts import RestartLimit
from sweep.clusters.slurm import commands, diagnosis, job_logs, waiting
from sweep.clusters.slurm.commands import QueuedJob
from sweep.clusters.slurm.memory import MAX_KILLED_JOBS
from sweep.clusters.slurm.node import CUT_OFF_SECONDS
from sweep.clusters.slurm.profile import Profile
from sweep.clusters.slurm.state import SlurmState
from sweep.cube import shared_disk
from sweep.display import say
from sweep.errors import RunError

MAX_FAILED_LAUNCHES = 3  # jobs in a row that started and never connected
MAX_JOBS_WITHOUT_PROGRESS = 2  # for each job of the pool, with nothing saved by any


@dataclass
class _Known:
    has_connected: bool = False
    silent_since: float | None = None  # while it runs with no worker connected
    points_saved: int | None = None  # by the whole run, when it connected


class WorkerJobs:
    """The worker jobs of one cube. `wanted` and `points_saved` are kept up by the pool."""

    def __init__(self, profile: Profile, state: SlurmState, wanted: int) -> None:
        self.wanted, self.points_saved = wanted, 0
        self.failed_launches = RestartLimit(MAX_FAILED_LAUNCHES)
        self.launch_failure: waiting.Obstacle | None = None  # the last, until a job connects
        self._profile, self._state = profile, state
        self._known: dict[str, _Known] = {}
        self._without_progress = RestartLimit(MAX_JOBS_WITHOUT_PROGRESS)
        lag = shared_disk.patience(state.folder)
        self._seconds_to_connect = 2 * profile.death_timeout + 30 + lag

    def submitted(self, job_id: str) -> None:
        self._known[job_id] = _Known()

    def connected(self, job_id: str) -> None:
        self._known[job_id] = _Known(has_connected=True, points_saved=self.points_saved)
        self.failed_launches.reset()
        self.launch_failure = None

    def cancel(self, job_ids: list[str]) -> None:
        commands.scancel(job_ids)
        for job_id in job_ids:
            self._known.pop(job_id, None)

    def update(self, listed: list[QueuedJob], connected: set[str]) -> list[QueuedJob]:
        """Take in squeue's answer, cancel the jobs that are stuck, and give those that live on."""
        by_id = {job.id: job for job in listed}
        for job_id in list(self._known):
            job = by_id.get(job_id, QueuedJob(job_id, "", "", ""))
            if job.has_ended or not job.state:
                self._note_end(job, self._known.pop(job_id))
        live = []
        for job in (job for job in listed if job.is_live):
            # An adopted job that is running connected to the last driver, so it did launch.
            known = self._known.setdefault(job.id, _Known(has_connected=not job.is_pending))
            if not self._is_stuck(job, known, job.id in connected):
                live.append(job)
                continue
            self.cancel([job.id])
            if job.failed_to_launch or not known.has_connected:
                self._note_failed_launch(job)
        return live

    def _is_stuck(self, job: QueuedJob, known: _Known, is_connected: bool) -> bool:
        if job.state != "RUNNING" or is_connected:
            known.silent_since = None
            return job.failed_to_launch
        known.silent_since = known.silent_since or clock.running_time()
        limit = max(self._seconds_to_connect, CUT_OFF_SECONDS if known.has_connected else 0)
        return clock.running_time() - known.silent_since > limit

    def _note_end(self, job: QueuedJob, known: _Known) -> None:
        log = self._state.log_of("worker", job.id)
        logged = job_logs.end_of(log)
        if logged == "OUT_OF_MEMORY" or not job.state:
            job = job._replace(state=logged or "COMPLETED")
        say(f"Worker job {job.id} has ended ({job.state}).")
        if job.was_ended_by_others:
            return
        if not known.has_connected:
            self._note_failed_launch(job)
        elif not (job.state == "COMPLETED" and diagnosis.was_cut_off(log)):
            self._note_lost_work(job, known)

    def _note_failed_launch(self, job: QueuedJob) -> None:
        self.failed_launches.note_failure()
        self.launch_failure = waiting.of_launch(
            diagnosis.never_connected(self._state, self.failed_launches.failures, job),
            diagnosis.was_cut_off(self._state.log_of("worker", job.id)),
        )

    def _note_lost_work(self, job: QueuedJob, known: _Known) -> None:
        # It takes a few jobs to show which point fills their memory.
        allowance = 2 * MAX_KILLED_JOBS if job.state == "OUT_OF_MEMORY" else 0
        self._without_progress.limit = (MAX_JOBS_WITHOUT_PROGRESS + allowance) * self.wanted
        self._without_progress.note_progress(self.points_saved)
        if self.points_saved == known.points_saved:
            self._without_progress.note_failure()
        if self._without_progress.is_reached:
            raise RunError(diagnosis.nothing_saved(self._state, job, self._profile))
