"""Recording the files that a model uses, and stopping before an edit of one reaches the cube."""

import os
import sys
import time
from collections.abc import Iterable
from pathlib import Path

from sweep.cube import shared_disk
from sweep.cube.used_files import Stamp, UsedFile, UsedFiles
from sweep.errors import RunError
from sweep.models import fingerprints
from sweep.running.file_events import Event, FileEvents

CLOCK_TICK = 20_000_000  # nanoseconds by which a file's time may trail the clock
MAX_MARKS = 32  # of written files that nobody has read; a model may write one for every point
MAX_REMEMBERED = 100_000
# With one of these in use, new interpreters import the model's modules from the disk.
_SPAWNERS = (
    "multiprocessing.popen_spawn_posix",
    "multiprocessing.popen_forkserver",
    "joblib.externals.loky.backend.popen_loky_posix",
)


class EditedDuringRun(RunError):
    """Its one argument is the file's name."""


class FileWatch:
    """Listens in a model process. `settle` must be called before solving, and before any
    result leaves the process.

    A file is the model's own if Python wrote it, or if it is new since the solve began or since
    the model first started a program. Any other that it opens is an input.
    """

    def __init__(self, bookkeeping: Path, job_folder: Path, named: Iterable[UsedFile]) -> None:
        self._records, self._folder = UsedFiles(bookkeeping), job_folder
        self._named = {each.path: each for each in named}  # checked whether opened or not
        self._agreed: dict[str, Stamp | None] = {}  # inputs, as they were when last hashed
        self._imported: dict[str, UsedFile] = {}
        self._own: set[str] = set()
        self._marked: set[str] = set()
        self._pending: dict[
            tuple[str, str], Event
        ] = {}  # the first of each, since the last settling
        self._first_program: int | None = None
        self._disk, self._clock_lead = _clock_of(self._records.folder)
        self._began = time.time_ns()
        self._events = FileEvents(self._note, job_folder, bookkeeping.parent)

    def settle(self) -> None:
        """Record what was used since the last call. Raises `EditedDuringRun`."""
        with self._events.paused():
            self._events.deliver_from_forks()
            events, self._pending = list(self._pending.values()), {}
            for event in events:
                if event.kind in ("write", "remove"):
                    self._disown(event.path)
                elif event.kind == "import" and event.path not in self._own:
                    self._agree_on_module(event)
                elif event.path not in self._own:
                    self._agree_on_file(event)
            is_spawning = any(name in sys.modules for name in _SPAWNERS)
            for watched in (self._named, *([self._imported] if is_spawning else [])):
                for path, used in watched.items():
                    watched[path] = _unchanged(used)
            if len(self._own) > MAX_REMEMBERED:
                self._own.clear()
        self._began = time.time_ns()

    def _note(self, event: Event) -> None:
        if event.kind == "program":
            self._first_program = self._first_program or time.time_ns()
            return
        if event.kind in ("write", "remove"):
            self._own.add(event.path)
            if event.kind == "write" and event.stamp:  # another worker may be reading it now
                self._disown(event.path)
        elif event.kind != "import" and event.stamp is None and event.path not in self._agreed:
            return  # there is no such file
        self._pending.setdefault((event.kind, event.path), event)

    def _disown(self, path: str) -> None:
        """Tell the other workers, and later runs, that this file is no input."""
        self._own.add(path)
        if path in self._marked:
            return
        name, exists = self._described(path, "").name, Stamp.of(path) is not None
        if (exists and len(self._marked) < MAX_MARKS) or self._records.has(name):
            self._records.mark_written(name)
            self._marked.add(path)
        elif not exists:
            self._own.discard(path)

    def _agree_on_module(self, event: Event) -> None:
        used = self._described(event.path, event.digest)._replace(module=event.module)
        self._imported[event.path] = used
        self._agree(used)

    def _agree_on_file(self, event: Event) -> None:
        path, opened, now = event.path, event.stamp, Stamp.of(event.path)
        if opened == now == self._agreed.get(path):
            return
        name, is_first = self._described(path, "").name, path not in self._agreed
        held = self._records.get(name)
        is_new = held is None and (now is None or opened is None or self._is_recent(path, opened))
        # A program may rewrite what was read before it ran, and a model may wait on an empty file.
        is_awaited = is_first and (self._first_program or (opened and not opened.size))
        is_rewritten = opened != now and (event.kind == "update" or is_awaited)
        if is_new or is_rewritten or self._records.is_written(name):
            self._disown(path)
        elif now is None or (is_first and opened != now):
            raise EditedDuringRun(name)
        else:
            is_known = held is not None and held.stamp == now
            digest = held.digest if held and is_known else fingerprints.of_contents(Path(path))
            self._agree(self._described(path, digest)._replace(stamp=now))
            self._agreed[path] = now

    def _agree(self, used: UsedFile) -> None:
        is_other = self._records.agree(used).digest != used.digest
        if is_other and not self._records.is_written(used.name):
            raise EditedDuringRun(used.name)

    def _is_recent(self, path: str, stamp: Stamp) -> bool:
        lead = self._clock_lead if Path(path).stat().st_dev == self._disk else 0
        since = min(self._began, self._first_program or self._began)
        return stamp.changed >= since + lead - CLOCK_TICK

    def _described(self, path: str, digest: str) -> UsedFile:
        return UsedFile(path, os.path.relpath(path, self._folder), digest)


def _unchanged(used: UsedFile) -> UsedFile:
    """The file with its present stamp, if its contents are still the same."""
    now = Stamp.of(used.path)
    if now is None or (
        now != used.stamp and fingerprints.of_contents(Path(used.path)) != used.digest
    ):
        raise EditedDuringRun(used.name)
    return used._replace(stamp=now)


def _clock_of(folder: Path) -> tuple[int, int]:
    """The folder's disk, and how far its server's clock is ahead of ours, in nanoseconds."""
    shared_disk.write(lambda: os.utime(folder), folder)
    found = folder.stat()
    return found.st_dev, found.st_ctime_ns - time.time_ns()
