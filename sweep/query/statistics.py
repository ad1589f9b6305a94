"""Statistics over some dimensions of a variable, in bounded memory. NaN is left out of each."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.cube.batch import Integers
from sweep.cube.schema import DRAW, ESTIMATE_DRAW
from sweep.errors import InputError
from sweep.query.reader import CubeReader, Selection

Floats = NDArray[np.float64]

MAX_SORTED = 25_000_000  # values held at once for quantiles


class Statistic(NamedTuple):
    suffix: str
    meaning: str
    level: float | None = None  # of a quantile


MEAN = Statistic("mean", "mean")
SD = Statistic("sd", "standard deviation")
SE = Statistic("se", "Monte Carlo standard error")


def quantile(level: float) -> Statistic:
    """0.05 has the suffix q5, and 0.025 has q2_5."""
    percent = np.format_float_positional(round(100 * level, 10), trim="-")
    return Statistic(f"q{percent.replace('.', '_')}", f"{percent}% quantile", level)


class Reduction(NamedTuple):
    over: tuple[str, ...] = ()
    statistics: tuple[Statistic, ...] = ()
    averaged: tuple[str, ...] = ()  # those of `over` that are averaged before the statistics


def listed(texts: Iterable[str]) -> list[str]:
    """The items of a flag that may be repeated, and may hold commas."""
    return list(dict.fromkeys(item.strip() for text in texts for item in text.split(",")))


def read_reduction(
    mean: list[str], sd: list[str], se: list[str], quantiles: list[str]
) -> Reduction:
    asked = {each: listed(over) for each, over in ((MEAN, mean), (SD, sd), (SE, se)) if over}
    for text in quantiles:
        over, _, levels = text.rpartition("=")
        for level in listed([levels]):
            statistic = quantile(_level(level if over else "", text))
            asked[statistic] = listed([*asked.get(statistic, ()), over])
    if asked.get(SE) not in (None, [DRAW], ["sample"], [ESTIMATE_DRAW]):
        raise InputError(
            "--se needs independent values, so it is over `draw`, `sample` or `estimate_draw` alone"
        )
    if len({frozenset(over) for over in asked.values()}) <= 1:
        return Reduction(tuple(next(iter(asked.values()), ())), tuple(asked))
    if any(over != [ESTIMATE_DRAW] for each, over in asked.items() if each != MEAN):
        raise InputError("the statistics of one query must all be over the same dimensions")
    averaged = tuple(each for each in asked[MEAN] if each != ESTIMATE_DRAW)
    return Reduction((*averaged, ESTIMATE_DRAW), tuple(asked), averaged)


def _level(number: str, text: str) -> float:
    try:
        if 0 <= float(number) <= 1:
            return float(number)
    except ValueError:
        pass
    raise InputError(
        f"--quantile {text} needs a dimension and levels from 0 to 1, as in draw=0.05,0.95"
    )


def reduce(
    reader: CubeReader, name: str, selection: Selection, reduction: Reduction
) -> tuple[dict[Statistic, Floats], Integers]:
    """Each statistic over the remaining dimensions, and how many values lie behind each entry."""
    if reduction.averaged:
        return _reduce_means(reader, name, selection, reduction)
    dimensions, statistics = reader.dimensions(name), reduction.statistics
    axes = tuple(axis for axis, each in enumerate(dimensions) if each in reduction.over)
    kept = [axis for axis in range(len(dimensions)) if axis not in axes]
    shape = reader.shape(name, selection)
    with_spread = SD in statistics or SE in statistics
    moments = Moments.empty(tuple(shape[axis] for axis in kept), with_spread)
    summarise = partial(Moments.of, axes=axes, with_spread=with_spread)
    for place, piece in reader.summaries(name, selection, summarise):
        moments.merge(tuple(place[axis] for axis in kept), piece)
    found = moments.statistics()
    if levels := {each: each.level for each in statistics if each.level is not None}:
        values = _quantiles_in_parts(reader, name, selection, kept, list(levels.values()))
        found |= dict(zip(levels, values, strict=True))
    return {each: found[each] for each in statistics}, moments.count


def _reduce_means(
    reader: CubeReader, name: str, selection: Selection, reduction: Reduction
) -> tuple[dict[Statistic, Floats], Integers]:
    """Statistics over `estimate_draw` of the means over other dimensions."""
    left = [each for each in reader.dimensions(name) if each not in reduction.averaged]
    if (size := math.prod(reader.length(each, selection) for each in left)) > MAX_SORTED:
        raise InputError(
            f"{name} has {size:,} means, and the limit is {MAX_SORTED:,}. Narrow it with --where."
        )
    first, counts = reduce(reader, name, selection, Reduction(reduction.averaged, (MEAN,)))
    means = np.moveaxis(first[MEAN], axis := left.index(ESTIMATE_DRAW), -1)
    found = Moments.of(means, (-1,), with_spread=True).statistics()
    for each in reduction.statistics:
        if each.level is not None:
            (found[each],) = quantiles(means, [each.level])
    return {each: found[each] for each in reduction.statistics}, counts.sum(axis)


@dataclass
class Moments:
    """The count and the sum of some values, and their squared distances from their own mean."""

    count: Integers
    total: Floats
    squares: Floats | None

    @classmethod
    def empty(cls, shape: tuple[int, ...], with_spread: bool) -> "Moments":
        squares = np.zeros(shape) if with_spread else None
        return cls(np.zeros(shape, np.int64), np.zeros(shape), squares)

    @classmethod
    def of(cls, values: NDArray[Any], axes: tuple[int, ...], with_spread: bool) -> "Moments":
        """One pass is enough unless a sum is NaN, which shows that a value may be missing."""
        with np.errstate(all="ignore"):
            total, known = values.sum(axes, float), np.True_
            count = np.full(np.shape(total), math.prod(values.shape[axis] for axis in axes))
            if np.isnan(total).any():
                known = ~np.isnan(values)
                count, total = np.sum(known, axes), np.where(known, values, 0.0).sum(axes)
            if not with_spread:
                return cls(count, total, None)
            gaps = values - np.expand_dims(total / np.maximum(count, 1), axes)
            return cls(count, total, np.square(np.where(known, gaps, 0.0)).sum(axes))

    def merge(self, place: tuple[slice, ...], other: "Moments") -> None:
        """Add further values at `place`, by the formula of Chan, Golub and LeVeque."""
        with np.errstate(all="ignore"):
            if self.squares is not None and other.squares is not None:
                before, added = self.count[place], other.count
                mean = self.total[place] / np.maximum(before, 1)
                shift = other.total / np.maximum(added, 1) - mean
                weight = before * (added / np.maximum(before + added, 1))
                self.squares[place] += other.squares + weight * shift * shift
            self.count[place] += other.count
            self.total[place] += other.total

    def statistics(self) -> dict[Statistic, Floats]:
        with np.errstate(all="ignore"):
            found = {MEAN: self.total / self.count}
            if self.squares is not None:
                found[SD] = np.sqrt(self.squares / np.where(self.count > 1, self.count - 1, np.nan))
                found[SE] = found[SD] / np.sqrt(self.count)
        return found


def _quantiles_in_parts(
    reader: CubeReader, name: str, selection: Selection, kept: list[int], levels: list[float]
) -> Floats:
    """[level, *kept]. The selection is halved along a kept axis until a part can be sorted."""
    shape = reader.shape(name, selection)
    if math.prod(shape) <= MAX_SORTED:
        values = np.moveaxis(reader.read(name, selection), kept, range(len(kept)))
        return quantiles(values.reshape(*(shape[axis] for axis in kept), -1), levels)
    axis = next((axis for axis in kept if shape[axis] > 1), None)
    if axis is None:
        raise InputError(
            f"one quantile of {name} would sort {math.prod(shape):,} values, and the limit is "
            f"{MAX_SORTED:,}. Select fewer with --where."
        )
    dimension = reader.dimensions(name)[axis]
    halves = np.array_split(selection.get(dimension, np.arange(shape[axis])), 2)
    parts = [
        _quantiles_in_parts(reader, name, {**selection, dimension: half}, kept, levels)
        for half in halves
    ]
    return np.concatenate(parts, axis=1 + kept.index(axis))


def quantiles(values: NDArray[Any], levels: Sequence[float]) -> Floats:
    """[level, ...] over the last axis, as `numpy.nanquantile` but without its loop over cells."""
    ranked = np.sort(values.astype(float, copy=False))  # NaN goes last
    last = np.maximum((~np.isnan(ranked)).sum(-1, keepdims=True) - 1, 0)
    ranks = last * np.asarray(levels)
    below = np.take_along_axis(ranked, np.floor(ranks).astype(int), -1)
    above = np.take_along_axis(ranked, np.ceil(ranks).astype(int), -1)
    with np.errstate(invalid="ignore"):
        between = below + (ranks % 1) * (above - below)
    return np.moveaxis(np.where((below == above) | np.isneginf(below), below, between), -1, 0)
