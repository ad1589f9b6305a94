"""A small process that outlives a killed driver, to cancel its jobs and remove its keys.

It reads job ids from the driver. If that pipe closes before it is dismissed, the driver is dead.
"""

import contextlib
import shutil
import subprocess
import sys
from pathlib import Path

from sweep import processes
from sweep.clusters import slurm


class Janitor:
    def __init__(self, key_folder: Path) -> None:
        self._process = subprocess.Popen(
            [*processes.python_command("sweep.clusters.janitor"), str(key_folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            start_new_session=True,  # out of reach of a closed terminal
        )

    def entrust(self, job_id: str) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.write(f"{job_id}\n".encode())

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()


def main() -> None:
    entrusted = set(sys.stdin.read().split())
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    if entrusted:
        slurm.cancel(job.id for job in slurm.own_jobs() if job.is_live and job.id in entrusted)


if __name__ == "__main__":
    main()
