"""A sensitivity study's conclusion: each output's measures, in each cell of the job.

Scalars share the dimension `quantity`. An array has results of its own, named after it.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.description import Floats
from sweep.cube.schema import DRAW, OVERALL, Labels, Status, Variable, Variables
from sweep.cube.store import Cube
from sweep.display import warn
from sweep.errors import InputError, listing
from sweep.planning.factors import Rows
from sweep.planning.points import Plan
from sweep.studies.results import CellResult, Cells
from sweep.studies.sensitivity import failures, measures
from sweep.studies.sensitivity.evaluations import slabs
from sweep.studies.sensitivity.method import EVALUATION, Method
from sweep.studies.sensitivity.notes import Findings, Notes
from sweep.studies.study import Conclusion

if TYPE_CHECKING:
    import xarray

SHOWN_OUTPUTS, SHOWN_PARAMETERS = 3, 5
ENOUGH_PILOT_POINTS = 8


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
        return [*self._by_parameter, *self._by_element, "quantity", "parameter"]

    def check_pilot(self, variables: Variables, plan: Plan, rows: Floats) -> None:
        """Refuse outputs of which none can be analysed. `rows` are those of the first ok points.

        Outputs that are constant so far get only a warning, since an event may be rare.
        """
        outputs, _ = self._sort_outputs(variables, plan)
        if len(rows) >= ENOUGH_PILOT_POINTS and (rows == rows[0]).all():
            names = listing(output.name for output in outputs)
            warn(f"no output varies among the first {len(rows)} points: {names}")

    def conclude(self, cube: Cube, plan: Plan) -> Conclusion:
        cells = Cells(cube, plan, self.factor)
        is_whole = failures.check(cube, cells, self.method, self.drop_failed)
        outputs, obstacles = self._sort_outputs(cube.variables, plan)
        names = [output.name for output in outputs]
        headline = [name for name in json.loads(cube.attributes["headline"]) if name in names]
        variables = self._variables(outputs)
        conclusion = cells.conclude(
            self.record["method"],
            variables,
            ["quantity", "parameter", *self.method.by_parameter],
            lambda cell: self._analyse(cell, outputs, headline or names, obstacles),
            may_be_large=tuple(each for each in variables if _is_by_element(each)),
        )
        return conclusion._replace(is_ok=conclusion.is_ok and is_whole)

    @property
    def _by_parameter(self) -> dict[str, str]:
        return measures.by_parameter(self.method)

    @property
    def _by_element(self) -> dict[str, str]:
        return measures.by_element(self.method)

    @property
    def _parameter(self) -> Labels:
        return Labels("parameter", self.method.names)

    def _sort_outputs(self, variables: Variables, plan: Plan) -> tuple[Variables, list[str]]:
        """The outputs that can be analysed, scalars first, and a note on each other one."""
        results = {*self.result_names, *_coordinate_names(_cells(plan))}
        axes = _coordinate_names([axis for each in variables for axis in each.axes])
        outputs, obstacles = [each for each in variables if not each.axes], []
        for output in (each for each in variables if each.axes):
            own = {each.name for each in self._array_variables(output)}
            if taken := own & (results | axes) | results & _coordinate_names(output.axes):
                obstacles.append(
                    f"The output {output.name} is not analysed, since its results would use "
                    f"the name {listing(sorted(taken))} twice. Rename it or its dimension."
                )
            else:
                outputs.append(output)
                results |= own
        if not outputs:
            raise InputError(f"[sensitivity] has no output to analyse. {' '.join(obstacles)}")
        return tuple(outputs), obstacles

    def _variables(self, outputs: Variables) -> Variables:
        variables: list[Variable] = []
        if scalars := [output.name for output in outputs if not output.axes]:
            quantity = Labels("quantity", scalars, "output of the model")
            both = (quantity, self._parameter)
            variables += (Variable(name, both, text) for name, text in self._by_parameter.items())
            variables += (Variable(k, (quantity,), text) for k, text in self._by_element.items())
        for output in outputs[len(scalars) :]:
            variables += self._array_variables(output)
        return tuple(variables)

    def _array_variables(self, output: Variable) -> list[Variable]:
        variables, name, parameter = [], output.name, self._parameter
        for measure, meaning in (self._by_parameter | self._by_element).items():
            leading = (parameter,) if measure in self._by_parameter else ()
            variables.append(Variable(f"{name}_{measure}", (*leading, *output.axes), meaning))
            if leading or measure == "surrogate_r2":
                whole = f"{meaning}, over all of {name} by variance"
                variables.append(Variable(f"{name}_{measure}{OVERALL}", leading, whole))
        return variables

    def _analyse(
        self, cell: "xarray.Dataset", outputs: Variables, headline: list[str], obstacles: list[str]
    ) -> CellResult:
        method, findings = self.method, {}
        failed = failures.failed_groups(cell, method)
        for output in outputs:
            values = slabs(cell[output.name].variable, output.size)
            found = measures.measure(method, values, output.size, self.drop_failed)
            findings[output.name] = Findings(output, found)
        result = CellResult(self._values(list(findings.values())), list(obstacles))
        if method.count - failed < method.min_groups:
            result.status = Status.FAILED
            result.notes.append("Too few points solved for any measure.")
            return result
        leading = [findings[name] for name in headline]
        result.notes += Notes(method, self.drop_failed, failed, list(findings.values()), leading)
        for each in leading[:SHOWN_OUTPUTS]:
            table = np.array([each.summary(measure) for measure in method.by_parameter])
            for place in np.argsort(-np.abs(table[0]))[:SHOWN_PARAMETERS]:
                result.rows.append([each.output.name, method.names[place], *table[:, place]])
        return result

    def _values(self, findings: list[Findings]) -> dict[str, Any]:
        """The measures, named and shaped as their variables."""
        scalars = [each for each in findings if not each.output.axes]
        values: dict[str, Any] = {
            measure: [each.summary(measure) for each in scalars]
            for measure in self._by_parameter | self._by_element
        }
        for each in findings[len(scalars) :]:
            for variable in self._array_variables(each.output):
                measure = variable.name.removeprefix(f"{each.output.name}_")
                values[variable.name] = each.measures[measure].reshape(variable.shape)
        return values


def _is_by_element(result: Variable) -> bool:
    return any(axis.name not in ("quantity", "parameter") for axis in result.axes)


def _cells(plan: Plan) -> list[Labels]:
    return [each.labels for each in plan.factors if each.labels.name not in (EVALUATION, DRAW)]


def _coordinate_names(dimensions: Sequence[Labels]) -> set[str]:
    return {each.name for labels in dimensions for each in (labels, *labels.auxiliary)}
