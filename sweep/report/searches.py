"""A calibration or an optimisation: its result, its fit, and how each start got there."""

from dataclasses import replace
from typing import Any

import numpy as np

from sweep.cube.elements import output_of
from sweep.cube.schema import ESTIMATE_DRAW
from sweep.query.answer import answer
from sweep.query.question import Question
from sweep.query.reader import CubeReader
from sweep.query.statistics import Floats, Reduction
from sweep.query.table import TidyTable
from sweep.report import charts, figures
from sweep.report.figures import BLUE, GREY, Chart, Json, literal, numbers, scale
from sweep.report.fits import fit_charts, posterior_charts
from sweep.report.markup import Html, figure, heading, join, remark, table, tag
from sweep.report.outputs import MAX_PARAMETERS, comparison_charts
from sweep.report.slices import Axis, Slices, label_text, take, titled
from sweep.report.uncertainty import has_estimate_draws

TABLES = {
    "calibration": (
        ["estimate", "standard_error", "on_bound"],
        ["target", "target_standard_error", "fitted"],
        ["loss", "j_statistic", "j_p_value"],
    ),
    "optimization": (["optimum", "on_bound"], ["at_optimum"]),
}
BOUNDS = {-1.0: "lower", 1.0: "upper"}
MAX_ROWS, MAX_STARTS, MAX_STEPS, MAX_COMPARED = 60, 64, 150, 6
NUMBER_BUDGET = 40_000  # numbers in each chart of the overview
TRIALS = ("start", "evaluation")


class SearchReport:
    def __init__(self, results: CubeReader, points: CubeReader) -> None:
        self._results, self._points, self._study = results, points, results.cube.job["study"]
        self._is_calibration = self._study["kind"] == "calibration"
        self._criterion, self._result = (
            ("loss", "estimate") if self._is_calibration else ("objective", "optimum")
        )
        self._sign = -1 if "maximize" in self._study else 1
        self._goal = self._study.get("maximize", self._study.get("minimize", "loss"))
        measured = results.labels("moment" if self._is_calibration else "quantity").tolist()
        self.outputs = [name for name in measured if self._is_scalar(name)]

    def headline(self) -> Html:
        tables = (self._table(names) for names in TABLES[self._study["kind"]])
        goal = f"The parameters that {'maximise' if self._sign < 0 else 'minimise'} {self._goal}"
        limits = [
            f"{name} {'at least' if end == 'low' else 'at most'} {value}"
            for name, ends in self._study.get("limits", {}).items()
            for end, value in ends.items()
        ]
        return join(
            tag("div", *(tag("div", each) for each in tables), kind="tables"),
            remark("" if self._is_calibration else ", with ".join([goal, *limits]) + "."),
        )

    def overview(self) -> list[Chart]:
        both = self._results, self._points
        fit = [*fit_charts(*both), *posterior_charts(*both)] if self._is_calibration else []
        places = range(min(self._results.sizes["parameter"], MAX_COMPARED))
        compared = [chart for place in places for chart in self._across_cells(place)]
        return [*fit, *compared, self._progress(), self._ends()]

    def charts(self, name: str, budget: int) -> list[Chart]:
        """An output at the points that were tried."""
        names = self._results.labels("parameter").tolist()[:MAX_PARAMETERS]
        slices, *tried = (
            take(self._points, each, {}, budget, TRIALS, 200 * len(names))
            for each in (name, *names)
        )
        parameters = [Axis(each.name, each.title, each.values) for each in tried]
        chart = charts.scatter(slices, parameters, budget, with_trend=False)
        return [replace(chart, title="At the points tried, against each parameter")]

    def _is_scalar(self, name: str) -> bool:
        points = self._points
        return name in points.outputs and points.own_dimensions(name) == ("evaluation",)

    def _across_cells(self, place: int) -> list[Chart]:
        """How the result for one parameter moves with the job's grid, and with drawn estimates."""
        results, parameter = self._results, self._results.labels("parameter")[place]
        units, within = (
            self._points.attributes(parameter)["units"],
            {"parameter": np.array([place])},
        )

        pooled = [ESTIMATE_DRAW] if has_estimate_draws(results) else []

        def arrange(axes: dict[str, int], budget: int, cost: int) -> Slices:
            slices = take(results, self._result, axes, budget, pooled, cost, within)
            return replace(slices, name=parameter, units=units)

        grid = [name for name in results.job_dimensions if results.sizes[name] > 1]
        grid = [name for name in grid if name not in pooled]
        drawn = comparison_charts(results, grid, (), NUMBER_BUDGET // 4, arrange) if grid else []
        title = f"The {self._result} of {parameter}"
        found = [replace(chart, title=title) for chart in drawn]
        if pooled:
            spread = charts.histogram(arrange({}, NUMBER_BUDGET // 4, 2 * charts.BINS))
            found.append(replace(spread, title=f"{title}, over estimate draws"))
        return found

    def _table(self, names: list[str]) -> Html:
        whole = TidyTable(answer(self._results, Question(names, {}, set(), Reduction()), True)[0])
        columns: dict[str, Any] = {}
        for name, values in whole.take(0, min(whole.rows, MAX_ROWS)).items():
            if name not in names:
                columns[name] = [self._described(name, each) for each in values.tolist()]
            elif name == "on_bound":
                if any(sides := [BOUNDS.get(each, "") for each in values.tolist()]):
                    columns[name] = sides
            elif name == names[0] or not np.isnan(values).all():
                columns[name] = [figure(each, 5) for each in values.tolist()]
        rows = zip(*columns.values(), strict=True)
        more = f"The first {MAX_ROWS} of {whole.rows:,} rows." if whole.rows > MAX_ROWS else ""
        return join(table(list(columns), rows, len(whole.columns) - len(names)), remark(more))

    def _described(self, coordinate: str, label: Any) -> str:
        if coordinate in self._results.job_dimensions:
            return label_text(label)
        if self._results.dimensions(coordinate) != (coordinate,):  # a sampled or drawn parameter
            return figure(label, 5) if isinstance(label, float) else label_text(label)
        name = label if label in self._points.outputs else output_of(label)
        is_known = name in self._points.outputs
        return heading(label, self._points.attributes(name)["units"] if is_known else "")

    def _starts(self, name: str, *axes: str) -> tuple[Slices, list[int | None]]:
        """A variable of every start, as [frame, start, ...], and each frame's best start."""
        cost = 2 * MAX_STEPS * min(self._results.sizes["start"], 8)
        slices, ends, best = (
            take(self._results, each, {}, NUMBER_BUDGET, pooled, cost)
            for each, pooled in (
                (name, ["start", *axes]),
                (f"start_{self._criterion}", ["start"]),
                (self._criterion, []),
            )
        )
        ends_at = ends.values[:, slices.selection.get("start", slice(None))]
        winners = (np.flatnonzero(each) for each in ends_at == best.values)
        shaped = replace(slices, values=slices.values.reshape(*ends_at.shape, -1))
        return shaped, [int(each[0]) if each.size else None for each in winners]

    def _progress(self) -> Chart:
        slices, winners = self._starts(f"{self._criterion}_history", "evaluation")
        numbering = self._results.labels("evaluation")[slices.selection.get("evaluation", ...)]
        has_limits, frames = bool(self._study.get("limits")), []
        most = min(MAX_STARTS, max(NUMBER_BUDGET // (2 * MAX_STEPS * len(winners)), 8))
        for histories, winner in zip(slices.values, winners, strict=True):
            paths = {}
            for start in _first_and_best(len(histories), most, winner):
                tried = np.flatnonzero(~np.isnan(histories[start]))
                values = histories[start, tried]
                if not has_limits:
                    values = self._sign * np.minimum.accumulate(self._sign * values)
                kept = np.unique(
                    np.linspace(0, tried.size - 1, min(tried.size, MAX_STEPS), dtype=int)
                )
                paths[start] = {
                    "x": (numbering[tried[kept]] + 1).tolist(),
                    "y": numbers(values[kept]),
                }
            frames.append({"data": _start_traces(paths, winner, "lines")})
        units = self._results.attributes(self._criterion)["units"]
        up = scale(
            titled(self._goal, units),
            **(figures.log_scale(slices.values) if self._is_calibration else {}),
        )
        layout = {"xaxis": scale("evaluations of the model"), "yaxis": up} | figures.legend()
        caption = figures.sentences(
            "Every trial, those that break a limit too."
            if has_limits
            else "The best value so far.",
            self._some_starts(most),
            slices.thinning,
        )
        return Chart("Each start's progress", caption, layout, frames, slices.controls)

    def _ends(self) -> Chart:
        slices, winners = self._starts(f"start_{self._result}", "parameter")
        bounds, frames = self._study["parameters"], []
        names = [literal(name) for name, *_ in bounds]
        for ends, winner in zip(slices.values, winners, strict=True):
            shares = np.column_stack(
                [_share(v, *b[1:]) for v, b in zip(ends.T, bounds, strict=True)]
            )
            dots = {
                start: {"x": numbers(100 * shares[start]), "y": names}
                for start in _first_and_best(len(ends), MAX_STARTS, winner)
            }
            frames.append({"data": _start_traces(dots, winner, "markers")})
        across = scale("place between the bounds (percent)", range=[-4, 104])
        layout = figures.rows_layout(max(len(names), 10)) | {"xaxis": across} | figures.legend()
        caption = figures.sentences(
            "Starts that agree lie on one another.", self._some_starts(MAX_STARTS), slices.thinning
        )
        return Chart("Where each start ended", caption, layout, frames, slices.controls)

    def _some_starts(self, most: int) -> str:
        count = self._results.sizes["start"]
        return f"Shows the best and the first {most} of {count:,} starts." if count > most else ""


def _first_and_best(count: int, most: int, winner: int | None) -> list[int]:
    """The best comes last, to be drawn on top."""
    others = [start for start in range(min(count, most)) if start != winner]
    return others if winner is None else [*others, winner]


def _start_traces(shapes: dict[int, Json], winner: int | None, mode: str) -> list[Json]:
    traces, others = [], "starts" if winner is None else "other starts"
    for place, (start, shape) in enumerate(shapes.items()):
        name, colour, weight = ("best start", BLUE, 2.5) if start == winner else (others, GREY, 1)
        look = {
            "line": {"color": colour, "width": weight},
            "marker": {"color": colour, "size": 6 + 2 * weight},
        }
        legend = {"name": name, "legendgroup": name, "showlegend": start == winner or place == 0}
        traces.append(shape | look | legend | {"mode": mode, "hovertext": f"start {start}"})
    return traces


def _share(values: Floats, scale: str, low: float, high: float) -> Floats:
    if scale == "log":
        return np.log(values / low) / np.log(high / low)
    return (values - low) / (high - low)
