"""Starting and ending the Python processes of a run."""

import contextlib
import os
import sys
import threading

# Set on compute nodes, whose own caches of kernels are filled from the one in the home folder.
SHARED_KERNELS_VARIABLE = "SWEEP_SHARED_KERNELS"
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "NUMBA", "BLOSC")


def python_command(module: str) -> list[str]:
    """`-P` keeps the working folder, with the user's own `engine.py`, off the import path."""
    return [sys.executable, "-P", "-m", module]


def environment(threads: int | None = None) -> dict[str, str]:
    """One thread for each process and one order for sets, unless the user has chosen otherwise.

    A job's own number of `threads` overrules the user's variables.
    """
    names = [*(f"{library}_NUM_THREADS" for library in _THREAD_LIMITS), "VECLIB_MAXIMUM_THREADS"]
    limits = dict.fromkeys(names, str(threads or 1))
    return limits | {"PYTHONHASHSEED": "0"} | dict(os.environ) | (limits if threads else {})


def keep_freed_memory() -> None:
    """Spare each batch and block the page faults of memory that was handed back after the last.

    glibc keeps freed memory up to twice the largest allocation that it has freed, if that was
    under 32 MiB: see mallopt(3).
    """
    bytes(30 * 2**20)


def kill_tree(process_id: int) -> None:
    """Kill a process and all that it started, such as a model's external program."""
    import psutil

    with contextlib.suppress(psutil.Error):
        root = psutil.Process(process_id)
        family = root.children(recursive=True)
        # A parent goes first, or it would blame a point for its child's death.
        for process in [*family, root] if process_id == os.getpid() else [root, *family]:
            with contextlib.suppress(psutil.Error):
                process.kill()


def end_with_parent(lifeline: int) -> None:
    """End this process and its children once the parent's end of a pipe closes."""

    def watch() -> None:
        while os.read(lifeline, 1):
            pass
        kill_tree(os.getpid())

    threading.Thread(target=watch, daemon=True).start()
