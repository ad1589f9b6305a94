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
from pathlib import Path
from typing import Any

from sweep.clusters.slurm import keys
from sweep.clusters.slurm.commands import SlurmError
from sweep.clusters.slurm.state import SchedulerAddress, SlurmState
from sweep.clusters.workers import WorkerGroup
from sweep.display import counted, say
from sweep.errors import RunError

WATCH_SECONDS = 0.5
QUEUE_SECONDS = 10.0
CONNECT_SECONDS = 20.0
UNREACHABLE = "cannot reach the driver"


def main() -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    options = _parser().parse_args()
    state, served = SlurmState(options.state), None
    os.environ.setdefault("NUMBA_CACHE_DIR", str(kernel_cache(_local_folder(options))))
    while address := _next_driver(state, served, options):
        with tempfile.TemporaryDirectory(prefix="sweep-", dir=_local_folder(options)) as scratch:
            if not _serve(state, address, options, scratch):
                return 1
        if not options.await_successor:
            break
        served = address
    return 0


def kernel_cache(parent: Path) -> Path:
    """A folder on this node that only the user can write: its files are run as code."""
    folder = parent / f"sweep-kernels-{os.getuid()}"
    with contextlib.suppress(FileExistsError):
        folder.mkdir(mode=0o700)
    return folder if keys.is_private(folder) else Path(tempfile.mkdtemp(dir=parent))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("state", type=Path)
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


def _next_driver(
    state: SlurmState, served: SchedulerAddress | None, options: argparse.Namespace
) -> SchedulerAddress | None:
    """A driver other than the one just served. A shared disk may be slow to show it."""
    deadline, next_look = time.monotonic() + options.death_timeout, 0.0
    while (address := state.address) in (None, served):
        if options.await_successor and time.monotonic() > next_look:
            next_look = time.monotonic() + QUEUE_SECONDS
            with contextlib.suppress(SlurmError):
                if not any(job.is_live for job in state.jobs("driver")):
                    deadline = 0.0
        if time.monotonic() > deadline:
            say(f"No driver is at work on {state.cube}.")
            return None
        time.sleep(WATCH_SECONDS)
    return address


def _serve(
    state: SlurmState, address: SchedulerAddress, options: argparse.Namespace, scratch: str
) -> bool:
    """Keep workers up until the driver has gone. False if they keep ending while it is there."""
    if not (own_address := _address_towards(address)):
        return True
    say(f"Starting {counted(options.processes, 'worker')} on {socket.gethostname()}.")
    # A worker's name begins with its job's id, which tells the driver whose it is.
    workers = WorkerGroup(options.processes, name=os.environ.get("SLURM_JOB_ID", ""))
    with contextlib.closing(workers):
        workers.connect(
            _worker_options(address, own_address, options) | {"local_directory": scratch}
        )
        while state.address == address:
            if workers.has_dead:
                if not _address_towards(address):
                    break
                say("A worker has ended.")
                try:
                    workers.replace_dead()
                except RunError as error:
                    say(f"error: {error}")
                    return False
            time.sleep(WATCH_SECONDS)
    return True


def _address_towards(address: SchedulerAddress) -> str | None:
    """This node's address on the way to the driver, if the driver answers."""
    try:
        with socket.create_connection((address.host, address.port), CONNECT_SECONDS) as line:
            return line.getsockname()[0]
    except OSError as error:
        say(f"{socket.gethostname()} {UNREACHABLE} at {address.host}:{address.port}: {error}")
        return None


def _worker_options(
    address: SchedulerAddress, own_address: str, options: argparse.Namespace
) -> dict[str, Any]:
    return {
        "scheduler_ip": f"tls://{address.host}:{address.port}",
        "security": keys.security_options(Path(address.keys)),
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


if __name__ == "__main__":
    sys.exit(main())
