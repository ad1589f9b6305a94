"""The zarr arrays of a cube: how each is made, and how a chunk is checked."""

import itertools
import json
import math
import warnings
from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import google_crc32c
import numpy as np
import zarr
from numcodecs import blosc
from numpy.typing import NDArray
from zarr.codecs import BloscCodec, Crc32cCodec
from zarr.storage import LocalStore

from sweep.cube import shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.schema import Labels, Status

LABELS_PER_CHUNK = 2**18
_CRC_RESIDUE = 0x48674BC7  # the CRC-32C of any bytes followed by their own CRC-32C

STATUS_ATTRIBUTES = {
    "long_name": "outcome of the solve",
    "units": "1",
    "flag_values": [int(status) for status in Status],
    "flag_meanings": " ".join(status.name.lower() for status in Status),
}


def describe(name: str, long_name: str, units: str) -> dict[str, Any]:
    return {"long_name": long_name or name, "units": units}


def naming(coordinates: Sequence[str]) -> dict[str, Any]:
    """The attribute by which xarray tells coordinates, other than labels, from results."""
    return {"coordinates": " ".join(coordinates)} if coordinates else {}


def create(
    path: Path,
    dimensions: Sequence[str],
    shape: tuple[int, ...],
    chunks: tuple[int, ...],
    dtype: Any,
    attributes: dict[str, Any],
) -> Any:
    """An array whose chunks carry a checksum. Unwritten floats read as NaN.

    Only its metadata is written. Chunks that are there already stay until they are written over.
    """
    files: dict[str, Any] = {}
    zarr.create_array(
        files,
        shape=shape,
        chunks=chunks,
        dtype=dtype,
        fill_value=np.nan if dtype is np.float64 else None,
        compressors=[BloscCodec(cname="lz4", shuffle="shuffle"), Crc32cCodec()],
        chunk_key_encoding={"name": "default", "separator": "."},  # no folder for each block
        dimension_names=dimensions,
        attributes=attributes,
    )
    shared_disk.retried(lambda: path.mkdir(parents=True, exist_ok=True))
    write_atomically(path / "zarr.json", files["zarr.json"].to_bytes())
    array = shared_disk.retried(lambda: zarr.open_array(LocalStore(path), mode="r+", zarr_format=3))
    # Every chunk is stored, even one of NaN alone, so that a missing file means damage.
    return array.with_config({"write_empty_chunks": True})


def open_array(path: Path) -> Any:
    return zarr.open_array(LocalStore(path, read_only=True), mode="r", zarr_format=3)


def read_array(path: Path) -> NDArray[Any]:
    """The whole of a small array, such as labels or a study's results."""
    return shared_disk.retried(lambda: np.asarray(open_array(path)[...]))


def write_labels(group: Path, labels: Labels) -> None:
    """Write a dimension's coordinates, a chunk at a time, unless they are there and valid."""
    for each in (labels, *labels.auxiliary):
        if is_whole(group / each.name):
            continue
        size = len(each.values)
        ends = [each.values[0], each.values[-1]]
        dtype = _label_type(each.values if isinstance(each.values, list | tuple) else ends)
        attributes = describe(each.name, each.long_name, each.units)
        chunks = (min(size, LABELS_PER_CHUNK),)
        array = create(group / each.name, [labels.name], (size,), chunks, dtype, attributes)
        for start in range(0, size, LABELS_PER_CHUNK):
            piece = slice(start, start + LABELS_PER_CHUNK)
            values = _label_array(each.values[piece], dtype)
            shared_disk.retried(partial(array.__setitem__, piece, values))


def _label_type(values: Iterable[Any]) -> Any:
    kinds = {np.asarray(value).dtype.kind if np.isscalar(value) else "O" for value in values}
    if kinds == {"b"}:
        return np.bool_
    if kinds == {"i"}:
        return np.int64
    return np.float64 if kinds <= {"i", "f"} else str


def _label_array(values: Sequence[Any], dtype: Any) -> NDArray[Any]:
    if dtype is not str:
        return np.asarray(values, dtype)
    return np.array(
        [each if isinstance(each, str) else json.dumps(each) for each in values], object
    )


def chunk_file(array: Path, index: Iterable[int]) -> Path:
    return array / chunk_name(index)


def chunk_name(index: Iterable[int]) -> str:
    return ".".join(["c", *map(str, index)])


def is_chunk_name(name: str) -> bool:
    return name == "c" or name.startswith("c.")


def chunk_index(name: str) -> list[int]:
    return [int(each) for each in name.split(".")[1:]]


def read_chunk(chunk: Path) -> memoryview | None:
    """The compressed bytes of a chunk that ought to be there, or None if it is lost or damaged."""
    return checked(shared_disk.read_promised(chunk) or b"")


def checked(data: bytes) -> memoryview | None:
    """A file's compressed bytes, uncopied, or None unless it ends in their CRC-32C."""
    is_valid = len(data) > 4 and google_crc32c.value(data) == _CRC_RESIDUE
    return memoryview(data)[:-4] if is_valid else None


def decode(compressed: memoryview, dtype: Any, shape: tuple[int, ...]) -> NDArray[Any]:
    """A chunk of numbers, read-only. On small chunks, zarr's own pipeline costs far more."""
    return np.frombuffer(blosc.decompress(compressed), dtype).reshape(shape)


def write_chunk(chunk: Path, values: NDArray[Any]) -> None:
    """Write a whole chunk of numbers as the codecs of `create` would, at a fraction of the cost."""
    compressed = blosc.compress(np.ascontiguousarray(values), b"lz4", 5, blosc.SHUFFLE)
    write_atomically(chunk, compressed + google_crc32c.value(compressed).to_bytes(4, "little"))


def is_whole(path: Path) -> bool:
    """Whether the array exists, with a valid checksum on every chunk."""
    try:
        metadata = json.loads(shared_disk.read(path / "zarr.json") or b"")
    except ValueError:
        return False
    chunks = metadata["chunk_grid"]["configuration"]["chunk_shape"]
    counts = [
        math.ceil(size / chunk) for size, chunk in zip(metadata["shape"], chunks, strict=True)
    ]
    return all(read_chunk(chunk_file(path, at)) for at in itertools.product(*map(range, counts)))


def create_group(path: Path, attributes: dict[str, Any] | None = None) -> None:
    path.mkdir(parents=True, exist_ok=True)
    metadata = {"zarr_format": 3, "node_type": "group", "attributes": attributes or {}}
    write_atomically(path / "zarr.json", json.dumps(metadata, indent=2).encode())


def update_attributes(path: Path, attributes: dict[str, Any]) -> None:
    metadata = json.loads(shared_disk.retried((path / "zarr.json").read_bytes))
    metadata["attributes"] |= attributes
    write_atomically(path / "zarr.json", json.dumps(metadata, indent=2).encode())


def consolidate(path: Path) -> None:
    """Refresh the copy of all metadata that lets xarray open the cube in one read."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        warnings.filterwarnings("ignore", "Object at .* is not recognized")
        shared_disk.retried(lambda: zarr.consolidate_metadata(LocalStore(path), zarr_format=3))
