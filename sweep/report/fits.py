"""A calibration's fit: each moment's gap, each profile against its target, and the posterior."""

from typing import Any

import numpy as np

from sweep.cube.elements import labels_of, output_of
from sweep.query.reader import CubeReader
from sweep.query.statistics import Floats
from sweep.report import figures
from sweep.report.figures import BLUE, GREY, Chart, Json, literal, numbers, scale
from sweep.report.markup import figure
from sweep.report.slices import Axis, Slices, take, title_of
from sweep.report.uncertainty import parameter_charts

NUMBER_BUDGET = 40_000  # numbers in each chart
MAX_BARS, MAX_PROFILES = 40, 12
Z_95 = 1.96

Place = dict[str, str]  # an element's label along each dimension


def fit_charts(results: CubeReader, points: CubeReader) -> list[Chart]:
    """Where the moments are many, those that a profile shows get no bar."""
    moments = results.labels("moment").tolist()
    fit = [
        take(results, name, {}, NUMBER_BUDGET, ["moment"], 6 * len(moments))
        for name in ("fitted", "target", "target_standard_error")
    ]
    profiles = dict(list(_profiles(moments).items())[:MAX_PROFILES])
    found = [_profile(points, name, places, *fit) for name, places in profiles.items()]
    drawn = {at for places in profiles.values() for at in places if len(moments) > MAX_BARS}
    barred = {at: name for at, name in enumerate(moments) if at not in drawn}
    return [*found, _gaps(barred, *fit)] if barred else found


def posterior_charts(results: CubeReader, points: CubeReader) -> list[Chart]:
    if "posterior" not in results.outputs:
        return []
    names = results.labels("parameter").tolist()
    whole = ["particle", "parameter"]
    slices = take(results, "posterior", {}, 3 * NUMBER_BUDGET, whole, 150 * len(names) ** 2)
    shown = np.array(names)[slices.selection.get("parameter", slice(None))].tolist()
    values = slices.values.reshape(len(slices.values), -1, len(shown))
    if np.isnan(values).all():
        return []
    titles = [title_of(points, name) for name in shown]
    return parameter_charts("The posterior", titles, values, slices.controls, slices.thinning)


def _profiles(moments: list[str]) -> dict[str, dict[int, Place]]:
    """The outputs that have several targets along the same dimensions, and those targets."""
    found: dict[str, dict[int, Place]] = {}
    for at, moment in enumerate(moments):
        if labels := labels_of(moment):
            found.setdefault(output_of(moment), {})[at] = dict(labels)
    return {
        name: places
        for name, places in found.items()
        if len(places) > 1 and len(set(map(tuple, places.values()))) == 1
    }


def _profile(
    points: CubeReader,
    name: str,
    places: dict[int, Place],
    fitted: Slices,
    targets: Slices,
    errors: Slices,
) -> Chart:
    """Along the dimension with most labels, in a colour for each combination of the others."""
    rows, dimensions = np.array(list(places)), list(next(iter(places.values())))
    along = max(dimensions, key=lambda each: len({place[each] for place in places.values()}))
    title = title_of(points, along) if along in points.coordinates else along
    axis = Axis(along, title, _typed([place[along] for place in places.values()]))
    groups = np.array([", ".join(v for k, v in p.items() if k != along) for p in places.values()])
    series = Axis("", "", np.array(list(dict.fromkeys(groups.tolist())), object))
    order = np.argsort(axis.labels, kind="stable") if axis.is_numeric else np.arange(rows.size)
    frames = []
    for cell in zip(fitted.values, targets.values, errors.values, strict=True):
        traces = []
        for group, colour in zip(series.labels, figures.colours(series), strict=True):
            chosen = order[groups[order] == group]
            across = axis._replace(labels=axis.labels[chosen])
            traces += _profile_traces(across, group, colour, *(v[rows[chosen]] for v in cell))
        frames.append({"data": traces})
    distinct = axis._replace(labels=np.array(list(dict.fromkeys(axis.labels)), axis.labels.dtype))
    up = title_of(points, name) if name in points.outputs else name
    layout = {"xaxis": figures.scale_of(distinct), "yaxis": scale(up)} | figures.legend()
    whiskers = "" if np.isnan(errors.values).all() else "Whiskers are the targets' 95% intervals."
    caption = figures.sentences(whiskers, fitted.thinning)
    return Chart(f"Fit of {name}, by {along}", caption, layout, frames, fitted.controls)


def _profile_traces(
    across: Axis, group: str, colour: str, fitted: Floats, targets: Floats, errors: Floats
) -> list[Json]:
    x, prefix = figures.places(across), literal(f"{group}: " if group else "")
    line = {"x": x, "y": numbers(fitted), "name": f"{prefix}fitted", "line": {"color": colour}}
    line["mode"] = "lines" if across.is_numeric and len(x) > 1 else "markers"
    ring = {"color": colour if group else "#30363d", "symbol": "circle-open", "size": 7}
    dots = {"x": x, "y": numbers(targets), "name": f"{prefix}target", "mode": "markers"}
    if not np.isnan(errors).all():
        dots["error_y"] = figures.whiskers(-Z_95 * errors, 0, Z_95 * errors)
    return [line | {"marker": {"color": colour}}, dots | {"marker": ring}]


def _typed(labels: list[str]) -> Any:
    for kind in (int, float):
        try:
            return np.array(list(map(kind, labels)))
        except ValueError:
            continue
    return np.array(labels, object)


def _gaps(moments: dict[int, str], fitted: Slices, targets: Slices, errors: Slices) -> Chart:
    """Moments differ in their units, so each gap is scaled by its error or its target."""
    ours, theirs, units = (each.values[:, list(moments)] for each in (fitted, targets, errors))
    title = "fitted less target, in standard errors"
    if not (has_errors := not np.isnan(units).any()):
        units = np.where(theirs, np.abs(theirs), 1.0) / 100
        title = "fitted less target, in percent of the target"
    frames = []
    for our, their, unit in zip(ours, theirs, units, strict=True):
        pairs = zip(our, their, strict=True)
        trace: Json = {"type": "bar", "orientation": "h", "marker": {"color": BLUE}}
        trace |= {"y": list(map(literal, moments.values())), "x": numbers((our - their) / unit)}
        trace |= {"hovertext": [f"fitted {figure(a)}, target {figure(b)}" for a, b in pairs]}
        frames.append({"data": [trace]})
    not_too_near = {"include": [-2.5, 2.5]}  # tiny gaps must look tiny
    layout = figures.rows_layout(len(moments), 28 if len(moments) < 16 else 18)
    layout["xaxis"] = scale(title, autorangeoptions=not_too_near)
    caption = "A target of zero is measured against 1." if (theirs == 0).any() else ""
    if has_errors:
        band = {"type": "rect", "x0": -Z_95, "x1": Z_95, "yref": "paper", "y0": 0, "y1": 1}
        shade = {"fillcolor": GREY, "opacity": 0.15, "line": {"width": 0}, "layer": "below"}
        layout["shapes"], caption = [band | shade], "The band is each target's 95% interval."
    caption = figures.sentences(caption, fitted.thinning)
    return Chart("Fit against the targets", caption, layout, frames, fitted.controls, True)
