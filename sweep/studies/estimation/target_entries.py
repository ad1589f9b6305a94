"""`[calibrate.targets]`: the numbers to match, from the job or from a file."""

import difflib
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.description import Floats
from sweep.cube.elements import output_of
from sweep.display import warn
from sweep.errors import InputError, listing, unknown
from sweep.files import entries
from sweep.files.layout import folded
from sweep.files.numbers import is_number
from sweep.files.tables import TextTable, read_table

WHERE = "[calibrate.targets]"
FIELDS = ("value", "standard_error", "weight")
NAME_COLUMNS = ("moment", "output", "name", "quantity")
REMARK_COLUMNS = ("source", "note", "unit")
ERROR_ABBREVIATIONS = ("se", "s.e.", "stderr", "std_err", "std._err.", "std_error", "std._error")


@dataclass(frozen=True)
class Target:
    """One number to match."""

    key: str  # as written: an output, or part of one, such as `hours[age=30]`
    where: str
    value: float
    standard_error: float | None = None
    weight: float | None = None
    shape: tuple[int, ...] = ()  # of the list in which it stands
    position: int = 0  # in that list, flattened
    cells: dict[str, str] = field(default_factory=dict)  # a file's other columns, such as `age`

    @property
    def output(self) -> str:
        return output_of(self.key)


def read_entries(entry: Any, folder: Path, axis_names: Collection[str]) -> list[Target]:
    """The file's targets and then the job's own, which replace any of the same name."""
    table = entries.as_table(entry, WHERE)
    targets = []
    if isinstance(table.get("file"), str):
        targets = _read_file(folder / Path(table.pop("file")).expanduser(), axis_names)
    for key, item in table.items():
        place = next((i for i, each in enumerate(targets) if each.key == key), len(targets))
        targets = [each for each in targets if each.key != key]
        targets[place:place] = _read_entry(key, item, f"{WHERE} {key}")
    if not targets:
        raise InputError(f"{WHERE} is empty")
    return targets


def _read_entry(key: str, entry: Any, where: str) -> list[Target]:
    """A number or a list. One standard error or weight may serve a whole list."""
    table = entries.with_keys(entry, FIELDS, where) if isinstance(entry, dict) else {"value": entry}
    values = read_numbers(entries.required(table, "value", where), where)
    columns = {name: np.full(values.shape, None) for name in FIELDS} | {"value": values}
    for name in sorted(table.keys() - {"value"}):
        given = read_numbers(table[name], f"`{name}` of {where}")
        if given.ndim and given.shape != values.shape:
            raise InputError(
                f"`{name}` of {where} has {describe_shape(given.shape)}, "
                f"and its value has {describe_shape(values.shape)}"
            )
        entries.positive(given.min().item(), f"`{name}` of {where}")
        columns[name] = np.broadcast_to(given, values.shape)
    rows = zip(*(columns[name].ravel().tolist() for name in FIELDS), strict=True)
    return [
        Target(key, where, value, error, weight, values.shape, position)
        for position, (value, error, weight) in enumerate(rows)
    ]


def read_numbers(entry: Any, where: str) -> Floats:
    """A finite number, or nested lists of them."""
    if not isinstance(entry, list):
        return np.array(entries.number(entry, where), float)
    parts = [read_numbers(item, where) for item in entry]
    if not parts:
        raise InputError(f"{where} is an empty list")
    if len({part.shape for part in parts}) > 1:
        raise InputError(f"{where} has rows of different lengths")
    return np.array(parts)


def describe_shape(shape: tuple[int, ...]) -> str:
    return f"{' by '.join(map(str, shape))} numbers" if shape not in ((), (1,)) else "one number"


def _read_file(path: Path, axis_names: Collection[str]) -> list[Target]:
    table = read_table(path, (*NAME_COLUMNS, *FIELDS, *REMARK_COLUMNS))
    name_column = next((name for name in NAME_COLUMNS if name in table.columns), None)
    if name_column is None or "value" not in table.columns:
        raise InputError(
            f"{path} needs the columns moment and value, and may have standard_error and weight"
        )
    keys = table.texts(name_column)
    counts = Counter(keys)
    others = _label_columns(table, name_column, axis_names, len(counts) < len(keys))
    labels = {column: table.texts(column) for column in others}
    numbers = {name: table.numbers(name) for name in FIELDS if name in table.columns}
    targets, seen = [], Counter[str]()
    for row, (key, line) in enumerate(zip(keys, table.lines, strict=True)):
        where = f"{path}, line {line}"
        if not key:
            raise InputError(f"{where}: the {name_column} has no name")
        given = {name: cells[row] for name, cells in numbers.items() if cells[row] is not None}
        (target,) = _read_entry(key, given, where)
        # Rows that repeat a name, and have no labels, are that array's elements in order.
        shape = (counts[key],) if counts[key] > 1 else ()
        cells = {column: texts[row] for column, texts in labels.items() if texts[row]}
        targets.append(replace(target, shape=shape, position=seen[key], cells=cells))
        seen[key] += 1
    return targets


def _label_columns(
    table: TextTable, name_column: str, axis_names: Collection[str], names_repeat: bool
) -> list[str]:
    """The columns that may label an array's elements. A misspelt field is refused."""
    others = [name for name in table.columns if name not in (name_column, *FIELDS, *REMARK_COLUMNS)]
    absent = [name for name in FIELDS if name not in table.columns]
    for column in others:
        if folded(column) in ERROR_ABBREVIATIONS and "standard_error" in absent:
            raise InputError(f"{table.where}: name the column {column!r} standard_error")
        if difflib.get_close_matches(folded(column), absent, cutoff=0.85):
            raise unknown("column", column, absent, table.where)
    if names_repeat:  # which of them are dimensions is known once the model has been solved
        return others
    axes = set(map(folded, axis_names))
    if not axes:  # a user's model has not shown its own yet, and numbers are seldom remarks
        axes = {folded(c) for c in others if all(map(is_number, filter(None, table.texts(c))))}
    if unused := [column for column in others if folded(column) not in axes]:
        warn(unused_columns(table.where, unused))
    return [column for column in others if column not in unused]


def unused_columns(where: str, columns: Collection[str]) -> str:
    names = listing(map(repr, columns))
    return f"{where}: the column{f's {names} are' if len(columns) > 1 else f' {names} is'} not used"
