"""`sweep plan --check`: one worker job, with a passing folder in place of a cube."""

import contextlib
import socket
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from distributed import get_worker

from sweep.clusters.slurm import commands
from sweep.clusters.slurm.batch_pool import pool_of_jobs
from sweep.clusters.slurm.chain import CANNOT_SUBMIT
from sweep.clusters.slurm.profile import Profile
from sweep.clusters.slurm.scripts import driver_job, without_submitting
from sweep.clusters.slurm.state import SlurmState
from sweep.display import duration, warn
from sweep.errors import RunError

_TOPIC = "sweep-check"


class _Findings(NamedTuple):
    host: str
    sees_model: bool
    refusal: str | None  # of sbatch there


def check_cluster(profile: Profile, model_folder: Path, run_command: str) -> str:
    began = time.monotonic()
    with tempfile.TemporaryDirectory(
        prefix="sweep-check-", dir=Path.cwd(), ignore_cleanup_errors=True
    ) as folder:
        state = SlurmState.of(Path(folder).resolve())
        script = driver_job(profile, state).empty_script
        with pool_of_jobs(profile, state, max_tasks=1) as pool:
            task = pool.client.submit(_look_around, model_folder, script)
            while not (events := pool.client.get_events(_TOPIC)):
                if task.status == "error":
                    raise RunError(f"a worker connected, but failed: {task.exception()!r}")
                pool.maintain(1, 0)
                time.sleep(0.1)
            found, seconds = _Findings(*events[0][1]), time.monotonic() - began
    if not found.sees_model:
        raise RunError(f"a worker on {found.host} connected, but does not see {model_folder}")
    if found.refusal and not _refusal_of(script):
        warn(f"{CANNOT_SUBMIT}. {found.refusal}\n{without_submitting(profile, run_command)}")
    elif found.refusal:
        warn(f"SLURM would not take the driver of `sweep submit` just now. {found.refusal}")
    return f"A worker on {found.host} connected after {duration(seconds)}."


def _look_around(model_folder: Path, script: str) -> None:
    """Runs on the worker. Its answer is an event, since the driver may have no route to it."""
    found = _Findings(socket.gethostname(), model_folder.is_dir(), _refusal_of(script))
    get_worker().log_event(_TOPIC, tuple(found))


def _refusal_of(script: str) -> str | None:
    try:
        with contextlib.suppress(commands.QueueFull):
            commands.retrying(lambda: commands.rehearse_sbatch(script), busy_seconds=0)
    except commands.SlurmError as error:
        return str(error)
    return None
