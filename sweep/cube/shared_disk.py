"""Reading a disk that other hosts write, where a file that seems to be missing may only be late.

A host may go on answering "no such file" for a minute after another has written it, above all if
it asked too early. So we list a folder in preference to asking for names that may not be there
yet, wait for a file that is listed or known to be written, and try again after a passing error.

Batch jobs import this before anything slow, so it starts with the standard library alone.
"""

import errno
import os
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from sweep import clock
from sweep.display import say
from sweep.errors import RunError

Found = TypeVar("Found")

LAG_SECONDS = 90.0  # NFS clients remember a folder for up to 60 s, unless mounted otherwise
RETRY_SECONDS = 30.0
FIRST_PAUSE_SECONDS = 0.001  # and twice as long each time
QUIET_SECONDS = 3.0  # a longer wait is announced

_PASSING_ERRORS = {
    errno.ESTALE,
    errno.EIO,
    errno.EAGAIN,
    errno.EINTR,
    errno.EBUSY,
    errno.ETIMEDOUT,
    errno.ENOTCONN,
    errno.ECONNRESET,
    errno.ECONNABORTED,
    errno.EHOSTDOWN,
    errno.EHOSTUNREACH,
    errno.ESHUTDOWN,
}
_LOCAL_SYSTEMS = {"apfs", "btrfs", "ext2", "ext3", "ext4", "hfs", "overlay", "tmpfs", "xfs", "zfs"}


def is_passing(error: BaseException | None) -> bool:
    return isinstance(error, OSError) and error.errno in _PASSING_ERRORS


def retried(action: Callable[[], Found]) -> Found:
    """Do `action`, again and again while it meets a passing error. One that lasts is raised."""
    deadline, pause = None, FIRST_PAUSE_SECONDS
    while True:
        try:
            return action()
        except OSError as error:
            if not is_passing(error):
                raise
            deadline = deadline or clock.running_time() + RETRY_SECONDS
            if clock.running_time() > deadline:
                raise
        time.sleep(pause := min(2 * pause, 2.0))


def wait_for(look: Callable[[], Found], what: object, seconds: float | None = None) -> Found:
    """Look until the answer is true or the time is up, and give the last answer."""
    limit = LAG_SECONDS if seconds is None else seconds
    began, pause, announced = None, FIRST_PAUSE_SECONDS, False
    while not (found := look()):
        began = began or clock.running_time()
        if (waited := clock.running_time() - began) >= limit:
            break
        if waited > QUIET_SECONDS and not announced:
            say(f"Waiting up to {limit:.0f} s for the shared disk to show {what}.")
            announced = True
        time.sleep(pause := min(2 * pause, 1.0))
    return found


def require(look: Callable[[], Found | None], what: object) -> Found:
    """Wait for something that is known to be written, and stop the run if it never shows."""
    if found := wait_for(look, what):
        return found
    raise still_missing(what)


def still_missing(what: object) -> RunError:
    return RunError(
        f"the disk does not show {what} on {os.uname().nodename} after {LAG_SECONDS:.0f} s. "
        "Saved work is kept. See that all hosts share this folder, and run the command again."
    )


def patience(path: Path) -> float:
    """How long a missing file under `path` may be merely late: not at all, on a local disk."""
    return LAG_SECONDS if is_shared(path) else 0.0


def is_shared(path: Path) -> bool:
    """Whether other hosts may write here. A kind of file system that we do not know counts."""
    mounts = _mounts()
    folders = (resolved := Path(os.path.realpath(path)), *resolved.parents)
    return next((mounts[each] for each in folders if each in mounts), "") not in _LOCAL_SYSTEMS


@cache
def _mounts() -> dict[Path, str]:
    import psutil

    return {Path(each.mountpoint): each.fstype for each in psutil.disk_partitions(all=True)}


def is_visible(path: Path) -> bool:
    """What this host says just now. Use it only where a false "no" does no harm."""
    try:
        retried(path.lstat)
    except (FileNotFoundError, NotADirectoryError):
        return False
    return True


def exists(path: Path) -> bool:
    """Whether the file is there. If its folder lists it, we wait until this host can open it."""
    if is_visible(path):
        return True
    if path.parent == path or not is_shared(path):
        return False
    require(lambda: path.name not in listing(path.parent) or is_visible(path), path)
    return is_visible(path)


def listing(folder: Path) -> set[str]:
    """The names in a folder, or none if there is no such folder."""
    return set(_unless_absent(partial(os.listdir, folder), folder) or ())


def read(path: Path) -> bytes | None:
    """A file's contents, or None if its folder does not list it."""
    return _unless_absent(path.read_bytes, path)


def read_promised(path: Path) -> bytes | None:
    """The contents of a file that ought to be there, or None if it is lost rather than late."""
    if (data := read(path)) is None and wait_for(partial(exists, path), path, patience(path)):
        return read(path)
    return data


def write(action: Callable[[], object], path: Path) -> None:
    """Do `action`, which writes `path` and may be repeated, in a folder that another host made."""
    try:
        retried(action)
    except FileNotFoundError:
        wait_for(partial(exists, path.parent), path.parent, patience(path))
        retried(action)


def remove(path: Path) -> None:
    retried(partial(path.unlink, missing_ok=True))


def _unless_absent(action: Callable[[], Found], path: Path) -> Found | None:
    for _ in range(2):
        try:
            return retried(action)
        except (FileNotFoundError, NotADirectoryError):
            if not exists(path):
                break
    return None
