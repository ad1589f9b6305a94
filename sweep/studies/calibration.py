"""`[calibrate]`: the method of simulated moments, from many starts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.description import Floats
from sweep.cube.schema import Labels, Variable, Variables
from sweep.cube.store import Cube
from sweep.display import aligned
from sweep.errors import listing
from sweep.files import entries
from sweep.planning.points import Plan
from sweep.studies import inference
from sweep.studies.results import CellResult, Cells
from sweep.studies.search.goals import Element, LeastSquares, scalar_elements
from sweep.studies.search_study import SEARCH_KEYS, SearchStudy, read_search
from sweep.studies.starts import Starts
from sweep.studies.study import Conclusion, Context
from sweep.studies.targets import Targets, read_targets

WHERE = "[calibrate]"
METHODS = ("least_squares", "derivative_free")


def read(entry: Any, context: Context) -> "Calibration":
    table = entries.with_keys(entry, (*SEARCH_KEYS, "targets", "method", "step"), WHERE)
    method = entries.choice(table.get("method", "least_squares"), METHODS, f"{WHERE} method")
    step = entries.positive(table["step"], f"{WHERE} step") if "step" in table else None
    targets = read_targets(entries.required(table, "targets", WHERE), context.folder)
    search = read_search(table, context, "calibrate", LeastSquares(Fit(targets), method, step))
    listed = {name: np.asarray(each).tolist() for name, each in vars(targets).items()}
    choices = {"kind": "calibration", "method": method, "step": step, "targets": listed}
    return Calibration(choices, search, targets)


@dataclass(frozen=True)
class Fit:
    """Make the weighted sum of squared gaps between moments and targets small."""

    targets: Targets

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self.targets.names)

    def elements(self, variables: Variables) -> list[Element]:
        return scalar_elements(self.outputs, variables)

    def residuals(self, moments: Floats) -> Floats:
        return np.sqrt(self.targets.weights) * (moments - self.targets.values)


@dataclass(frozen=True)
class Calibration(SearchStudy):
    targets: Targets

    def variables(self, elements: Sequence[Element]) -> Variables:
        parameter, moment = self.parameter_axis, Labels("moment", self.targets.names)
        return (
            Variable("estimate", (parameter,), "the parameters that fit best"),
            Variable("standard_error", (parameter,), "sandwich standard error of the estimate"),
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

    def conclude(self, cube: Cube, plan: Plan) -> Conclusion:
        cells = Cells(cube, plan, self.factor)
        header = ["parameter", "estimate", "standard_error", "loss"]
        conclusion = self._conclude(cube, plan, cells, header)
        if len(cells.results) == 1 and "fitted" in (values := cells.results[0].values):
            rows = zip(self.targets.names, self.targets.values, values["fitted"], strict=True)
            fit = aligned(["moment", "target", "fitted"], rows)
            return conclusion._replace(table=f"{conclusion.table}\n\n{fit}")
        return conclusion

    def _analyse(self, starts: Starts) -> CellResult:
        targets = self.targets
        result = starts.result("loss", "estimate")
        values = result.values
        values["target"] = targets.values
        if targets.standard_errors is not None:
            values["target_standard_error"] = targets.standard_errors
        if starts.best is None:
            return result
        values["loss"] = starts.criteria[starts.best]
        values["fitted"] = starts.outputs[: len(targets.names)]
        self._infer(result, starts.jacobian[: len(targets.names)])
        errors = values.get("standard_error", [None] * len(self.search.names))
        rows = zip(self.search.names, values["estimate"], errors, strict=True)
        result.rows = [[*row, values["loss"]] for row in rows]
        return result

    def _infer(self, result: CellResult, slopes: Floats) -> None:
        """Parameters on a bound are held there. They, and unidentified ones, get no error."""
        values, notes, targets = result.values, result.notes, self.targets
        ranges = np.array(
            [distribution.high - distribution.low for distribution in self.search.box.distributions]
        )
        logs = np.array(
            [distribution.shape == "log" for distribution in self.search.box.distributions]
        )
        lost = inference.unidentified(
            slopes, values["fitted"], np.where(logs, values["estimate"], ranges)
        )
        if lost.any():
            names = listing(np.array(self.search.names)[lost], 30)
            notes.append(f"warning: not identified by these moments: {names}.")
        free = values["on_bound"] == 0
        values["sensitivity"] = np.full(slopes.T.shape, np.nan)
        if free.any():
            values["sensitivity"][free] = inference.sensitivity(slopes[:, free], targets.weights)
        values["sensitivity"][lost] = np.nan
        if targets.standard_errors is None:
            notes.append("No standard errors and no J test: the targets state no standard_error.")
            return
        errors = targets.standard_errors
        values["standard_error"] = inference.standard_errors(values["sensitivity"], errors)
        if self.search.draws:
            notes.append("Standard errors and the J test leave out the noise of the draws.")
        degrees = len(targets.names) - free.size
        if lost.any() or not free.all():
            notes.append(
                "No J test, and no standard error for what is on a bound or not identified."
            )
        elif degrees < 1:
            notes.append("No J test: it needs more moments than parameters.")
        elif not np.allclose(targets.weights * errors**2, 1.0):
            notes.append("No J test: it needs the weights 1 / standard_error^2.")
        else:
            statistic, p_value = values["loss"], inference.j_test_p_value(values["loss"], degrees)
            values |= {"j_statistic": statistic, "j_p_value": p_value}
            notes.append(f"J = {statistic:.4g} on {degrees} degrees of freedom, p = {p_value:.3g}.")
