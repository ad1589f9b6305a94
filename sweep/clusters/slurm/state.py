"""What a cube keeps of its SLURM jobs, in `_sweep/slurm/`.

    logs/              one file for each job
    log-folder.json    where the logs are instead, if the profile chose another place
    contact.json       where the driver listens and where its keys lie, while it runs
    keys-*/            that driver's keys, unless the profile chose another place
    submission.json    what `sweep submit` was asked, for as long as its chain of drivers lasts
    turns.json         the latest drivers that made no progress
    queueing.json      exists while no worker job of the present driver has started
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

Role = Literal["driver", "worker"]
EXIT_SECONDS = 60.0  # for cancelled jobs to leave the queue


class SchedulerAddress(NamedTuple):
    """How a worker finds the driver."""

    host: str
    port: int
    keys: str  # a folder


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
        self.folder.mkdir(parents=True, exist_ok=True)
        unfinished = self.folder / f".{uuid.uuid4().hex}.partial"
        unfinished.write_text(json.dumps(value, indent=2))
        unfinished.replace(self.folder / f"{name}.json")

    def read(self, name: str) -> Any:
        try:
            return json.loads((self.folder / f"{name}.json").read_bytes())
        except (OSError, ValueError):
            return None

    def remove(self, name: str) -> None:
        (self.folder / f"{name}.json").unlink(missing_ok=True)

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
        while jobs := [job for job in self.jobs(*roles) if not job.has_ended and job.id != own_id]:
            # The newest goes first, or a driver's successor would start in its place.
            live = [job.id for job in reversed(jobs) if job.is_live]
            commands.scancel(live)
            cancelled.update(live)
            if time.monotonic() > deadline:
                break
            time.sleep(pause := min(2 * pause, 2.0))
        return cancelled

    def new_key_folder(self, parent: str | None) -> Path:
        return Path(parent or self.folder) / f"keys-{self.tag}-{uuid.uuid4().hex[:12]}"

    def remove_keys(self) -> None:
        """Clear what a killed driver left. No driver may be running."""
        folders = list(self.folder.glob("keys-*"))
        if (address := self.address) and Path(address.keys).name.startswith(f"keys-{self.tag}-"):
            folders.append(Path(address.keys))
        for folder in folders:
            shutil.rmtree(folder, ignore_errors=True)
        self.remove("contact")
