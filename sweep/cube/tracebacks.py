"""One traceback for each distinct reason of failure, in `_sweep/tracebacks/`."""

import hashlib
import re
from pathlib import Path

from sweep.cube import shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.batch import MAX_MESSAGE_LENGTH

_NUMBER = re.compile(r"[-+]?\d[\d.,]*(e[-+]?\d+)?")


def reason_of(message: str) -> str:
    """What the messages that differ in their numbers alone have in common."""
    return _NUMBER.sub("#", message[:MAX_MESSAGE_LENGTH])


def save(bookkeeping: Path, message: str, traceback: str) -> None:
    write_atomically(_file(bookkeeping, message), traceback.encode(errors="backslashreplace"))


def load(bookkeeping: Path, message: str) -> str | None:
    data = shared_disk.read(_file(bookkeeping, message))
    return data.decode(errors="replace") if data else None


def _file(bookkeeping: Path, message: str) -> Path:
    reason = reason_of(message).encode(errors="backslashreplace")
    return bookkeeping / "tracebacks" / f"{hashlib.sha256(reason).hexdigest()[:24]}.txt"
