"""Compiling a built-in model once for each kind of CPU, however many hosts and processes need it.

numba's own files are not safe for several writers, so a compute node keeps them on its own disk.
Whoever compiles first publishes them in the home folder, as one archive that is renamed into
place, and the other hosts unpack that. Leases only save work: without them, each compiles.
"""

import contextlib
import io
import os
import time
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path

from engine import sources
from sweep import clock
from sweep.cube import shared_disk
from sweep.cube.atomic import write_atomically
from sweep.display import say
from sweep.errors import InputError, RunError
from sweep.processes import SHARED_KERNELS_VARIABLE

PATIENCE_SECONDS = 600.0  # with another process that is compiling
LOOK_SECONDS = 0.5


def fill(package: str, compile_kernels: Callable[[], None]) -> bool:
    """See that this host has the package's kernels. Says whether we had to compile them."""
    folder = sources.kernel_folder(package)
    stamp = folder / "compiled"
    if stamp.exists():
        return False
    with _our_turn(folder, to_make=stamp):
        if _is_listed(stamp):
            return False
        has_compiled = _fetch_or_compile(package, compile_kernels)
        with contextlib.suppress(OSError):
            stamp.touch()
    return has_compiled


def _fetch_or_compile(package: str, compile_kernels: Callable[[], None]) -> bool:
    folder = sources.kernel_folder(package)
    archive = sources.user_cache() / f"{folder.name}.zip"
    is_shared = folder.parent == archive.parent or SHARED_KERNELS_VARIABLE in os.environ
    with contextlib.ExitStack() as stack:
        if is_shared:
            stack.enter_context(_our_turn(archive.with_suffix(".compiling"), to_make=archive))
            if _unpack(archive, folder.parent):
                return False
        say(f"Compiling the {package} model. This happens once for each kind of CPU.")
        compile_kernels()
        if is_shared:
            with contextlib.suppress(OSError, RunError):
                write_atomically(archive, _packed(package))
    return True


@contextlib.contextmanager
def _our_turn(place: Path, to_make: Path) -> Iterator[None]:
    """Wait until no other process is making the file, or one has made it."""
    from sweep.cube.lease import Lease

    deadline = clock.running_time() + PATIENCE_SECONDS
    with contextlib.ExitStack() as stack:
        while not _is_listed(to_make) and clock.running_time() < deadline:
            try:
                stack.enter_context(Lease(place))
                break
            except (InputError, FileExistsError):  # another has the lease, or has just come for it
                time.sleep(LOOK_SECONDS)
            except (OSError, RunError):  # a folder that we cannot write
                break
        yield


def _is_listed(file: Path) -> bool:
    with contextlib.suppress(OSError, RunError):
        return file.name in shared_disk.listing(file.parent)
    return False


def _packed(package: str) -> bytes:
    """The kernels of the package and of those that it calls. An index comes after its data."""
    relative = (path.relative_to(sources.ROOT).parts for path in sources.source_files(package))
    folders = {sources.kernel_folder(parts[0]) for parts in relative if len(parts) > 1}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", strict_timestamps=False) as archive:
        for pattern in ("*/*.nbc", "*/*.nbi"):
            for folder in folders:
                for file in folder.glob(pattern):
                    archive.write(file, file.relative_to(folder.parent))
    return buffer.getvalue()


def _unpack(archive: Path, root: Path) -> bool:
    """Add the kernels that this host lacks. False if there is no archive, or it is damaged."""
    try:
        data = shared_disk.read(archive) if _is_listed(archive) else None
        with zipfile.ZipFile(io.BytesIO(data or b"")) as opened:
            files = {root / name: opened.read(name) for name in opened.namelist()}
        for file, contents in files.items():
            index = file if file.suffix == ".nbi" else file.with_suffix("").with_suffix(".nbi")
            if not index.exists():
                file.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(file, contents)
    except (OSError, RunError, zipfile.BadZipFile):
        return False
    return True
