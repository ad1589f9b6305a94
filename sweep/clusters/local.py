"""dask workers on this machine, on loopback, with TLS keys that are made for the run.

Workers are started as new programs rather than by `multiprocessing`, which would run a user's
script again in each of them.
"""

import contextlib
import tempfile
from collections.abc import Iterator
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, Security
from distributed.system import MEMORY_LIMIT

from sweep.clusters.pool import Pool
from sweep.clusters.scheduler import scheduler_client
from sweep.clusters.worker_process import WorkerProcess
from sweep.cube.store import Cube
from sweep.errors import RunError

MAX_DEATHS_EACH = 5  # in a row, with no point saved in between


class LocalPool:
    outlives_run = False
    client: Client

    def __init__(self, size: int) -> None:
        self.size = size
        self._workers = [WorkerProcess() for _ in range(size)]  # they import while we start up
        self._orders: dict[str, Any] = {}
        self._deaths = self._points_saved = 0

    def connect(self, client: Client, security: Security, scratch: str) -> None:
        self.client = client
        self._orders = {
            "scheduler_ip": client.scheduler.address,
            "security": security,
            "local_directory": scratch,
            "memory_limit": MEMORY_LIMIT // min(self.size, CPU_COUNT),
        }
        for worker in self._workers:
            worker.instruct(self._orders)

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        if points_saved > self._points_saved:
            self._deaths, self._points_saved = 0, points_saved
        for place, worker in enumerate(self._workers):
            if worker.exit_status is not None:
                self._deaths += 1
                if self._deaths > MAX_DEATHS_EACH * self.size:
                    raise RunError(
                        f"workers keep ending, the last with status {worker.exit_status}"
                    )
                worker.end()
                self._workers[place] = WorkerProcess()
                self._workers[place].instruct(self._orders)

    def close(self) -> None:
        for worker in self._workers:
            worker.end()


@contextlib.contextmanager
def local_pool(workers: int | None, cube: Cube, most_tasks: int) -> Iterator[Pool]:
    with contextlib.ExitStack() as stack:
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="sweep-"))
        pool = LocalPool(min(workers or CPU_COUNT, most_tasks))
        stack.callback(pool.close)
        security = Security.temporary()
        client = stack.enter_context(scheduler_client(security))
        stack.callback(pool.close)  # before the scheduler, which would wait for them
        pool.connect(client, security, scratch)
        yield pool
