"""What calibration and optimisation share: reading a search, and comparing its starts."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.description import Floats, Model
from sweep.cube.schema import Labels, Status, Variable, Variables
from sweep.cube.store import Cube
from sweep.errors import InputError, listing, unknown
from sweep.files import entries
from sweep.models.distributions import read_distributions
from sweep.planning.factors import Counter
from sweep.studies.box import Box
from sweep.studies.history import first_failure
from sweep.studies.results import CellResult, Cells
from sweep.studies.search import Goal, Search
from sweep.studies.study import Conclusion, Context

if TYPE_CHECKING:
    import xarray

SEARCH_KEYS = ("starts", "max_evaluations", "parameters")
MAX_STARTS, MAX_EVALUATIONS = 10**5, 10**5
ON_BOUND = 1e-5  # of the range
APART = 0.01  # of the range: starts that end further from the best disagree with it


def read_box(table: dict[str, Any], model: Model, name: str) -> Box:
    where = f"[{name}.parameters]"
    distributions = read_distributions(
        model, entries.required(table, "parameters", f"[{name}]"), where
    )
    for distribution in distributions:
        if distribution.shape == "normal":
            raise InputError(f"{where} {distribution.name} needs the bounds `low` and `high`")
        if distribution.parameter.kind is int:
            raise InputError(
                f"{distribution.name} is a whole number, so it cannot be searched. Use [grid]."
            )
    return Box(distributions)


def read_search(
    table: dict[str, Any],
    context: Context,
    box: Box,
    goal: Goal,
    needed: Sequence[str],
    jacobian_step: float | None = None,
) -> Search:
    """A search that keeps the outputs that it `needed`, first, and any that the job names."""
    size = len(box.distributions)
    starts = entries.whole_number(table.get("starts", 8), "starts", most=MAX_STARTS)
    most = table.get("max_evaluations", 300 * (size + 1))
    most = entries.whole_number(most, "max_evaluations", 6 * size + 6, MAX_EVALUATIONS)
    names = dict.fromkeys([*needed, *(context.outputs or ())])
    measured = tuple(_scalar_output(context.model, name) for name in names)
    return Search(box, goal, measured, context.seed, context.draws, starts, most, jacobian_step)


def _scalar_output(model: Model, name: str) -> Variable:
    if not model.outputs:
        return Variable(name)
    scalars = {output.name: output for output in model.outputs if not output.axes}
    if name not in scalars:
        raise unknown("scalar output", name, scalars, f"the model {model.name}")
    return Variable(name, (), scalars[name].meaning, scalars[name].unit)


@dataclass(frozen=True)
class SearchStudy(ABC):
    """The part of `Study` that is the same for both."""

    choices: dict[str, Any]
    search: Search

    @property
    def record(self) -> dict[str, Any]:
        search = self.search
        bounds = [
            [distribution.name, distribution.shape, distribution.low, distribution.high]
            for distribution in search.box.distributions
        ]
        limits = {"max_evaluations": search.most_evaluations, "draws": search.draws}
        return self.choices | {"parameters": bounds, **limits}

    @property
    def factor(self) -> Counter:
        return Counter(Labels("start", range(self.search.starts)))

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.search.measured)

    @property
    @abstractmethod
    def variables(self) -> Variables: ...

    @abstractmethod
    def _analyse(self, evaluations: "xarray.Dataset") -> CellResult: ...

    @property
    def result_names(self) -> list[str]:
        axes = {axis.name for variable in self.variables for axis in variable.axes}
        return [*(variable.name for variable in self.variables), *axes]

    @property
    def parameter_axis(self) -> Labels:
        return Labels("parameter", self.search.names)

    def _conclude(self, cube: Cube, cells: Cells, header: Sequence[str]) -> Conclusion:
        conclusion = cells.conclude(self.choices["kind"], self.variables, header, self._analyse)
        if failure := first_failure(cube):
            values = ", ".join(
                f"{name} = {failure.parameters[name]:.6g}" for name in self.search.names
            )
            conclusion.notes.append(f"A trial point failed at {values}: {failure.message}")
        return conclusion

    def start_variables(self, criterion: str, place: str) -> Variables:
        start, parameter = self.factor.labels, self.parameter_axis
        evaluation = Labels("evaluation", range(self.search.most_evaluations))
        return (
            Variable("on_bound", (parameter,), "-1 on the lower bound, 1 on the upper, or else 0"),
            Variable(f"start_{place}", (start, parameter), "where each start ended"),
            Variable(f"start_{criterion}", (start,), f"the {criterion} at which each start ended"),
            Variable(
                f"{criterion}_history", (start, evaluation), f"{criterion} at each evaluation"
            ),
            Variable(
                "failed_evaluations", (), "trial points that failed and were stepped away from"
            ),
        )


class Starts:
    """The starts of one cell. `best` is the best that converged, and None if none did."""

    def __init__(self, search: Search, evaluations: "xarray.Dataset") -> None:
        self._search, self._evaluations = search, evaluations.load()
        self._ended = ~np.isnan(evaluations["best_evaluation"].values)
        self._converged = self._ended & (evaluations["optimizer_converged"].values == 1)
        self.criteria = self.at_end("criterion")
        self.values = np.column_stack([self.at_end(name) for name in search.names])
        candidates = np.where(self._converged, self.criteria, np.inf)
        self.best = int(candidates.argmin()) if self._converged.any() else None

    def at_end(self, name: str) -> Floats:
        """A variable of the history, at each start's result."""
        numbers = np.nan_to_num(self._evaluations["best_evaluation"].values).astype(int)
        values = self._evaluations[name].values[np.arange(numbers.size), numbers]
        return np.where(self._ended, values, np.nan)

    def result(self, criterion: str, place: str, sign: float = 1.0) -> CellResult:
        """The values of `SearchStudy.start_variables`, and what the starts give cause to say."""
        failed = int((self._evaluations["evaluation_status"] > Status.OK).sum())
        lost = int((self._evaluations["status"] != Status.OK).sum())
        result = CellResult(
            {
                f"start_{place}": self.values,
                f"start_{criterion}": sign * self.criteria,
                f"{criterion}_history": sign * self._evaluations["criterion"].values,
                "failed_evaluations": failed,
            }
        )
        if failed:
            total = int((self._evaluations["evaluation_status"] > Status.PENDING).sum())
            result.notes.append(f"{failed:,} of {total:,} trial points failed, and were avoided.")
        if lost:
            result.notes.append(f"{lost} of {self._ended.size} starts found no point that solves.")
        if self.best is None:
            result.status = Status.FAILED if lost == self._ended.size else Status.NOT_CONVERGED
            why = (
                "converged: raise max_evaluations"
                if self._ended.any()
                else "found a point that is allowed"
            )
            result.notes.append(f"No result, since no start {why}.")
            return result
        result.values |= {place: self.values[self.best], "on_bound": self.on_bound}
        result.notes += self._warnings(criterion, sign)
        return result

    @property
    def on_bound(self) -> Floats:
        shares = self._shares[self.best]
        return 1.0 * (shares > 1 - ON_BOUND) - (shares < ON_BOUND)

    @property
    def _shares(self) -> Floats:
        """[start, parameter]: where each start ended, in the unit cube."""
        distributions = self._search.box.distributions
        return np.column_stack(
            [
                distribution.quantiles_of(each)
                for distribution, each in zip(distributions, self.values.T, strict=True)
            ]
        )

    def _warnings(self, criterion: str, sign: float) -> list[str]:
        warnings, count, best = [], self._ended.size, self.criteria[self.best]
        sides = zip(self._search.names, self.on_bound, strict=True)
        if bound := [
            f"{name} ({'upper' if side > 0 else 'lower'})" for name, side in sides if side
        ]:
            warnings.append(f"warning: on a bound: {listing(bound, 30)}.")
        apart = self._converged & (np.abs(self._shares - self._shares[self.best]) > APART).any(
            axis=1
        )
        if apart.any():
            warnings.append(
                f"warning: the starts disagree: {apart.sum()} of {count} ended elsewhere. "
                f"Their best {criterion} is {sign * self.criteria[apart].min():.6g}, "
                f"against {sign * best:.6g}."
            )
        if (unfinished := self._ended & ~self._converged).any():
            warnings.append(
                f"warning: {unfinished.sum()} of {count} starts did not converge and are not used. "
                f"Their best {criterion} is {sign * self.criteria[unfinished].min():.6g}."
            )
        return warnings
