"""Reading, writing and verifying the points of a cube, one block at a time."""

import gzip
import json
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cube import arrays, checkpoints, schema, shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.batch import Batch, Failure
from sweep.cube.schema import Status
from sweep.cube.store import Cube
from sweep.errors import InputError


class Damaged(Exception):
    """A file of a block is missing or fails its checksum."""


class Missing(Damaged):
    """This host sees no such file, which on a shared disk may only be late."""


def damage_error(cube: Path, file: Path) -> InputError:
    return InputError(
        f"{cube} is damaged: {file.relative_to(cube)} is missing or fails its checksum. "
        "Run the job again, which solves only what was lost."
    )


class Blocks:
    """The blocks of one cube. No method removes a chunk: a repair writes over it."""

    def __init__(self, cube: Cube) -> None:
        self.cube, self.layout = cube, cube.layout
        self._own_shapes = {variable.name: variable.shape for variable in cube.variables}
        self._ranks = {len(shape) for shape in self._own_shapes.values()}
        names = ("status", "seconds", *self._own_shapes)
        self._folders = {name: cube.points_folder / name for name in names}

    def status(self, block: int) -> NDArray[np.uint8]:
        """The status that the cube shows for each point of the block."""
        if not self.is_written(block):
            return np.zeros(len(self.layout.span(block)), np.uint8)
        return self.read_status(block)

    def read_status(self, block: int) -> NDArray[np.uint8]:
        """The status of a block that is known to be written."""
        return self._read("status", block)[:, 0].copy()

    def is_written(self, block: int) -> bool:
        return self.cube.laid_out and shared_disk.is_visible(self._chunk("status", block))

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
        if (batch.status == Status.OK).any() or self.is_written(block):
            for name, columns in schema.columns(batch.variables).items():
                self._write(name, block, batch.values[:, columns])
        self._write("seconds", block, batch.seconds)
        if batch.failures:
            text = json.dumps(batch.failures).encode()
            write_atomically(self._failures_file(block), gzip.compress(text, 1, mtime=0))
        self._write("status", block, batch.status)
        if not batch.failures:
            shared_disk.remove(self._failures_file(block))
        self.remove_checkpoints(block)

    def remove_checkpoints(self, block: int) -> None:
        for _, path in checkpoints.files(self.cube.checkpoints, self.layout.span(block)):
            shared_disk.remove(path)

    def failures(self, block: int, status: NDArray[np.uint8]) -> dict[int, Failure]:
        """The reasons of the points that `status` shows as not converged or failed."""
        points = (np.flatnonzero(status > Status.OK) + self.layout.span(block).start).tolist()
        if not points:
            return {}
        data = _contents(self._failures_file(block))
        try:
            entries = json.loads(gzip.decompress(data))
            return {point: Failure(*entries[str(point)]) for point in points}
        except (gzip.BadGzipFile, EOFError, zlib.error, ValueError, KeyError):
            raise Damaged(self._failures_file(block)) from None

    def needed_files(self, block: int, status: NDArray[np.uint8]) -> list[tuple[Path, str]]:
        """The folder and the name of each file that a block with this `status` must have."""
        index, folder = self.layout.chunk_index(block), self._folders
        files = [(folder["seconds"], arrays.chunk_name(index))] if status.any() else []
        if (status == Status.OK).any():
            names = {rank: arrays.chunk_name(index + (0,) * rank) for rank in self._ranks}
            files += [(folder[name], names[len(own)]) for name, own in self._own_shapes.items()]
        if (status > Status.OK).any():
            files.append((self.cube.failures, self._failures_file(block).name))
        return files

    def verify(self, block: int) -> None:
        """Raise `Missing` or `Damaged` unless every point is solved and every file is valid."""
        status = self.read_status(block)
        if not status.all():
            raise Missing(self._chunk("status", block))
        self.failures(block, status)
        for folder, name in self.needed_files(block, status):
            if folder != self.cube.failures:
                _compressed(folder / name)

    def is_valid(self, block: int) -> bool:
        if not self.is_written(block):
            return False
        try:
            self.verify(block)
        except Damaged:
            return False
        return True

    def reopen_failures(self, block: int) -> None:
        """Make the block's points that are not ok pending again."""
        status = self.status(block)
        if (status > Status.OK).any():
            self._write("status", block, np.where(status == Status.OK, status, 0))

    def _read(self, name: str, block: int) -> NDArray[Any]:
        compressed = _compressed(self._chunk(name, block))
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
        return arrays.chunk_file(self._folders[name], index)

    def _failures_file(self, block: int) -> Path:
        return self.cube.failures / f"{block}.json.gz"


def _contents(file: Path) -> bytes:
    if (data := shared_disk.read(file)) is None:
        raise Missing(file)
    return data


def _compressed(chunk: Path) -> memoryview:
    if (compressed := arrays.checked(_contents(chunk))) is None:
        raise Damaged(chunk)
    return compressed


def _number_type(name: str) -> Any:
    return np.uint8 if name == "status" else np.float64
