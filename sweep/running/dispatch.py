"""Keeping a bounded number of a run's tasks in flight on a pool of workers.

A task's result comes back as an event, along the connection that its worker made to the scheduler.
dask would fetch it from the worker's own address, which the driver may have no route to.
"""

import contextlib
import pickle
import queue
import time
import uuid
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import cloudpickle
from distributed import Future, KilledWorker, get_worker

from sweep.clusters.pool import Pool
from sweep.display import warn
from sweep.errors import RunError
from sweep.running.plugin import RunPlugin
from sweep.running.tasks import Task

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
        self._results_topic = f"{plugin.name}-results"
        self._in_flight: dict[str, tuple[Future, _Submitted]] = {}  # by key
        # A key with its pickled result, and then the key with None once dask has ended the task.
        self._arrivals: queue.SimpleQueue[tuple[str, bytes | None]] = queue.SimpleQueue()
        self._last_upkeep = 0.0

    def __enter__(self) -> "Dispatcher":
        client, name = self._pool.client, self._plugin.name
        client.register_plugin(self._plugin, name=name)
        client.subscribe_topic(name, lambda event: self.reports.extend(event[1]))
        client.subscribe_topic(self._results_topic, lambda event: self._arrivals.put(event[1]))
        return self

    def __exit__(self, *_: object) -> None:
        self._in_flight.clear()
        if self._pool.outlives_run:
            with contextlib.suppress(Exception):  # never hide why the run ended
                self._pool.client.unregister_worker_plugin(self._plugin.name)
                self._pool.client.unsubscribe_topic(self._plugin.name)
                self._pool.client.unsubscribe_topic(self._results_topic)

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
        arguments = (self._plugin.name, submitted.task, self._results_topic, key)
        future = self._pool.client.submit(_run_and_send, *arguments, key=key)
        self._in_flight[key] = future, submitted
        future.add_done_callback(lambda _: self._arrivals.put((key, None)))

    def _count_threads(self) -> int:
        try:
            return sum(self._pool.client.nthreads().values())
        except (OSError, RuntimeError) as error:
            raise RunError(f"the dask scheduler is gone: {error}") from error

    def keep_up(self) -> None:
        """Do the upkeep if it is due. Long work between two waits must call this."""
        interval = UPKEEP_SECONDS if self.threads >= self._pool.size else TICK_SECONDS
        if time.monotonic() - self._last_upkeep >= interval:
            self.threads = self._count_threads()
            self._upkeep()
            self._last_upkeep = time.monotonic()

    def wait(self) -> None:
        """Hand over the next result, if one comes within a moment. A task's error is raised."""
        self.keep_up()
        key, result = "", None
        while key not in self._in_flight:
            try:
                key, result = self._arrivals.get(timeout=TICK_SECONDS)
            except queue.Empty:
                return
        future, submitted = self._in_flight.pop(key)
        try:
            if result is None:
                self._recover(future, submitted)
            else:
                value, warnings = pickle.loads(result)
                for warning in warnings:
                    warn(warning)
                submitted.on_result(value)
        finally:
            future.release()

    def _recover(self, future: Future, submitted: _Submitted) -> None:
        """A task has ended without a result. Raise its error, or send it again if it was lost."""
        if future.status == "cancelled":
            raise RunError("the dask cluster has closed")
        if future.status == "error":
            with contextlib.suppress(KilledWorker):
                future.result()
        if submitted.losses >= MAX_LOSSES:
            raise RunError(f"workers keep dying during {submitted.task}")
        self._send(submitted._replace(losses=submitted.losses + 1))


def _run_and_send(plugin_name: str, task: Task[Any], topic: str, key: str) -> None:
    """The one function that dask calls. It sends the task's result, and any warnings."""
    plugin = get_worker().plugins[plugin_name]
    assert isinstance(plugin, RunPlugin)
    result = task.run(plugin), plugin.check_purity()
    get_worker().log_event(topic, (key, cloudpickle.dumps(result)))
