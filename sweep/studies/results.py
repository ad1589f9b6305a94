"""Concluding a study in each cell of the job, and writing the results at the cube's root."""

import itertools
import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from sweep.cube import arrays, intervals
from sweep.cube.schema import DRAW, ESTIMATE_DRAW, Status, Variable, Variables
from sweep.cube.store import EVALUATIONS, Cube, refuse_case_twins
from sweep.display import aligned
from sweep.planning.factors import Factor
from sweep.planning.points import Plan
from sweep.studies.study import Conclusion

if TYPE_CHECKING:
    import xarray

MAX_ROWS, MAX_NOTES = 40, 30
MAX_HELD_VALUES, MIN_CHUNK_VALUES = 2**19, 2**9  # of a variable that could be written by cell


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
        may_be_large: Variables = (),
    ) -> Conclusion:
        """Those of the `variables` that `may_be_large` need not stay in `results`."""
        axes = {axis.name: axis for variable in variables for axis in variable.axes}
        refuse_case_twins(
            self._cube.path, [*self._names, *axes, *(each.name for each in variables)]
        )
        fewest = max(MAX_HELD_VALUES / math.prod(self._shape), MIN_CHUNK_VALUES)
        large = {each.name: each for each in may_be_large if each.size >= fewest}
        self.results = results = list(self._analysed(analyse, tuple(large.values())))
        cells = list(itertools.product(*(labels.values for labels in self._labels)))
        notes = self._notes(cells, results)
        for labels in (*self._labels, *axes.values()):
            arrays.write_labels(self._cube.path, labels)
        self._write(tuple(each for each in variables if each.name not in large))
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

    def _analysed(
        self, analyse: Callable[["xarray.Dataset"], CellResult], large: Variables
    ) -> Iterator[CellResult]:
        """Each cell's result, without the `large` variables, which are written at once."""
        one_cell = (1,) * len(self._shape)
        created = [self._create(variable, one_cell) for variable in large]
        for index, evaluations in zip(np.ndindex(self._shape), self.evaluations(), strict=True):
            result = analyse(evaluations)
            for variable, array in zip(large, created, strict=True):
                array[index] = result.values.pop(variable.name, np.nan)
            yield result

    def _intervals(self, variables: Variables) -> tuple[list[str], list[list[Any]]]:
        """The header and rows of a table of the main results over `estimate_draw`."""
        others = [labels for labels in self._labels if labels.name != ESTIMATE_DRAW]
        rows = []
        for variable in (each for each in variables if intervals.is_study_result(each.name)):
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

    def _write(self, variables: Variables) -> None:
        for variable in variables:
            values = self._stacked(variable).reshape(self._shape + variable.shape)
            self._create(variable, self._shape)[...] = values
        status = np.array([each.status for each in self.results], np.uint8).reshape(self._shape)
        self._create(Variable("status"), self._shape)[...] = status

    def _create(self, variable: Variable, cells_in_a_chunk: tuple[int, ...]) -> Any:
        name, dimensions = variable.name, [*self._labels, *variable.axes]
        described = np.float64, arrays.describe(name, variable.long_name, variable.units)
        dtype, attributes = (np.uint8, arrays.STATUS_ATTRIBUTES) if name == "status" else described
        return arrays.create(
            self._cube.path / name,
            [labels.name for labels in dimensions],
            self._shape + variable.shape,
            cells_in_a_chunk + variable.shape,
            dtype,
            attributes | arrays.naming([c.name for d in dimensions for c in d.auxiliary]),
        )


def _estimate_draws(draws: list[Any]) -> list[str]:
    if draws[0] is None:
        return []
    return [f"{len(draws):,} estimate draws" if len(draws) > 1 else f"{ESTIMATE_DRAW} = {draws[0]}"]
