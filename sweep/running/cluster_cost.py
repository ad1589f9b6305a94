"""What `sweep plan --cluster` adds: the cost on a cluster."""

import math

from sweep.clusters.slurm.profile import Profile
from sweep.display import aligned, counted, duration
from sweep.running.cost import Estimate


def forecast(estimate: Estimate, profile: Profile, threads: int) -> str:
    """Blocks are solved in rounds, one for each worker, and a job is charged for all its cores."""
    request = profile.worker
    tasks = estimate.batches.widest if estimate.batches else estimate.blocks
    jobs = min(profile.jobs, math.ceil(tasks / profile.processes))
    workers = min(jobs * profile.processes, tasks)
    header = ["workers", f"{workers:,}, in {counted(jobs, 'SLURM job')}"]
    if not estimate.cpu_seconds:
        return aligned(header, [("core-hours", "unknown"), ("time", "unknown")])
    if estimate.batches:
        seconds = max(estimate.cpu_seconds / threads / workers, estimate.batches.seconds)
    else:
        seconds = math.ceil(tasks / workers) * estimate.cpu_seconds / threads / tasks
    core_hours = seconds * jobs * (request.job_cpu or request.cores) / 3600
    walltimes = math.ceil(seconds / request.walltime_seconds)
    span = f", over {walltimes:,} walltimes" if walltimes > 1 else ""
    figure = f"{core_hours:,.0f}" if core_hours >= 10 else f"{core_hours:.2g}"
    rows = [
        ("core-hours", f"about {figure}"),
        ("time", f"about {duration(seconds)}{span}, without waits in the queue and start-up"),
    ]
    return aligned(header, rows)


def walltime_warning(point_seconds: float, profile: Profile) -> str | None:
    shortest = min(profile.worker, profile.driver, key=lambda request: request.walltime_seconds)
    if point_seconds < shortest.walltime_seconds / 2:
        return None
    return (
        f"a point takes about {duration(point_seconds)}, and one that the walltime of "
        f"{shortest.walltime} cuts short begins again. Ask for several times as long."
    )
