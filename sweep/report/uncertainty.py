"""Results over `estimate_draw` with their intervals, and a sample of parameters."""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from sweep.cube.intervals import CAPTION, Intervals, intervals
from sweep.cube.schema import ESTIMATE_DRAW
from sweep.query.reader import CubeReader
from sweep.query.statistics import MAX_SORTED, MEAN, Floats, Reduction, reduce
from sweep.report import charts, figures
from sweep.report.figures import Chart, Json, numbers
from sweep.report.markup import Html, distinguishing_digits, figure, heading, join, remark, table
from sweep.report.slices import Axis, at_random, label_text, plural, random_dimensions, title_of

MAX_ROWS = 72
MAX_HISTOGRAMS, MAX_PAIRED = 24, 8  # parameters
COLUMNS, PANEL_HEIGHT = 4, 190
NUMBER_BUDGET, MAX_DOTS = 120_000, 1000
SMALL_AXIS = {"zeroline": False, "nticks": 5, "gridcolor": "#e9edf0", "tickfont": {"size": 10}}


def has_estimate_draws(reader: CubeReader) -> bool:
    return ESTIMATE_DRAW in reader.job_dimensions and reader.sizes[ESTIMATE_DRAW] > 1


def interval_table(reader: CubeReader, names: Sequence[str], most_rows: int = MAX_ROWS) -> Html:
    """A row for each variable in each cell. Draws and samples are averaged first."""
    averaged = [each for each in random_dimensions(reader) if each != ESTIMATE_DRAW]
    cells = [each for each in reader.job_dimensions if each not in (ESTIMATE_DRAW, *averaged)]
    rows, total, most_missing = [], 0, 0
    for name in names:
        kept = [*cells, *reader.own_dimensions(name)]
        total += math.prod(reader.sizes[each] for each in kept)
        values = _by_estimate_draw(reader, name, averaged, kept, most_rows // len(names) or 1)
        most_missing = max(most_missing, np.isnan(values).sum(axis=-1).max())
        found = intervals(values)
        for index in np.ndindex(values.shape[:-1]):
            labels = [
                label_text(reader.labels(d).item(i)) for d, i in zip(kept, index, strict=True)
            ]
            title = " ".join([name, *labels[len(cells) :]])
            described = heading(title, reader.attributes(name)["units"])
            rows.append([described, *labels[: len(cells)], *_figures(found, index)])
    count = reader.sizes[ESTIMATE_DRAW]
    note = figures.sentences(
        f"{CAPTION}, of which there are {count:,}.",
        f"Each is first averaged over {plural(averaged)}." if averaged else "",
        f"Up to {most_missing:,} have no value, and are left out." if most_missing else "",
        f"These are {len(rows)} of {total:,} rows: see `sweep query`." if total > len(rows) else "",
    )
    header = ["result", *cells, "mean", "90% interval", "chance that it is positive"]
    return join(table(header, rows, 1 + len(cells)), remark(note))


def _by_estimate_draw(
    reader: CubeReader, name: str, averaged: list[str], kept: list[str], most_rows: int
) -> Floats:
    """[*kept, estimate draw], for as many of the first labels as make `most_rows`."""
    room, selection = min(most_rows, MAX_SORTED // reader.sizes[ESTIMATE_DRAW]), {}
    for each in reversed(kept):
        selection[each] = np.arange(min(reader.sizes[each], max(room, 1)))
        room //= selection[each].size
    means = reduce(reader, name, selection, Reduction(tuple(averaged), (MEAN,)))[0][MEAN]
    left = [each for each in reader.dimensions(name) if each not in averaged]
    return np.moveaxis(means, left.index(ESTIMATE_DRAW), -1)


def _figures(found: Intervals, index: tuple[int, ...]) -> list[str]:
    mean, low, high, chance = (float(each[index]) for each in found)
    if math.isnan(mean):
        return [figure(mean)] * 3
    digits = distinguishing_digits([low, high], 3)
    percent = f"{chance:.0%}" if chance in (0, 1) or 0.01 < chance < 0.99 else f"{chance:.2%}"
    return [figure(mean, digits), f"{figure(low, digits)} to {figure(high, digits)}", percent]


def drawn_parameters(reader: CubeReader) -> list[Chart]:
    """The parameter sets behind `estimate_draw`, where they are the same in every cell."""
    if not has_estimate_draws(reader) or not (names := reader.auxiliary(ESTIMATE_DRAW)):
        return []
    values = np.column_stack([reader.labels(name) for name in names])
    titles = [title_of(reader, name) for name in names]
    return parameter_charts("The estimate draws", titles, values[None])


def parameter_charts(
    what: str, titles: list[str], values: Floats, controls: Sequence[Axis] = (), thinning: str = ""
) -> list[Chart]:
    """Histograms and pairs of `values`, which are [frame, parameter set, parameter]."""
    found = [_histograms(f"{what}, by parameter", titles, values)]
    if len(titles) > 1:
        found.append(_pairs(f"{what}, in pairs", titles, values))
    for chart in found:
        chart.controls, chart.caption = list(controls), figures.sentences(chart.caption, thinning)
    return found


def _histograms(title: str, titles: list[str], values: Floats) -> Chart:
    shown = titles[:MAX_HISTOGRAMS]
    columns = min(len(shown), COLUMNS)
    rows = math.ceil(len(shown) / columns)
    grid = {"rows": rows, "columns": columns, "pattern": "independent", "ygap": 0.45, "xgap": 0.1}
    layout: Json = {"grid": grid, "bargap": 0, "height": 70 + PANEL_HEIGHT * rows}
    for place, name in enumerate(shown):
        layout[f"xaxis{_suffix(place)}"] = _small_scale(name)
        layout[f"yaxis{_suffix(place)}"] = {"visible": False}
    frames = [
        {
            "data": [
                trace | _on_axes(place, place)
                for place, column in enumerate(sample.T[: len(shown)])
                for trace in charts.histogram_frame(column[np.isfinite(column)])["data"]
            ]
        }
        for sample in values
    ]
    caption = figures.sentences(f"{values.shape[1]:,} parameter sets.", _some(shown, titles))
    return Chart(title, caption, layout, frames, is_wide=len(shown) > 2)


def _pairs(title: str, titles: list[str], values: Floats) -> Chart:
    """The lower triangle of a matrix of scatter plots."""
    shown = titles[:MAX_PAIRED]
    pairs, side = list(itertools.combinations(range(len(shown)), 2)), len(shown) - 1
    most = min(max(NUMBER_BUDGET // (2 * len(pairs) * len(values)), 20), MAX_DOTS)
    dots = at_random(values.shape[1], most)
    grid = {"rows": side, "columns": side, "pattern": "coupled", "xgap": 0.06, "ygap": 0.08}
    layout: Json = {"grid": grid, "height": max(70 + PANEL_HEIGHT, 70 + 150 * side)}
    for place in range(side):
        layout[f"xaxis{_suffix(place)}"] = _small_scale(shown[place])
        layout[f"yaxis{_suffix(place)}"] = _small_scale(shown[place + 1])
    look = {"mode": "markers", "marker": charts.FAINT_DOT | {"size": 4}, "hoverinfo": "x+y"}
    frames = [
        {
            "data": [
                {"x": numbers(sample[dots, x]), "y": numbers(sample[dots, y])}
                | look
                | _on_axes(x, y - 1)
                for x, y in pairs
            ]
        }
        for sample in values
    ]
    caption = figures.sentences(
        "A narrow cloud means that the targets pin down a combination better than its parts.",
        f"Dots are {most:,} of the sets, picked at random." if most < values.shape[1] else "",
        _some(shown, titles),
    )
    return Chart(title, caption, layout, frames, is_wide=side > 1)


def _small_scale(title: str) -> Json:
    label = {"text": figures.wrapped(title, 20), "font": {"size": 11}, "standoff": 8}
    return {"title": label, "automargin": True, **SMALL_AXIS}


def _suffix(place: int) -> str:
    """plotly numbers its axes x, x2, x3."""
    return str(place + 1) if place else ""


def _on_axes(across: int, up: int) -> Json:
    return {"xaxis": f"x{_suffix(across)}", "yaxis": f"y{_suffix(up)}"}


def _some(shown: list[str], titles: list[str]) -> str:
    return f"Shows {len(shown)} of {len(titles)} parameters." if shown != titles else ""
