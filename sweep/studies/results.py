"""Concluding a study in each cell of the job, and writing the results at the cube's root."""

import itertools
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.cube import arrays
from sweep.cube.schema import DRAW, Labels, Status, Variables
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
        table = aligned([*self._names, *header], rows[:MAX_ROWS]) if rows else ""
        if len(rows) > MAX_ROWS:
            table += f"\nand {len(rows) - MAX_ROWS:,} more rows: see `sweep query`"
        if len(notes) > MAX_NOTES:
            notes = [*notes[:MAX_NOTES], "The cube's attribute `notes` holds more."]
        return Conclusion(all(each.status == Status.OK for each in results), table, notes)

    def _notes(self, cells: list[tuple[Any, ...]], results: list[CellResult]) -> list[str]:
        """A note that holds in every cell stands once. Any other names its cell."""
        common = [note for note in results[0].notes if all(note in each.notes for each in results)]
        places = (zip(self._names, cell, strict=True) for cell in cells)
        wheres = (", ".join(f"{name} = {label}" for name, label in place) for place in places)
        return common + [
            f"At {where}: {note}"
            for where, result in zip(wheres, results, strict=True)
            for note in result.notes
            if note not in common
        ]

    def _write(self, variables: Variables, results: list[CellResult]) -> None:
        axes = {axis.name: axis for variable in variables for axis in variable.axes}
        refuse_case_twins(
            self._cube.path, [*self._names, *axes, *(each.name for each in variables)]
        )
        for labels in (*self._labels, *axes.values()):
            arrays.write_labels(self._cube.path, labels)
        for variable in variables:
            missing = np.full(variable.shape, np.nan)
            values = np.array([each.values.get(variable.name, missing) for each in results], float)
            attributes = arrays.describe(variable.name, variable.long_name, variable.units)
            self._write_array(variable.name, values, variable.axes, attributes)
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
