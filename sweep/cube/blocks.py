"""Reading, writing and verifying the points of a cube, one block at a time."""

import gzip
import json
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cube import arrays, checkpoints, schema
from sweep.cube.atomic import write_atomically
from sweep.cube.batch import Batch, Failure
from sweep.cube.schema import Status
from sweep.cube.store import Cube


class Damaged(Exception):
    """A file of a block is missing or fails its checksum."""


class Blocks:
    def __init__(self, cube: Cube) -> None:
        self.cube, self.layout = cube, cube.layout
        self._own_shapes = {variable.name: variable.shape for variable in cube.variables}

    def status(self, block: int) -> NDArray[np.uint8]:
        """The status that the cube shows for each point of the block."""
        if not self.is_written(block):
            return np.zeros(len(self.layout.span(block)), np.uint8)
        return self._read("status", block)[:, 0].copy()

    def is_written(self, block: int) -> bool:
        return self.cube.laid_out and self._chunk("status", block).exists()

    def read(self, block: int, names: Collection[str] | None = None) -> Batch:
        """What the cube holds for the block, with all outputs or the named ones."""
        variables = tuple(v for v in self.cube.variables if names is None or v.name in names)
        span = self.layout.span(block)
        batch = Batch.pending(np.arange(span.start, span.stop), variables)
        if not self.is_written(block):
            return batch
        batch.status[:] = self.status(block)
        solved, ok = batch.status != Status.PENDING, batch.status == Status.OK
        batch.seconds[solved] = self._read("seconds", block)[solved, 0]
        batch.failures = self.failures(block, batch.status)
        if ok.any():
            for name, columns in schema.columns(variables).items():
                batch.values[ok, columns] = self._read(name, block)[ok]
        return batch

    def saved(self, block: int) -> list[Batch]:
        """The block's points in checkpoints."""
        filed = checkpoints.files(self.cube.checkpoints, self.layout.span(block))
        return [batch for _, path in filed for batch in checkpoints.read(path)]

    def write(self, block: int, batch: Batch) -> None:
        """Outputs first and `status` last, so that an ok point always has its numbers."""
        if (batch.status == Status.OK).any():
            for name, columns in schema.columns(batch.variables).items():
                self._write(name, block, batch.values[:, columns])
        self._write("seconds", block, batch.seconds)
        if batch.failures:
            text = json.dumps(batch.failures).encode()
            write_atomically(self._failures_file(block), gzip.compress(text, 1, mtime=0))
        self._write("status", block, batch.status)
        if not batch.failures:
            self._failures_file(block).unlink(missing_ok=True)
        self.remove_checkpoints(block)

    def remove_checkpoints(self, block: int) -> None:
        for _, path in checkpoints.files(self.cube.checkpoints, self.layout.span(block)):
            path.unlink(missing_ok=True)

    def failures(self, block: int, status: NDArray[np.uint8]) -> dict[int, Failure]:
        """The reasons of the points that `status` shows as not converged or failed."""
        points = (np.flatnonzero(status > Status.OK) + self.layout.span(block).start).tolist()
        if not points:
            return {}
        try:
            entries = json.loads(gzip.decompress(self._failures_file(block).read_bytes()))
            return {point: Failure(*entries[str(point)]) for point in points}
        except (FileNotFoundError, gzip.BadGzipFile, EOFError, zlib.error, ValueError, KeyError):
            raise Damaged(self._failures_file(block)) from None

    def is_valid(self, block: int) -> bool:
        """Whether every point is solved, and every file that it needs passes its checksum."""
        try:
            status = self.status(block)
            self.failures(block, status)
        except Damaged:
            return False
        outputs = self.cube.variables if (status == Status.OK).any() else ()
        names = ["seconds", *(variable.name for variable in outputs)]
        solved = (status != Status.PENDING).all()
        return bool(solved) and all(arrays.is_valid(self._chunk(name, block)) for name in names)

    def discard(self, block: int) -> None:
        """Make the block pending again, `status` first."""
        for name in ("status", "seconds", *(variable.name for variable in self.cube.variables)):
            self._chunk(name, block).unlink(missing_ok=True)
        self._failures_file(block).unlink(missing_ok=True)

    def reopen_failures(self, block: int) -> None:
        """Make the block's points that are not ok pending again."""
        status = self.status(block)
        if (status > Status.OK).any():
            self._write("status", block, np.where(status == Status.OK, status, 0))

    def _read(self, name: str, block: int) -> NDArray[Any]:
        compressed = arrays.read_chunk(self._chunk(name, block))
        if compressed is None:
            raise Damaged(self._chunk(name, block))
        shape = self.layout.chunks + self._own_shapes.get(name, ())
        chunk = arrays.decode(compressed, _number_type(name), shape)
        used = tuple(slice(each.stop - each.start) for each in self.layout.region(block))
        return self.layout.to_rows(block, np.asarray(chunk[used]))

    def _write(self, name: str, block: int, rows: NDArray[Any]) -> None:
        own_shape = self._own_shapes.get(name, ())
        dtype = _number_type(name)
        values = self.layout.to_region(block, rows.astype(dtype, copy=False), own_shape)
        if values.shape != (shape := self.layout.chunks + own_shape):  # at the cube's edge
            whole = np.full(shape, Status.PENDING if name == "status" else np.nan, dtype)
            whole[tuple(map(slice, values.shape))] = values
            values = whole
        arrays.write_chunk(self._chunk(name, block), values)

    def _chunk(self, name: str, block: int) -> Path:
        index = self.layout.chunk_index(block) + (0,) * len(self._own_shapes.get(name, ()))
        return arrays.chunk_file(self.cube.points_folder / name, index)

    def _failures_file(self, block: int) -> Path:
        return self.cube.failures / f"{block}.json.gz"


def _number_type(name: str) -> Any:
    return np.uint8 if name == "status" else np.float64
