"""Reading one cell's evaluations, no more than a slab at a time."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from engine.description import Floats
from sweep.cube.schema import DRAW
from sweep.studies.sensitivity.method import EVALUATION

if TYPE_CHECKING:
    import xarray

MAX_SLAB_VALUES, MAX_READ_VALUES = 2**24, 2**21


def slabs(output: "xarray.Variable", size: int) -> Iterator[Floats]:
    """An output's means over draws, as [evaluation, element] for one run of elements after another.

    A chunk holds every element of its points, so each slab takes one pass over the output.
    """
    points, draws = output.sizes[EVALUATION], output.sizes.get(DRAW, 1)
    width = max(MAX_SLAB_VALUES // points, 1)
    draws_read = min(max(MAX_READ_VALUES // size, 1), draws)
    points_read = max(MAX_READ_VALUES // (size * draws_read), 1)
    for first in range(0, size, width):
        slab = np.zeros((points, min(width, size - first)))
        for rows in _runs(points, points_read):
            for some_draws in _runs(draws, draws_read):
                part = output.isel({EVALUATION: rows, DRAW: some_draws}, missing_dims="ignore")
                values = part.values.reshape(len(slab[rows]), -1, size)
                with np.errstate(all="ignore"):
                    slab[rows] += values[:, :, first : first + width].sum(axis=1)
        slab /= draws
        yield slab


def _runs(count: int, length: int) -> Iterator[slice]:
    return (slice(start, start + length) for start in range(0, count, length))
