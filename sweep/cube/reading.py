"""Opening a cube as an `xarray.Dataset`."""

import os
import shlex
import warnings
from pathlib import Path
from typing import Any

import xarray
from zarr.storage import LocalStore

from sweep.cube.counts import count_points
from sweep.cube.schema import Status
from sweep.cube.store import Cube


def open(cube: str | os.PathLike[str]) -> xarray.Dataset:
    """Open a cube lazily, finished or not. Warns if any point is not ok.

    A study's results are what this returns. The points behind them open with
    `xarray.open_zarr(cube, group="evaluations")`.
    """
    opened = Cube.open(Path(cube).expanduser())
    found = count_points(opened)
    if found.count(Status.OK) - found.in_checkpoints < found.total:
        waiting = ""
        if found.in_checkpoints:
            waiting = f" ({found.in_checkpoints:,} solved points await the end of their block)"
        warnings.warn(
            f"{found}{waiting}. Points that are not ok hold NaN: "
            f"see `sweep status {shlex.quote(str(cube))}`.",
            stacklevel=2,
        )
    return dataset(opened.path)


def dataset(path: Path, group: str = "", **options: Any) -> xarray.Dataset:
    return xarray.open_zarr(LocalStore(path, read_only=True), group=group or None, **options)
