"""Workers in the tasks of an allocation that the user already holds, started by srun."""

import contextlib
import os
import re
import shlex
import shutil
import subprocess
import time
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from distributed import Client

from sweep import processes
from sweep.clusters.pool import Pool
from sweep.clusters.restarts import Backoff, RestartLimit
from sweep.clusters.slurm import diagnosis, waiting
from sweep.clusters.slurm.network import listening_address
from sweep.clusters.slurm.profile import SchedulerOptions
from sweep.clusters.slurm.scheduler import published_scheduler
from sweep.clusters.slurm.state import SlurmState
from sweep.cube.store import Cube
from sweep.display import counted, say
from sweep.errors import InputError, RunError
from sweep.logs import debug

MAX_STEP_DEATHS = 3  # in a row, with no point saved in between
EXIT_SECONDS = 20.0
LOOK_SECONDS = 1.0
# srun takes these as options, and they describe the allocation's own tasks.
_TASK_LAYOUT = re.compile(r"SLURM_(NTASKS_PER_\w+|(CPUS|TRES)_PER_TASK|CPU_BIND\w*|DISTRIBUTION)")


class Allocation(NamedTuple):
    job_id: str
    tasks: int
    processors_each: int

    def with_threads(
        self, threads: int, environment: Mapping[str, str] = os.environ
    ) -> "Allocation":
        """The same processors, in tasks that each hold a whole number of solves."""
        if self.processors_each % threads == 0:
            return self
        by_node = _processors_by_node(environment)
        fitting = sum(count // threads for count in by_node)
        if not (tasks := min(fitting, self.tasks * self.processors_each // threads)):
            most = min(max(by_node), self.tasks * self.processors_each)
            raise InputError(
                f"the job asks for {threads} threads, and allocation {self.job_id} has at most "
                f"{counted(most, 'processor')} on a node. Ask SLURM for --cpus-per-task={threads}."
            )
        return Allocation(self.job_id, tasks, threads)


def current_allocation(environment: Mapping[str, str] = os.environ) -> Allocation | None:
    """The allocation that we are in. Where it names no tasks, each processor is one."""
    if "SLURM_JOB_ID" not in environment or not shutil.which("srun"):
        return None
    each = int(environment.get("SLURM_CPUS_PER_TASK", 1))
    fitting = sum(count // each for count in _processors_by_node(environment))
    tasks = int(environment.get("SLURM_NTASKS", fitting))
    return Allocation(environment["SLURM_JOB_ID"], max(tasks, 1), each)


def _processors_by_node(environment: Mapping[str, str]) -> list[int]:
    groups = re.findall(r"(\d+)(?:\(x(\d+)\))?", environment.get("SLURM_JOB_CPUS_PER_NODE", "1"))
    return [int(count) for count, repeats in groups for _ in range(int(repeats or 1))]


class AllocationPool:
    """One job step that runs `sweep.clusters.slurm.node` in every task."""

    outlives_run = False

    def __init__(
        self, allocation: Allocation, threads: int, state: SlurmState, client: Client, size: int
    ) -> None:
        self.client, self.size = client, size
        self._job_id, self._state = allocation.job_id, state
        self._command, self._variables = _job_step(allocation, threads, state)
        self._log = state.log_of("worker", allocation.job_id)
        self._restarts, self._backoff = RestartLimit(MAX_STEP_DEATHS), Backoff()
        self._wait, self._next_look = waiting.Wait(state), 0.0
        self._start_step()

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        self._restarts.note_progress(points_saved)
        if time.monotonic() < self._next_look:
            return
        self._next_look = time.monotonic() + LOOK_SECONDS
        if self.client.nthreads():
            self._has_connected, self._backoff = True, Backoff()
            self._wait.note_workers()
        else:
            self._wait.note(waiting.of_launch(self._trouble(), diagnosis.was_cut_off(self._log)))
        if self._step.poll() is not None and self._backoff.is_over:
            # Once work has begun, a step that cannot start is taken for a passing fault of SLURM's.
            if self._has_connected or not self._wait.work_has_begun:
                self._restarts.note_failure()
            if self._restarts.is_reached:
                raise RunError(self._trouble())
            self._backoff.lengthen()
            self._start_step()

    def close(self) -> None:
        """Tasks end by themselves once the driver's address is gone."""
        self._state.remove_keys()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._step.wait(2)
        self._step.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._step.wait(EXIT_SECONDS)

    def _trouble(self) -> str:
        return (
            f"the workers in allocation {self._job_id} keep ending, or do not start (--workers "
            f"runs them on this node, without srun). {diagnosis.explain(self._log)}"
        )

    def _start_step(self) -> None:
        debug(f"$ {shlex.join(self._command)}")
        self._has_connected = False
        with self._log.open("ab") as log:
            self._step = subprocess.Popen(
                self._command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=self._variables,
                start_new_session=True,  # Ctrl-C is the driver's
            )


def _job_step(
    allocation: Allocation, threads: int, state: SlurmState
) -> tuple[list[str], dict[str, str]]:
    """srun's command line, and its environment."""
    _, tasks, each = regrouped = allocation.with_threads(threads)
    step = ["srun", f"--ntasks={tasks}", f"--cpus-per-task={each}", "--mpi=none"]
    step += ["--overlap"]  # with the step that the user's shell may be
    step += ["--kill-on-bad-exit=0", "--wait=0", "--export=ALL"]
    node = [*processes.python_command("sweep.clusters.slurm.node"), str(state.folder)]
    variables = {
        name: value
        for name, value in os.environ.items()
        if regrouped == allocation or not _TASK_LAYOUT.fullmatch(name)
    }
    return [*step, *node, f"--processes={each // threads}", f"--cores={each}"], variables


@contextlib.contextmanager
def allocation_pool(
    allocation: Allocation, cube: Cube, max_tasks: int, threads: int
) -> Iterator[Pool]:
    state, (_, tasks, each) = SlurmState.of(cube.path), allocation.with_threads(threads)
    workers = tasks * each // threads
    state.open_logs(None)
    host = listening_address(SchedulerOptions(), os.environ.get("SLURM_JOB_PARTITION"))
    say(f"{counted(workers, 'worker')} in allocation {allocation.job_id}. Logs: {state.logs}")
    with published_scheduler(state, host) as scheduler:
        pool = AllocationPool(allocation, threads, state, scheduler.client, min(workers, max_tasks))
        with contextlib.closing(pool):
            yield pool
