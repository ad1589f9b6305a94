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

from sweep.cube.schema import DRAW, ESTIMATE_DRAW
from sweep.query.reader import CubeReader, Selection
from sweep.query.statistics import Floats

MAX_FRAMES, MAX_CHOICES = 240, 60
MAX_HELD = 10_000_000  # values in memory for one chart
MAX_MAGNITUDE = 1e290  # a sum of greater values could overflow, so they count as infinite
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
        return _means(self.values)


def _means(values: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.nansum(values, -1) / (~np.isnan(values)).sum(-1)


def label_text(label: Any) -> str:
    return str(label).lower() if isinstance(label, bool) else str(label)


def titled(name: str, units: str) -> str:
    return f"{name} ({units})" if units not in ("", "1") else name


def title_of(reader: CubeReader, name: str) -> str:
    return titled(name, reader.attributes(name)["units"])


def is_numeric(reader: CubeReader, dimension: str) -> bool:
    return reader.labels(dimension).dtype.kind in "iuf"


def random_dimensions(reader: CubeReader) -> list[str]:
    """The job's dimensions whose labels mean nothing: estimate draws, samples, and then draws."""
    names = [name for name in reader.job_dimensions if reader.sizes[name] > 1]
    ranked = dict.fromkeys([ESTIMATE_DRAW, *filter(reader.auxiliary, names), DRAW])
    return [name for name in ranked if name in names]


def plural(dimensions: Sequence[str]) -> str:
    return " and ".join(f"{name.replace('_', ' ')}s" for name in dimensions)


def take(
    reader: CubeReader,
    name: str,
    axes: Mapping[str, int],
    budget: int,
    pooled: Sequence[str] = (),
    cost: int = 2,
    within: Selection | None = None,
) -> Slices:
    """Read a variable for a chart.

    `axes` gives the most labels of each. The chart may hold `budget` numbers, and each
    entry of a frame takes `cost`. `within` holds dimensions at one position.
    """
    dimensions, selection = reader.dimensions(name), dict(within or {})
    sizes = _used_sizes(reader)
    others = [each for each in dimensions if each not in (*axes, *pooled, *selection)]
    controls = {each: min(sizes[each], MAX_CHOICES) for each in others}
    shown = {each: min(sizes[each], most) for each, most in axes.items()}
    smallest_frame = FRAME_COST + cost * min(math.prod(shown.values()), ENOUGH_POINTS)
    frames = _shrink(reader, controls, min(MAX_FRAMES, budget // smallest_frame))
    entries = _shrink(reader, shown, max((budget // frames - FRAME_COST) // cost, 3 ** len(shown)))
    kept = {each: sizes[each] for each in pooled}
    _shrink(reader, kept, MAX_HELD // (frames * entries))
    thinned = {k: count for k, count in (shown | controls | kept).items() if count < sizes[k]}
    selection |= {k: np.arange(sizes[k]) for k in dimensions if sizes[k] < reader.sizes[k]}
    for each, count in thinned.items():
        pick = at_random if each in pooled else _evenly
        selection[each] = pick(sizes[each], count)
    order = [*controls, *shown, *pooled, *(within or ())]
    values = reader.read(name, selection).transpose([dimensions.index(each) for each in order])
    values[np.abs(values) > MAX_MAGNITUDE] = np.inf
    values = values.reshape(frames, *shown.values(), -1)
    if len(pooled) > 1 and pooled[0] == ESTIMATE_DRAW:  # its spread alone is the uncertainty
        values = _means(values.reshape(*values.shape[:-1], kept[ESTIMATE_DRAW], -1))
        pooled = pooled[:1]

    def axis(each: str) -> Axis:
        labels = reader.labels(each)[selection.get(each, slice(None))]
        return Axis(each, title_of(reader, each), labels)

    return Slices(
        name,
        reader.attributes(name)["units"],
        [axis(each) for each in controls if reader.sizes[each] > 1],
        [axis(each) for each in shown],
        values,
        plural(pooled),
        selection,
        _describe_thinning(sizes, thinned),
    )


def is_search(reader: CubeReader) -> bool:
    """Whether the cube holds a calibration or an optimisation."""
    return "max_evaluations" in (reader.cube.job["study"] or ())


@lru_cache(maxsize=2)
def _used_sizes(reader: CubeReader) -> dict[str, int]:
    """A search keeps room for many more evaluations than its starts usually need."""
    if not (is_search(reader) and "evaluation_status" in reader.outputs):
        return reader.sizes
    used = ((status > 0).sum(-1).max() for _, status in reader.pieces("evaluation_status", {}))
    return reader.sizes | {"evaluation": max(2, *map(int, used))}


def _shrink(reader: CubeReader, counts: dict[str, int], most: int) -> int:
    """Lower the counts until their product is small enough, thinning numeric dimensions first."""

    def excess(name: str) -> tuple[bool, float]:
        return counts[name] > 1, counts[name] / (1 if is_numeric(reader, name) else 4)

    while math.prod(counts.values()) > max(most, 1):
        largest = max(counts, key=excess)
        counts[largest] = counts[largest] * 9 // 10
    return math.prod(counts.values())


def _evenly(size: int, count: int) -> NDArray[np.int64]:
    return np.linspace(0, size - 1, count).round().astype(np.int64)


def at_random(size: int, count: int) -> NDArray[np.int64]:
    """Random positions, since every k-th point of a Sobol sequence lies in one corner."""
    return np.sort(np.random.default_rng(0).choice(size, min(count, size), replace=False))


def _describe_thinning(sizes: dict[str, int], thinned: dict[str, int]) -> str:
    parts = [
        f"{count:,} of the {sizes[name]:,} labels of {name}" for name, count in thinned.items()
    ]
    return f"Drawn from {', '.join(parts)}." if parts else ""
