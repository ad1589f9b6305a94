"""Where the points that are not ok lie, and why. They are counted in bins, so none is missed."""

import json
import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from sweep.cube.batch import Failure, Integers
from sweep.cube.counts import count_points
from sweep.cube.schema import Status
from sweep.query.reader import CubeReader
from sweep.query.statistics import Floats
from sweep.report import charts, figures
from sweep.report.figures import GREY, VERMILION, Chart, Json, numbers, places, scale
from sweep.report.markup import Html, heading, join, remark, table
from sweep.report.outputs import MAX_PARAMETERS
from sweep.report.searches import NUMBER_BUDGET, TRIALS
from sweep.report.slices import Axis, take, title_of

MAX_BINS, SAMPLE_BINS, MAX_REASONS = 50, 12, 15
SHARE = "not ok (percent of solved points)"


class Binning(NamedTuple):
    dimension: int
    bins: Integers  # of each position along the dimension
    axis: Axis


def failure_charts(points: CubeReader) -> list[Chart]:
    """The share along each coordinate, and a map over the two along which it varies most."""
    binnings = [
        _binning(points, place, name)
        for place, dimension in enumerate(points.job_dimensions)
        for name in points.auxiliary(dimension)[:MAX_PARAMETERS] or [dimension]
        if points.sizes[dimension] > 1
    ]
    if not binnings:
        return []
    shares = {each.axis.name: _shares(points, [each]) for each in binnings}
    binnings.sort(key=lambda each: -np.nanstd(shares[each.axis.name]))
    frames = []
    for _, _, axis in binnings:
        if figures.scale_of(axis).get("type") == "log":  # where bars would differ in width
            axis = axis._replace(labels=np.array([f"{each:.4g}" for each in axis.labels], object))
        bars = {"type": "bar", "x": places(axis), "y": numbers(shares[axis.name])}
        layout = {"xaxis": figures.scale_of(axis, nticks=10)}
        frames.append({"data": [bars | {"marker": {"color": VERMILION}}], "layout": layout})
    choice = Axis("along", "", np.array([each.axis.name for each in binnings], object))
    is_binned = any(each.axis.labels.size < each.bins.size for each in binnings)
    caption = "Neighbouring values are counted together." if is_binned else ""
    found = [Chart("Along each dimension", caption, {"yaxis": scale(SHARE)}, frames, [choice])]
    if len(binnings) > 1:
        across, up = (each.axis for each in binnings[:2])
        both = _shares(points, binnings[:2])
        tiles, highest = charts.tiles(across, up, both, SHARE), np.nanmax(both).item()
        frame = {
            "data": [
                tiles | {"colorscale": [[0, "#fff8ec"], [1, VERMILION]], "zmin": 0, "zmax": highest}
            ]
        }
        title, layout = f"Map over {across.name} and {up.name}", charts.tiles_layout(across, up)
        gaps = "Grey has no solved point." if np.isnan(both).any() else ""
        found.append(Chart(title, gaps, layout, [frame]))
    return found


def _binning(points: CubeReader, dimension: int, name: str) -> Binning:
    labels, title = points.labels(name), title_of(points, name)
    distinct, bins = np.unique(labels, return_inverse=True)
    most = MAX_BINS if name in points.sizes else SAMPLE_BINS
    if distinct.size <= most:
        return Binning(dimension, bins, Axis(name, title, distinct))
    bins = bins * most // distinct.size
    lasts = np.flatnonzero(np.diff(np.arange(distinct.size + 1) * most // distinct.size))
    firsts = np.concatenate([[0], lasts[:-1] + 1])
    if labels.dtype.kind in "iuf":
        return Binning(
            dimension, bins, Axis(name, title, distinct[firsts] / 2 + distinct[lasts] / 2)
        )
    spans = [
        f"{first} to {last}" for first, last in zip(distinct[firsts], distinct[lasts], strict=True)
    ]
    return Binning(dimension, bins, Axis(name, title, np.array(spans, object)))


def _shares(points: CubeReader, binnings: list[Binning]) -> Floats:
    shape = tuple(each.axis.labels.size for each in binnings)
    solved, not_ok = np.zeros((2, np.prod(shape)))
    for place, status in points.pieces("status", {}):
        at = np.nonzero(status)
        bins = [each.bins[place[each.dimension]][at[each.dimension]] for each in binnings]
        cells = np.ravel_multi_index(bins, shape)
        solved += np.bincount(cells, minlength=solved.size)
        not_ok += np.bincount(cells[status[at] > Status.OK], minlength=solved.size)
    return (100 * not_ok / np.where(solved, solved, np.nan)).reshape(shape)


def trial_chart(points: CubeReader) -> Chart:
    """Where the trial points lie that a search stepped away from."""
    names = [name for name, *_ in points.cube.job["study"]["parameters"]][:MAX_PARAMETERS]
    status, *tried = (
        take(points, name, {}, NUMBER_BUDGET, TRIALS, 100 * len(names))
        for name in ("evaluation_status", *names)
    )
    frames = [
        {"data": _trial_bars(each.values[frame], outcomes), "layout": {"xaxis": scale(each.title)}}
        for frame, outcomes in enumerate(status.values)
        for each in tried
    ]
    most_trials = np.count_nonzero(status.values > Status.PENDING, axis=1).max()
    controls = [*status.controls, Axis("parameter", "", np.array(names, object))]
    layout = {
        "yaxis": scale("trial points", **figures.log_scale(np.array([1, most_trials])))
    } | figures.legend()
    return Chart("Where trial points failed", status.thinning, layout, frames, controls)


def _trial_bars(values: Floats, outcomes: Floats) -> list[Json]:
    edges = np.histogram_bin_edges(values[np.isfinite(values)], 20)
    bar = {"type": "bar", "x": numbers(edges[:-1] / 2 + edges[1:] / 2)}
    kinds = (("ok", outcomes == Status.OK, GREY), ("not ok", outcomes > Status.OK, VERMILION))
    return [
        bar
        | {
            "y": np.histogram(values[kept], edges)[0].tolist(),
            "name": name,
            "marker": {"color": colour},
        }
        for name, kept, colour in kinds
    ]


def reasons_table(points: CubeReader) -> Html:
    found = count_points(points.cube, with_reasons=True)
    if found.damage:
        raise points.damage(found.damage)
    reasons = found.commonest_reasons()
    return _table([(r.status.name.lower().replace("_", " "), r.example, r.count) for r in reasons])


def trial_reasons_table(points: CubeReader) -> Html:
    """Why the trial points of a search failed. Messages that differ in numbers count as one."""
    counts: Counter[str] = Counter()
    examples: dict[str, Failure] = {}
    for file in sorted(points.cube.failures.glob("start-*.json")):
        try:
            failures = [Failure(*entry) for entry in json.loads(file.read_bytes()).values()]
        except ValueError:
            return remark(f"The reasons cannot be shown, since {file.name} is damaged.")
        for failure in failures:
            examples.setdefault(key := re.sub(r"-?\d[\d.e+-]*", "#", failure.message), failure)
            counts[key] += 1
    return _table([("trial point", examples[key], count) for key, count in counts.most_common()])


def _table(reasons: list[tuple[str, Failure, int]]) -> Html:
    rows = [
        [outcome, heading(example.message, _place(example)), f"{count:,}"]
        for outcome, example, count in reasons[:MAX_REASONS]
    ]
    more = f"And {len(reasons) - len(rows):,} rarer reasons." if len(reasons) > len(rows) else ""
    return join(table(["outcome", "reason", "points"], rows, 2), remark(more)) if rows else Html()


def _place(failure: Failure) -> str:
    values = [f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in failure.parameters.items()]
    values += [] if failure.draw is None else [f"draw {failure.draw}"]
    return f"for example at {', '.join(values)}" if values else ""
