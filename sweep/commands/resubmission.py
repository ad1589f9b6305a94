"""The program of a batch driver: one turn in a chain that lasts until the cube is done.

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

from sweep.clusters import slurm
from sweep.clusters.records import Records
from sweep.commands.main import INTERRUPTED, NOT_ALL_OK
from sweep.display import say, warn
from sweep.errors import InputError, RunError

MAX_BARREN_TURNS = 3
MAX_CUT_SHORT_TURNS = 10  # barren ones that were cancelled or preempted, and so prove little
RETRY_SECONDS = 20.0
HANDOVER_SECONDS = 300.0


class Submission(NamedTuple):
    """What `sweep submit` was asked."""

    job: str
    assignments: list[str]
    reuse: str | None
    working_folder: str
    command: str
    profile: dict[str, Any]
    profile_path: str
    script: str  # of a driver


def main() -> int:
    records = Records(Path(sys.argv[1]))
    if not (entry := records.read("submission")):
        say(f"{records.cube} is no longer submitted.")
        return 0
    submission = Submission(**entry)
    succession = Succession(records, submission.script)
    try:
        succession.begin_turn()
        status = _drive(records, submission)
        ending = None
    except KeyboardInterrupt:
        say("This driver was told to stop. Its successor, if it has one, takes over from the cube.")
        succession.hand_over()
        return INTERRUPTED
    except Exception as error:
        if not isinstance(error, InputError | RunError):
            traceback.print_exc()
        status, ending = NOT_ALL_OK, str(error) or repr(error)
        say(f"error: {ending}")
    succession.end(ending)
    return status


class Succession:
    def __init__(self, records: Records, script: str) -> None:
        self._records, self._script = records, script
        self._own_id = os.environ["SLURM_JOB_ID"]
        self._is_over = threading.Event()
        self._retrier = threading.Thread(target=self._keep_trying, daemon=True)

    def begin_turn(self) -> None:
        """Queue a successor, unless the drivers before this one got nowhere."""
        if not self._queue_successor():
            self._retrier.start()
        barren = self._count_turn()
        cut_short = sum(state == "cut short" for state in barren.values())
        if len(barren) - cut_short >= MAX_BARREN_TURNS or len(barren) >= MAX_CUT_SHORT_TURNS:
            raise RunError(
                f"no progress: {len(barren)} drivers in a row ended with nothing saved (SLURM jobs "
                f"{', '.join(barren)}). If a point needs more than the walltime, raise `walltime` "
                "or give the job a `timeout`. If the drivers ran out of memory, raise `memory` "
                f"under [driver]. Their logs are in {self._records.logs}"
            )

    def hand_over(self) -> None:
        """Leave the workers to the successor, unless it has been cancelled too."""
        with contextlib.suppress(slurm.SlurmError):
            if not self._has_successor() and not self._queue_if_owed():
                self._records.cancel("worker")

    def end(self, reason: str | None) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        self._stop_trying()
        with contextlib.suppress(OSError):  # a full disk may be the reason
            if reason and self._records.folder.exists():
                self._records.write("ending", reason)
        try:
            self._records.cancel("driver", "worker")
        finally:  # only now may the cube be submitted again, or we would cancel those jobs too
            for name in ("submission", "turns", "queueing"):
                self._records.remove(name)

    def _count_turn(self) -> dict[str, str]:
        """Record this turn, and return the turns before it in which nothing was saved.

        A turn that was spent waiting for workers to leave the queue is not held against the chain.
        """
        records, last_saved = self._records, self._records.last_saved()
        turns = records.read("turns") or {"barren": {}, "driver": None, "last_saved": None}
        barren, previous = turns["barren"], turns["driver"]
        if last_saved != turns["last_saved"]:
            barren = {}
        elif not records.read("queueing"):
            barren[previous] = "cut short" if self._was_cut_short(previous) else "ran out"
        records.remove("queueing")
        records.write("turns", {"barren": barren, "driver": self._own_id, "last_saved": last_saved})
        return barren

    def _was_cut_short(self, job_id: str) -> bool:
        with contextlib.suppress(slurm.SlurmError):
            drivers = self._records.jobs("driver")
            return any(job.id == job_id and job.was_ended_by_others for job in drivers)
        return False

    def _has_successor(self) -> bool:
        return any(job.is_live and job.id != self._own_id for job in self._records.jobs("driver"))

    def _queue_successor(self) -> bool:
        try:
            if not self._has_successor():
                say(f"Job {slurm.submit(self._script)} will take over when this driver ends.")
        except slurm.SlurmError as error:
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

    def _queue_if_owed(self) -> bool:
        """A last try on a full queue, where the workers' places must make room."""
        if not self._stop_trying():
            return False
        self._records.cancel("worker")
        return self._queue_successor()


def _drive(records: Records, submission: Submission) -> int:
    from sweep.commands import run

    run.stop_on_signals()

    from sweep.clusters.batch_pool import batch_pool
    from sweep.clusters.profile import profile_from
    from sweep.cube.lease import live_holder
    from sweep.running.run import run_job
    from sweep.specification.job import load_job

    os.chdir(submission.working_folder)
    profile = profile_from(submission.profile, Path(submission.profile_path))
    job = load_job(submission.job, submission.assignments)
    deadline = time.monotonic() + HANDOVER_SECONDS
    while live_holder(records.cube) and time.monotonic() < deadline:
        time.sleep(0.2)  # `sweep submit`, or the last driver, is still on its way out
    pool = partial(batch_pool, profile, submitted=True)
    reuse = Path(submission.reuse) if submission.reuse else None
    return run.report(run_job(job, records.cube, pool, command=submission.command, reuse=reuse))


if __name__ == "__main__":
    sys.exit(main())
