"""Writing a file so that a failure leaves what was there."""

import contextlib
import shutil
import uuid
from collections.abc import Collection, Iterator
from pathlib import Path

from sweep.errors import InputError


def checked(out: Path, suffixes: Collection[str]) -> Path:
    """Refuse, before any work is done, a file that could not be written."""
    path = out.expanduser()
    if path.suffix.lower() not in suffixes:
        raise InputError(f"--out {out} must end in {' or '.join(suffixes)}")
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--out {out} is not a file in an existing folder")
    return path


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` once it is complete."""
    target = path.resolve()  # write through a symbolic link, without replacing it
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        partial.touch()
        if target.exists():
            shutil.copymode(target, partial)
        yield partial
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from error
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
