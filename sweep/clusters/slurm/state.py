"""What a cube keeps of its SLURM jobs, in `_sweep/slurm/`.

    logs/              one file for each job
    log-folder.json    where the logs are instead, if the profile chose another place
    contact.json       where the driver listens and where its keys lie, while it runs
    keys-*/            that driver's keys, unless the profile chose another place
    submission.json    what `sweep submit` was asked, for as long as its chain of drivers lasts
    job.pickle         that submission's job, as it was given
    turns.json         the latest drivers that made no progress
    queueing.json      exists while no worker has connected to the present driver
    waited.json        whether work has begun, and for how long there has been no worker
    large-points/      markers of the points in hand that take much memory
    ending.json        why the chain stopped early

A cube's jobs are known by their names, which end in a hash of its path. So none is lost between
its submission and a record of it, and a copy of a cube has no claim on the original's jobs.

Batch jobs import this before anything slow, so it needs only the standard library.
"""

import hashlib
import json
import os
import shutil
import time
import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from sweep.clusters.slurm import commands
from sweep.clusters.slurm.commands import QueuedJob
from sweep.cube import shared_disk
from sweep.cube.atomic import write_atomically

Role = Literal["driver", "worker"]
EXIT_SECONDS = 60.0  # for cancelled jobs to leave the queue


class SchedulerAddress(NamedTuple):
    """How a worker finds the driver."""

    host: str
    port: int
    keys: str  # a folder


class Waited(NamedTuple):
    """For how many seconds no worker has been connected."""

    work_has_begun: bool = False  # whether one ever was
    kind: str = ""  # of the present obstacle
    seconds: float = 0.0  # for that obstacle
    in_all: float = 0.0


@dataclass(frozen=True)
class SlurmState:
    """The files through which a cube's drivers, its worker jobs and the commands communicate."""

    folder: Path

    @classmethod
    def of(cls, cube: Path) -> "SlurmState":
        from sweep.cube.store import BOOKKEEPING

        return cls(cube / BOOKKEEPING / "slurm")

    @property
    def cube(self) -> Path:
        return self.folder.parents[1]

    @property
    def tag(self) -> str:
        return hashlib.sha256(os.fsencode(self.folder)).hexdigest()[:10]

    def write(self, name: str, value: Any) -> None:
        shared_disk.retried(lambda: self.folder.mkdir(parents=True, exist_ok=True))
        write_atomically(self.folder / f"{name}.json", json.dumps(value, indent=2).encode())

    def read(self, name: str) -> Any:
        try:
            data = shared_disk.read(self.folder / f"{name}.json") if self._lists(name) else None
            return json.loads(data or b"")
        except (PermissionError, ValueError):
            return None

    def remove(self, *names: str) -> None:
        for name in filter(self._lists, names):
            shared_disk.remove(self.folder / f"{name}.json")

    def _lists(self, name: str) -> bool:
        """A host that asks for a file too early goes on being told that there is none."""
        return f"{name}.json" in shared_disk.listing(self.folder)

    @property
    def waited(self) -> Waited:
        return Waited(*self.read("waited") or ())

    @property
    def submitted_job(self) -> Path:
        return self.folder / "job.pickle"

    @property
    def address(self) -> SchedulerAddress | None:
        entry = self.read("contact")
        return SchedulerAddress(*entry) if entry else None

    @property
    def logs(self) -> Path:
        return Path(self.read("log-folder") or self.folder / "logs")

    @property
    def large_points(self) -> Path:
        return self.folder / "large-points"

    def open_logs(self, elsewhere: str | None) -> None:
        self.write("log-folder", elsewhere) if elsewhere else self.remove("log-folder")
        self.logs.mkdir(parents=True, exist_ok=True)

    def log_of(self, role: Role, job_id: str) -> Path:
        return self.logs / f"{role}-{job_id}.log"

    def job_name(self, prefix: str, role: Role) -> str:
        return f"{prefix}-{role}-{self.tag}"

    def role_of(self, job: QueuedJob) -> Role | None:
        roles: tuple[Role, ...] = ("driver", "worker")
        return next((role for role in roles if job.name.endswith(self.job_name("", role))), None)

    def jobs(self, *roles: Role) -> list[QueuedJob]:
        """The cube's jobs in these roles, with those that have just ended, oldest first."""
        found = [job for job in commands.squeue() if self.role_of(job) in roles]
        return sorted(found, key=lambda job: int(job.id))

    def cancel(self, *roles: Role) -> set[str]:
        """Cancel the jobs in these roles, but never the caller's own, and see them leave."""
        cancelled: set[str] = set()
        own_id, pause = os.environ.get("SLURM_JOB_ID"), 0.1
        deadline = time.monotonic() + EXIT_SECONDS

        def cancel_once() -> bool:
            jobs = [job for job in self.jobs(*roles) if not job.has_ended and job.id != own_id]
            # The newest goes first, or a driver's successor would start in its place.
            live = [job.id for job in reversed(jobs) if job.is_live]
            commands.scancel(live)
            cancelled.update(live)
            return bool(jobs)

        while commands.retrying(cancel_once, EXIT_SECONDS) and time.monotonic() < deadline:
            time.sleep(pause := min(2 * pause, 2.0))
        return cancelled

    def new_key_folder(self, parent: str | None) -> Path:
        return Path(parent or self.folder) / f"keys-{self.tag}-{uuid.uuid4().hex[:12]}"

    def withdraw(self, keys: Path) -> None:
        """Remove one driver's keys, and its address unless another driver's has replaced it."""
        if (address := self.address) and address.keys == str(keys):
            self.remove("contact")
        shutil.rmtree(keys, ignore_errors=True)

    def remove_keys(self) -> None:
        """Clear what a killed driver left. No driver may be running."""
        folders = list(self.folder.glob("keys-*"))
        if (address := self.address) and Path(address.keys).name.startswith(f"keys-{self.tag}-"):
            folders.append(Path(address.keys))
        self.remove("contact")
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)

    def end_submission(self) -> None:
        """After this, a driver that starts has nothing to do."""
        if self._lists("submission"):
            self.remove("submission")
            shared_disk.remove(self.submitted_job)

    def forget_progress(self) -> None:
        self.remove("turns", "queueing", "waited")
        if self.large_points.name in shared_disk.listing(self.folder):
            shutil.rmtree(self.large_points, ignore_errors=True)
