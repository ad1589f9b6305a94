"""`[calibrate]`: the method of simulated moments, from many starts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.cube.schema import Labels, Variable, Variables
from sweep.cube.store import Cube
from sweep.display import aligned
from sweep.files import entries
from sweep.planning.points import Plan
from sweep.studies.estimation.estimates import Estimate, infer
from sweep.studies.estimation.posterior import Posterior, read_posterior
from sweep.studies.estimation.targets import TARGET_KEYS, Targets, read_targets
from sweep.studies.results import MAX_ROWS, CellResult, Cells
from sweep.studies.search.goals import Element, LeastSquares
from sweep.studies.search_study import SEARCH_KEYS, SearchStudy, read_search
from sweep.studies.starts import Starts
from sweep.studies.study import Conclusion, Context

WHERE = "[calibrate]"
KEYS = (*SEARCH_KEYS, *TARGET_KEYS, "method", "step", "posterior")
METHODS = ("least_squares", "derivative_free")
FIRST_RELEASE_ERROR = 3e-6  # relative, of the derivatives in a cube that did not measure it


def read(entry: Any, context: Context) -> "Calibration":
    table = entries.with_keys(entry, KEYS, WHERE)
    method = entries.choice(table.get("method", "least_squares"), METHODS, f"{WHERE} method")
    step = entries.positive(table["step"], f"{WHERE} step") if "step" in table else None
    targets = read_targets(table, context.model, context.folder)
    posterior = read_posterior(table, targets)
    search = read_search(
        table, context, "calibrate", LeastSquares(targets, method, step), posterior
    )
    choices = {"kind": "calibration", "method": method, "step": step, "targets": targets.record}
    if posterior:
        choices["posterior"] = posterior.particles
    return Calibration(choices, search, targets, posterior)


@dataclass(frozen=True)
class Calibration(SearchStudy):
    targets: Targets
    posterior: Posterior | None

    def variables(self, elements: Sequence[Element]) -> Variables:
        parameter, moment = self.parameter_axis, Labels("moment", self._moment_names(elements))
        other = Labels("other_parameter", self.search.names)
        variables = (
            Variable("estimate", (parameter,), "the parameters that fit best"),
            Variable("standard_error", (parameter,), "sandwich standard error of the estimate"),
            Variable("estimate_covariance", (parameter, other), "covariance of the estimates"),
            Variable("identified", (parameter,), "1 if the moments pin the parameter down, or 0"),
            Variable("fitted", (moment,), "the model's moment at the estimate"),
            Variable("target", (moment,), "the moment to match"),
            Variable("target_standard_error", (moment,), "the target's stated standard error"),
            Variable("loss", (), "weighted sum of squared gaps"),
            Variable(
                "sensitivity", (parameter, moment), "change in the estimate per unit of target"
            ),
            Variable("j_statistic", (), "J statistic of the overidentifying restrictions"),
            Variable("j_p_value", (), "p-value of the J test"),
            *self.start_variables("loss", "estimate"),
        )
        if self.posterior is None:
            return variables
        axes = (Labels("particle", range(self.posterior.particles)), parameter)
        return (*variables, Variable("posterior", axes, "equally weighted posterior sample"))

    def conclude(self, cube: Cube, plan: Plan) -> Conclusion:
        cells = Cells(cube, plan, self.factor)
        spread = ["posterior 5%", "95%"] if self.posterior else []
        header = ["parameter", "estimate", "standard_error", *spread, "loss"]
        conclusion = self._conclude(cube, plan, cells, header)
        search = self.search.located_in(cube)
        conclusion.notes.extend(self.targets.notes(search.variables))
        if len(cells.results) > 1 or "fitted" not in (values := cells.results[0].values):
            return conclusion
        names = self._moment_names(search.elements)
        rows = list(zip(names, self.targets.values, values["fitted"], strict=True))
        fit = aligned(["moment", "target", "fitted"], rows[:MAX_ROWS])
        if len(rows) > MAX_ROWS:
            fit += f"\nand {len(rows) - MAX_ROWS:,} more moments: see `sweep query`"
        return conclusion._replace(table=f"{conclusion.table}\n\n{fit}")

    def _moment_names(self, elements: Sequence[Element]) -> list[str]:
        return [each.name for each in elements[: self.targets.values.size]]

    def _analyse(self, starts: Starts) -> CellResult:
        result = starts.result("loss", "estimate")
        values = result.values
        values["target"] = self.targets.values
        if self.targets.standard_errors is not None:
            values["target_standard_error"] = self.targets.standard_errors
        if starts.best is None:
            return result
        estimate = self._estimate(starts)
        findings = infer(self.targets, estimate)
        values |= findings.values | {"loss": starts.criteria[starts.best]}
        values["fitted"] = estimate.moments
        result.notes += findings.notes
        unknown = np.full(len(self.search.names), np.nan)
        columns = [values["estimate"], values.get("standard_error", unknown)]
        if self.posterior:
            points, notes = self.posterior.assess(starts.extras)
            values["posterior"] = self.search.box.values(points)
            columns += list(np.quantile(values["posterior"], [0.05, 0.95], axis=0))
            result.notes += notes
        result.rows = [
            [*row, values["loss"]] for row in zip(self.search.names, *columns, strict=True)
        ]
        return result

    def _estimate(self, starts: Starts) -> Estimate:
        box, moments = self.search.box, slice(self.targets.values.size)
        jacobian, error, draws = starts.jacobian[moments], starts.jacobian_error, starts.draws
        return Estimate(
            box.names,
            ranges=box.rates(box.points(starts.values[starts.best])),
            free=starts.on_bound == 0,
            moments=starts.outputs[moments],
            jacobian=jacobian,
            jacobian_error=FIRST_RELEASE_ERROR * abs(jacobian) if error is None else error[moments],
            draws=None if draws is None else draws[:, moments],
        )
