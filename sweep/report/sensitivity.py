"""A sensitivity study: which parameters matter most to each output."""

import math

import numpy as np

from sweep.query.reader import CubeReader
from sweep.report import figures
from sweep.report.figures import BLUE, PALETTE, Chart, Json, literal, numbers, scale
from sweep.report.headline import MAX_ROWS, cell_labels, headline_first, headline_names
from sweep.report.markup import Html, figure, heading, join, remark, table
from sweep.report.outputs import spread_charts
from sweep.report.slices import take, titled

# For each method, the measures that get bars. The first ranks the parameters.
MEASURES = {
    "sobol": ("total_order", "first_order"),
    "morris": ("mu_star", "effect_sd"),
    "local": ("elasticity",),
}
SUMMARIES = {"sample_mean": "mean", "sample_sd": "standard deviation", "base_value": "value"}
MAX_BARS, LEADERS = 30, 3


class SensitivityReport:
    def __init__(self, results: CubeReader, points: CubeReader) -> None:
        self._results, self._points = results, points
        self._method = results.cube.attributes["study"]
        self._quantities = results.labels("quantity").tolist()
        self.outputs = headline_first(results, self._quantities)

    def headline(self) -> Html:
        """For each headline output, the few parameters that lead."""
        results, measure = self._results, MEASURES[self._method][0]
        grid, parameters = results.job_dimensions, results.labels("parameter")
        names = headline_names(results, self._quantities)
        summaries = [name for name in SUMMARIES if name in results.outputs]
        shape = (math.prod(results.shape("status", {})), len(self._quantities), -1)
        sizes, *levels = (results.read(n, {}).reshape(shape) for n in (measure, *summaries))
        entries = [(cell, name) for name in names for cell in range(shape[0])]
        rows = []
        for cell, name in entries[:MAX_ROWS]:
            at = cell, self._quantities.index(name)
            leaders = [
                heading(parameter, figure(size, 3)) if abs(size) > 0 else figure(np.nan)
                for place in np.argsort(-np.abs(sizes[at]))[:LEADERS]
                for parameter, size in [(parameters[place], sizes[at][place])]
            ]
            output = heading(name, self._points.attributes(name)["units"])
            labels = cell_labels(results, grid, cell)
            rows.append([output, *labels, *leaders, *(each[at].item() for each in levels)])
        ranks = ["matters most", "second", "third"][: parameters.size]
        header = ["output", *grid, *ranks, *(SUMMARIES[name] for name in summaries)]
        note = f"Ranked by {measure}: {results.attributes(measure)['long_name']}."
        if len(entries) > len(rows):
            note += f" These are the first {len(rows)} of {len(entries):,} rows."
        return join(table(header, rows, len(header) - len(summaries)), remark(note))

    def overview(self) -> list[Chart]:
        return []

    def charts(self, name: str, budget: int) -> list[Chart]:
        if self._method != "sobol":  # the other designs are no sample of the distribution
            return [self._ranked_bars(name, budget)]
        spread = spread_charts(self._points, name, budget // 2)
        return [self._ranked_bars(name, budget // 2), *spread]

    def _ranked_bars(self, name: str, budget: int) -> Chart:
        results, measures = self._results, MEASURES[self._method]
        within = {"quantity": np.array([self._quantities.index(name)])}
        cost = 8 * min(results.sizes["parameter"], MAX_BARS)
        wanted = [measure + end for measure in measures for end in ("", "_low", "_high")]
        found = {
            each: take(results, each, {}, budget, ["parameter"], cost, within)
            for each in wanted
            if each in results.outputs
        }
        ranking, parameters, frames = found[measures[0]], results.labels("parameter"), []
        for frame, sizes in enumerate(ranking.values):
            order = np.argsort(-np.abs(sizes), kind="stable")[:MAX_BARS]
            values = {each: slices.values[frame, order] for each, slices in found.items()}
            traces = []
            for measure, colour in zip(measures, (BLUE, PALETTE[4]), strict=False):
                trace: Json = {"type": "bar", "orientation": "h", "name": measure}
                trace |= {"y": [literal(each) for each in parameters[order]]}
                trace |= {"x": numbers(values[measure]), "marker": {"color": colour}}
                if f"{measure}_low" in values:
                    ends = (values[measure + end] for end in ("_low", "", "_high"))
                    trace["error_x"] = figures.whiskers(*ends)
                traces.append(trace)
            frames.append({"data": traces})
        title = {
            "sobol": f"share of the variance of {name}",
            "morris": titled(f"effect on {name}", self._points.attributes(name)["units"]),
            "local": f"elasticity of {name}",
        }[self._method]
        layout = figures.rows_layout(min(parameters.size, MAX_BARS), 12 + 12 * len(measures))
        caption = figures.sentences(
            *(f"{each}: {results.attributes(each)['long_name']}." for each in measures),
            "Whiskers are 95% bootstrap intervals." if len(found) > len(measures) else "",
            f"The top {MAX_BARS} of {parameters.size}." if parameters.size > MAX_BARS else "",
            ranking.thinning,
        )
        layout |= {"xaxis": scale(title)} | figures.legend()
        return Chart("Parameters, ranked", caption, layout, frames, ranking.controls, is_wide=True)
