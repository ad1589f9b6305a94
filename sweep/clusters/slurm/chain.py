"""The chain of batch jobs that drive a submitted cube, one after another.

A driver queues its successor before it does anything else, so it may be killed at any moment.
Only a driver that knows the chain to be over, because the work is done or cannot go on, cancels
that successor. So nothing here imports anything slow.
"""

import contextlib
import hashlib
import os
import signal
import threading
from pathlib import Path
from typing import Any, NamedTuple

from sweep.clusters.slurm import commands, job_logs
from sweep.clusters.slurm.commands import SlurmError
from sweep.clusters.slurm.state import SlurmState
from sweep.cube import shared_disk
from sweep.display import say, warn
from sweep.errors import RunError

MAX_ATTEMPTS_WITHOUT_PROGRESS = 3
MAX_INTERRUPTED_ATTEMPTS = 10  # counting those that were cancelled or preempted
RETRY_SECONDS = 20.0
CANNOT_SUBMIT = "compute nodes cannot submit jobs"


class Submission(NamedTuple):
    """What `sweep submit` was asked. The job itself is in `SlurmState.submitted_job`."""

    options: dict[str, Any]
    working_folder: str
    search_path: list[str]  # for the modules that the job names
    profile: dict[str, Any]
    profile_path: str
    script: str  # of a driver
    advice: str  # for where compute nodes cannot submit


class Chain:
    """This driver's part in the chain: queueing the next attempt, and knowing when to stop."""

    def __init__(self, state: SlurmState, script: str, advice: str = "") -> None:
        self._state, self._script, self._advice = state, script, advice
        self._own_id = os.environ["SLURM_JOB_ID"]
        self._is_over = threading.Event()
        self._retrier = threading.Thread(target=self._keep_trying, daemon=True)

    def begin_attempt(self) -> None:
        """Queue a successor and take over, unless the drivers before this one made no progress."""
        turns = self._state.read("turns")
        try:  # the first driver has no successor yet, so only sbatch itself can fail it
            commands.retrying(self._queue_successor if turns else self._submit, busy_seconds=0)
        except SlurmError as error:
            if not turns and not isinstance(error, commands.SlurmBusy):
                raise RunError(f"{CANNOT_SUBMIT}. {error}\n{self._advice}") from None
            warn(f"this driver has no successor yet, and will try again. {error}")
            self._retrier.start()
        self.stop_if_cancelled()
        self._state.remove_keys()
        failed = self._record_attempt(turns or {"barren": {}, "driver": None, "saved": None})
        ran_out = list(failed.values()).count("ran out")
        if ran_out >= MAX_ATTEMPTS_WITHOUT_PROGRESS or len(failed) >= MAX_INTERRUPTED_ATTEMPTS:
            raise RunError(
                f"no progress: {len(failed)} drivers in a row ended with nothing saved (SLURM jobs "
                f"{', '.join(failed)}). If a point needs more than the walltime, raise `walltime` "
                "or give the job a `timeout`. If the drivers ran out of memory, raise `memory` "
                f"under [driver]. Their logs are in {self._state.logs}"
            )

    def stop_if_cancelled(self) -> None:
        """A driver that is starting up ignores SIGTERM, and its successor may begin beside it."""
        with contextlib.suppress(SlurmError):
            if any(
                job.id == self._own_id and not job.is_live for job in self._state.jobs("driver")
            ):
                raise KeyboardInterrupt

    def hand_over(self) -> None:
        """Leave the workers to the successor, unless it has been cancelled too."""
        with contextlib.suppress(SlurmError):
            if self._stop_trying():
                self._try_a_last_time()
            elif not self._has_successor():
                self._state.cancel("worker")

    def end(self, reason: str | None) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        self._stop_trying()
        with contextlib.suppress(OSError):  # a full disk may be the reason
            if reason and self._state.folder.exists():
                self._state.write("ending", reason)
        try:
            self._state.cancel("driver", "worker")
        except SlurmError as error:
            warn(f"the cube's other jobs are left to end by themselves. {error}")
        finally:  # only now may the cube be submitted again, or we would cancel those jobs too
            self._state.end_submission()
            self._state.forget_progress()

    def _record_attempt(self, before: dict[str, Any]) -> dict[str, str]:
        """Record this attempt, and return how each of the last ones without progress ended.

        An attempt that was spent waiting for workers to leave the queue is not counted.
        """
        from sweep.cube import lease
        from sweep.cube.stages import stages

        state, cubes = self._state, stages(self._state.cube)
        saved = _saved_work(cubes)
        failed, previous = before["barren"], before["driver"]
        if saved != before["saved"]:
            failed = {}
        elif (end := self._end_of(previous)) in commands.ENDED_BY_OTHERS:
            failed |= {} if state.read("queueing") else {previous: "cut short"}
        elif end in ("FAILED", "OUT_OF_MEMORY") or not state.read("queueing"):
            failed[previous] = "ran out"
        state.remove("queueing")
        for cube in cubes if previous else ():
            lease.revoke_from_job(cube, previous)
        state.write("turns", {"barren": failed, "driver": self._own_id, "saved": saved})
        return failed

    def _end_of(self, job_id: str) -> str | None:
        if logged := job_logs.end_of(self._state.log_of("driver", job_id)):
            return logged
        with contextlib.suppress(SlurmError):
            return next((job.state for job in self._state.jobs("driver") if job.id == job_id), None)
        return None

    def _has_successor(self) -> bool:
        return any(job.is_live and job.id != self._own_id for job in self._state.jobs("driver"))

    def _queue_successor(self) -> None:
        if not self._has_successor():
            self._submit()

    def _submit(self) -> None:
        say(f"Job {commands.sbatch(self._script)} will take over when this driver ends.")

    def _try_a_last_time(self) -> None:
        """SIGKILL is near. If this fails, the workers that are left will queue a driver."""
        try:
            self._queue_successor()
        except commands.QueueFull:  # the newest worker job makes room
            commands.scancel([job.id for job in self._state.jobs("worker") if job.is_live][-1:])
            commands.retrying(self._submit)

    def _keep_trying(self) -> None:
        while not self._is_over.wait(RETRY_SECONDS):
            with contextlib.suppress(SlurmError):
                self._queue_successor()
                return

    def _stop_trying(self) -> bool:
        """Says whether we were still trying to queue a successor."""
        was_trying = self._retrier.is_alive()
        self._is_over.set()
        if was_trying:
            self._retrier.join()
        return was_trying


def _saved_work(cubes: list[Path]) -> str:
    """A digest that changes whenever work is saved, whatever the hosts' clocks say."""
    from sweep.cube.store import BOOKKEEPING, EVALUATIONS

    places = [Path(group, "status") for group in ("", EVALUATIONS)]
    places += [Path(BOOKKEEPING, name) for name in ("checkpoints", "histories")]
    digest = hashlib.sha256()
    for folder in (cube / place for cube in cubes for place in places):
        for name in sorted(shared_disk.listing(folder) - {"zarr.json"}):
            with contextlib.suppress(OSError):  # a checkpoint goes when its block is written
                digest.update(name.encode())
                digest.update(str((folder / name).stat().st_mtime_ns).encode())
    return digest.hexdigest()
