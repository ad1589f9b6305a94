"""The files that a cube's model has imported or read, as its workers record them.

    _sweep/used/<key>.json      a file, and the hash of its contents
    _sweep/used/<key>.written   the model writes this file itself, so it does not count

The first worker to use a file makes its record, and every other must agree with that.
"""

import hashlib
import json
import os
import stat
import uuid
from pathlib import Path
from typing import NamedTuple

from sweep.cube import shared_disk
from sweep.cube.atomic import write_atomically


class Stamp(NamedTuple):
    """While this stays the same, so do a file's contents."""

    size: int
    modified: int
    changed: int  # in nanoseconds; no program can set it back

    @classmethod
    def of(cls, path: str | Path) -> "Stamp | None":
        """None unless it is an ordinary file."""
        try:
            found = Path(path).stat()
        except (OSError, ValueError):
            return None
        is_file = stat.S_ISREG(found.st_mode)
        return cls(found.st_size, found.st_mtime_ns, found.st_ctime_ns) if is_file else None


def absolute(path: str | Path) -> str:
    """Links stay as they are, since one may come to point at another file."""
    return os.path.abspath(path)  # noqa: PTH100


class UsedFile(NamedTuple):
    path: str
    relative: str  # to the job's folder, which may move
    digest: str
    stamp: Stamp | None = None
    module: str | None = None  # the name under which it was imported

    @property
    def name(self) -> str:
        return self.path if self.relative.startswith("../") else self.relative


class UsedFiles:
    def __init__(self, bookkeeping: Path) -> None:
        self.folder = bookkeeping / "used"

    def all(self) -> list[UsedFile]:
        """Those that count."""
        names = shared_disk.listing(self.folder)
        records = (n for n in names if n.endswith(".json") and f"{n[:-5]}.written" not in names)
        found = (_parsed(shared_disk.read(self.folder / name)) for name in records)
        return sorted(filter(None, found), key=lambda each: each.name)

    def has(self, name: str) -> bool:
        return shared_disk.is_visible(self._file(name))

    def get(self, name: str) -> UsedFile | None:
        return _parsed(shared_disk.read(self._file(name)))

    def agree(self, used: UsedFile) -> UsedFile:
        """Record a file unless it has a record already, and give the record that holds."""
        record, draft = self._file(used.name), self.folder / f".{uuid.uuid4().hex}.partial"
        shared_disk.write(lambda: draft.write_text(json.dumps(used)), draft)
        try:
            os.link(draft, record)
            return used
        except FileExistsError:
            held = _parsed(shared_disk.read_promised(record))
        except OSError:  # the disk has no hard links
            held = self.get(used.name)
        finally:
            shared_disk.remove(draft)
        if held is None:
            self.put(used)
        return held or used

    def put(self, used: UsedFile) -> None:
        write_atomically(self._file(used.name), json.dumps(used).encode())

    def forget(self, name: str) -> None:
        shared_disk.remove(self._file(name))

    def mark_written(self, name: str) -> None:
        mark = self._file(name).with_suffix(".written")
        shared_disk.write(mark.touch, mark)

    def is_written(self, name: str) -> bool:
        return shared_disk.exists(self._file(name).with_suffix(".written"))

    def _file(self, name: str) -> Path:
        return self.folder / f"{hashlib.sha256(os.fsencode(name)).hexdigest()[:24]}.json"


def _parsed(data: bytes | None) -> UsedFile | None:
    try:
        path, relative, digest, stamp, module = json.loads(data or b"")
    except ValueError:
        return None
    return UsedFile(path, relative, digest, stamp and Stamp(*stamp), module)
