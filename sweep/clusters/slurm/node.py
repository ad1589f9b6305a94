"""What runs on a compute node: a few dask workers, kept up for as long as there is a driver.

The driver's address is read from the cube when the job starts, not written into its script. So a
job keeps its place in the queue, or its node, while one driver hands over to the next.
"""

import argparse
import contextlib
import os
import re
import signal
import socket
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from sweep import clock
from sweep.clusters.slurm import commands, keys
from sweep.clusters.slurm.interfaces import interface_addresses
from sweep.clusters.slurm.memory import JobMemory, allocated_bytes
from sweep.clusters.slurm.state import SchedulerAddress, SlurmState
from sweep.clusters.workers import WorkerGroup
from sweep.cube import shared_disk
from sweep.display import counted, say
from sweep.errors import RunError
from sweep.logs import timed_lines
from sweep.processes import SHARED_KERNELS_VARIABLE

WATCH_SECONDS = 0.5
QUEUE_SECONDS, MAX_QUEUE_SECONDS = 5.0, 60.0  # between two looks at the queue for the next driver
CONNECT_SECONDS = 5.0
CUT_OFF_SECONDS = 600.0  # for which a node is kept in an outage, once work has begun
MAX_RESCUES = 2
UNREACHABLE = "cannot reach the driver"


class Node:
    def __init__(self, options: argparse.Namespace) -> None:
        self._options, self._state = options, SlurmState(options.state)
        self._job_id = os.environ.get("SLURM_JOB_ID", "")
        self._has_served, self._rescues, self._notice = False, 0, ""
        self._address: SchedulerAddress | None = None

    def run(self) -> int:
        local_folder = _local_folder(self._options.local_directory)
        while found := self._find_driver():
            with tempfile.TemporaryDirectory(prefix="sweep-", dir=local_folder) as scratch:
                try:
                    self._serve(*found, scratch, self._variables(local_folder))
                except RunError as error:
                    say(f"error: {error}")
                    return 1
        return 0

    def _find_driver(self) -> tuple[SchedulerAddress, str] | None:
        """A driver that answers, and this node's address on the way to it."""
        began = since = next_look = clock.running_time()
        seen = self._address
        while True:
            if (address := self._published_address()) != seen:
                since, seen = clock.running_time(), address
            if address and (own_address := self._address_towards(address)):
                return address, own_address
            if not address and self._has_served and not self._options.await_successor:
                return None
            now = clock.running_time()
            is_overdue = now - since > self._patience(address)
            if self._options.await_successor and (is_overdue or now > next_look):
                next_look = now + min(QUEUE_SECONDS + (now - began) / 10, MAX_QUEUE_SECONDS)
                if self._expects_driver(has_address=bool(address)):
                    since, is_overdue = clock.running_time(), False
            if is_overdue:
                if not address:
                    say(f"No driver is at work on {self._state.cube}.")
                return None
            time.sleep(WATCH_SECONDS)

    def _patience(self, address: SchedulerAddress | None) -> float:
        if address is None:
            waited = self._options.death_timeout + shared_disk.patience(self._state.folder)
            return max(waited, 2 * QUEUE_SECONDS)
        has_begun = self._has_served or self._state.waited.work_has_begun
        return CUT_OFF_SECONDS if has_begun else 2 * QUEUE_SECONDS

    def _expects_driver(self, has_address: bool) -> bool:
        """Whether one is in the queue or starting up. The job's walltime limits that wait."""
        try:
            jobs = [job for job in self._state.jobs("driver", "worker") if not job.has_ended]
            drivers = [job for job in jobs if self._state.role_of(job) == "driver"]
            running = [job.id for job in jobs if job.state == "RUNNING"]
            if not drivers:
                return running[:1] == [self._job_id] and self._rescue_chain()
        except commands.SlurmError as error:
            self._report(error.notice)
            return not has_address and bool(self._state.read("submission"))
        return not has_address or not any(job.id in running for job in drivers)

    def _rescue_chain(self) -> bool:
        """Queue a driver, since the last one was killed before it could queue its successor."""
        if self._rescues >= MAX_RESCUES or not (submission := self._state.read("submission")):
            return False
        say(f"No driver is queued. Job {commands.sbatch(submission['script'])} will be the next.")
        self._rescues += 1
        return True

    def _serve(
        self, address: SchedulerAddress, own_address: str, scratch: str, variables: dict[str, str]
    ) -> None:
        """Keep workers up until the driver has gone. Raises if they keep ending before that."""
        self._has_served, self._rescues, self._notice = True, 0, ""
        say(f"Starting {counted(self._options.processes, 'worker')} on {socket.gethostname()}.")
        # A worker's name begins with its job's id, which tells the driver whose it is.
        workers = WorkerGroup(self._options.processes, self._job_id, variables)
        with contextlib.closing(workers):
            workers.connect(self._worker_options(address, own_address, scratch))
            while self._published_address() == address:
                if workers.has_dead:
                    if not self._address_towards(address):
                        return
                    say("A worker has ended.")
                    # Deaths that are far apart, as after each of many suspensions, do not add up.
                    workers.restarts.note_progress(clock.running_time() // CUT_OFF_SECONDS)
                    workers.replace_dead()
                time.sleep(WATCH_SECONDS)

    def _published_address(self) -> SchedulerAddress | None:
        """While the disk fails, the last one that it showed."""
        with contextlib.suppress(OSError, RunError):
            self._address = self._state.address
        return self._address

    def _address_towards(self, address: SchedulerAddress) -> str | None:
        try:
            with socket.create_connection((address.host, address.port), CONNECT_SECONDS) as line:
                return line.getsockname()[0]
        except OSError as error:
            where = f"{address.host}:{address.port}"
            self._report(f"{socket.gethostname()} {UNREACHABLE} at {where}: {error}")
            return None

    def _worker_options(
        self, address: SchedulerAddress, own_address: str, scratch: str
    ) -> dict[str, Any]:
        options = self._options
        share = allocated_bytes(options.cores) // options.processes
        return {
            "scheduler_ip": f"tls://{address.host}:{address.port}",
            "security": keys.security_options(Path(address.keys)),
            "host": interface_addresses().get(options.interface, own_address),
            "memory_limit": options.memory or share,
            "death_timeout": options.death_timeout,
            "local_directory": scratch,
        }

    def _variables(self, local_folder: Path) -> dict[str, str]:
        kernels = os.environ.get("NUMBA_CACHE_DIR") or str(kernel_cache(local_folder))
        variables = {"NUMBA_CACHE_DIR": kernels, SHARED_KERNELS_VARIABLE: "1"}
        if total := allocated_bytes(self._options.cores):
            memory = JobMemory(total, self._options.processes, os.getpid(), str(self._state.folder))
            variables |= memory.as_variables()
        return variables

    def _report(self, notice: str) -> None:
        if notice != self._notice:
            say(notice)
        self._notice = notice


def kernel_cache(parent: Path) -> Path:
    """A folder on this node that only the user can write: its files are run as code."""
    folder = parent / f"sweep-kernels-{os.getuid()}"
    with contextlib.suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    return folder if keys.is_private(folder) else Path(tempfile.mkdtemp(dir=parent))


def _local_folder(named: str | None) -> Path:
    """The profile's choice, unless it names a variable that this node lacks."""
    if named is None or re.search(r"^\$\{?\w", expanded := os.path.expandvars(named)):
        return Path(tempfile.gettempdir())
    folder = Path(expanded).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("state", type=Path)
    parser.add_argument("--processes", type=int, required=True)
    parser.add_argument("--cores", type=int, help="of this task; default: the job's on this node")
    parser.add_argument("--memory", type=int, help="bytes for each; default: as allocated")
    parser.add_argument("--interface")
    parser.add_argument("--local-directory")
    parser.add_argument("--death-timeout", type=float, default=60.0)
    parser.add_argument("--await-successor", action="store_true")
    return parser


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    with timed_lines(sys.stderr):
        return Node(_parser().parse_args()).run()


if __name__ == "__main__":
    sys.exit(main())
