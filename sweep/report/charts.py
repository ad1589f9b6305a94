"""The kinds of picture that any output can get."""

from typing import Any

import numpy as np

from sweep.query.statistics import Floats, quantiles
from sweep.report import figures
from sweep.report.figures import BLUE, VERMILION, Chart, Json, literal, numbers, places, scale
from sweep.report.markup import distinguishing_digits, figure
from sweep.report.slices import Axis, Slices, at_random

BINS, MAX_DOTS = 40, 1000
TREND_BINS, MIN_IN_A_BIN = 16, 12
MAX_MARKED = 25  # a line with more points than this is drawn without markers
FAINT_DOT = {"color": BLUE, "size": 5, "opacity": 0.45}
CLEAR_DOT = {"color": BLUE, "size": 8, "opacity": 0.8}
ONE_SERIES = Axis("", "", np.array([""], object))


def lines(slices: Slices, with_bands: bool) -> Chart:
    """Along the first axis, with a line for each label of the second."""
    along, series = (*slices.axes, ONE_SERIES)[:2]
    order, colours = np.argsort(along.labels), figures.colours(series)
    along = along._replace(labels=along.labels[order])
    x, frames = places(along), []
    with_bands = with_bands and bool(slices.pooled)
    for values, means in zip(*_by_series(slices), strict=True):
        bands, curves = [], []
        for place, name in enumerate(series.texts):
            style = {"color": colours[place], "width": 2}
            style |= {"dash": "dot"} if place >= len(figures.PALETTE) else {}
            if with_bands:
                low, high = quantiles(values[order, place], [0.05, 0.95])
                bands.append(band(x, low, high, colours[place], 0.15) | {"legendgroup": place + 1})
            curve = _curve(x, means[order, place], name, style)
            curves.append(curve | {"legendgroup": place + 1})
        frames.append({"data": bands + curves})
    layout = {"xaxis": figures.scale_of(along), "yaxis": scale(slices.title)}
    layout |= figures.series_legend(series)
    what = _means_note(slices, "Bands hold 90% of them." if with_bands else "")
    return of_slices(slices, _by(slices), what, layout, frames)


def bars(slices: Slices) -> Chart:
    """A bar for each label of the first axis, in groups by the second."""
    rows, series = (*slices.axes, ONE_SERIES)[:2]
    names, frames = [literal(text) for text in rows.texts], []
    for values, means in zip(*_by_series(slices), strict=True):
        traces = []
        for place, colour in enumerate(figures.colours(series)):
            trace = {"type": "bar", "orientation": "h", "y": names, "x": numbers(means[:, place])}
            trace |= {"name": literal(series.texts[place]), "marker": {"color": colour}}
            if slices.pooled:
                low, high = quantiles(values[:, place], [0.05, 0.95])
                trace["error_x"] = figures.whiskers(low, means[:, place], high)
            traces.append(trace)
        frames.append({"data": traces})
    layout = figures.rows_layout(len(names), 16 + 14 * series.labels.size)
    layout |= {"xaxis": scale(slices.title)} | figures.series_legend(series)
    what = _means_note(slices, "Whiskers hold 90% of them.")
    return of_slices(slices, _by(slices), what, layout, frames)


def heat_map(slices: Slices) -> Chart:
    """The scale of a change, or of values with both signs, diverges from zero."""
    means = slices.means
    shades: Json = {"colorscale": figures.SEQUENTIAL}
    if "change" in slices.name.split("_") or ((means < 0).any() and (means > 0).any()):
        shades = {"colorscale": figures.DIVERGING, "zmid": 0}
    across, up = slices.axes
    frames = [{"data": [tiles(across, up, each, slices.title) | shades]} for each in means]
    return of_slices(
        slices,
        f"Map over {across.name} and {up.name}",
        _means_note(slices),
        tiles_layout(across, up),
        frames,
    )


def tiles(across: Axis, up: Axis, values: Floats, title: str) -> Json:
    """A heat map of `values`, which are [across, up]."""
    x, y = (np.argsort(a.labels) if a.is_numeric else slice(None) for a in (across, up))
    label = {"text": figures.wrapped(title), "side": "right", "font": {"size": 12}}
    return {
        "type": "heatmap",
        "x": places(across._replace(labels=across.labels[x])),
        "y": places(up._replace(labels=up.labels[y])),
        "z": numbers(values[x][:, y].T),
        "colorbar": {"title": label, "thickness": 12, "outlinewidth": 0, "exponentformat": "power"},
        "hoverongaps": False,
        "hovertemplate": "%{x}, %{y}: <b>%{z}</b><extra></extra>",
    }


def tiles_layout(across: Axis, up: Axis) -> Json:
    return {
        "xaxis": figures.scale_of(across) | {"showgrid": False},
        "yaxis": figures.scale_of(up) | {"showgrid": False},
        "plot_bgcolor": "#c9ced4",  # a gap must not look like zero
    }


def fan(slices: Slices) -> Chart:
    (along,) = slices.axes
    order = np.argsort(along.labels)
    x, frames = places(along._replace(labels=along.labels[order])), []
    for values in slices.values:
        least, low, median, high, most = quantiles(values[order], [0.05, 0.25, 0.5, 0.75, 0.95])
        traces = [
            band(x, least, most, BLUE, 0.18) | {"name": "middle 90%", "showlegend": True},
            band(x, low, high, BLUE, 0.32) | {"name": "middle 50%", "showlegend": True},
            _curve(x, median, "median", {"color": "#08385c", "width": 2}),
        ]
        frames.append({"data": traces})
    layout = {"xaxis": figures.scale_of(along), "yaxis": scale(slices.title)} | figures.legend()
    title = f"Spread over {slices.pooled}, by {along.name}"
    return of_slices(slices, title, f"Quantiles at each {along.name}.", layout, frames)


def histogram(slices: Slices) -> Chart:
    frames = [histogram_frame(values[np.isfinite(values)]) for values in slices.values]
    layout = {"xaxis": scale(slices.title), "yaxis": scale(f"percent of {slices.pooled}")}
    return of_slices(
        slices, f"Distribution over {slices.pooled}", "", layout | {"bargap": 0}, frames
    )


def histogram_frame(values: Floats) -> Json:
    if not values.size:
        return {"data": []}
    low, high, mean = values.min().item(), values.max().item(), values.mean().item()
    if high - low <= 1e-12 * abs(mean):
        edges, counts = mean + np.array([-0.05, 0.05]) * (abs(mean) or 1), np.array([values.size])
    elif high - low < BINS and (values == values.round()).all():
        counts, edges = np.histogram(values, np.arange(low - 0.5, high + 1))
    else:
        counts, edges = np.histogram(values, min(BINS, int(2 * values.size ** (1 / 3)) + 3))
    trace = {
        "type": "bar",
        "x": numbers(edges[:-1] / 2 + edges[1:] / 2),
        "y": numbers(100 * counts / values.size),
        "marker": {"color": BLUE, "line": {"color": "white", "width": 1}},
    }
    label = {"text": f"mean {figure(mean, distinguishing_digits([low, high]))}", "showarrow": False}
    rule = {"type": "line", "x0": mean, "x1": mean, "yref": "paper", "y0": 0, "y1": 1}
    layout: Json = {
        "shapes": [rule | {"line": {"color": VERMILION, "width": 2}}],
        "annotations": [label | {"x": mean, "yref": "paper", "y": 1, "yanchor": "bottom"}],
    }
    if counts.size == 1:
        layout["xaxis"] = {"range": (mean + 10 * (edges - mean)).tolist()}
    return {"data": [trace], "layout": layout}


def scatter(slices: Slices, parameters: list[Axis], budget: int, with_trend: bool = True) -> Chart:
    """Against each parameter in turn. Each has a label for every pooled value, or a row of them
    for every frame."""
    frames, most = [], min(max(budget // (2 * len(parameters) * len(slices.values)), 20), MAX_DOTS)
    for frame, values in enumerate(slices.values):
        known = np.flatnonzero(np.isfinite(values))
        shown = known[at_random(known.size, most)]
        for parameter in parameters:
            x = parameter.labels if parameter.labels.ndim == 1 else parameter.labels[frame]
            across = numbers(x[shown]) if parameter.is_numeric else places(Axis("", "", x[shown]))
            dots = {"x": across, "y": numbers(values[shown]), "mode": "markers", "name": "a point"}
            traces = [dots | {"marker": FAINT_DOT if shown.size > 100 else CLEAR_DOT}]
            if with_trend and parameter.is_numeric and known.size >= 4 * MIN_IN_A_BIN:
                traces.append(_trend(x[known], values[known]))
            kind = {"zeroline": False} if parameter.is_numeric else {"type": "category"}
            frames.append({"data": traces, "layout": {"xaxis": scale(parameter.title, **kind)}})
    has_trend = any(len(each["data"]) > 1 for each in frames)
    some = np.isfinite(slices.values).sum(-1).max() > most
    caption = figures.sentences(
        f"Dots are {most:,} of the points, picked at random." if some else "",
        "The line joins the means of equal groups of all points." if has_trend else "",
        slices.thinning,
    )
    choice = Axis("parameter", "", np.array([each.name for each in parameters], object))
    layout = {"yaxis": scale(slices.title)}
    return Chart("Against each parameter", caption, layout, frames, [*slices.controls, choice])


def _trend(x: Any, y: Floats) -> Json:
    """Equal values of x share a group, since their order among themselves means nothing."""
    count = min(TREND_BINS, x.size // MIN_IN_A_BIN)
    groups = np.searchsorted(np.quantile(x, np.linspace(0, 1, count + 1)[1:-1]), x)
    sizes = np.bincount(groups)
    across, up = (np.bincount(groups, each)[sizes > 0] / sizes[sizes > 0] for each in (x, y))
    return _curve(numbers(across), up, "mean", {"color": VERMILION, "width": 2})


def _by_series(slices: Slices) -> tuple[Floats, Floats]:
    """The values and their means, with an axis of series whether or not there is one."""
    if len(slices.axes) == 2:
        return slices.values, slices.means
    return slices.values[:, :, None], slices.means[:, :, None]


def _curve(x: list[Any], y: Floats, name: str, style: Json) -> Json:
    known = np.pad(np.isfinite(y), 1)
    has_lone_point = (known[1:-1] & ~known[:-2] & ~known[2:]).any()
    mode = "lines+markers" if len(x) <= MAX_MARKED or has_lone_point else "lines"
    return {"x": x, "y": numbers(y), "name": literal(name), "mode": mode, "line": style}


def band(x: list[Any], low: Floats, high: Floats, colour: str, opacity: float) -> Json:
    """A closed outline for each stretch that has values, so that no band bridges a gap."""
    across: list[Any] = []
    up: list[float] = []
    known = np.pad(np.isfinite(low) & np.isfinite(high), 1)
    for start, stop in np.flatnonzero(np.diff(known)).reshape(-1, 2):
        across += [*x[start:stop], *x[start:stop][::-1], None]
        up += [*high[start:stop], *low[start:stop][::-1], np.nan]
    outline = {"x": across, "y": numbers(up), "fill": "toself", "mode": "none"}
    look = {"fillcolor": colour, "opacity": opacity, "hoverinfo": "skip", "showlegend": False}
    return outline | look


def _by(slices: Slices) -> str:
    return f"By {' and '.join(axis.name for axis in slices.axes)}"


def _means_note(slices: Slices, spread: str = "") -> str:
    return figures.sentences(f"Means over {slices.pooled}.", spread) if slices.pooled else ""


def of_slices(slices: Slices, title: str, what: str, layout: Json, frames: list[Json]) -> Chart:
    gaps = np.count_nonzero(~np.isfinite(slices.values))
    left_out = f"{gaps:,} of {slices.values.size:,} values are missing or infinite." * bool(gaps)
    caption = figures.sentences(what, left_out, slices.thinning)
    return Chart(title, caption, layout, frames, slices.controls)
