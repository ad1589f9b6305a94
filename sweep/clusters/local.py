"""dask workers on this machine, on loopback, with TLS keys that are made for the run."""

import contextlib
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass

from dask.system import CPU_COUNT
from distributed import Client, Security
from distributed.system import MEMORY_LIMIT

from sweep.clusters.pool import Pool
from sweep.clusters.scheduler import scheduler_client
from sweep.clusters.workers import WorkerGroup
from sweep.cube.store import Cube
from sweep.display import counted, warn


@dataclass
class LocalPool:
    client: Client
    size: int
    workers: WorkerGroup
    outlives_run: bool = False

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        self.workers.restarts.note_progress(points_saved)
        self.workers.replace_dead()


@contextlib.contextmanager
def local_pool(workers: int | None, cube: Cube, max_tasks: int, threads: int) -> Iterator[Pool]:
    if threads > CPU_COUNT:
        warn(
            f"the job asks for {threads} threads, and this machine has {counted(CPU_COUNT, 'core')}"
        )
    fitting = max(CPU_COUNT // threads, 1)
    size = min(workers or fitting, max_tasks)
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="sweep-"))
        group = WorkerGroup(size)  # they import while the scheduler starts
        stack.callback(group.close)
        security = Security.temporary()
        client = stack.enter_context(scheduler_client(security))
        stack.callback(group.close)  # before the scheduler, which would wait for them
        group.connect(
            {
                "scheduler_ip": client.scheduler.address,
                "security": security,
                "local_directory": scratch,
                "memory_limit": MEMORY_LIMIT // min(size, fitting),
            }
        )
        yield LocalPool(client, size, group)
