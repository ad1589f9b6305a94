"""A cube's results, read a chunk at a time and checked.

zarr reads a lost chunk as NaN. Here every chunk that `status` marks as solved must exist and pass
its checksum. Each chunk of `status` is read once, so a running cube gives one consistent snapshot.
"""

import itertools
import json
import math
import os
import shlex
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray
from numpy.typing import NDArray

from sweep.cube import arrays, shared_disk
from sweep.cube.batch import Integers, tally
from sweep.cube.blocks import damage_error
from sweep.cube.reading import dataset
from sweep.cube.schema import Status
from sweep.cube.store import Cube
from sweep.display import say
from sweep.errors import InputError

Selection = Mapping[str, Integers]  # positions along some dimensions; the others are whole
Place = tuple[slice, ...]  # where in the selection
Piece = tuple[Place, NDArray[Any]]
Item = TypeVar("Item")
Summary = TypeVar("Summary")

BOOKKEEPING_VARIABLES = ("status", "seconds")
MIN_THREADED_VALUES = 2**15  # in a chunk; on smaller ones, threads only wait for each other
MAX_THREADS = 8


class ChunkSpan(NamedTuple):
    """Selected positions that follow each other and lie in one chunk."""

    chunk: int
    inside: slice | Integers
    place: slice


def open_reader(path: Path, evaluations: bool = False) -> "CubeReader":
    """A study's results if it has concluded, and otherwise the cube's points."""
    cube = Cube.open(path.expanduser())
    if evaluations and not cube.group:
        raise InputError(
            f"{path} holds no study, so it has no evaluations. Leave out --evaluations."
        )
    concluded = "study" in cube.attributes
    if cube.group and not concluded and not evaluations:
        say("The study has no results yet, so these are its evaluations.")
    return CubeReader(cube, "" if concluded and not evaluations else cube.group)


class CubeReader:
    """Reads one group of a cube: its points, or the results of its study."""

    def __init__(self, cube: Cube, group: str) -> None:
        self.cube, self.holds_points = cube, group == cube.group
        self._folder = cube.path / group
        undecoded = {"decode_times": False, "decode_timedelta": False}
        try:
            opened = dataset(
                cube.path, group, chunks=None, create_default_indexes=False, **undecoded
            )
        except (OSError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"the metadata of {cube.path} cannot be read: {error}") from error
        if "status" not in opened:
            raise InputError(
                f"the metadata of {cube.path} is being written, or damaged. Try again."
            )
        self._variables: dict[Any, xarray.Variable] = dict(opened.variables)
        self.sizes = {str(name): size for name, size in opened.sizes.items()}
        self.coordinates = [str(name) for name in opened.coords]
        self.job_dimensions = self.dimensions("status")
        results = [str(name) for name in opened.data_vars if name != "status"]
        self.outputs = [each.name for each in cube.variables] if self.holds_points else results
        self._status_chunks: dict[tuple[int, ...], memoryview | None] = {}
        self._labels: dict[str, NDArray[Any]] = {}

    @property
    def variables(self) -> list[str]:
        return [*self.outputs, *(name for name in BOOKKEEPING_VARIABLES if name in self._variables)]

    @cached_property
    def headline(self) -> list[str]:
        """The outputs of the model that matter most. They need not be in this group."""
        return json.loads(self.cube.attributes.get("headline", "[]"))

    @property
    def notes(self) -> list[str]:
        """A study's notes and warnings."""
        return json.loads(self.cube.attributes.get("notes", "[]"))

    def dimensions(self, name: str) -> tuple[str, ...]:
        return tuple(map(str, self._variables[name].dims))

    def own_dimensions(self, name: str) -> tuple[str, ...]:
        return self.dimensions(name)[len(self.job_dimensions) :]

    def attributes(self, name: str) -> dict[str, Any]:
        return dict(self._variables[name].attrs)

    def auxiliary(self, dimension: str) -> list[str]:
        """The other coordinates along a dimension, such as the parameters of a sample."""
        names = dict.fromkeys([*self.cube.auxiliary, *self.coordinates])
        others = (name for name in names if name in self.coordinates and name != dimension)
        return [name for name in others if self.dimensions(name) == (dimension,)]

    def labels(self, coordinate: str) -> NDArray[Any]:
        if coordinate not in self._labels:
            if not arrays.is_whole(self._folder / coordinate):
                raise self.damage(self._folder / coordinate)
            values = self._variables[coordinate].values
            is_text = values.dtype.kind not in "biuf"
            self._labels[coordinate] = values.astype(object) if is_text else values
        return self._labels[coordinate]

    def length(self, dimension: str, selection: Selection) -> int:
        return len(selection[dimension]) if dimension in selection else self.sizes[dimension]

    def shape(self, name: str, selection: Selection) -> tuple[int, ...]:
        return tuple(self.length(each, selection) for each in self.dimensions(name))

    def size(self, name: str, selection: Selection) -> int:
        return math.prod(self.shape(name, selection))

    def counts(self, selection: Selection) -> Integers:
        """How many of the selected points have each status."""
        return np.sum([tally(status) for _, status in self.pieces("status", selection)], axis=0)

    def read(self, name: str, selection: Selection) -> NDArray[Any]:
        values = np.empty(self.shape(name, selection), self._variables[name].dtype)
        for place, piece in self.pieces(name, selection):
            values[place] = piece
        return values

    def pieces(self, name: str, selection: Selection) -> Iterator[Piece]:
        """The selected values of each chunk in turn. An output is NaN unless its point is ok."""
        return self.summaries(name, selection, lambda values: values)

    def summaries(
        self, name: str, selection: Selection, summarise: Callable[[NDArray[Any]], Summary]
    ) -> Iterator[tuple[Place, Summary]]:
        """As `pieces`, with each summarised by the thread that read it. Their order is fixed."""
        chunk_shape = self._chunk_shape(name)
        along = zip(self.dimensions(name), chunk_shape, strict=True)
        spans_by_axis = [
            _chunk_spans(selection.get(each), self.sizes[each], chunk) for each, chunk in along
        ]

        def read(corner: tuple[ChunkSpan, ...]) -> tuple[Place, Summary]:
            values = self._chunk(name, tuple(span.chunk for span in corner))
            for axis, span in enumerate(corner):
                values = values[(slice(None),) * axis + (span.inside,)]
            return tuple(span.place for span in corner), summarise(values)

        is_large = math.prod(chunk_shape) >= MIN_THREADED_VALUES
        return (_map_in_threads if is_large else map)(read, itertools.product(*spans_by_axis))

    def damage(self, file: Path) -> InputError:
        return damage_error(self.cube.path, file)

    @property
    def status_command(self) -> str:
        return f"sweep status {shlex.quote(str(self.cube.path))}"

    @cached_property
    def _written(self) -> set[str]:
        return shared_disk.listing(self._folder / "status") if self.cube.laid_out else set()

    def _chunk_shape(self, name: str) -> tuple[int, ...]:
        return tuple(self._variables[name].encoding["chunks"])

    def _chunk(self, name: str, index: tuple[int, ...]) -> NDArray[Any]:
        if not self.holds_points:
            return self._decode(name, self._load(name, index))
        status = self._status(index[: len(self.job_dimensions)])
        if name == "status":
            return status
        known = status != Status.PENDING if name == "seconds" else status == Status.OK
        if not known.any():
            return np.broadcast_to(np.nan, self._chunk_shape(name))
        values = self._decode(name, self._load(name, index))
        if known.all():
            return values
        own_axes = (1,) * (values.ndim - known.ndim)
        return np.where(known.reshape(known.shape + own_axes), values, np.nan)

    def _status(self, index: tuple[int, ...]) -> NDArray[np.uint8]:
        if index not in self._status_chunks:
            is_written = arrays.chunk_name(index) in self._written
            self._status_chunks[index] = self._load("status", index) if is_written else None
        if (compressed := self._status_chunks[index]) is None:
            return np.zeros(self._chunk_shape("status"), np.uint8)
        return self._decode("status", compressed)

    def _load(self, name: str, index: tuple[int, ...]) -> memoryview:
        """A chunk's compressed bytes, without the checksum that ends its file."""
        file = arrays.chunk_file(self._folder / name, index)
        try:
            if compressed := arrays.read_chunk(file):
                return compressed
        except OSError as error:
            raise InputError(f"{file} cannot be read: {error.strerror}") from error
        raise self.damage(file)

    def _decode(self, name: str, compressed: memoryview) -> NDArray[Any]:
        return arrays.decode(compressed, self._variables[name].dtype, self._chunk_shape(name))


def _map_in_threads(
    function: Callable[[Item], Summary], items: Iterable[Item]
) -> Iterator[Summary]:
    """As `map`, holding at most two results for each thread."""
    threads = min(os.cpu_count() or 1, MAX_THREADS)
    with ThreadPoolExecutor(threads) as pool:
        waiting: deque[Future[Summary]] = deque()
        for item in items:
            waiting.append(pool.submit(function, item))
            if len(waiting) >= 2 * threads:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()


def _chunk_spans(positions: Integers | None, size: int, chunk: int) -> list[ChunkSpan]:
    if positions is None:
        spans = (slice(start, min(start + chunk, size)) for start in range(0, size, chunk))
        return [ChunkSpan(k, slice(span.stop - span.start), span) for k, span in enumerate(spans)]
    chunks, inside = np.divmod(positions, chunk)
    edges = [0, *(np.flatnonzero(np.diff(chunks)) + 1).tolist(), len(positions)]
    spans = (slice(*ends) for ends in itertools.pairwise(edges))
    return [ChunkSpan(int(chunks[span.start]), inside[span], span) for span in spans]
