"""How a job's points are numbered, and how they fall into blocks.

Points are numbered in the order of solving, which puts those that share a baseline side by side
and may differ from the cube's order of dimensions. A block is a run of consecutive numbers that
is also exactly one chunk of every array.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray


def unravel(number: Any, shape: Sequence[int]) -> list[Any]:
    """The index along each dimension, for one number or an array of them."""
    indices = []
    for size in reversed(shape):
        number, index = divmod(number, size)
        indices.append(index)
    return indices[::-1]


def ravel(indices: Iterable[Any], shape: Sequence[int]) -> Any:
    number = 0
    for index, size in zip(indices, shape, strict=True):
        number = number * size + index
    return number


@dataclass(frozen=True)
class Layout:
    dimensions: list[str]  # in the cube's order
    sizes: dict[str, int]  # in the order of solving, slowest first
    block_points: int = 2**20  # the most points in a block

    def with_blocks_of(self, points: int) -> "Layout":
        return replace(self, block_points=points)

    @property
    def points(self) -> int:
        return math.prod(self.sizes.values())

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.sizes[name] for name in self.dimensions)

    @property
    def chunks(self) -> tuple[int, ...]:
        return tuple(self._chunks[name] for name in self.dimensions)

    @property
    def blocks(self) -> int:
        return math.prod(self._grid)

    @cached_property
    def _chunks(self) -> dict[str, int]:
        """Whole fast dimensions, an even piece of the next, and one label of each slower one."""
        chunks, room = {}, self.block_points
        for name, size in reversed(self.sizes.items()):
            chunks[name] = math.ceil(size / math.ceil(size / room))
            room = max(room // size, 1)
        return {name: chunks[name] for name in self.sizes}

    @cached_property
    def _grid(self) -> list[int]:
        return [math.ceil(size / self._chunks[name]) for name, size in self.sizes.items()]

    def _ranges(self, block: int) -> dict[str, range]:
        places = zip(self._chunks.items(), unravel(block, self._grid), strict=True)
        return {
            name: range(place * chunk, min((place + 1) * chunk, self.sizes[name]))
            for (name, chunk), place in places
        }

    def span(self, block: int) -> range:
        """The numbers of a block's points."""
        ranges = self._ranges(block).values()
        start = ravel((each.start for each in ranges), list(self.sizes.values()))
        return range(start, start + math.prod(map(len, ranges)))

    def block_of(self, points: Any) -> Any:
        indices = zip(
            unravel(points, list(self.sizes.values())), self._chunks.values(), strict=True
        )
        return 0 * points + ravel((index // chunk for index, chunk in indices), self._grid)

    def region(self, block: int) -> tuple[slice, ...]:
        """Where a block lies in the cube."""
        ranges = self._ranges(block)
        return tuple(slice(ranges[name].start, ranges[name].stop) for name in self.dimensions)

    def chunk_index(self, block: int) -> tuple[int, ...]:
        places = dict(zip(self.sizes, unravel(block, self._grid), strict=True))
        return tuple(places[name] for name in self.dimensions)

    def block_at(self, chunk_index: Sequence[int]) -> int:
        """The inverse of `chunk_index`. Entries for an output's own axes are ignored."""
        places = dict(zip(self.dimensions, chunk_index, strict=False))
        return ravel((places[name] for name in self.sizes), self._grid)

    def to_region(self, block: int, rows: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
        """Arrange one row a point, each of `shape`, as the block's region of the cube."""
        solved = rows.reshape((*map(len, self._ranges(block).values()), *shape))
        return np.moveaxis(solved, range(len(self.sizes)), self._positions)

    def to_rows(self, block: int, region: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `to_region`, with each point's numbers flat."""
        solved = np.moveaxis(region, self._positions, range(len(self.sizes)))
        return solved.reshape(len(self.span(block)), -1)

    @property
    def _positions(self) -> list[int]:
        return [self.dimensions.index(name) for name in self.sizes]
