"""Why a run has no worker, and for how long it may wait for one.

No answer of SLURM's ends a run by itself, since any of them may pass. A run ends when no worker has
been connected for as long as the present obstacle allows.
"""

import contextlib
import enum
import re
import time
from typing import NamedTuple

from sweep import clock
from sweep.clusters.slurm import commands
from sweep.clusters.slurm.commands import QueuedJob, SlurmError
from sweep.clusters.slurm.profile import walltime_seconds
from sweep.clusters.slurm.state import SlurmState, Waited
from sweep.display import duration
from sweep.errors import RunError

SAVE_SECONDS = 5.0


class Kind(enum.StrEnum):
    REFUSAL = enum.auto()  # a command fails, a job is held or barred, or workers fail to start
    OUTAGE = enum.auto()  # the controller does not answer, or the network is down
    FULL_QUEUE = enum.auto()
    QUEUE = enum.auto()  # an ordinary wait, and the longest for all kinds together


PATIENCE_SECONDS = {
    Kind.REFUSAL: 600.0,
    Kind.OUTAGE: 3600.0,
    Kind.FULL_QUEUE: 86_400.0,
    Kind.QUEUE: 14 * 86_400.0,
}

_CHECK_PROFILE = "Check the profile's queue, account, walltime, cores and memory."
# A request that one partition or account can never grant.
_OVER_A_LIMIT = re.compile(
    r"Partition(Config|TimeLimit|NodeLimit)|(Assoc|QOS)Max\w+Per(Job|Node)\w*"
)
# Reasons for waiting that time alone is unlikely to remove, and what does.
_CURES = {
    _OVER_A_LIMIT.pattern: _CHECK_PROFILE,
    r"Invalid(Account|QOS)|(Account|QOS)NotAllowed|BadConstraints|QOSMin\w+": _CHECK_PROFILE,
    "JobHeld.*|job.requeued.in.held.*|DependencyNever.*": (
        "Remove what holds the jobs: a directive in the profile, or an administrator's order."
    ),
    r"(Assoc|QOS)Grp(?!.*Run)\w*(Minutes|Wall)\w*|AssociationTimeLimit|QOSUsageThreshold": (
        "The account's budget is spent: have it raised, or name another `account` in the profile."
    ),
}


class Obstacle(NamedTuple):
    kind: Kind
    message: str  # SLURM's words, and the cure
    counts: bool = True  # not while another try waits its turn in the queue


def of_failure(error: SlurmError) -> Obstacle:
    if isinstance(error, commands.QueueFull):
        cure = "Cancel other jobs of yours, or ask the site how many you may queue."
        return Obstacle(Kind.FULL_QUEUE, f"{error}\n{cure}")
    if isinstance(error, commands.SlurmBusy):
        return Obstacle(Kind.OUTAGE, f"{error}\nSee with `sinfo` whether SLURM is back.")
    return Obstacle(Kind.REFUSAL, f"{error}\n{_CHECK_PROFILE} If they are right, tell the site.")


def of_launch(explanation: str, was_cut_off: bool) -> Obstacle:
    return Obstacle(Kind.OUTAGE if was_cut_off else Kind.REFUSAL, explanation)


def of_waiting(jobs: list[QueuedJob]) -> Obstacle:
    """What keeps the jobs from running. One that merely waits its turn speaks for them all."""
    cures = [_cure(job.waits_for) for job in jobs]
    job = jobs[cures.index(None) if None in cures else 0]
    words = f"SLURM keeps job {job.id} {job.state.lower()}, for the reason {job.reason}."
    if None in cures or _may_start_elsewhere(job):
        return Obstacle(Kind.QUEUE, f"{words} Ask for less, or choose another `queue`.")
    return Obstacle(Kind.REFUSAL, f"{words} {cures[0]}")


def never_starts(job: QueuedJob) -> str | None:
    """Why a job can never start. It is asked only before work has begun."""
    if _OVER_A_LIMIT.fullmatch(job.waits_for) and not _may_start_elsewhere(job):
        return (
            f"SLURM will never start the job {job.name}: its reason is {job.reason}. "
            f"{_CHECK_PROFILE}"
        )
    return None


def refuse_if_never_starts(job_id: str, seconds: float = 2.0) -> None:
    """Raise `SlurmError` if SLURM shows within a moment that a new job can never start."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            job = next((job for job in commands.squeue() if job.id == job_id), None)
        except SlurmError:
            return
        if job and (reason := never_starts(job)):
            raise SlurmError(reason)
        if job is None or not job.is_pending or job.waits_for:
            return
        time.sleep(0.4)


def _cure(reason: str) -> str | None:
    return next((cure for sign, cure in _CURES.items() if re.fullmatch(sign, reason)), None)


def _may_start_elsewhere(job: QueuedJob) -> bool:
    """A job that names several partitions shows the reason of only one of them."""
    if not (_OVER_A_LIMIT.fullmatch(job.reason) or job.reason.endswith(("Allowed", "Constraints"))):
        return False
    try:
        partitions, walltime = commands.request_of(job.id)
        if len(partitions) > 1 and job.reason == "PartitionTimeLimit":
            limits = map(walltime_seconds, commands.time_limits(partitions))  # 0 is no limit
            return any(not limit or limit >= walltime_seconds(walltime) for limit in limits)
    except SlurmError:
        return True
    return len(partitions) != 1


class Wait:
    """The time for which a run has had no worker. It is kept in the cube, to outlast a driver."""

    def __init__(self, state: SlurmState) -> None:
        self._state, self._waited = state, state.waited
        self._last_look = self._last_save = clock.running_time()

    @property
    def work_has_begun(self) -> bool:
        return self._waited.work_has_begun

    def note_workers(self) -> None:
        self._last_look = clock.running_time()
        if self._waited != Waited(work_has_begun=True):
            self._waited = Waited(work_has_begun=True)
            self._save()

    def note(self, obstacle: Obstacle) -> None:
        """Count the time since the last look, and raise `RunError` once it is too long."""
        now, before = clock.running_time(), self._waited
        step, self._last_look = now - self._last_look, now
        seconds = before.seconds + step * obstacle.counts if obstacle.kind == before.kind else 0.0
        self._waited = Waited(before.work_has_begun, obstacle.kind, seconds, before.in_all + step)
        if now - self._last_save > SAVE_SECONDS:
            self._save()
        for waited, kind in ((seconds, obstacle.kind), (self._waited.in_all, Kind.QUEUE)):
            if waited > PATIENCE_SECONDS[kind]:
                raise RunError(
                    f"no worker has been connected for {duration(PATIENCE_SECONDS[kind])}. "
                    f"{obstacle.message}\nSaved work is kept: run or submit the job again."
                )

    def _save(self) -> None:
        self._last_save = clock.running_time()
        with contextlib.suppress(OSError):  # the workers report a disk that fails
            self._state.write("waited", self._waited)
