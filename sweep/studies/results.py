"""Concluding a study in each cell of the job, and writing the results at the cube's root."""

import itertools
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.cube import arrays, intervals
from sweep.cube.schema import DRAW, ESTIMATE_DRAW, Labels, Status, Variable, Variables
from sweep.cube.store import EVALUATIONS, Cube, refuse_case_twins
from sweep.display import aligned
from sweep.planning.factors import Factor
from sweep.planning.points import Plan
from sweep.studies.study import Conclusion

if TYPE_CHECKING:
    import xarray

MAX_ROWS, MAX_NOTES = 40, 30


@dataclass
class CellResult:
    values: dict[str, Any] = field(default_factory=dict)  # a variable that is left out is NaN
    notes: list[str] = field(default_factory=list)
    rows: list[list[Any]] = field(default_factory=list)  # for the table that ends the run
    status: Status = Status.OK


class Cells:
    """The job's dimensions other than the study's own and the draws."""

    def __init__(self, cube: Cube, plan: Plan, own: Factor) -> None:
        self.results: list[CellResult] = []  # once concluded
        self._cube = cube
        not_cells = (own.labels.name, DRAW)
        self._labels = [f.labels for f in plan.factors if f.labels.name not in not_cells]
        self._names = [labels.name for labels in self._labels]
        self._shape = tuple(len(labels.values) for labels in self._labels)

    def evaluations(self) -> Iterator["xarray.Dataset"]:
        """Each cell's evaluations, unread until they are used."""
        from sweep.cube.reading import dataset

        everything = dataset(self._cube.path, EVALUATIONS, chunks=None)
        for index in np.ndindex(self._shape):
            yield everything.isel(dict(zip(self._names, index, strict=True)))

    def conclude(
        self,
        kind: str,
        variables: Variables,
        header: Sequence[str],
        analyse: Callable[["xarray.Dataset"], CellResult],
    ) -> Conclusion:
        self.results = results = [analyse(evaluations) for evaluations in self.evaluations()]
        cells = list(itertools.product(*(labels.values for labels in self._labels)))
        notes = self._notes(cells, results)
        self._write(variables, results)
        arrays.update_attributes(self._cube.path, {"study": kind, "notes": json.dumps(notes)})
        arrays.consolidate(self._cube.path)
        rows = [
            [*cell, *row] for cell, each in zip(cells, results, strict=True) for row in each.rows
        ]
        header, caption = [*self._names, *header], ""
        if ESTIMATE_DRAW in self._names and rows:
            header, rows = self._intervals(variables)
            caption = f"{intervals.CAPTION} that have a result:\n"
        table = caption + aligned(header, rows[:MAX_ROWS]) if rows else ""
        if len(rows) > MAX_ROWS:
            table += f"\nand {len(rows) - MAX_ROWS:,} more rows: see `sweep query`"
        if len(notes) > MAX_NOTES:
            notes = [*notes[:MAX_NOTES], "The cube's attribute `notes` holds more."]
        return Conclusion(all(each.status == Status.OK for each in results), table, notes)

    def _intervals(self, variables: Variables) -> tuple[list[str], list[list[Any]]]:
        """The header and rows of a table of the main results over `estimate_draw`."""
        others = [labels for labels in self._labels if labels.name != ESTIMATE_DRAW]
        rows = []
        for variable in (each for each in variables if each.name in intervals.STUDY_RESULTS):
            values = self._stacked(variable).reshape(*self._shape, -1)
            places = itertools.product(*(axis.values for axis in variable.axes))
            names = [" ".join([variable.name, *place]) for place in places]
            ordered = np.moveaxis(values, [-1, self._names.index(ESTIMATE_DRAW)], [0, -1])
            rows += intervals.rows([names, *(labels.values for labels in others)], ordered)
        return ["result", *(labels.name for labels in others), *intervals.HEADER], rows

    def _stacked(self, variable: Variable) -> Any:
        """[cell, *its own axes]"""
        missing = np.full(variable.shape, np.nan)
        return np.array([each.values.get(variable.name, missing) for each in self.results], float)

    def _notes(self, cells: list[tuple[Any, ...]], results: list[CellResult]) -> list[str]:
        """A note that holds in every cell stands once. Any other names its cell.

        Estimate draws that share a note are counted instead.
        """
        common = [note for note in results[0].notes if all(note in each.notes for each in results)]
        sharing: dict[tuple[str, ...], list[Any]] = {}
        for cell, result in zip(cells, results, strict=True):
            place = dict(zip(self._names, cell, strict=True))
            draw = place.pop(ESTIMATE_DRAW, None)
            where = [f"{name} = {label}" for name, label in place.items()]
            for note in (note for note in result.notes if note not in common):
                sharing.setdefault((note, *where), []).append(draw)
        return common + [
            f"At {', '.join([*where, *_estimate_draws(draws)])}: {note}"
            for (note, *where), draws in sorted(sharing.items(), key=lambda item: -len(item[1]))
        ]

    def _write(self, variables: Variables, results: list[CellResult]) -> None:
        axes = {axis.name: axis for variable in variables for axis in variable.axes}
        refuse_case_twins(
            self._cube.path, [*self._names, *axes, *(each.name for each in variables)]
        )
        for labels in (*self._labels, *axes.values()):
            arrays.write_labels(self._cube.path, labels)
        for variable in variables:
            attributes = arrays.describe(variable.name, variable.long_name, variable.units)
            self._write_array(variable.name, self._stacked(variable), variable.axes, attributes)
        status = np.array([each.status for each in results], np.uint8)
        self._write_array("status", status, (), arrays.STATUS_ATTRIBUTES)

    def _write_array(
        self, name: str, values: Any, axes: Sequence[Labels], attributes: dict[str, Any]
    ) -> None:
        dimensions = [*self._labels, *axes]
        names = [labels.name for labels in dimensions]
        shape = tuple(len(labels.values) for labels in dimensions)
        attributes = attributes | arrays.naming([c.name for d in dimensions for c in d.auxiliary])
        path, dtype = self._cube.path / name, values.dtype.type
        arrays.create(path, names, shape, shape, dtype, attributes)[...] = values.reshape(shape)


def _estimate_draws(draws: list[Any]) -> list[str]:
    if draws[0] is None:
        return []
    return [f"{len(draws):,} estimate draws" if len(draws) > 1 else f"{ESTIMATE_DRAW} = {draws[0]}"]
