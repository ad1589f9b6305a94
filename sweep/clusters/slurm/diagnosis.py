"""Why workers fail, from their logs."""

import re
from pathlib import Path

from sweep.clusters.slurm import job_logs
from sweep.clusters.slurm.commands import QueuedJob
from sweep.clusters.slurm.node import UNREACHABLE
from sweep.clusters.slurm.profile import Profile
from sweep.clusters.slurm.state import SlurmState
from sweep.cube import shared_disk

# What a log may show, and its likely cause. The first match is given.
_CAUSES = {
    f"{UNREACHABLE}|Timed out trying to connect": (
        "compute nodes cannot reach the driver. Name a network that both share as `interface` "
        "(the driver's own goes under [scheduler_options]), or use `sweep submit`, whose driver "
        "runs on a compute node"
    ),
    "oom.kill|out.of.memory|exceeded .*memory limit|MemoryError": (
        "the job ran out of memory. Raise the profile's `memory`"
    ),
    "Unable to confirm allocation": "the allocation that SLURM_JOB_ID names has ended",
    "No driver is at work": "compute nodes do not see the cube. Put it on a shared disk",
    r"No module named|ImportError|python[\d.]*: (No such file|not found)|shared libraries": (
        "this Python, or a package of it, is missing on compute nodes. Install it on a shared "
        "disk, and load what it needs in `job_script_prologue`"
    ),
}


def never_connected(state: SlurmState, count: int, last: QueuedJob) -> str:
    log = state.log_of("worker", last.id)
    return f"{count} worker jobs started and never connected. {explain(log, last.state)}"


def was_cut_off(log: Path) -> bool:
    """Whether the job's last trouble was a driver that it could not reach."""
    return UNREACHABLE in job_logs.tail(log)


def nothing_saved(state: SlurmState, last: QueuedJob, profile: Profile) -> str:
    log = state.log_of("worker", last.id)
    opening = f"worker jobs keep ending ({last.state}) with nothing saved."
    if last.state == "TIMEOUT":
        return (
            f"{opening} A point seems to need more than the walltime of {profile.worker.walltime}. "
            "Raise `walltime`, or give the job a `timeout` so that such a point fails alone."
        )
    return f"{opening} {explain(log, last.state)}"


def explain(log: Path, job_state: str = "") -> str:
    """The likely cause, and the last lines of the log."""
    if not shared_disk.exists(log):
        return f"Likely cause: compute nodes cannot write {log}. Put the cube on a shared disk."
    lines = job_logs.tail(log)
    fallback = "`job_script_prologue` or Python failed to start the workers"
    if job_state in ("RUNNING", "TIMEOUT"):
        fallback = "`job_script_prologue` hangs, or a slow start needs a longer `death_timeout`"
    found = (
        why for sign, why in _CAUSES.items() if re.search(sign, lines + job_state, re.IGNORECASE)
    )
    return f"Likely cause: {next(found, fallback)}.\n{job_logs.quoted_tail(log)}"
