"""The job key `inputs`: files that the results depend on, though only other programs read them."""

import glob
import os
from pathlib import Path
from typing import Any

from sweep.cube.store import BOOKKEEPING
from sweep.cube.used_files import Stamp, UsedFile, absolute
from sweep.errors import InputError
from sweep.models import fingerprints

Inputs = dict[str, list[UsedFile]]  # by the entry that names them


def read_inputs(entry: Any, folder: Path) -> Inputs:
    """Each entry is a file, a folder with all that is in it, or a pattern such as `data/*.csv`."""
    patterns = [entry] if isinstance(entry, str | os.PathLike) else entry
    if not isinstance(patterns, list | tuple) or not all(
        isinstance(each, str | os.PathLike) and os.fspath(each) for each in patterns
    ):
        raise InputError(f"inputs must be a list of files, folders or patterns, not {entry!r:.60}")
    return {os.fspath(each): _files(os.fspath(each), folder) for each in patterns}


def _files(pattern: str, folder: Path) -> list[UsedFile]:
    expanded = str(Path(pattern).expanduser())
    is_literal = (folder / expanded).exists()
    names = [expanded] if is_literal else glob.glob(expanded, root_dir=folder, recursive=True)  # noqa: PTH207
    matches = (Path(absolute(folder / name)) for name in names)
    found = {
        file
        for match in matches
        for file in _within(match)
        if is_literal or not _is_result(file, folder)
    }
    if not found:
        raise InputError(f"inputs: {pattern!r} names no file, from the folder {folder}")
    try:
        return [_hashed(file, folder) for file in sorted(found)]
    except OSError as error:
        raise InputError(f"inputs: {error.filename} cannot be read: {error.strerror}") from error


def _within(path: Path) -> list[Path]:
    """A file, or a folder's files. Hidden ones, Python's caches and cubes within are left out."""
    if not path.is_dir():
        return [path] if path.is_file() else []
    entries = (each for each in path.iterdir() if not each.name.startswith((".", "__pycache__")))
    return [
        file
        for each in entries
        if not (each / BOOKKEEPING).is_dir() and not (each.is_symlink() and _loops(each))
        for file in _within(each)
    ]


def _loops(link: Path) -> bool:
    return link.parent.resolve().is_relative_to(link.resolve())


def _is_result(file: Path, folder: Path) -> bool:
    """Whether a pattern has matched something that running the job makes."""
    parents = (each for each in file.parents if not folder.is_relative_to(each))
    return any(each.name == "__pycache__" or (each / BOOKKEEPING).is_dir() for each in parents)


def _hashed(file: Path, folder: Path) -> UsedFile:
    stamp = Stamp.of(file)
    return UsedFile(str(file), os.path.relpath(file, folder), fingerprints.of_contents(file), stamp)
