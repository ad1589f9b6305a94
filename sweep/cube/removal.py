"""Removing a cube, and nothing else that lies in its folder."""

import shutil
from pathlib import Path

from sweep.cube import shared_disk
from sweep.cube.store import BOOKKEEPING

_MARK = "being-removed"
_OF_DRIVERS = ("leases", "slurm")  # these outlive a cube: they say who may still be running


def is_half_removed(path: Path) -> bool:
    return shared_disk.is_visible(path / BOOKKEEPING / _MARK)


def remove_cube(path: Path) -> None:
    """Remove the cube at `path`, whose lease we hold. If this is cut short, call it again.

    The identity goes first, so that open datasets raise an error, and then the layout, so that
    what is left is never taken for a cube.
    """
    bookkeeping = path / BOOKKEEPING
    (bookkeeping / _MARK).touch()
    shared_disk.remove(bookkeeping / "zarr.json")
    shared_disk.remove(bookkeeping / "layout.json")
    for entry in path.iterdir():
        if _is_array_or_group(entry):
            _remove_node(entry)
    shared_disk.remove(path / "zarr.json")
    for entry in bookkeeping.iterdir():
        if entry.name not in (_MARK, *_OF_DRIVERS):
            _remove(entry)
    shared_disk.remove(bookkeeping / _MARK)


def _is_array_or_group(entry: Path) -> bool:
    """Another cube that was put inside this one's folder is no part of it."""
    return (entry / "zarr.json").is_file() and not (entry / BOOKKEEPING).exists()


def _remove_node(folder: Path) -> None:
    """The metadata goes last, since it is what marks the folder as the cube's."""
    for entry in () if folder.is_symlink() else folder.iterdir():
        if entry.name != "zarr.json":
            _remove(entry)
    _remove(folder)


def _remove(entry: Path) -> None:
    if entry.is_dir() and not entry.is_symlink():
        shutil.rmtree(entry)
    else:
        shared_disk.remove(entry)
