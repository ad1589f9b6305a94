"""What a model does to files, as Python's audit hooks tell it.

They see all that Python itself opens, in this process and in those that it forks. They do not see
what another program or a compiled library opens.
"""

import contextlib
import importlib.util
import json
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from sweep.cube.used_files import Stamp, absolute
from sweep.models import fingerprints, loading, user_modules

_PROGRAMS = ("subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.exec")
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/run", "/lib", "/lib64", "/var/cache", "/System")
_OF_A_PREFIX = ("lib", "lib64", "share", "include", "etc", "conda-meta", "pyvenv.cfg")
_OF_A_USER = (".cache", ".config", ".matplotlib", ".ipython", ".local/share", "Library/Caches")
_KERNEL_CACHES = (".nbi", ".nbc")
_SOURCE_READERS = ("linecache", "tokenize", "sweep.models.")  # they run nothing that they read


class Event(NamedTuple):
    # "update" opens an existing file for reading and writing, and may do either.
    kind: Literal["read", "update", "write", "remove", "import", "program"]
    path: str = ""
    stamp: Stamp | None = None  # of the file just before
    module: str | None = None
    digest: str = ""  # of an imported source


class FileEvents:
    """Calls `listener` for each event, until the process ends.

    Files in the `ignored` folder are left out, as are those of Python, libraries and the system.
    """

    def __init__(self, listener: Callable[[Event], None], home: Path, ignored: Path) -> None:
        self._listener, self._process = listener, os.getpid()
        self._ignored = tuple(f"{each}/" for each in (ignored, *_system_folders(home)))
        self._paused = threading.local()
        self._from_forks, self._delivered = tempfile.TemporaryFile("a+b", buffering=0), 0  # noqa: SIM115
        handlers: dict[str, Callable[..., None]] = {
            "open": self._on_open,
            "os.rename": self._on_rename,
            "os.remove": self._on_remove,
            "import": lambda _, file, *__: self._emit("read", file),  # a compiled extension
            "ctypes.dlopen": lambda file: self._emit("read", file),
            "sqlite3.connect": lambda file: self._emit("update", file),
            loading.IMPORT_EVENT: self._on_import,
            **dict.fromkeys(_PROGRAMS, lambda *_: self._deliver(Event("program"))),
        }

        def hook(name: str, arguments: tuple[Any, ...]) -> None:
            if name in handlers and not getattr(self._paused, "is_on", False):
                with self.paused(), contextlib.suppress(OSError, ValueError, TypeError):
                    handlers[name](*arguments)

        sys.addaudithook(hook)

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """What this thread does meanwhile is not the model's doing."""
        self._paused.is_on = True
        try:
            yield
        finally:
            self._paused.is_on = False

    def deliver_from_forks(self) -> None:
        descriptor = self._from_forks.fileno()
        new = os.pread(descriptor, os.fstat(descriptor).st_size - self._delivered, self._delivered)
        for line in new.split(b"\n")[:-1]:
            self._delivered += len(line) + 1
            event = Event(*json.loads(line))
            self._listener(event._replace(stamp=event.stamp and Stamp(*event.stamp)))

    def _on_open(self, file: Any, mode: Any, flags: int) -> None:
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            self._emit("write", file)
        else:
            self._emit("update" if flags & os.O_RDWR else "read", file)

    def _on_rename(self, source: Any, target: Any, *folders: int) -> None:
        if folders == (-1, -1):  # otherwise the names are relative to folders that we cannot name
            self._emit("remove", source)
            self._emit("write", target)

    def _on_remove(self, file: Any, folder: int) -> None:
        if folder == -1:
            self._emit("remove", file)

    def _on_import(self, module: str, file: str, source: bytes) -> None:
        path = absolute(file)
        self._deliver(Event("import", path, None, module, fingerprints.of_source(source)))

    def _emit(self, kind: Any, file: Any) -> None:
        if file is None or isinstance(file, int):
            return
        path = absolute(os.fsdecode(file))
        if path.endswith(".pyc") and kind == "read":
            path = importlib.util.source_from_cache(path)
        if f"{path}/".startswith(self._ignored) or "/__pycache__/" in path:
            return
        if path.endswith(_KERNEL_CACHES) or user_modules.is_installed(path):
            return
        if not (path.endswith(".py") and kind == "read" and _is_only_shown()):
            self._deliver(Event(kind, path, Stamp.of(path)))

    def _deliver(self, event: Event) -> None:
        if os.getpid() == self._process:
            self._listener(event)
        else:
            self._from_forks.write(json.dumps(event).encode() + b"\n")


def _system_folders(home: Path) -> list[Path]:
    """But for any that the user's project lies in."""
    prefixes = {sys.prefix, sys.base_prefix, "/usr", "/usr/local"}
    folders = [Path(prefix, name) for prefix in prefixes for name in _OF_A_PREFIX]
    with contextlib.suppress(RuntimeError):  # a container's user may have no home
        folders += [Path.home() / name for name in _OF_A_USER]
    folders += map(Path, _SYSTEM)
    folders += [Path(v) for k in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME") if (v := os.environ.get(k))]
    return [folder for folder in folders if not home.is_relative_to(folder)]


def _is_only_shown() -> bool:
    """Whether source is being read for a traceback or a warning, or by our own importer."""
    frame: Any = sys._getframe()
    while frame.f_globals.get("__name__", "").startswith((__name__, "pathlib")):
        frame = frame.f_back
    return frame.f_globals.get("__name__", "").startswith(_SOURCE_READERS)
