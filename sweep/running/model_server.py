"""The program of a model process. `sweep.running.model_process` starts and watches it.

It loads the model, and then answers each request with batches of results and a final None.
"""

import contextlib
import gc
import mmap
import os
import signal
import sys
from collections.abc import Iterator
from multiprocessing.connection import Connection

from sweep.errors import InputError, RunError
from sweep.processes import end_with_parent, keep_freed_memory
from sweep.running import purity
from sweep.running.configuration import GeneratorRequest, PointRequest, RunConfiguration
from sweep.running.file_watch import FileWatch
from sweep.running.solving import PointLoop


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the driver's, and no point's fault
    socket, page, lifeline = map(int, sys.argv[1:])
    for descriptor in (socket, page, lifeline):
        os.set_inheritable(descriptor, False)
    end_with_parent(lifeline)
    keep_freed_memory()
    parent = Connection(socket)
    configuration: RunConfiguration = parent.recv()
    with contextlib.suppress(OSError):
        os.chdir(configuration.working_folder)
    try:
        gc.disable()  # imports make many objects and no garbage
        watch = _watch(configuration)
        loop = PointLoop(configuration, memoryview(mmap.mmap(page, 8)).cast("q"))
        gc.freeze()
        gc.enable()
    except Exception as error:
        parent.send(RunError(f"a worker cannot load {configuration.source.name}: {error}"))
        return
    while True:
        request = parent.recv()
        try:
            for reply in _replies(request, loop, watch):
                parent.send(reply)
        except (InputError, RunError, OSError) as error:
            parent.send(error)
        sys.stdout.flush()
        parent.send(None)


def _watch(configuration: RunConfiguration) -> FileWatch | None:
    """A built-in model reads no file on a worker."""
    source, bookkeeping = configuration.source, configuration.bookkeeping
    if bookkeeping is None or source.is_builtin:
        return None
    return FileWatch(bookkeeping, source.folder, configuration.inputs)


def _replies(
    request: PointRequest | GeneratorRequest, loop: PointLoop, watch: FileWatch | None
) -> Iterator[object]:
    if isinstance(request, GeneratorRequest):
        yield purity.generator_states(loop.model.solve)
    elif watch is None:
        yield from loop.answer(request)
    else:
        watch.settle()
        for batch in loop.answer(request):
            watch.settle()
            yield batch


if __name__ == "__main__":
    with contextlib.suppress(EOFError, ConnectionError):
        main()
