"""The dask scheduler of every pool of ours, and the settings that it shares with the workers."""

import contextlib
import logging
import resource
from collections.abc import Iterator
from typing import Any

import dask
from distributed import Client, Scheduler, Security, SpecCluster

from sweep.display import say
from sweep.errors import RunError
from sweep.logs import is_verbose

LOOPBACK = "127.0.0.1"
# dask serves plain HTTP even with TLS on and the dashboard off, by default on every interface.
HTTP_ADDRESS = f"{LOOPBACK}:0"

ADD_PLUGIN = "add-plugin"  # the message by which a worker gets a plugin

HEARTBEAT_SECONDS = 5.0
OPEN_FILES = 10_240  # the most that macOS grants, and enough for some 3,000 workers

DASK_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.use-file-locking": False,
    # A worker holds no data to spill. Its memory limit applies to the model's own process.
    **{f"distributed.worker.memory.{step}": False for step in ("target", "spill", "pause")},
}


class ListeningScheduler(Scheduler):
    """A scheduler that never connects to a worker, so a worker needs only a route to it.

    dask sends a plugin to each worker's own address. This sends it along the worker's stream, ahead
    of any task that needs it.
    """

    async def register_worker_plugin(
        self, comm: None, plugin: bytes, name: str, **_: Any
    ) -> dict[str, Any]:
        self.worker_plugins[name] = plugin  # for the workers that join later
        for address in self.workers:
            self.worker_send(address, {"op": ADD_PLUGIN, "plugin": plugin, "name": name})
        return {}

    def heartbeat_worker(self, **report: Any) -> dict[str, Any]:
        """dask's heartbeats, twice a second in a small pool, cost more than a run's tasks do."""
        answer = super().heartbeat_worker(**report)
        if "heartbeat-interval" in answer:
            answer["heartbeat-interval"] = max(answer["heartbeat-interval"], HEARTBEAT_SECONDS)
        return answer


class _Say(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(f"{record.name}: {self.format(record)}")


@contextlib.contextmanager
def dask_log() -> Iterator[None]:
    """Show dask's log only under `--verbose`: it tells of lost workers that are replaced anyway."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    before = [(logger.level, logger.handlers, logger.propagate) for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.INFO if is_verbose() else logging.CRITICAL + 1)
        logger.handlers, logger.propagate = [_Say()], False
    try:
        yield
    finally:
        for logger, (level, handlers, propagate) in zip(loggers, before, strict=True):
            logger.setLevel(level)
            logger.handlers, logger.propagate = handlers, propagate


@contextlib.contextmanager
def scheduler_client(security: Security, host: str = LOOPBACK, port: int = 0) -> Iterator[Client]:
    """A scheduler in this process that speaks only TLS, and a client of it."""
    _allow_many_connections()
    options = {
        "host": host,
        "protocol": "tls://",
        "port": port,
        "dashboard": False,
        "dashboard_address": HTTP_ADDRESS,
        "security": security,
    }
    with contextlib.ExitStack() as stack:
        stack.enter_context(dask.config.set(DASK_SETTINGS))
        stack.enter_context(dask_log())
        try:
            scheduler = {"cls": ListeningScheduler, "options": options}
            cluster = stack.enter_context(SpecCluster(scheduler=scheduler, security=security))
        except RuntimeError as error:
            raise RunError(
                f"the driver cannot listen on {host}:{port}: {error.__cause__}"
            ) from None
        yield stack.enter_context(Client(cluster, set_as_default=False))


def _allow_many_connections() -> None:
    """Each worker holds a few sockets, and the usual limit on open files is 256 or 1,024."""
    allowed, ceiling = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = OPEN_FILES if ceiling == resource.RLIM_INFINITY else min(OPEN_FILES, ceiling)
    if allowed != resource.RLIM_INFINITY and allowed < wanted:
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, ceiling))
