"""`sweep cancel`"""

import argparse
import contextlib
import os
import signal
import time
from collections.abc import Callable
from pathlib import Path

from sweep.clusters.slurm.commands import SlurmError
from sweep.clusters.slurm.state import SlurmState
from sweep.commands.main import OK
from sweep.cube import lease
from sweep.cube.store import Cube
from sweep.display import counted, warn
from sweep.errors import InputError, RunError

STOPPING_SECONDS = 30.0


def main(arguments: argparse.Namespace) -> int:
    path = Cube.open(arguments.cube.expanduser()).path
    state, holder = SlurmState.of(path), lease.live_holder(path)
    if not os.access(path, os.W_OK):
        raise InputError(f"{path} is not yours to change, so its run is not yours to stop")
    is_submitted = bool(state.read("submission"))
    state.end_submission()
    cancelled = _cancel_jobs(state, must=is_submitted) if is_submitted else set()
    _stop_driver(path)
    cancelled |= _cancel_jobs(state, must=False) if state.folder.exists() else set()
    state.remove_keys()
    stopped = [f"the driver, {holder}"] if holder and holder.slurm_job not in cancelled else []
    stopped += [counted(len(cancelled), "SLURM job")] if cancelled else []
    if stopped:
        print(f"Stopped {', and '.join(stopped)}. Run or submit the job again to resume.")
    else:
        print(f"Nothing is running for {path}")
    return OK


def _cancel_jobs(state: SlurmState, must: bool) -> set[str]:
    try:
        return state.cancel("driver", "worker")
    except SlurmError as error:
        if must:
            raise
        warn(f"SLURM could not be asked for the cube's jobs. {error}")
        return set()


def _stop_driver(cube: Path) -> None:
    """Interrupt a driver on this host. One elsewhere stops when it finds its lease gone."""
    holder = lease.live_holder(cube)
    # The lease in a copy of a live cube names the original's driver, but is never renewed.
    if (
        holder
        and holder.is_here
        and _comes_true(lambda: holder not in lease.holders(cube), lease.GLANCE_SECONDS)
        and holder.is_running_here()
    ):
        try:
            with contextlib.suppress(ProcessLookupError):
                os.kill(holder.process, signal.SIGINT)
        except PermissionError:
            raise InputError(f"{cube} is being run by {holder}, who must stop it") from None
        if _comes_true(lambda: not lease.live_holder(cube), STOPPING_SECONDS):
            return
    if not lease.holders(cube):
        return
    for _ in range(3):  # a renewal may cross the removal
        lease.revoke(cube)
        if not _comes_true(lambda: lease.holders(cube), 2 * lease.RENEWAL_SECONDS):
            return
    raise RunError(f"{cube} is still being run by {holder or 'another driver'}")


def _comes_true(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True
