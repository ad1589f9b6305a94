"""Starting and ending a process of `sweep.running.worker`."""

import contextlib
import pickle
import subprocess
from typing import Any

from sweep import processes


class WorkerProcess:
    """It starts importing at once, and joins a scheduler when it is told where."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            processes.python_command("sweep.running.worker"),
            stdin=subprocess.PIPE,
            stdout=2,
            bufsize=0,
            env=processes.environment(),
        )

    @property
    def exit_status(self) -> int | None:
        return self._process.poll()

    def instruct(self, options: dict[str, Any]) -> None:
        """Give it the arguments of dask's `Worker`."""
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError):  # it has ended, which its owner will see
            self._process.stdin.write(pickle.dumps(options))

    def end(self) -> None:
        """Whatever a worker has finished is on disk, so it needs no warning."""
        if self.exit_status is None:
            processes.kill_tree(self._process.pid)
        self._process.communicate()
