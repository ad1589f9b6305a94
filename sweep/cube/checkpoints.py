"""Append-only files that keep a block's finished points until the whole block is written.

Each attempt at a block has a file of its own, so two attempts never interleave. A record is
three frames (a JSON header, the points' status, their values), each with its length and CRC-32.
Reading stops at the first frame that is torn or damaged.
"""

import contextlib
import json
import os
import struct
import uuid
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from sweep.cube import schema, shared_disk
from sweep.cube.batch import Batch, Failure

SECONDS_BETWEEN_SAVES = 3.0

_SEED = 1  # so that a run of zeros, as a crash may leave, is no valid empty frame
_FRAME = struct.Struct("<QI")
_POINT = np.dtype([("point", "<i8"), ("status", "u1"), ("seconds", "<f8")])


class _Torn(Exception):
    pass


def new_file(folder: Path, point: int) -> Path:
    """A fresh name for a checkpoint of the block that holds `point`."""
    return folder / f"{point}-{uuid.uuid4().hex}"


def files(folder: Path, span: range | None = None) -> list[tuple[int, Path]]:
    """The checkpoints in `folder`, each with the point that it is filed under."""
    names = ((name.partition("-")[0], name) for name in shared_disk.listing(folder))
    filed = ((int(point), name) for point, name in names if point.isdigit())
    return [(point, folder / name) for point, name in filed if span is None or point in span]


def append(path: Path, batches: Iterable[Batch]) -> None:
    """Add records to a file. One that a passing error tears is lost, and solved again if needed."""
    frames = [frame for batch in batches for frame in _frames(batch)]

    def write() -> None:
        with path.open("ab") as file:
            for frame in frames:
                file.write(_FRAME.pack(len(frame), zlib.crc32(frame, _SEED)))
                file.write(frame)

    shared_disk.write(write, path)


def _frames(batch: Batch) -> tuple[bytes, bytes, bytes]:
    header = {"variables": schema.to_json(batch.variables), "failures": batch.failures}
    points = np.empty(len(batch), _POINT)
    points["point"], points["status"], points["seconds"] = batch.points, batch.status, batch.seconds
    values = batch.values.astype("<f8", copy=False)
    return json.dumps(header).encode(), points.tobytes(), values.tobytes()


def read(path: Path, with_values: bool = True) -> Iterator[Batch]:
    """The valid records of a file, which another process may be writing or removing."""

    def records() -> list[Batch]:
        found = []
        with contextlib.suppress(FileNotFoundError, _Torn), path.open("rb") as file:
            while True:
                found.append(_read_record(file, with_values))
        return found

    return iter(shared_disk.retried(records))


def _read_record(file: BinaryIO, with_values: bool) -> Batch:
    header = json.loads(_read_frame(file))
    points = np.frombuffer(_read_frame(file), _POINT).copy()
    values = np.frombuffer(_read_frame(file, skip=not with_values), "<f8").copy()
    variables = schema.from_json(header["variables"]) if with_values else ()
    failures = {int(point): Failure(*entry) for point, entry in header["failures"].items()}
    rows = values.reshape(points.size, schema.width(variables))
    return Batch(points["point"], points["status"], points["seconds"], rows, variables, failures)


def _read_frame(file: BinaryIO, skip: bool = False) -> bytes:
    prefix = file.read(_FRAME.size)
    if len(prefix) < _FRAME.size:
        raise _Torn
    length, checksum = _FRAME.unpack(prefix)
    if file.tell() + length > os.fstat(file.fileno()).st_size:
        raise _Torn
    if skip:
        file.seek(length, os.SEEK_CUR)
        return b""
    frame = file.read(length)
    if zlib.crc32(frame, _SEED) != checksum:
        raise _Torn
    return frame
