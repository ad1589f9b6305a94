"""A cube's SLURM jobs, as `sweep status` shows them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sweep.clusters import diagnosis
from sweep.clusters.records import Records
from sweep.clusters.slurm import SlurmError
from sweep.cube.lease import live_holder
from sweep.display import aligned

MAX_ROWS = 20


class Row(NamedTuple):
    id: str
    role: str
    state: str
    reason: str  # for which it waits
    log: str


@dataclass(frozen=True)
class Overview:
    logs: Path | None = None  # None if the cube has never been on SLURM
    jobs: list[Row] = field(default_factory=list)
    ending: str | None = None
    trouble: str | None = None  # in asking SLURM

    @property
    def has_driver(self) -> bool:
        return any(job.role == "driver" and job.state != "COMPLETING" for job in self.jobs)

    def as_json(self) -> dict[str, Any]:
        return {
            "slurm_jobs": None if self.trouble else [job._asdict() for job in self.jobs],
            "logs": self.logs and str(self.logs),
            "stopped": self.ending,
        }

    def __str__(self) -> str:
        if self.jobs:
            rows = [
                (job.id, job.role, job.state.lower(), job.reason, Path(job.log).name)
                for job in self.jobs[:MAX_ROWS]
            ]
            lines = [aligned(["SLURM job", "role", "state", "waits for", "log"], rows)]
            lines += [f"and {len(self.jobs) - MAX_ROWS:,} more"] if self.jobs[MAX_ROWS:] else []
        else:
            lines = [self.trouble or "No SLURM job of yours is queued for this cube."]
        lines += [f"The last driver stopped: {self.ending}"] if self.ending else []
        return "\n".join([*lines, f"Logs: {self.logs}"])


def overview(cube: Path) -> Overview:
    records = Records.of(cube)
    if not records.folder.is_dir():
        return Overview()
    try:
        queued = [job for job in records.jobs("driver", "worker") if not job.has_ended]
    except SlurmError as error:
        trouble = f"SLURM could not be asked for the cube's jobs. {error}"
        return Overview(records.logs, [], records.read("ending"), trouble)
    rows = [
        Row(job.id, role, job.state, job.waits_for, str(records.log_of(role, job.id)))
        for role in ("driver", "worker")
        for job in queued
        if records.role_of(job) == role
    ]
    return Overview(records.logs, rows, records.read("ending") or _broken_chain(records, rows))


def _broken_chain(records: Records, queued: list[Row]) -> str | None:
    """The last words of a driver that neither ended its chain nor left a successor."""
    if not records.read("submission") or any(job.role == "driver" for job in queued):
        return None
    if live_holder(records.cube):  # `sweep submit` is at work
        return None
    logs = sorted(records.logs.glob("driver-*.log"), key=lambda log: log.stat().st_mtime)
    last_words = diagnosis.last_lines(logs[-1]) if logs else "No driver has written a log."
    return f"it was cancelled, or failed before it had a successor. {last_words}"
