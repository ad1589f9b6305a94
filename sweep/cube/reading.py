"""Opening a cube as an `xarray.Dataset`."""

import os
import warnings
from pathlib import Path
from typing import Any

import xarray

from sweep.cube import shared_disk
from sweep.cube.checked_store import CheckedStore
from sweep.cube.counts import count_points
from sweep.cube.schema import Status
from sweep.cube.store import Cube
from sweep.cube.study_state import StudyState
from sweep.spelling import status_of


def open(cube: str | os.PathLike[str]) -> xarray.Dataset:
    """Open a cube lazily, finished or not. Warns if any point is not ok, or a result is lacking.

    A study's results are what this returns. The points behind them open with
    `xarray.open_zarr(cube, group="evaluations")`.
    """
    opened = Cube.open(Path(cube).expanduser())
    found = count_points(opened)
    problems = StudyState.of(opened).sentences if opened.group else []
    if found.count(Status.OK) - found.in_checkpoints < found.total:
        waiting = ""
        if found.in_checkpoints:
            waiting = f" ({found.in_checkpoints:,} solved points await the end of their block)"
        if found.late:
            waiting += " (some are written, but the shared disk does not show them here yet)"
        problems.append(
            f"{found}{waiting}. Points that are not ok hold NaN: see {status_of(cube)}."
        )
        if found.not_ok and not found.count(Status.OK):
            reasons = count_points(opened, with_reasons=True).commonest_reasons()
            problems += [f"The commonest reason: {each.example.message}" for each in reasons[:1]]
    if problems:
        warnings.warn(" ".join(problems), stacklevel=2)
    return dataset(opened.path)


def dataset(path: Path, group: str = "", **options: Any) -> xarray.Dataset:
    """One group of a cube, whose reads raise an error rather than show NaN for a lost chunk."""
    store = CheckedStore(path)
    outputs = store.cube.variables if group == store.cube.group else ()

    def opened() -> xarray.Dataset:
        return xarray.open_zarr(store, group=group or None, **options)

    def is_current(data: xarray.Dataset) -> bool:
        """The metadata is written before the layout that names the outputs, but may show after."""
        return all(output.name in data for output in outputs)

    if is_current(first := opened()):
        return first
    what = f"the metadata of {path}"
    shared_disk.wait_for(lambda: is_current(opened()), what, shared_disk.patience(path))
    return opened()
