"""The settings that every scheduler and worker of ours shares."""

import contextlib
import logging
import resource
from collections.abc import Iterator

import dask
from distributed import Client, Scheduler, Security, SpecCluster

from sweep.errors import RunError

LOOPBACK = "127.0.0.1"
# dask serves plain HTTP even with TLS on and the dashboard off, by default on every interface.
HTTP_ADDRESS = f"{LOOPBACK}:0"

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


@contextlib.contextmanager
def quiet_dask() -> Iterator[None]:
    """Silence dask's log, which tells of lost workers that the driver replaces anyway."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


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
        stack.enter_context(quiet_dask())
        try:
            scheduler = {"cls": Scheduler, "options": options}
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
