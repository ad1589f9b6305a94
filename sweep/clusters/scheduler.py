"""The settings that every scheduler and worker of ours shares."""

import contextlib
import logging
from collections.abc import Iterator

LOOPBACK = "127.0.0.1"
# dask serves plain HTTP even with TLS on and the dashboard off, by default on every interface.
HTTP_ADDRESS = f"{LOOPBACK}:0"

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
