"""An answer as a tidy table, made a batch of rows at a time."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray
from numpy.typing import NDArray

from sweep.cube.layout import unravel

BATCH_CELLS = 1_000_000

Columns = dict[str, NDArray[Any]]


class TidyTable:
    """A column for each dimension, for the coordinates along it, and for each variable."""

    def __init__(self, result: xarray.Dataset) -> None:
        along = (dimension for each in result.data_vars.values() for dimension in each.dims)
        self._sizes = {dimension: result.sizes[dimension] for dimension in along}
        coordinates = [name for name, each in result.coords.items() if each.dims]
        self.columns = {str(name): result.variables[name] for name in (*coordinates, *result)}
        self.rows = math.prod(self._sizes.values())

    def take(self, start: int, stop: int) -> Columns:
        rows = np.arange(start, stop)
        index = dict(zip(self._sizes, unravel(rows, list(self._sizes.values())), strict=True))
        return {
            name: np.broadcast_to(column.values[tuple(index[d] for d in column.dims)], rows.shape)
            for name, column in self.columns.items()
        }

    def batches(self, rows: int | None = None) -> Iterator[Columns]:
        rows, step = rows or self.rows, max(BATCH_CELLS // len(self.columns), 1)
        return (self.take(start, min(start + step, rows)) for start in range(0, rows, step))

    def lines(self, rows: int) -> Iterator[str]:
        """The first rows, aligned and rounded. One pass finds the widths, and a second prints."""
        titles = [_printable(name) for name in self.columns]
        widths = list(map(len, titles))
        for cells in self._cells(rows):
            widths = [max(width, *map(len, c)) for width, c in zip(widths, cells, strict=True)]
        sides = ("<" if each.dtype.kind in "OUT" else ">" for each in self.columns.values())
        line = "  ".join(f"{{:{side}{width}}}" for side, width in zip(sides, widths, strict=True))
        yield line.format(*titles).rstrip() + "\n"
        for cells in self._cells(rows):
            yield from (line.format(*row).rstrip() + "\n" for row in zip(*cells, strict=True))

    def _cells(self, rows: int) -> Iterator[list[list[str]]]:
        for batch in self.batches(rows):
            yield [_texts(values, name in self._sizes) for name, values in batch.items()]


def _texts(values: NDArray[Any], is_dimension: bool) -> list[str]:
    """A dimension's labels are never rounded, so that --where finds them as they are shown."""
    if values.dtype.kind == "f" and not is_dimension:
        return ["" if math.isnan(each) else f"{each:.6g}" for each in values.tolist()]
    return [_printable(str(each)) for each in values.tolist()]


def _printable(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]
