"""Workers in the tasks of an allocation that the user already holds, started by srun."""

import contextlib
import os
import re
import shutil
import subprocess
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from distributed import Client

from sweep import processes
from sweep.clusters.pool import Pool
from sweep.clusters.restarts import RestartLimit
from sweep.clusters.slurm import diagnosis
from sweep.clusters.slurm.network import listening_address
from sweep.clusters.slurm.profile import SchedulerOptions
from sweep.clusters.slurm.scheduler import published_scheduler
from sweep.clusters.slurm.state import SlurmState
from sweep.cube.store import Cube
from sweep.display import counted, say
from sweep.errors import RunError

MAX_STEP_DEATHS = 3  # in a row, with no point saved in between
EXIT_SECONDS = 20.0


class Allocation(NamedTuple):
    job_id: str
    tasks: int
    processors_each: int


def current_allocation(environment: Mapping[str, str] = os.environ) -> Allocation | None:
    """The allocation that we are in. Where it names no tasks, each processor is one."""
    if "SLURM_JOB_ID" not in environment or not shutil.which("srun"):
        return None
    groups = re.findall(r"(\d+)(?:\(x(\d+)\))?", environment.get("SLURM_JOB_CPUS_PER_NODE", "1"))
    by_node = [int(count) for count, repeats in groups for _ in range(int(repeats or 1))]
    each = int(environment.get("SLURM_CPUS_PER_TASK", 1))
    tasks = int(environment.get("SLURM_NTASKS", sum(count // each for count in by_node)))
    return Allocation(environment["SLURM_JOB_ID"], max(tasks, 1), each)


class AllocationPool:
    """One job step that runs `sweep.clusters.slurm.node` in every task."""

    outlives_run = False

    def __init__(
        self, allocation: Allocation, state: SlurmState, client: Client, size: int
    ) -> None:
        self.client, self.size = client, size
        self._allocation, self._state = allocation, state
        self._log = state.log_of("worker", allocation.job_id)
        self._restarts = RestartLimit(MAX_STEP_DEATHS)
        self._step = self._start_step()

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        self._restarts.note_progress(points_saved)
        if self._step.poll() is not None:
            self._restarts.note_failure()
            if self._restarts.is_reached:
                raise RunError(
                    f"the workers in allocation {self._allocation.job_id} keep ending (--workers "
                    f"runs them on this node, without srun). {diagnosis.explain(self._log)}"
                )
            time.sleep(1)
            self._step = self._start_step()

    def close(self) -> None:
        """Tasks end by themselves once the driver's address is gone."""
        self._state.remove_keys()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._step.wait(2)
        self._step.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._step.wait(EXIT_SECONDS)

    def _start_step(self) -> "subprocess.Popen[bytes]":
        _, tasks, each = self._allocation
        step = ["srun", f"--ntasks={tasks}", f"--cpus-per-task={each}", "--mpi=none"]
        step += ["--overlap"]  # with the step that the user's shell may be
        step += ["--kill-on-bad-exit=0", "--wait=0", "--export=ALL"]
        node = [*processes.python_command("sweep.clusters.slurm.node"), str(self._state.folder)]
        with self._log.open("ab") as log:
            return subprocess.Popen(
                [*step, *node, f"--processes={each}"],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # Ctrl-C is the driver's
            )


@contextlib.contextmanager
def allocation_pool(
    allocation: Allocation, cube: Cube, max_tasks: int, threads: int
) -> Iterator[Pool]:
    state, workers = SlurmState.of(cube.path), allocation.tasks * allocation.processors_each
    state.open_logs(None)
    host = listening_address(SchedulerOptions(), os.environ.get("SLURM_JOB_PARTITION"))
    say(f"{counted(workers, 'worker')} in allocation {allocation.job_id}. Logs: {state.logs}")
    with published_scheduler(state, host) as scheduler:
        pool = AllocationPool(allocation, state, scheduler.client, min(workers, max_tasks))
        with contextlib.closing(pool):
            yield pool
