"""Keeping a bounded number of a run's tasks in flight on a pool of workers."""

import contextlib
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable, Hashable
from typing import Any

from distributed import Future, KilledWorker

from sweep.clusters.pool import Pool
from sweep.errors import Stopped
from sweep.running.workshop import Workshop, perform

TICK_SECONDS = 0.1
UPKEEP_SECONDS = 0.5
MOST_LOSSES = 25  # of one task's worker, each of which dask has already tried to get past

Task = tuple[Hashable, ...]  # a method of `Workshop`, and its arguments


class Dispatcher:
    def __init__(self, pool: Pool, workshop: Workshop, upkeep: Callable[[], None]) -> None:
        self.threads = 0  # of the connected workers
        self.reports: deque[tuple[int, int]] = deque()  # a block, and its points saved so far
        self._pool, self._workshop, self._upkeep = pool, workshop, upkeep
        self._in_flight: dict[Future, Task] = {}
        self._finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._losses: dict[Task, int] = {}
        self._last_upkeep = 0.0

    def __enter__(self) -> "Dispatcher":
        client, name = self._pool.client, self._workshop.name
        client.register_plugin(self._workshop, name=name)
        client.subscribe_topic(name, lambda event: self.reports.append(event[1]))
        return self

    def __exit__(self, *_: object) -> None:
        self._in_flight.clear()
        if self._pool.outlives_run:
            with contextlib.suppress(Exception):  # never hide why the run ended
                self._pool.client.unregister_worker_plugin(self._workshop.name)
                self._pool.client.unsubscribe_topic(self._workshop.name)

    @property
    def tasks(self) -> list[Task]:
        return list(self._in_flight.values())

    @property
    def slots(self) -> int:
        """How many tasks can run at once. An adaptive cluster starts no worker until it has one."""
        return max(self.threads, 1)

    def __len__(self) -> int:
        return len(self._in_flight)

    def submit(self, *task: Hashable) -> None:
        key = f"{task[0]}-{uuid.uuid4().hex}"
        future = self._pool.client.submit(perform, self._workshop.name, *task, key=key)
        self._in_flight[future] = task
        future.add_done_callback(self._finished.put)

    def _count_threads(self) -> int:
        try:
            return sum(self._pool.client.nthreads().values())
        except (OSError, RuntimeError) as error:
            raise Stopped(f"the dask scheduler is gone: {error}") from error

    def receipt(self) -> Any:
        """The next task's receipt, or None after a short wait. A task's error is raised."""
        interval = UPKEEP_SECONDS if self.threads >= self._pool.size else TICK_SECONDS
        if time.monotonic() - self._last_upkeep >= interval:
            self.threads = self._count_threads()
            self._upkeep()
            self._last_upkeep = time.monotonic()
        try:
            future = self._finished.get(timeout=TICK_SECONDS)
        except queue.Empty:
            return None
        task = self._in_flight.pop(future)
        if future.status == "cancelled":
            raise Stopped("the dask cluster has closed")
        # A receipt lies on its worker, and may be lost with it at any moment.
        try:
            return future.result(timeout=10 * UPKEEP_SECONDS)
        except (KilledWorker, TimeoutError):
            self._losses[task] = self._losses.get(task, 0) + 1
            if self._losses[task] > MOST_LOSSES:
                raise Stopped(f"workers keep dying during {task[0]} {task[1]}") from None
            future.cancel()
            self.submit(*task)
            return None
        finally:
            future.release()
