"""dask workers on this machine, on loopback, with TLS keys that are made for the run.

Workers are started as new programs rather than by `multiprocessing`, which would run a user's
script again in each of them.
"""

import contextlib
import pickle
import subprocess
import tempfile
from collections.abc import Iterator

import dask
from dask.system import CPU_COUNT
from distributed import Client, Scheduler, Security, SpecCluster
from distributed.system import MEMORY_LIMIT

from sweep.clusters.pool import Pool
from sweep.clusters.scheduler import DASK_SETTINGS, HTTP_ADDRESS, LOOPBACK, quiet_dask
from sweep.cube.store import Cube
from sweep.errors import Stopped
from sweep.running import processes

MOST_DEATHS_EACH = 5  # in a row, with no point saved in between


class LocalPool:
    outlives_run = False
    client: Client

    def __init__(self, size: int) -> None:
        self.size = size
        self._workers = [_start_worker() for _ in range(size)]  # they import while we start up
        self._orders = b""
        self._deaths = self._points_saved = 0

    def connect(self, client: Client, security: Security, scratch: str) -> None:
        self.client = client
        options = {
            "scheduler_ip": client.scheduler.address,
            "security": security,
            "local_directory": scratch,
            "memory_limit": MEMORY_LIMIT // min(self.size, CPU_COUNT),
        }
        self._orders = pickle.dumps(options)
        for worker in self._workers:
            self._instruct(worker)

    def maintain(self, tasks_left: int, points_saved: int) -> None:
        if points_saved > self._points_saved:
            self._deaths, self._points_saved = 0, points_saved
        for place, worker in enumerate(self._workers):
            if worker.poll() is not None:
                self._deaths += 1
                if self._deaths > MOST_DEATHS_EACH * self.size:
                    raise Stopped(f"workers keep ending, the last with status {worker.returncode}")
                _end(worker)
                self._workers[place] = _start_worker()
                self._instruct(self._workers[place])

    def close(self) -> None:
        for worker in self._workers:
            _end(worker)

    def _instruct(self, worker: "subprocess.Popen[bytes]") -> None:
        assert worker.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # `maintain` replaces it
            worker.stdin.write(self._orders)


def _start_worker() -> "subprocess.Popen[bytes]":
    command, environment = (
        processes.python_command("sweep.clusters.worker"),
        processes.environment(),
    )
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=2, bufsize=0, env=environment)


def _end(worker: "subprocess.Popen[bytes]") -> None:
    """Whatever a worker has finished is on disk, so it needs no warning."""
    if worker.poll() is None:
        processes.kill_tree(worker.pid)
    worker.communicate()


@contextlib.contextmanager
def local_pool(workers: int | None, cube: Cube, most_tasks: int) -> Iterator[Pool]:
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(DASK_SETTINGS))
        stack.enter_context(quiet_dask())
        scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="sweep-"))
        pool = LocalPool(min(workers or CPU_COUNT, most_tasks))
        stack.callback(pool.close)
        security = Security.temporary()
        options = {
            "host": LOOPBACK,
            "protocol": "tls://",
            "port": 0,
            "dashboard": False,
            "dashboard_address": HTTP_ADDRESS,
            "security": security,
        }
        cluster = SpecCluster(scheduler={"cls": Scheduler, "options": options}, security=security)
        stack.enter_context(cluster)
        client = stack.enter_context(Client(cluster, set_as_default=False))
        stack.callback(pool.close)  # before the scheduler, which would wait for them
        pool.connect(client, security, scratch)
        yield pool
