"""A small process that outlives a killed driver, to cancel its jobs and remove its keys.

It reads job ids from the driver. If that pipe closes, the driver has died.
"""

import contextlib
import subprocess
import sys
from pathlib import Path

from sweep import processes
from sweep.clusters.slurm import commands
from sweep.clusters.slurm.state import SlurmState


class CleanupProcess:
    """The driver's handle on that process. Closing it leaves the jobs and the keys alone."""

    def __init__(self, state: SlurmState, key_folder: Path) -> None:
        program = processes.python_command("sweep.clusters.slurm.cleanup")
        self._process = subprocess.Popen(
            [*program, str(state.folder), str(key_folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # out of reach of a closed terminal
        )

    def register(self, job_id: str) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.write(f"{job_id}\n".encode())

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


def main() -> None:
    registered = set(sys.stdin.read().split())
    with contextlib.suppress(OSError):
        SlurmState(Path(sys.argv[1])).withdraw(Path(sys.argv[2]))

    def cancel() -> None:
        commands.scancel(
            job.id for job in commands.squeue() if job.is_live and job.id in registered
        )

    if registered:
        commands.retrying(cancel)


if __name__ == "__main__":
    main()
