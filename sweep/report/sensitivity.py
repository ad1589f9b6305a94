"""A sensitivity study: which parameters matter most to each output, and where along an array."""

import math
from dataclasses import replace

import numpy as np

from sweep.cube.schema import OVERALL
from sweep.query.reader import CubeReader, Selection
from sweep.query.statistics import Floats
from sweep.report import charts, figures
from sweep.report.figures import BLUE, PALETTE, Chart, Json, literal, numbers, scale
from sweep.report.headline import MAX_ROWS, cell_labels, headline_first, headline_names
from sweep.report.markup import Html, figure, heading, join, remark, table
from sweep.report.outputs import MAX_ALONG, MAX_NAMED_SERIES, output_charts
from sweep.report.slices import Axis, Slices, is_numeric, take, titled

# For each method, the measures that get bars. The first ranks the parameters.
MEASURES = {
    "sobol": ("total_order", "first_order"),
    "chaos": ("total_order", "first_order"),
    "morris": ("mu_star", "effect_sd"),
    "local": ("elasticity",),
}
SUMMARIES = {
    "sample_mean": "mean",
    "sample_sd": "standard deviation",
    "base_value": "value",
    "surrogate_r2": "surrogate's R\N{SUPERSCRIPT TWO}",
}
ENDS = ("_low", "", "_high")
MAX_BARS, LEADERS = 30, 3


class SensitivityReport:
    def __init__(self, results: CubeReader, points: CubeReader) -> None:
        self._results, self._points = results, points
        self._measures = MEASURES[results.cube.attributes["study"]]
        self._ranking = self._measures[0]
        has_scalars = self._ranking in results.outputs
        self._scalars = results.labels("quantity").tolist() if has_scalars else []
        arrays = [each for each in points.outputs if points.own_dimensions(each)]
        self._names = self._scalars + [each for each in arrays if self._find(each, self._ranking)]
        self.outputs = headline_first(results, self._names)

    def headline(self) -> Html:
        """For each headline output, the few parameters that lead."""
        results = self._results
        grid, parameters = results.job_dimensions, results.labels("parameter")
        cells, names = math.prod(results.shape("status", {})), headline_names(results, self._names)
        summaries = [each for each in SUMMARIES if any(self._find(name, each) for name in names)]
        rows: list[list[str | float]] = []
        for name in names:
            sizes, *levels = (self._read(name, each, cells) for each in (self._ranking, *summaries))
            output = heading(name, self._points.attributes(name)["units"])
            for cell in range(min(cells, MAX_ROWS - len(rows))):
                leaders = [
                    heading(parameter, figure(size, 3)) if abs(size) > 0 else figure(np.nan)
                    for place in np.argsort(-np.abs(sizes[cell]))[:LEADERS]
                    for parameter, size in [(parameters[place], sizes[cell, place])]
                ]
                labels = cell_labels(results, grid, cell)
                rows.append([output, *labels, *leaders, *(each[cell].item() for each in levels)])
        ranks = ["matters most", "second", "third"][: parameters.size]
        header = ["output", *grid, *ranks, *(SUMMARIES[name] for name in summaries)]
        total = cells * len(names)
        note = figures.sentences(
            f"Ranked by {self._meaning(names[0], self._ranking)}",
            "An array's elements are weighted by variance." * bool({*names} - {*self._scalars}),
            f"These are the first {len(rows)} of {total:,} rows." * (total > len(rows)),
        )
        return join(table(header, rows, len(header) - len(summaries)), remark(note))

    def overview(self) -> list[Chart]:
        return []

    def charts(self, name: str, budget: int) -> list[Chart]:
        own = [each for each in self._points.own_dimensions(name) if self._points.sizes[each] > 1]
        is_sample = self._ranking == "total_order"  # other designs do not follow the distribution
        share = budget // (1 + bool(own) + is_sample)
        return [
            *([self._along_array(name, own, share)] if own else []),
            self._ranked_bars(name, share),
            *(output_charts(self._points, name, share) if is_sample else []),
        ]

    def _find(self, name: str, measure: str) -> tuple[str, Selection] | None:
        """Where a scalar's measure lies, or an array's overall one."""
        found: tuple[str, Selection] = f"{name}_{measure}{OVERALL}", {}
        if name in self._scalars:
            found = measure, {"quantity": np.array([self._scalars.index(name)])}
        return found if found[0] in self._results.outputs else None

    def _read(self, name: str, measure: str, cells: int) -> Floats:
        found = self._find(name, measure)
        return (self._results.read(*found) if found else np.full(cells, np.nan)).reshape(cells, -1)

    def _meaning(self, name: str, measure: str) -> str:
        variable = measure if name in self._scalars else f"{name}_{measure}"
        return f"{measure}: {self._results.attributes(variable)['long_name']}."

    def _title(self, name: str) -> str:
        return {
            "total_order": f"share of the variance of {name}",
            "mu_star": titled(f"effect on {name}", self._points.attributes(name)["units"]),
            "elasticity": f"elasticity of {name}",
        }[self._ranking]

    def _ranked_bars(self, name: str, budget: int) -> Chart:
        results, measures = self._results, self._measures
        cost = 8 * min(results.sizes["parameter"], MAX_BARS)
        found = {
            each: take(results, place[0], {}, budget, ["parameter"], cost, place[1])
            for each in (measure + end for measure in measures for end in ENDS)
            if (place := self._find(name, each))
        }
        ranking, parameters, frames = found[self._ranking], results.labels("parameter"), []
        for frame, sizes in enumerate(ranking.values):
            order = np.argsort(-np.abs(sizes), kind="stable")[:MAX_BARS]
            values = {each: slices.values[frame, order] for each, slices in found.items()}
            traces = []
            for measure, colour in zip(measures, (BLUE, PALETTE[4]), strict=False):
                trace: Json = {"type": "bar", "orientation": "h", "name": measure}
                trace |= {"y": [literal(each) for each in parameters[order]]}
                trace |= {"x": numbers(values[measure]), "marker": {"color": colour}}
                if f"{measure}_low" in values:
                    trace["error_x"] = figures.whiskers(*(values[measure + end] for end in ENDS))
                traces.append(trace)
            frames.append({"data": traces})
        layout = figures.rows_layout(min(parameters.size, MAX_BARS), 12 + 12 * len(measures))
        caption = figures.sentences(
            *(self._meaning(name, each) for each in measures),
            "" if name in self._scalars else "The elements are weighted by their variances.",
            "Whiskers are 95% intervals." if len(found) > len(measures) else "",
            f"The top {MAX_BARS} of {parameters.size}." if parameters.size > MAX_BARS else "",
            ranking.thinning,
        )
        layout |= {"xaxis": scale(self._title(name))} | figures.legend()
        return Chart("Parameters, ranked", caption, layout, frames, ranking.controls, is_wide=True)

    def _along_array(self, name: str, own: list[str], budget: int) -> Chart:
        """A line for each parameter along the array's longest axis, or bars if that has names."""
        results = self._results
        along = max(own, key=lambda each: (is_numeric(results, each), results.sizes[each]))
        is_ordered, count = is_numeric(results, along), results.sizes["parameter"]
        shown = min(count, MAX_NAMED_SERIES if is_ordered else len(PALETTE))
        axes = {along: MAX_ALONG if is_ordered else MAX_BARS}
        middle, *ends = (
            take(results, variable, axes, budget, ["parameter"], 6 * shown)
            for end in ("", "_low", "_high")
            if (variable := f"{name}_{self._ranking}{end}") in results.outputs
        )
        weights = np.nansum(middle.values**2, axis=(0, 1))
        order = np.argsort(-weights, kind="stable")[:shown]
        labels = results.labels("parameter")[middle.selection.get("parameter", slice(None))]
        series = Axis("parameter", "", labels[order])
        values, title = middle.values[..., order, None], self._title(name)
        by_parameter = replace(middle, axes=[*middle.axes, series], values=values, pooled="")
        if is_ordered:
            chart = charts.lines(by_parameter, with_bands=False)
            chart.layout |= {"yaxis": scale(title, rangemode="tozero"), "height": 440}
            if ends:
                low, high = (each.values[..., order] for each in ends)
                _add_bands(chart, by_parameter, low, high)
        else:
            chart = charts.bars(by_parameter)
            chart.layout |= {"xaxis": scale(title)}
        caption = figures.sentences(
            self._meaning(name, self._ranking),
            "Bands are 95% intervals." * (is_ordered and bool(ends)),
            "Where there is a gap, the notes say why." * bool(np.isnan(middle.values).any()),
            f"The top {shown} of {count}." * (count > shown),
            middle.thinning,
        )
        return replace(chart, title=f"Each parameter, by {along}", caption=caption, is_wide=True)


def _add_bands(chart: Chart, lines: Slices, low: Floats, high: Floats) -> None:
    """Behind each of the chart's `lines`, from ends that are [frame, place, line]."""
    along, series = lines.axes
    order = np.argsort(along.labels)
    x = figures.places(along._replace(labels=along.labels[order]))
    for frame, lows, highs in zip(chart.frames, low[:, order], high[:, order], strict=True):
        frame["data"][:0] = [
            charts.band(x, lows[:, line], highs[:, line], colour, 0.15) | {"legendgroup": line + 1}
            for line, colour in enumerate(figures.colours(series))
        ]
