"""`[calibrate]`: the method of simulated moments, from many starts."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.description import Floats
from sweep.cube.schema import Labels, Variable, Variables
from sweep.cube.store import Cube
from sweep.display import aligned
from sweep.errors import listing
from sweep.files import entries
from sweep.planning.points import Plan
from sweep.studies import inference
from sweep.studies.box import Box
from sweep.studies.history import History
from sweep.studies.results import CellResult, Cells
from sweep.studies.search import jacobian
from sweep.studies.starts import SEARCH_KEYS, SearchStudy, Starts, read_box, read_search
from sweep.studies.study import Conclusion, Context
from sweep.studies.targets import Targets, read_targets

if TYPE_CHECKING:
    import xarray

WHERE = "[calibrate]"
DEFAULT_STEPS = {"least_squares": 1e-4, "derivative_free": 0.02}


def read(entry: Any, context: Context) -> "Calibration":
    table = entries.with_keys(entry, (*SEARCH_KEYS, "targets", "method", "step"), WHERE)
    method = entries.choice(table.get("method", "least_squares"), DEFAULT_STEPS, f"{WHERE} method")
    step = entries.positive(table.get("step", DEFAULT_STEPS[method]), f"{WHERE} step")
    targets = read_targets(entries.required(table, "targets", WHERE), context.folder)
    box = read_box(table, context.model, "calibrate")
    search = read_search(table, context, box, Fit(targets, box, method, step), targets.names, step)
    listed = {name: np.asarray(each).tolist() for name, each in vars(targets).items()}
    choices = {"kind": "calibration", "method": method, "step": step, "targets": listed}
    return Calibration(choices, search, targets)


@dataclass(frozen=True)
class Fit:
    """Make the weighted sum of squared gaps between moments and targets small."""

    targets: Targets
    box: Box
    method: str
    step: float

    def residuals(self, outputs: Floats) -> Floats:
        gaps = outputs[: self.targets.values.size] - self.targets.values
        return np.sqrt(self.targets.weights) * gaps

    def criterion(self, outputs: Floats) -> float:
        return float(np.square(self.residuals(outputs)).sum())

    def violation(self, outputs: Floats) -> float:
        return 0.0

    def descend(self, history: History, start: Floats) -> bool:
        optimiser = self._least_squares if self.method == "least_squares" else self._simplex
        return optimiser(history, start)

    def _least_squares(self, history: History, start: Floats) -> bool:
        """Trust-region reflective, which shrinks its step when a trial point gives NaN."""
        from scipy.optimize import least_squares

        size = np.sqrt(self.criterion(history.evaluate(start))) or 1.0  # makes tolerances relative
        scales = np.sqrt(self.targets.weights)[:, None] / size

        def slopes(place: Floats) -> Floats:
            return scales * jacobian(history, self.box, place, self.step, False)[: scales.size]

        with np.errstate(all="ignore"):
            found = least_squares(
                lambda place: self.residuals(history.evaluate(place)) / size,
                start,
                slopes,
                bounds=(0.0, 1.0),
                ftol=1e-11,
                xtol=1e-11,
                gtol=1e-15,
                max_nfev=history.limit,
            )
        return bool(found.success)

    def _simplex(self, history: History, start: Floats) -> bool:
        """Nelder-Mead, which only ranks points. It restarts once, since a simplex can collapse."""
        from scipy.optimize import minimize

        def loss(place: Floats) -> float:
            return float(np.nan_to_num(self.criterion(history.evaluate(place)), nan=np.inf))

        for reach in (0.15, 0.05):
            corners = start + np.diag(np.where(start < 0.5, reach, -reach))
            options = {"initial_simplex": np.vstack([start, corners]), "adaptive": start.size > 2}
            options |= {"xatol": 1e-6, "fatol": np.inf, "maxfev": 10 * history.limit}
            with np.errstate(invalid="ignore"):
                found = minimize(
                    loss, start, method="Nelder-Mead", bounds=[(0, 1)] * start.size, options=options
                )
            start = found.x
        return bool(found.success)


@dataclass(frozen=True)
class Calibration(SearchStudy):
    targets: Targets

    @property
    def variables(self) -> Variables:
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
        conclusion = self._conclude(cube, cells, header)
        if len(cells.results) == 1 and "fitted" in (values := cells.results[0].values):
            rows = zip(self.targets.names, self.targets.values, values["fitted"], strict=True)
            fit = aligned(["moment", "target", "fitted"], rows)
            return conclusion._replace(table=f"{conclusion.table}\n\n{fit}")
        return conclusion

    def _analyse(self, evaluations: "xarray.Dataset") -> CellResult:
        starts, targets = Starts(self.search, evaluations), self.targets
        result = starts.result("loss", "estimate")
        values = result.values
        values["target"] = targets.values
        if targets.standard_errors is not None:
            values["target_standard_error"] = targets.standard_errors
        if starts.best is None:
            return result
        values["loss"] = starts.criteria[starts.best]
        values["fitted"] = np.array([starts.at_end(name)[starts.best] for name in targets.names])
        self._infer(result, evaluations["jacobian"].values[starts.best, : len(targets.names)])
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
