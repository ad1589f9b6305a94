"""As much of a variable as a chart can show, arranged for drawing.

A chart's axes take some dimensions, and draws or samples are pooled. Each other dimension becomes
a control that picks a frame. Where that is too much for the page, evenly spaced labels are kept.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.cube.schema import DRAW
from sweep.query.source import Selection, Source
from sweep.query.statistics import Floats

MAX_FRAMES, MAX_CHOICES = 240, 60
MAX_HELD = 10_000_000  # values in memory for one chart
LARGEST = 1e290  # a sum of greater values could overflow, so they count as infinite
FRAME_COST = 30  # a frame's styling takes about as much room as this many numbers
ENOUGH_POINTS = 100  # a frame keeps this many before another frame is worth having


class Axis(NamedTuple):
    name: str
    title: str
    labels: NDArray[Any]

    @property
    def is_numeric(self) -> bool:
        return self.labels.dtype.kind in "iuf"

    @property
    def texts(self) -> list[str]:
        return [label_text(each) for each in self.labels.tolist()]


@dataclass(frozen=True)
class Slices:
    name: str
    units: str
    controls: list[Axis]
    axes: list[Axis]
    values: Floats  # [frame, *axes, pooled]
    pooled: str  # such as "draws", or empty
    selection: Selection
    thinning: str  # what was left out to save room, as a sentence

    @property
    def title(self) -> str:
        return titled(self.name, self.units)

    @property
    def means(self) -> Floats:
        """[frame, *axes]"""
        with np.errstate(all="ignore"):
            return np.nansum(self.values, -1) / (~np.isnan(self.values)).sum(-1)


def label_text(label: Any) -> str:
    return str(label).lower() if isinstance(label, bool) else str(label)


def titled(name: str, units: str) -> str:
    return f"{name} ({units})" if units not in ("", "1") else name


def title_of(source: Source, name: str) -> str:
    return titled(name, source.attributes(name)["units"])


def is_numeric(source: Source, dimension: str) -> bool:
    return source.labels(dimension).dtype.kind in "iuf"


def random_dimensions(source: Source) -> list[str]:
    """The job's dimensions whose labels mean nothing: samples, and then draws."""
    names = [name for name in source.job_dimensions if source.sizes[name] > 1]
    return [*filter(source.auxiliary, names), *([DRAW] if DRAW in names else [])]


def plural(dimensions: Sequence[str]) -> str:
    return " and ".join(f"{name}s" for name in dimensions)


def take(
    source: Source,
    name: str,
    axes: Mapping[str, int],
    room: int,
    pooled: Sequence[str] = (),
    cost: int = 2,
    within: Selection | None = None,
) -> Slices:
    """`axes` gives the most labels of each. The page has `room` for so many numbers, and each
    entry of a frame will `cost` some. `within` holds dimensions at one position."""
    dimensions, selection = source.dimensions(name), dict(within or {})
    sizes = _used_sizes(source)
    others = [each for each in dimensions if each not in (*axes, *pooled, *selection)]
    controls = {each: min(sizes[each], MAX_CHOICES) for each in others}
    shown = {each: min(sizes[each], most) for each, most in axes.items()}
    smallest_frame = FRAME_COST + cost * min(math.prod(shown.values()), ENOUGH_POINTS)
    frames = _shrink(source, controls, min(MAX_FRAMES, room // smallest_frame))
    entries = _shrink(source, shown, max((room // frames - FRAME_COST) // cost, 3 ** len(shown)))
    kept = {each: sizes[each] for each in pooled}
    _shrink(source, kept, MAX_HELD // (frames * entries))
    thinned = {k: count for k, count in (shown | controls | kept).items() if count < sizes[k]}
    selection |= {k: np.arange(sizes[k]) for k in dimensions if sizes[k] < source.sizes[k]}
    for each, count in thinned.items():
        pick = at_random if each in pooled else _evenly
        selection[each] = pick(sizes[each], count)
    order = [*controls, *shown, *pooled, *(within or ())]
    values = source.read(name, selection).transpose([dimensions.index(each) for each in order])
    values[np.abs(values) > LARGEST] = np.inf

    def axis(each: str) -> Axis:
        labels = source.labels(each)[selection.get(each, slice(None))]
        return Axis(each, title_of(source, each), labels)

    return Slices(
        name,
        source.attributes(name)["units"],
        [axis(each) for each in controls if source.sizes[each] > 1],
        [axis(each) for each in shown],
        values.reshape(frames, *shown.values(), -1),
        plural(pooled),
        selection,
        _describe_thinning(sizes, thinned),
    )


def is_search(source: Source) -> bool:
    """Whether the cube holds a calibration or an optimisation."""
    return "max_evaluations" in (source.cube.job["study"] or ())


@lru_cache(maxsize=2)
def _used_sizes(source: Source) -> dict[str, int]:
    """A search keeps room for many more evaluations than its starts usually need."""
    if not (is_search(source) and "evaluation_status" in source.outputs):
        return source.sizes
    used = ((status > 0).sum(-1).max() for _, status in source.pieces("evaluation_status", {}))
    return source.sizes | {"evaluation": max(2, *map(int, used))}


def _shrink(source: Source, counts: dict[str, int], most: int) -> int:
    """Lower the counts until their product is small enough, sparing names more than numbers."""

    def excess(name: str) -> tuple[bool, float]:
        return counts[name] > 1, counts[name] / (1 if is_numeric(source, name) else 4)

    while math.prod(counts.values()) > max(most, 1):
        largest = max(counts, key=excess)
        counts[largest] = counts[largest] * 9 // 10
    return math.prod(counts.values())


def _evenly(size: int, count: int) -> NDArray[np.int64]:
    return np.linspace(0, size - 1, count).round().astype(np.int64)


def at_random(size: int, count: int) -> NDArray[np.int64]:
    """Not evenly: every k-th point of a Sobol sequence lies in one corner."""
    return np.sort(np.random.default_rng(0).choice(size, min(count, size), replace=False))


def _describe_thinning(sizes: dict[str, int], thinned: dict[str, int]) -> str:
    parts = [
        f"{count:,} of the {sizes[name]:,} labels of {name}" for name, count in thinned.items()
    ]
    return f"Drawn from {', '.join(parts)}." if parts else ""
