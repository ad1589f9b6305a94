"""Choosing an output's pictures from its dimensions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from sweep.cube.schema import DRAW
from sweep.query.reader import CubeReader
from sweep.report import charts
from sweep.report.figures import Chart, sentences
from sweep.report.pyramid import has_pyramid, pyramid
from sweep.report.slices import Axis, Slices, is_numeric, random_dimensions, take, title_of

MAX_ALONG, MAX_TILES, MAX_BARS = 400, 120, 60
MAX_NUMBERED_SERIES, MAX_NAMED_SERIES = 7, 12
MAX_PARAMETERS = 40
POPULATION_PATHS = ("population", "old_age_dependency")

Arrange = Callable[..., Slices]  # `take`, with its variable chosen


def output_charts(reader: CubeReader, name: str, budget: int) -> list[Chart]:
    """`budget` is how many numbers they may put in the page."""
    if has_pyramid(reader, name):
        return [pyramid(reader, name, budget)]
    pooled = random_dimensions(reader)
    own = [each for each in reader.own_dimensions(name) if reader.sizes[each] > 1]
    free = [e for e in reader.dimensions(name) if reader.sizes[e] > 1 and e not in pooled]
    found = []
    if pooled and not own:
        found += spread_charts(reader, name, budget // 2 if free else budget)
    elif pooled and is_numeric(reader, along := _ranked(reader, own, own)[0]):
        share = budget // 2 if len(free) > 1 else budget
        found.append(charts.fan(take(reader, name, {along: MAX_ALONG}, share, pooled, cost=7)))
        if len(free) == 1:
            return found
    if free:
        share, arrange = (
            budget // 2 if found else budget,
            partial(take, reader, name, pooled=pooled),
        )
        found = comparison_charts(reader, free, own, share, arrange) + found
    return found


def population_charts(reader: CubeReader, budget: int) -> list[Chart]:
    """A population's size, dependency and pyramid. `budget` is for each of them."""
    if reader.cube.attributes["model"] != "population":
        return []
    names = [name for name in POPULATION_PATHS if name in reader.outputs]
    paths = [output_charts(reader, name, budget) for name in names]
    found = [each[-1] if random_dimensions(reader) else each[0] for each in paths]
    found = [replace(each, title=name) for name, each in zip(names, found, strict=True)]
    return found + [pyramid(reader, n, budget) for n in reader.outputs if has_pyramid(reader, n)]


def comparison_charts(
    reader: CubeReader, dimensions: list[str], own: Sequence[str], budget: int, arrange: Arrange
) -> list[Chart]:
    """Lines or bars along one of the dimensions, and a heat map if two have enough labels."""
    along, *others = _ranked(reader, dimensions, own)
    is_ordered = is_numeric(reader, along)
    up = _heat_map_partner(reader, along, others, own)
    share = budget // 3 if up else budget
    series = _series(reader, others, own, MAX_NAMED_SERIES if is_ordered else 6)
    if is_ordered:
        with_bands = along not in own  # a path's spread has its fan
        axes = {along: MAX_ALONG, **series}
        slices = arrange(axes, share, cost=4 if with_bands else 2)
        found = [charts.lines(slices, with_bands)]
    else:
        found = [charts.bars(arrange({along: MAX_BARS, **series}, share, cost=4))]
    if up:
        axes = {along: MAX_TILES, up: MAX_TILES}
        found.append(charts.heat_map(arrange(axes, budget - share, cost=1)))
    return found


def spread_charts(reader: CubeReader, name: str, budget: int) -> list[Chart]:
    """A scalar's histogram, and its scatter against the parameters of a sample."""
    pooled = random_dimensions(reader)
    sample = pooled[0] if reader.auxiliary(pooled[0]) else None
    share = budget // 4 if sample else budget
    found = [charts.histogram(take(reader, name, {}, share, pooled, cost=2 * charts.BINS))]
    if sample:
        names = reader.auxiliary(sample)[:MAX_PARAMETERS]
        slices = take(reader, name, {}, budget - share, pooled, cost=200 * len(names))
        chosen = slices.selection.get(sample, slice(None))
        parameters = [Axis(p, title_of(reader, p), reader.labels(p)[chosen]) for p in names]
        by_sample = slices.values.reshape(len(slices.values), parameters[0].labels.size, -1)
        slices = replace(slices, values=replace(slices, values=by_sample).means)
        chart = charts.scatter(slices, parameters, budget - share)
        averaged = "Each point is a mean over draws." if DRAW in pooled else ""
        found.append(replace(chart, caption=sentences(averaged, chart.caption)))
    return found


def _ranked(reader: CubeReader, dimensions: list[str], own: Sequence[str]) -> list[str]:
    """The best for the horizontal axis first: numbers, the output's own, and the longest."""
    return sorted(
        dimensions, key=lambda d: (not is_numeric(reader, d), d not in own, -reader.sizes[d])
    )


def _series(
    reader: CubeReader, dimensions: list[str], own: Sequence[str], most_named: int
) -> dict[str, int]:
    """The dimension that gets the colours. Names are never thinned out: too many get a control."""
    fitting = [d for d in dimensions if is_numeric(reader, d) or reader.sizes[d] <= most_named]
    if not fitting:
        return {}
    best = min(fitting, key=lambda d: (d not in own, d != "scenario", -reader.sizes[d]))
    return {best: MAX_NUMBERED_SERIES if is_numeric(reader, best) else most_named}


def _heat_map_partner(
    reader: CubeReader, along: str, others: list[str], own: Sequence[str]
) -> str | None:
    """The second axis of a heat map, or None if lines or bars already show every label."""
    for other in others:
        is_alike = is_numeric(reader, other) and (along in own) == (other in own)
        if reader.sizes[along] > 2 and reader.sizes[other] > (2 if is_alike else MAX_NAMED_SERIES):
            return other
    return None
