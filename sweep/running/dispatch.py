"""Keeping a bounded number of a run's tasks in flight on a pool of workers."""

import contextlib
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from distributed import Future, KilledWorker

from sweep.clusters.pool import Pool
from sweep.errors import RunError
from sweep.running.plugin import RunPlugin
from sweep.running.tasks import Task, run_task

TICK_SECONDS = 0.1
UPKEEP_SECONDS = 0.5
MAX_LOSSES = 25  # of one task's worker, each of which dask has already tried to get past

Result = TypeVar("Result")


class _Submitted(NamedTuple):
    task: Task[Any]
    on_result: Callable[[Any], None]
    losses: int


class Dispatcher:
    """Submits tasks, and hands each result to its callback. `upkeep` is called while it waits."""

    def __init__(self, pool: Pool, plugin: RunPlugin, upkeep: Callable[[], None]) -> None:
        self.threads = 0  # of the connected workers
        self.reports: deque[tuple[int, int]] = deque()  # a block, and its points saved so far
        self._pool, self._plugin, self._upkeep = pool, plugin, upkeep
        self._in_flight: dict[Future, _Submitted] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._last_upkeep = 0.0

    def __enter__(self) -> "Dispatcher":
        client, name = self._pool.client, self._plugin.name
        client.register_plugin(self._plugin, name=name)
        client.subscribe_topic(name, lambda event: self.reports.append(event[1]))
        return self

    def __exit__(self, *_: object) -> None:
        self._in_flight.clear()
        if self._pool.outlives_run:
            with contextlib.suppress(Exception):  # never hide why the run ended
                self._pool.client.unregister_worker_plugin(self._plugin.name)
                self._pool.client.unsubscribe_topic(self._plugin.name)

    @property
    def slots(self) -> int:
        """How many tasks can run at once. An adaptive cluster starts no worker until it has one."""
        return max(self.threads, 1)

    def __len__(self) -> int:
        return len(self._in_flight)

    def submit(self, task: Task[Result], on_result: Callable[[Result], None]) -> None:
        self._send(_Submitted(task, on_result, losses=0))

    def _send(self, submitted: _Submitted) -> None:
        key = f"{type(submitted.task).__name__}-{uuid.uuid4().hex}"
        future = self._pool.client.submit(run_task, self._plugin.name, submitted.task, key=key)
        self._in_flight[future] = submitted
        future.add_done_callback(self._finished.put)

    def _count_threads(self) -> int:
        try:
            return sum(self._pool.client.nthreads().values())
        except (OSError, RuntimeError) as error:
            raise RunError(f"the dask scheduler is gone: {error}") from error

    def wait(self) -> None:
        """Hand over the next result, if one comes within a moment. A task's error is raised."""
        interval = UPKEEP_SECONDS if self.threads >= self._pool.size else TICK_SECONDS
        if time.monotonic() - self._last_upkeep >= interval:
            self.threads = self._count_threads()
            self._upkeep()
            self._last_upkeep = time.monotonic()
        try:
            future = self._finished.get(timeout=TICK_SECONDS)
        except queue.Empty:
            return
        submitted = self._in_flight.pop(future)
        if future.status == "cancelled":
            raise RunError("the dask cluster has closed")
        # A result lies on its worker, and may be lost with it at any moment.
        try:
            result = future.result(timeout=10 * UPKEEP_SECONDS)
        except (KilledWorker, TimeoutError):
            if submitted.losses >= MAX_LOSSES:
                raise RunError(f"workers keep dying during {submitted.task}") from None
            future.cancel()
            self._send(submitted._replace(losses=submitted.losses + 1))
        else:
            submitted.on_result(result)
        finally:
            future.release()
