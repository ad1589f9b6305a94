"""Failing a point that does not fit in its SLURM job's memory, so that it fails alone.

SLURM counts the workers' own memory beside the model's, and may kill the whole job. So a point
that has passed its share is stopped once the job is nearly full. In case SLURM is quicker, a large
point also leaves a marker in the cube while it is solved. A point whose markers were left by two
jobs that SLURM killed for their memory is not tried again.
"""

import contextlib
import hashlib
import json
import os
from dataclasses import dataclass
from pathlib import Path

import psutil

from sweep.clusters.slurm import job_logs
from sweep.clusters.slurm.state import SlurmState
from sweep.display import byte_size

NEARLY_FULL = 0.97  # of the job's memory
LARGE = 0.6  # of a worker's share, from which a point leaves a marker
MAX_KILLED_JOBS = 2
_VARIABLE = "SWEEP_JOB_MEMORY"


@dataclass
class JobMemory:
    """One worker's watch on the memory of the job, or of the task, that it runs in."""

    total: int  # bytes
    workers: int
    root: int  # the process from which all those workers descend
    folder: str  # of the `SlurmState`
    _marker: Path | None = None

    def as_variables(self) -> dict[str, str]:
        """What makes it known to the workers that this process starts."""
        return {_VARIABLE: json.dumps([self.total, self.workers, self.root, self.folder])}

    @classmethod
    def inherited(cls) -> "JobMemory | None":
        entry = os.environ.get(_VARIABLE)
        return cls(*json.loads(entry)) if entry else None

    def check(self, point: object) -> str | None:
        """Why the point that this worker is solving must stop, if it must."""
        used, share = _resident_bytes(os.getpid()), self.total / self.workers
        if used < LARGE * share:
            return None
        if self._marker is None and (killed := self._mark(point)):
            return (
                f"killed for its memory: SLURM ended the jobs {' and '.join(killed)} for passing "
                f"their {byte_size(self.total)} while they solved it"
            )
        overhead = _own_bytes(self.root) / self.workers
        is_over_share = used + overhead > NEARLY_FULL * share
        if is_over_share and _resident_bytes(self.root) > NEARLY_FULL * self.total:
            return (
                f"killed for its memory, which with the workers' own filled the "
                f"{byte_size(self.total)} of its SLURM job"
            )
        return None

    def release(self) -> None:
        """The point has ended, and the job is still alive."""
        if self._marker:
            with contextlib.suppress(OSError):
                self._marker.unlink()
        self._marker = None

    def _mark(self, point: object) -> list[str]:
        """Leave a marker, and name the jobs that this point has cost if there are too many."""
        state = SlurmState(Path(self.folder))
        name = hashlib.sha256(repr(point).encode()).hexdigest()[:16]
        self._marker = state.large_points / f"{name}-{os.environ.get('SLURM_JOB_ID')}-{self.root}"
        with contextlib.suppress(OSError):
            state.large_points.mkdir(exist_ok=True)
            jobs = sorted(each.name.split("-")[1] for each in state.large_points.glob(f"{name}-*"))
            self._marker.touch()
            ends = [job_logs.end_of(state.log_of("worker", job)) for job in jobs]
            killed = [job for job, end in zip(jobs, ends, strict=True) if end == "OUT_OF_MEMORY"]
            if len(killed) >= MAX_KILLED_JOBS:
                return killed[-MAX_KILLED_JOBS:]
        return []


def allocated_bytes(cores: int | None = None) -> int:
    """The memory of our job on this node, or its share for `cores`. 0 where SLURM states none."""
    on_node = int(os.environ.get("SLURM_CPUS_ON_NODE", 1))
    for_each = float(os.environ.get("SLURM_MEM_PER_CPU", 0))
    for_each = for_each or int(os.environ.get("SLURM_MEM_PER_NODE", 0)) / on_node
    return int(for_each * (cores or on_node) * 1024**2)


def _resident_bytes(process: int) -> int:
    """Of a process and its descendants. psutil would find those by reading all of /proc."""
    children: list[str] = []
    with contextlib.suppress(OSError):
        for listing in Path(f"/proc/{process}/task").glob("*/children"):
            children += listing.read_text().split()
    return _own_bytes(process) + sum(_resident_bytes(int(child)) for child in children)


def _own_bytes(process: int) -> int:
    try:
        return psutil.Process(process).memory_info().rss
    except psutil.Error:
        return 0
