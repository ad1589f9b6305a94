"""A cube's SLURM jobs, as `sweep status` shows them."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sweep.clusters.slurm import job_logs
from sweep.clusters.slurm.commands import SlurmError
from sweep.clusters.slurm.state import SlurmState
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
    error: str | None = None  # why SLURM could not be asked

    @property
    def has_driver(self) -> bool:
        return any(job.role == "driver" and job.state != "COMPLETING" for job in self.jobs)

    def as_json(self) -> dict[str, Any]:
        return {
            "slurm_jobs": None if self.error else [job._asdict() for job in self.jobs],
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
            lines = [self.error or "No SLURM job of yours is queued for this cube."]
        lines += [f"The last driver stopped: {self.ending}"] if self.ending else []
        return "\n".join([*lines, f"Logs: {self.logs}"])


def overview(cube: Path) -> Overview:
    state = SlurmState.of(cube)
    if not state.folder.is_dir():
        return Overview()
    try:
        queued = [job for job in state.jobs("driver", "worker") if not job.has_ended]
    except SlurmError as error:
        message = f"SLURM could not be asked for the cube's jobs. {error}"
        return Overview(state.logs, [], state.read("ending"), message)
    rows = [
        Row(job.id, role, job.state, job.waits_for, str(state.log_of(role, job.id)))
        for role in ("driver", "worker")
        for job in queued
        if state.role_of(job) == role
    ]
    return Overview(state.logs, rows, state.read("ending") or _broken_chain(state, rows))


def _broken_chain(state: SlurmState, queued: list[Row]) -> str | None:
    """The end of the log of a driver that neither ended its chain nor left a successor."""
    if not state.read("submission") or any(job.role == "driver" for job in queued):
        return None
    if live_holder(state.cube):  # `sweep submit` is at work
        return None
    logs = sorted(state.logs.glob("driver-*.log"), key=lambda log: (len(log.name), log.name))
    tail = job_logs.quoted_tail(logs[-1]) if logs else "No driver has written a log."
    return f"it was cancelled, or failed before it had a successor. {tail}"
