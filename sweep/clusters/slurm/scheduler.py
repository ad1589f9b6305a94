"""A scheduler that workers on other nodes can find, and that admits only the run's keys."""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

from distributed import Client, Security

from sweep.clusters.scheduler import scheduler_client
from sweep.clusters.slurm import keys
from sweep.clusters.slurm.cleanup import CleanupProcess
from sweep.clusters.slurm.state import SchedulerAddress, SlurmState


class RunningScheduler(NamedTuple):
    client: Client
    cleanup: CleanupProcess


@contextlib.contextmanager
def published_scheduler(
    state: SlurmState, host: str, port: int = 0, key_parent: str | None = None
) -> Iterator[RunningScheduler]:
    """Start a scheduler, and keep its address and its keys in the cube for as long as it runs."""
    state.remove_keys()
    folder = state.new_key_folder(key_parent)
    with contextlib.ExitStack() as stack:
        cleanup = stack.enter_context(contextlib.closing(CleanupProcess(state, folder)))
        stack.callback(state.withdraw, folder)
        keys.create(folder)
        security = Security(**keys.security_options(folder))
        client = stack.enter_context(scheduler_client(security, host, port))
        port = int(client.scheduler.address.rpartition(":")[2])
        state.write("contact", SchedulerAddress(host, port, str(folder)))
        stack.callback(state.withdraw, folder)  # first, so that nodes know the driver is leaving
        yield RunningScheduler(client, cleanup)
