"""What runs on a compute node: a few dask workers, kept up for as long as there is a driver.

The driver's address is read from the cube when the job starts, not written into its script. So a
job keeps its place in the queue, or its node, while one driver hands over to the next.
"""

import argparse
import contextlib
import os
import signal
import socket
import sys
import tempfile
import time
import uuid
from pathlib import Path
from typing import Any

from sweep.clusters import keys
from sweep.clusters.records import Contact, Records
from sweep.clusters.slurm import SlurmError
from sweep.clusters.worker_process import WorkerProcess
from sweep.display import counted, say

WATCH_SECONDS = 0.5
QUEUE_SECONDS = 10.0
CONNECT_SECONDS = 20.0
MAX_DEATHS_EACH = 3  # then the job ends, and the driver decides on another
UNREACHABLE = "cannot reach the driver"


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    options = _parser().parse_args()
    records, served = Records(options.records), None
    os.environ.setdefault("NUMBA_CACHE_DIR", str(kernel_cache(_local_folder(options))))
    while contact := _next_contact(records, served, options):
        with tempfile.TemporaryDirectory(prefix="sweep-", dir=_local_folder(options)) as scratch:
            if not _serve(records, contact, options, scratch):
                return 1
        if not options.await_successor:
            break
        served = contact
    return 0


def kernel_cache(parent: Path) -> Path:
    """A folder on this node that only the user can write: its files are run as code."""
    folder = parent / f"sweep-kernels-{os.getuid()}"
    with contextlib.suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    return folder if keys.is_private(folder) else Path(tempfile.mkdtemp(dir=parent))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", type=Path)
    parser.add_argument("--processes", type=int, required=True)
    parser.add_argument("--memory", type=int, help="bytes for each; default: as allocated")
    parser.add_argument("--interface")
    parser.add_argument("--local-directory")
    parser.add_argument("--death-timeout", type=float, default=60.0)
    parser.add_argument("--await-successor", action="store_true")
    return parser


def _local_folder(options: argparse.Namespace) -> Path:
    if options.local_directory is None:
        return Path(tempfile.gettempdir())
    folder = Path(os.path.expandvars(options.local_directory)).expanduser()
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _next_contact(
    records: Records, served: Contact | None, options: argparse.Namespace
) -> Contact | None:
    """A driver other than the one just served. A shared disk may be slow to show it."""
    deadline, next_look = time.monotonic() + options.death_timeout, 0.0
    while (contact := records.contact) in (None, served):
        if options.await_successor and time.monotonic() > next_look:
            next_look = time.monotonic() + QUEUE_SECONDS
            with contextlib.suppress(SlurmError):
                if not any(job.is_live for job in records.jobs("driver")):
                    deadline = 0.0
        if time.monotonic() > deadline:
            say(f"No driver is at work on {records.cube}.")
            return None
        time.sleep(WATCH_SECONDS)
    return contact


def _serve(records: Records, contact: Contact, options: argparse.Namespace, scratch: str) -> bool:
    """Keep workers up until the driver has gone. False if they keep ending while it is there."""
    if not (own_address := _address_towards(contact)):
        return True
    orders = _orders(contact, own_address, options) | {"local_directory": scratch}
    say(f"Starting {counted(options.processes, 'worker')} on {socket.gethostname()}.")
    workers, deaths = [_start(orders) for _ in range(options.processes)], 0
    try:
        while records.contact == contact:
            time.sleep(WATCH_SECONDS)
            for place, worker in enumerate(workers):
                if worker.exit_status is None:
                    continue
                if records.contact != contact or not _address_towards(contact):
                    return True
                say(f"A worker ended with status {worker.exit_status}.")
                if (deaths := deaths + 1) >= MAX_DEATHS_EACH * len(workers):
                    return False
                worker.end()
                workers[place] = _start(orders)
        return True
    finally:
        for worker in workers:
            worker.end()


def _address_towards(contact: Contact) -> str | None:
    """This node's address on the way to the driver, if the driver answers."""
    try:
        with socket.create_connection((contact.host, contact.port), CONNECT_SECONDS) as line:
            return line.getsockname()[0]
    except OSError as error:
        say(f"{socket.gethostname()} {UNREACHABLE} at {contact.host}:{contact.port}: {error}")
        return None


def _orders(contact: Contact, own_address: str, options: argparse.Namespace) -> dict[str, Any]:
    return {
        "scheduler_ip": f"tls://{contact.host}:{contact.port}",
        "security": keys.security_options(Path(contact.keys)),
        "host": None if options.interface else own_address,
        "interface": options.interface,
        "memory_limit": options.memory or _share_of_memory(),
        "death_timeout": options.death_timeout,
    }


def _share_of_memory() -> int:
    """One processor's share of the allocation, in bytes, or 0 where SLURM states none."""
    for_node = int(os.environ.get("SLURM_MEM_PER_NODE", 0))
    share = for_node // int(os.environ.get("SLURM_CPUS_ON_NODE", 1))
    return int(os.environ.get("SLURM_MEM_PER_CPU", share)) * 1024**2


def _start(orders: dict[str, Any]) -> WorkerProcess:
    """A worker's name begins with its job's id, which tells the driver whose it is."""
    worker = WorkerProcess()
    worker.instruct(orders | {"name": f"{os.environ.get('SLURM_JOB_ID')}-{uuid.uuid4().hex}"})
    return worker


if __name__ == "__main__":
    sys.exit(main())
