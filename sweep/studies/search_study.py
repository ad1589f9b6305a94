"""What calibration and optimisation share: reading a search, and concluding it in each cell."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.description import Model
from sweep.cube.layout import ravel
from sweep.cube.schema import Labels, Variable, Variables
from sweep.cube.store import Cube
from sweep.errors import InputError, RunError, unknown
from sweep.files import entries
from sweep.models import builtin
from sweep.models.distribution_entries import read_ranges
from sweep.planning.factors import Counter
from sweep.planning.points import Plan
from sweep.studies.box import Box
from sweep.studies.results import CellResult, Cells
from sweep.studies.search import storage
from sweep.studies.search.definition import Search, Sequel, is_first_release
from sweep.studies.search.goals import Element, Extremum, LeastSquares
from sweep.studies.starts import Starts
from sweep.studies.study import Conclusion, Context

if TYPE_CHECKING:
    import xarray

SEARCH_KEYS = ("starts", "max_evaluations", "parameters")
DEFAULT_STARTS, MAX_STARTS, MAX_EVALUATIONS = 8, 10**5, 10**5


def default_evaluations(parameters: int) -> int:
    return min(300 * (parameters + 1), MAX_EVALUATIONS)


def read_search(
    table: dict[str, Any],
    context: Context,
    name: str,
    goal: LeastSquares | Extremum,
    sequel: Sequel | None = None,
) -> Search:
    """The search of the job's table `name`. It keeps the goal's outputs and any of `outputs`."""
    box, guess = _read_parameters(table, context.model, name)
    size = len(box.names)
    starts = entries.whole_number(table.get("starts", DEFAULT_STARTS), "starts", most=MAX_STARTS)
    limit = table.get("max_evaluations", default_evaluations(size))
    limit = entries.whole_number(limit, "max_evaluations", 6 * size + 6, MAX_EVALUATIONS)
    outputs = tuple(dict.fromkeys([*goal.outputs, *(context.outputs or ())]))
    search = Search(box, goal, outputs, context.seed, context.draws, starts, limit, guess, sequel)
    if not (declared := builtin.variables(context.model)):
        return search
    known = [variable.name for variable in declared]
    for output in outputs:
        if output not in known:
            raise unknown("output", output, known, f"the model {context.model.name}")
    return search.located(tuple(variable for variable in declared if variable.name in outputs))


def _read_parameters(
    table: dict[str, Any], model: Model, name: str
) -> tuple[Box, tuple[float, ...] | None]:
    """The box, and each parameter's `start` in the unit cube if any has one."""
    where = f"[{name}.parameters]"
    listed = entries.as_table(entries.required(table, "parameters", f"[{name}]"), where)
    ranges, starts = {}, []
    for parameter, entry in listed.items():
        own = f"{where} {parameter}"
        if not {"low", "high"} <= entries.as_table(entry, own).keys():
            raise InputError(f"{own} needs the bounds `low` and `high`")
        ranges[parameter] = dict(entries.with_keys(entry, ("low", "high", "scale", "start"), own))
        start = ranges[parameter].pop("start", None)
        starts.append(math.nan if start is None else entries.number(start, f"`start` of {own}"))
    box = Box(read_ranges(model, ranges, where))
    for each, start in zip(box.distributions, starts, strict=True):
        if start < each.low or start > each.high:
            raise InputError(
                f"`start` of {where} {each.name} is {start:g}, outside its bounds "
                f"{each.low:g} and {each.high:g}"
            )
    if np.isnan(starts).all():
        return box, None
    return box, tuple(np.clip(box.points(np.array(starts, float)), 0.0, 1.0).tolist())


@dataclass(frozen=True)
class SearchStudy(ABC):
    """The part of `Study` that is the same for both."""

    choices: dict[str, Any]
    search: Search

    @property
    def record(self) -> dict[str, Any]:
        search, box = self.search, self.search.box
        bounds = [[each.name, each.scale, each.low, each.high] for each in box.distributions]
        record = {"parameters": bounds, "max_evaluations": search.max_evaluations}
        if search.guess:
            values = zip(box.names, box.values(np.array(search.guess)).tolist(), strict=True)
            record["start"] = {name: float(f"{v:.12g}") for name, v in values if not math.isnan(v)}
        return self.choices | record | {"draws": search.draws}

    @property
    def factor(self) -> Counter:
        return Counter(Labels("start", range(self.search.starts)))

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.search.outputs

    @abstractmethod
    def variables(self, elements: Sequence[Element]) -> Variables:
        """The results of a cell, given the numbers that each evaluation keeps."""

    @abstractmethod
    def _analyse(self, starts: Starts) -> CellResult: ...

    @property
    def result_names(self) -> list[str]:
        variables = self.variables(self.search.elements or self.search.located(()).elements)
        axes = {axis.name for variable in variables for axis in variable.axes}
        return [*(variable.name for variable in variables), *axes]

    @property
    def parameter_axis(self) -> Labels:
        return Labels("parameter", self.search.names)

    def _conclude(self, cube: Cube, plan: Plan, cells: Cells, header: Sequence[str]) -> Conclusion:
        search, numbers = self.search.located_in(cube), iter(_cell_numbers(plan))

        def analyse(evaluations: "xarray.Dataset") -> CellResult:
            outcome = storage.read_outcome(cube, next(numbers))
            if outcome is None and not is_first_release(cube):
                raise RunError(f"{cube.path} lacks a search's outcome. Run the job again.")
            return self._analyse(Starts(search, evaluations, outcome))

        variables = self.variables(search.elements)
        conclusion = cells.conclude(self.choices["kind"], variables, header, analyse)
        if failure := storage.first_failure(cube):
            values = ", ".join(f"{name} = {failure.parameters[name]:.6g}" for name in search.names)
            conclusion.notes.append(f"A trial point failed at {values}: {failure.message}")
        return conclusion

    def start_variables(self, criterion: str, place: str) -> Variables:
        start, parameter = self.factor.labels, self.parameter_axis
        evaluation = Labels("evaluation", range(self.search.max_evaluations))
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


def _cell_numbers(plan: Plan) -> list[int]:
    """The cells in the cube's order, by their numbers in the order of solving."""
    sizes = {name: size for name, size in plan.layout.sizes.items() if name != "start"}
    names = [name for name in plan.layout.dimensions if name != "start"]
    indices = np.ndindex(*(sizes[name] for name in names))
    places = (dict(zip(names, index, strict=True)) for index in indices)
    return [ravel((place[name] for name in sizes), list(sizes.values())) for place in places]
