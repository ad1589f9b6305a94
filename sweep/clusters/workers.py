"""Starting dask workers on this host. Every pool of ours starts its workers here.

Workers are started as new programs rather than by `multiprocessing`, which would run a user's
script again in each of them.
"""

import contextlib
import pickle
import subprocess
import uuid
from typing import Any

from sweep import processes
from sweep.clusters.restarts import RestartLimit
from sweep.errors import RunError

MAX_DEATHS_EACH = 5  # in a row, with no progress in between


class WorkerGroup:
    """Worker processes that are restarted when they die.

    They begin their imports at once, and join a scheduler when `connect` says where.
    """

    def __init__(
        self, size: int, name: str = "local", variables: dict[str, str] | None = None
    ) -> None:
        self.restarts = RestartLimit(MAX_DEATHS_EACH * size)
        self._name, self._variables = name, variables or {}
        self._options: dict[str, Any] = {}
        self._workers = [_WorkerProcess(self._variables) for _ in range(size)]

    def connect(self, options: dict[str, Any]) -> None:
        """Give each process the arguments of dask's `Worker`."""
        self._options = options
        for worker in self._workers:
            self._configure(worker)

    @property
    def has_dead(self) -> bool:
        return any(worker.exit_status is not None for worker in self._workers)

    def replace_dead(self) -> None:
        """Restart the workers that have ended, or raise `RunError` if they keep ending."""
        for index, worker in enumerate(self._workers):
            if worker.exit_status is None:
                continue
            self.restarts.note_failure()
            if self.restarts.is_reached:
                raise RunError(f"workers keep ending, the last with status {worker.exit_status}")
            worker.end()
            self._workers[index] = _WorkerProcess(self._variables)
            self._configure(self._workers[index])

    def close(self) -> None:
        for worker in self._workers:
            worker.end()

    def _configure(self, worker: "_WorkerProcess") -> None:
        worker.send(self._options | {"name": f"{self._name}-{uuid.uuid4().hex}"})


class _WorkerProcess:
    """A process of `sweep.running.worker`."""

    def __init__(self, variables: dict[str, str]) -> None:
        self._process = subprocess.Popen(
            processes.python_command("sweep.running.worker"),
            stdin=subprocess.PIPE,
            stdout=2,
            bufsize=0,
            env=processes.environment() | variables,
        )

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    def send(self, options: dict[str, Any]) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # it has ended, which its group will see
            self._process.stdin.write(pickle.dumps(options))

    def end(self) -> None:
        """Whatever a worker has finished is on disk, so it needs no warning."""
        if self.exit_status is None:
            processes.kill_tree(self._process.pid)
        self._process.communicate()
