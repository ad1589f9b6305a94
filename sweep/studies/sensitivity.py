"""`[sensitivity]`: which parameters drive each scalar output."""

import json
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.cube.counts import count_points
from sweep.cube.schema import DRAW, Labels, Status, Variable, Variables
from sweep.cube.store import Cube
from sweep.errors import InputError, RunError, listing
from sweep.files import entries
from sweep.models.distributions import Distribution, read_distributions
from sweep.models.values import find_parameter, is_number
from sweep.planning.designs import refuse_too_many
from sweep.planning.factors import Rows
from sweep.planning.points import Plan
from sweep.studies.results import CellResult, Cells
from sweep.studies.sensitivity_methods import EVALUATION, Local, Method, Morris, Sobol
from sweep.studies.study import Conclusion, Context

if TYPE_CHECKING:
    import xarray

WHERE = "[sensitivity]"
SHOWN_QUANTITIES, SHOWN_PARAMETERS = 3, 5


def read(entry: Any, context: Context) -> "Sensitivity":
    keys = ("method", "count", "step", "drop_failed", "parameters")
    table = entries.with_keys(entry, keys, WHERE)
    name = entries.choice(table.get("method", "sobol"), ("sobol", "morris", "local"), "method")
    if (unused := "count" if name == "local" else "step") in table:
        raise InputError(f"`{unused}` in {WHERE} means nothing to the method {name}")
    parameters = entries.required(table, "parameters", WHERE)
    method: Method
    if name == "local":
        distributions = _read_local_distributions(parameters, context)
        step = entries.positive(table.get("step", 1e-4), f"{WHERE} step")
        method = Local(
            distributions,
            tuple(_base_value(distribution, context) for distribution in distributions),
            step,
        )
    else:
        distributions = read_distributions(context.model, parameters, "[sensitivity.parameters]")
        count = entries.whole_number(entries.required(table, "count", WHERE), f"{WHERE} count", 2)
        method = (Sobol if name == "sobol" else Morris)(distributions, count, context.seed)
        refuse_too_many(count * method.group_size, len(distributions))
    drop_failed = entries.switch(table.get("drop_failed", False), f"{WHERE} drop_failed")
    record = {"kind": "sensitivity", "method": name, "parameters": parameters}
    return Sensitivity(record, method, context.outputs, drop_failed)


def _read_local_distributions(entry: Any, context: Context) -> tuple[Distribution, ...]:
    """Local derivatives need no ranges, so a list of names will do."""
    where, model = "[sensitivity.parameters]", context.model
    if isinstance(entry, list):
        values = model.resolve(context.fixed)
        for name in entry:
            if not is_number(values.get(find_parameter(model, name, where).name)):
                raise InputError(f"{name} needs a number in [fixed] to take a derivative at")
        entry = {name: {"mean": values[name], "sd": 1.0} for name in entry}
    return read_distributions(model, entry, where)


def _base_value(distribution: Distribution, context: Context) -> float:
    """The fixed value, or else the default if it lies in the range, or else the range's middle."""
    value = context.model.resolve(context.fixed).get(distribution.name, "")
    if distribution.name in context.fixed:
        return entries.number(value, distribution.name)
    if (
        distribution.shape != "normal"
        and is_number(value)
        and distribution.low <= value <= distribution.high
    ):
        return float(value)
    return float(distribution.values_at(np.array([0.5]))[0])


@dataclass(frozen=True)
class Sensitivity:
    record: dict[str, Any]
    method: Method
    outputs: tuple[str, ...] | None
    drop_failed: bool  # no part of the record: it may be added once the failures are seen
    search: None = None

    @property
    def factor(self) -> Rows:
        return self.method.design

    @property
    def result_names(self) -> list[str]:
        measures = [*self.method.by_parameter, *self.method.by_quantity]
        return [*measures, "dropped_groups", "quantity", "parameter"]

    def conclude(self, cube: Cube, plan: Plan) -> Conclusion:
        found = count_points(cube, with_reasons=True)
        if found.not_ok and not self.drop_failed:
            raise RunError(
                self._refusal(cube, found.not_ok, found.commonest_reasons()[0].example.message)
            )
        quantities = [variable.name for variable in cube.variables if not variable.axes]
        if not quantities:
            raise RunError("there is no scalar output to analyse")
        headline = [name for name in json.loads(cube.attributes["headline"]) if name in quantities]
        shown = (headline or quantities)[:SHOWN_QUANTITIES]
        header = ["quantity", "parameter", *self._main_measures]
        conclusion = Cells(cube, plan, self.factor).conclude(
            self.record["method"],
            self._variables(quantities),
            header,
            lambda evaluations: self._analyse(evaluations, quantities, shown),
        )
        return conclusion._replace(is_ok=conclusion.is_ok and not found.not_ok)

    @property
    def _main_measures(self) -> list[str]:
        return [name for name in self.method.by_parameter if not name.endswith(("_low", "_high"))]

    def _variables(self, quantities: list[str]) -> Variables:
        quantity = Labels("quantity", quantities, "output of the model")
        parameter = Labels("parameter", list(self.factor.parameters))
        return (
            *(Variable(k, (quantity, parameter), v) for k, v in self.method.by_parameter.items()),
            *(Variable(k, (quantity,), v) for k, v in self.method.by_quantity.items()),
            Variable("dropped_groups", (quantity,), "sample groups left out for a missing value"),
        )

    def _analyse(
        self, evaluations: "xarray.Dataset", quantities: list[str], shown: list[str]
    ) -> CellResult:
        size, parameters = self.method.group_size, self.factor.parameters
        ok = evaluations["status"] == Status.OK
        solved = (ok.all(DRAW) if DRAW in ok.dims else ok).values.reshape(-1, size).all(axis=1)
        fewest = 1 if isinstance(self.method, Local) else 2
        result, measures, dropped = CellResult(), {}, []
        for name in quantities:
            output = evaluations[name]
            output = output.mean(DRAW, skipna=False) if DRAW in output.dims else output
            values = output.values.reshape(-1, size)
            kept = np.isfinite(values).all(axis=1)
            usable = kept.sum() >= fewest and (self.drop_failed or kept.all())
            measures[name] = self.method.measure(values, kept) if usable else {}
            dropped.append(int((~kept).sum()))
        for measure in (*self.method.by_parameter, *self.method.by_quantity):
            missing = (
                np.full(len(parameters), np.nan) if measure in self.method.by_parameter else np.nan
            )
            result.values[measure] = [each.get(measure, missing) for each in measures.values()]
        result.values["dropped_groups"] = dropped
        result.status = Status.OK if solved.sum() >= fewest else Status.FAILED
        result.notes = self._notes(measures, dropped, solved, shown[0])
        for name in shown:
            columns = [result.values[each][quantities.index(name)] for each in self._main_measures]
            for place in np.argsort(-np.abs(columns[0]))[:SHOWN_PARAMETERS]:
                result.rows.append([name, parameters[place], *(each[place] for each in columns)])
        return result

    def _notes(
        self, measures: dict[str, dict[str, Any]], dropped: list[int], solved: Any, headline: str
    ) -> list[str]:
        notes, failed, ranking = [], int((~solved).sum()), self._main_measures[0]
        if failed:
            notes.append(
                f"Dropped {failed:,} of {solved.size:,} sample groups, which hold a failed point. "
                "The measures describe where the model solves, and may be biased."
            )
        if gappy := [name for name, lost in zip(measures, dropped, strict=True) if lost > failed]:
            fate = "those groups are dropped" if self.drop_failed else "their measures are NaN"
            notes.append(
                f"These outputs are undefined at some points, so {fate}: {listing(gappy)}."
            )
        undefined = [k for k, v in measures.items() if v and np.isnan(v.get(ranking, np.nan)).all()]
        if undefined:
            why = "are zero at the base point" if ranking == "elasticity" else "do not vary"
            notes.append(f"These outputs {why}, so their {ranking} is NaN: {listing(undefined)}.")
        if "share_positive" in (found := measures[headline]):
            notes.append(
                f"{headline} is above zero in {found['share_positive']:.1%} of the samples, "
                f"and below zero in {found['share_negative']:.1%}."
            )
        return notes

    def _refusal(self, cube: Cube, count: int, reason: str) -> str:
        from sweep.cube.reading import dataset

        not_ok = dataset(cube.path, cube.group)["status"] != Status.OK
        failed = not_ok.any([name for name in not_ok.dims if name != EVALUATION]).values
        lines = [f"no sensitivity measures, since {count:,} points failed ({reason}). They lie at"]
        for column in self.factor.columns:
            values = np.asarray(column.values)
            lines.append(
                f"  {column.name} from {values[failed].min():.4g} to {values[failed].max():.4g}"
                f" (sampled from {values.min():.4g} to {values.max():.4g})"
            )
        advice = "Narrow the ranges, or add `drop_failed = true` to [sensitivity] and run again."
        return "\n".join([*lines, advice])
