"""`[optimize]`: the best value of one output, within limits on others, from many starts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sweep.cube.schema import Labels, Variable, Variables
from sweep.cube.store import Cube
from sweep.errors import InputError
from sweep.files import entries
from sweep.planning.points import Plan
from sweep.studies.results import CellResult, Cells
from sweep.studies.search.goals import Element, Extremum
from sweep.studies.search_study import SEARCH_KEYS, SearchStudy, read_search
from sweep.studies.starts import Starts
from sweep.studies.study import Conclusion, Context

WHERE = "[optimize]"


def read(entry: Any, context: Context) -> "Optimization":
    table = entries.with_keys(entry, (*SEARCH_KEYS, "maximize", "minimize", "limits"), WHERE)
    if ("maximize" in table) == ("minimize" in table):
        raise InputError(f"{WHERE} needs either `maximize` or `minimize`")
    direction = "maximize" if "maximize" in table else "minimize"
    objective = entries.text(table[direction], f"{WHERE} {direction}")
    listed = entries.as_table(table.get("limits", {}), "[optimize.limits]")
    limits = {name: _read_limit(item, f"[optimize.limits] {name}") for name, item in listed.items()}
    needed = list(dict.fromkeys([objective, *limits]))
    places = tuple((needed.index(name), *ends) for name, ends in limits.items())
    goal = Extremum(tuple(needed), -1.0 if direction == "maximize" else 1.0, places)
    search = read_search(table, context, "optimize", goal)
    choices = {"kind": "optimization", direction: objective, "limits": listed}
    return Optimization(choices, search, goal.sign)


def _read_limit(entry: Any, where: str) -> tuple[float, float]:
    table = entries.with_keys(entry, ("low", "high"), where)
    ends = {key: entries.number(value, f"`{key}` of {where}") for key, value in table.items()}
    low, high = ends.get("low", -math.inf), ends.get("high", math.inf)
    if not ends or low >= high:
        raise InputError(f"{where} needs `low` or `high`, or both with `low` the smaller")
    return low, high


@dataclass(frozen=True)
class Optimization(SearchStudy):
    sign: float

    def variables(self, elements: Sequence[Element]) -> Variables:
        name = self.outputs[0]
        objective = next((v for v in self.search.variables if v.name == name), Variable(name))
        return (
            Variable("optimum", (self.parameter_axis,), "the best parameters"),
            Variable("objective", (), objective.long_name or name, objective.units),
            Variable("at_optimum", (Labels("quantity", self.outputs),), "outputs at the optimum"),
            *self.start_variables("objective", "optimum"),
        )

    def conclude(self, cube: Cube, plan: Plan) -> Conclusion:
        header = [*self.search.names, *self.outputs]
        return self._conclude(cube, plan, Cells(cube, plan, self.factor), header)

    def _analyse(self, starts: Starts) -> CellResult:
        result = starts.result("objective", "optimum", self.sign)
        if starts.best is not None:
            result.values |= {"objective": starts.outputs[0], "at_optimum": starts.outputs}
            result.rows = [[*result.values["optimum"], *starts.outputs]]
        return result
