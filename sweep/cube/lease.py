"""One driver at a time, without file locks.

A driver writes a lease under a name of its own and only then looks for others, so of two that
start together at least one sees the other. A holder on this host is alive while its process is.
A holder elsewhere is alive if its lease changes while we watch, so no two clocks are compared.
"""

import contextlib
import getpass
import json
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Collection
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import psutil

from sweep import clock
from sweep.cube import shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.store import BOOKKEEPING
from sweep.errors import InputError, LeaseLost, RunError

RENEWAL_SECONDS = 1.0
GLANCE_SECONDS = 5.0  # how long a mere onlooker watches for a renewal
SILENCE_SECONDS = 20.0  # after so long without a renewal, a holder on another host is dead


@dataclass(frozen=True)
class Holder:
    user: str
    host: str
    process: int
    started: float  # when that process began, since process ids are reused
    slurm_job: str | None
    renewed: float  # by the holder's clock; all that matters is that it changes
    seconds_left: float | None = None

    def __str__(self) -> str:
        job = f", SLURM job {self.slurm_job}" if self.slurm_job else ""
        since = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(self.started))
        return f"{self.user} on {self.host} (process {self.process}{job}, since {since})"

    @property
    def is_here(self) -> bool:
        return self.host == socket.gethostname()

    def is_running_here(self) -> bool:
        if not self.is_here:
            return False
        try:
            process = psutil.Process(self.process)
            same = abs(process.create_time() - self.started) < 2
            return same and process.status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return False


def live_holder(cube: Path) -> Holder | None:
    """Who is driving the cube now. It takes a second to see a holder on another host renew."""
    return _rival(cube, GLANCE_SECONDS)


def holders(cube: Path) -> list[Holder]:
    """Everyone who has left a lease, alive or not."""
    return [holder for path in _leases(cube) if (holder := _read(path))]


def refuse_if_held(cube: Path) -> None:
    if holder := _rival(cube, SILENCE_SECONDS):
        raise _refusal(cube, holder)


def revoke(cube: Path) -> None:
    """Take the lease from its holder, on whatever host. It stops at its next check."""
    for path in _leases(cube):
        shared_disk.remove(path)


def revoke_from_job(cube: Path, slurm_job: str) -> None:
    """Remove the lease of a job that is known to have ended, which needs no watching."""
    for path in _leases(cube):
        if (holder := _read(path)) and holder.slurm_job == slurm_job:
            shared_disk.remove(path)


class Lease:
    """The right to drive a cube, held for the length of a `with` block."""

    def __init__(self, cube: Path) -> None:
        self.seconds_left: float | None = None  # published with each renewal
        self._cube = cube
        self._path = cube / BOOKKEEPING / "leases" / f"{uuid.uuid4().hex}.json"
        self._released = threading.Event()
        self._renewer = threading.Thread(target=self._keep_renewing, daemon=True)
        process, job = psutil.Process(), os.environ.get("SLURM_JOB_ID")
        user, host = _user(), socket.gethostname()
        self._holder = Holder(user, host, process.pid, process.create_time(), job, time.time())

    def __enter__(self) -> "Lease":
        self._path.parent.mkdir(parents=True, exist_ok=True)
        while True:
            watched = holders(self._cube)
            refuse_if_held(self._cube)
            self._renew()
            if not _rival(self._cube, SILENCE_SECONDS, self._path, dead=watched):
                break
            shared_disk.remove(self._path)
            time.sleep(random.SystemRandom().uniform(0.05, 0.5))
        for path in set(_leases(self._cube)) - {self._path}:
            shared_disk.remove(path)
        self._renewer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._renewer.join()
        shared_disk.remove(self._path)

    def check(self) -> None:
        if not self._renewer.is_alive():
            raise LeaseLost(f"{self._cube} was removed, cancelled, or taken over by another driver")

    def _renew(self) -> None:
        holder = replace(self._holder, renewed=time.time(), seconds_left=self.seconds_left)
        write_atomically(self._path, json.dumps(asdict(holder)).encode())

    def _keep_renewing(self) -> None:
        while not self._released.wait(RENEWAL_SECONDS):
            with contextlib.suppress(OSError, RunError):  # the workers report a disk that fails
                if shared_disk.read(self._path) is None:  # `exists` may answer from a cache
                    return
                self._renew()


def _rival(
    cube: Path, seconds: float, own: Path | None = None, dead: Collection[Holder] = ()
) -> Holder | None:
    """Another live holder. Those on other hosts are watched until one renews, or for `seconds`."""
    watched = {path: holder for path in _leases(cube) if path != own and (holder := _read(path))}
    watched = {path: holder for path, holder in watched.items() if holder not in dead}
    deadline = clock.running_time() + seconds
    while True:
        for path, first in list(watched.items()):
            holder = _read(path)
            if holder and (holder.is_running_here() if holder.is_here else holder != first):
                return holder
            if holder is None or holder.is_here:
                del watched[path]
        if not watched or clock.running_time() > deadline:
            return None
        time.sleep(0.1)


def _refusal(cube: Path, holder: Holder) -> InputError:
    return InputError(
        f"{cube} is being run by {holder}. Wait for it, or stop it with `sweep cancel`."
    )


def _leases(cube: Path) -> list[Path]:
    folder = cube / BOOKKEEPING / "leases"
    return [folder / name for name in shared_disk.listing(folder) if name.endswith(".json")]


def _read(path: Path) -> Holder | None:
    try:
        return Holder(**json.loads(shared_disk.read(path) or b""))
    except (ValueError, TypeError):
        return None


def _user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        return f"user {os.getuid()}"
