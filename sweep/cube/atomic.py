"""Replacing a file so that a reader sees the old one or the new one, never a part."""

import contextlib
import uuid
from pathlib import Path

from sweep.cube import shared_disk


def write_atomically(path: Path, data: bytes) -> None:
    def replace() -> None:
        partial = path.with_name(f".{uuid.uuid4().hex}.partial")
        try:
            partial.write_bytes(data)
            partial.replace(path)
        except BaseException:
            with contextlib.suppress(OSError):
                partial.unlink()
            raise

    shared_disk.write(replace, path)
