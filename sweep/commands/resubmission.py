"""The program of a batch driver: one attempt in a chain that resubmits until the cube is done.

A driver queues its successor before it does anything else, so it may be killed at any moment.
Only a driver that knows the chain to be over, because the work is done or cannot go on, cancels
that successor. The slow imports therefore come late.
"""

import contextlib
import os
import signal
import sys
import threading
import time
import traceback
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from sweep.clusters.restarts import RestartLimit
from sweep.clusters.slurm import commands
from sweep.clusters.slurm.state import SlurmState
from sweep.commands.main import INTERRUPTED, NOT_ALL_OK
from sweep.display import say, warn
from sweep.errors import InputError, RunError
from sweep.spelling import command_line

MAX_ATTEMPTS_WITHOUT_PROGRESS = 3
MAX_INTERRUPTED_ATTEMPTS = 10  # counting those that were cancelled or preempted
RETRY_SECONDS = 20.0
HANDOVER_SECONDS = 300.0


class Submission(NamedTuple):
    """What `sweep submit` was asked."""

    job: str
    assignments: list[str]
    options: dict[str, Any]
    working_folder: str
    profile: dict[str, Any]
    profile_path: str
    script: str  # of a driver


def main() -> int:
    state = SlurmState(Path(sys.argv[1]))
    if not (entry := state.read("submission")):
        say(f"{state.cube} is no longer submitted.")
        return 0
    submission = Submission(**entry)
    chain = Chain(state, submission.script)
    try:
        chain.begin_attempt()
        with command_line():
            status = _drive(state, submission)
        ending = None
    except KeyboardInterrupt:
        say("This driver was told to stop. Its successor, if it has one, takes over from the cube.")
        chain.hand_over()
        return INTERRUPTED
    except Exception as error:
        if not isinstance(error, InputError | RunError):
            traceback.print_exc()
        status, ending = NOT_ALL_OK, str(error) or repr(error)
        say(f"error: {ending}")
    chain.end(ending)
    return status


class Chain:
    """This driver's part in the chain: queueing the next attempt, and knowing when to stop."""

    def __init__(self, state: SlurmState, script: str) -> None:
        self._state, self._script = state, script
        self._own_id = os.environ["SLURM_JOB_ID"]
        self._is_over = threading.Event()
        self._retrier = threading.Thread(target=self._keep_trying, daemon=True)

    def begin_attempt(self) -> None:
        """Queue a successor, unless the drivers before this one made no progress."""
        if not self._queue_successor():
            self._retrier.start()
        failed = self._record_attempt()
        ran_out = RestartLimit(
            MAX_ATTEMPTS_WITHOUT_PROGRESS, list(failed.values()).count("ran out")
        )
        if ran_out.is_reached or RestartLimit(MAX_INTERRUPTED_ATTEMPTS, len(failed)).is_reached:
            raise RunError(
                f"no progress: {len(failed)} drivers in a row ended with nothing saved (SLURM jobs "
                f"{', '.join(failed)}). If a point needs more than the walltime, raise `walltime` "
                "or give the job a `timeout`. If the drivers ran out of memory, raise `memory` "
                f"under [driver]. Their logs are in {self._state.logs}"
            )

    def hand_over(self) -> None:
        """Leave the workers to the successor, unless it has been cancelled too."""
        with contextlib.suppress(commands.SlurmError):
            if not self._has_successor() and not self._last_try():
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
        finally:  # only now may the cube be submitted again, or we would cancel those jobs too
            for name in ("submission", "turns", "queueing"):
                self._state.remove(name)

    def _record_attempt(self) -> dict[str, str]:
        """Record this attempt, and return how each of the last ones without progress ended.

        An attempt that was spent waiting for workers to leave the queue is not counted.
        """
        from sweep.cube.store import last_saved

        state, saved = self._state, last_saved(self._state.cube)
        before = state.read("turns") or {"barren": {}, "driver": None, "last_saved": None}
        failed, previous = before["barren"], before["driver"]
        if saved != before["last_saved"]:
            failed = {}
        elif not state.read("queueing"):
            failed[previous] = "cut short" if self._was_cut_short(previous) else "ran out"
        state.remove("queueing")
        state.write("turns", {"barren": failed, "driver": self._own_id, "last_saved": saved})
        return failed

    def _was_cut_short(self, job_id: str) -> bool:
        with contextlib.suppress(commands.SlurmError):
            drivers = self._state.jobs("driver")
            return any(job.id == job_id and job.was_ended_by_others for job in drivers)
        return False

    def _has_successor(self) -> bool:
        return any(job.is_live and job.id != self._own_id for job in self._state.jobs("driver"))

    def _queue_successor(self) -> bool:
        try:
            if not self._has_successor():
                say(f"Job {commands.sbatch(self._script)} will take over when this driver ends.")
        except commands.SlurmError as error:
            warn(f"this driver has no successor yet, and will try again. {error}")
            return False
        return True

    def _keep_trying(self) -> None:
        while not self._is_over.wait(RETRY_SECONDS) and not self._queue_successor():
            pass

    def _stop_trying(self) -> bool:
        """Says whether we were still trying to queue a successor."""
        was_trying = self._retrier.is_alive()
        self._is_over.set()
        if was_trying:
            self._retrier.join()
        return was_trying

    def _last_try(self) -> bool:
        """A last try on a full queue, where the workers' places must make room."""
        if not self._stop_trying():
            return False
        self._state.cancel("worker")
        return self._queue_successor()


def _drive(state: SlurmState, submission: Submission) -> int:
    from sweep.commands import run

    run.stop_on_signals()

    from sweep.clusters.slurm.batch_pool import batch_pool
    from sweep.clusters.slurm.profile import profile_from
    from sweep.cube.lease import live_holder
    from sweep.running.options import RunOptions
    from sweep.running.run import run_job
    from sweep.specification.job import load_job

    os.chdir(submission.working_folder)
    profile = profile_from(submission.profile, Path(submission.profile_path))
    job = load_job(submission.job, submission.assignments)
    deadline = time.monotonic() + HANDOVER_SECONDS
    while live_holder(state.cube) and time.monotonic() < deadline:
        time.sleep(0.2)  # `sweep submit`, or the last driver, is still on its way out
    pool = partial(batch_pool, profile, submitted=True)
    options = RunOptions.from_json(submission.options)
    return run.report(run_job(job, state.cube, pool, options))


if __name__ == "__main__":
    sys.exit(main())
