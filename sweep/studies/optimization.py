"""`[optimize]`: the best value of one output, within limits on others, from many starts."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.description import Floats
from sweep.cube.schema import Labels, Variable, Variables
from sweep.cube.store import Cube
from sweep.errors import InputError
from sweep.files import entries
from sweep.planning.points import Plan
from sweep.studies.history import History
from sweep.studies.results import CellResult, Cells
from sweep.studies.starts import SEARCH_KEYS, SearchStudy, Starts, read_box, read_search
from sweep.studies.study import Conclusion, Context

if TYPE_CHECKING:
    import xarray

WHERE = "[optimize]"
SLACK = 1e-7  # a limit counts as kept within this share of its size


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
    goal = Extremum(-1.0 if direction == "maximize" else 1.0, places)
    search = read_search(table, context, read_box(table, context.model, "optimize"), goal, needed)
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
class Extremum:
    sign: float  # of the first output, which makes it something to minimise
    limits: tuple[tuple[int, float, float], ...]  # an output's place, its least and its greatest

    def criterion(self, outputs: Floats) -> float:
        return float(self.sign * outputs[0])

    def violation(self, outputs: Floats) -> float:
        excess = self._excesses(outputs).max(initial=0.0)
        return float(excess) if excess > SLACK else 0.0

    def _excesses(self, outputs: Floats) -> Floats:
        """How far each limit is passed, as a share of its size. Negative where it is kept."""
        return np.array(
            [
                side * (outputs[place] - end) / (abs(end) or 1.0)
                for place, low, high in self.limits
                for side, end in ((-1, low), (1, high))
                if math.isfinite(end)
            ]
        )

    def descend(self, history: History, start: Floats) -> bool:
        """COBYQA, which needs no derivatives and stays in the box (Ragonneau 2022)."""
        from scipy.optimize import NonlinearConstraint, minimize

        seen = np.array([each for each in history.outputs if not np.isnan(each).any()])
        spread = np.ptp(seen[:, 0]) or 1.0
        # A failed point counts as somewhat worse than any seen: NaN would wreck the local model.
        worst = max(map(self.criterion, seen)) / spread + 1

        def objective(place: Floats) -> float:
            return float(np.nan_to_num(self.criterion(history.evaluate(place)) / spread, nan=worst))

        def excesses(place: Floats) -> Floats:
            return np.nan_to_num(self._excesses(history.evaluate(place)), nan=1.0)

        found = minimize(
            objective,
            start,
            method="COBYQA",
            bounds=[(0.0, 1.0)] * start.size,
            constraints=[NonlinearConstraint(excesses, -np.inf, 0.0)] if self.limits else [],
            options={"initial_tr_radius": 0.1, "final_tr_radius": 1e-7, "maxfev": history.limit},
        )
        return bool(found.success) or found.status == 0


@dataclass(frozen=True)
class Optimization(SearchStudy):
    sign: float

    @property
    def variables(self) -> Variables:
        objective = self.search.measured[0]
        return (
            Variable("optimum", (self.parameter_axis,), "the best parameters"),
            Variable("objective", (), objective.long_name or objective.name, objective.units),
            Variable("at_optimum", (Labels("quantity", self.outputs),), "outputs at the optimum"),
            *self.start_variables("objective", "optimum"),
        )

    def conclude(self, cube: Cube, plan: Plan) -> Conclusion:
        header = [*self.search.names, *self.outputs]
        return self._conclude(cube, Cells(cube, plan, self.factor), header)

    def _analyse(self, evaluations: "xarray.Dataset") -> CellResult:
        starts = Starts(self.search, evaluations)
        result = starts.result("objective", "optimum", self.sign)
        if starts.best is not None:
            outputs = [starts.at_end(name)[starts.best] for name in self.outputs]
            result.values |= {"objective": outputs[0], "at_optimum": outputs}
            result.rows = [[*result.values["optimum"], *outputs]]
        return result
