"""A dask worker. Its options and keys arrive on stdin, and it ends when that closes."""

import gc
import pickle
import signal
import sys
from typing import Any


async def serve(options: dict[str, Any]) -> None:
    from distributed import Worker

    from sweep.clusters.scheduler import ADD_PLUGIN, HTTP_ADDRESS, LOOPBACK

    options = {"host": LOOPBACK} | options
    worker = Worker(nthreads=1, protocol="tls", dashboard_address=HTTP_ADDRESS, **options)
    worker.stream_handlers[ADD_PLUGIN] = worker.plugin_add
    async with worker:
        await worker.finished()


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # before the slow imports: Ctrl-C is the driver's
    gc.disable()  # imports make many objects and no garbage
    import asyncio

    import dask

    import sweep.running.dispatch  # noqa: F401 (imported now, while the scheduler starts)
    from sweep.clusters.scheduler import DASK_SETTINGS, dask_log
    from sweep.processes import end_with_parent, keep_freed_memory

    gc.freeze()
    gc.enable()
    keep_freed_memory()
    try:
        options = pickle.load(sys.stdin.buffer)
    except EOFError:
        return
    end_with_parent(sys.stdin.fileno())
    with dask.config.set(DASK_SETTINGS), dask_log():
        try:
            asyncio.run(serve(options))
        except Exception as error:  # in one line, since the end of a log is what gets read
            sys.exit(f"A worker failed: {error.__cause__ or error!r}")


if __name__ == "__main__":
    main()
