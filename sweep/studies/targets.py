"""`[calibrate.targets]`: the moments to match, from the job or from a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.description import Floats
from sweep.errors import InputError, unknown
from sweep.files import entries
from sweep.files.tables import read_table

WHERE = "[calibrate.targets]"
_FIELDS = ("value", "standard_error", "weight")
_NAME_COLUMNS = ("moment", "output", "name", "quantity")


@dataclass(frozen=True)
class Targets:
    names: list[str]
    values: Floats
    standard_errors: Floats | None
    weights: Floats  # the loss is the sum of weight x gap^2


def read_targets(entry: Any, folder: Path) -> Targets:
    table = entries.as_table(entry, WHERE)
    if isinstance(table.get("file"), str):
        table = _read_file(folder / Path(table.pop("file")).expanduser()) | table
    if not table:
        raise InputError(f"{WHERE} is empty")
    rows = {name: _read_target(item, f"{WHERE} {name}") for name, item in table.items()}
    bare = [name for name, row in rows.items() if "standard_error" not in row]
    if 0 < len(bare) < len(rows):
        raise InputError(f"give every target a standard_error, or none: {bare[0]} has none")
    weights = [row.get("weight", row.get("standard_error", 1.0) ** -2) for row in rows.values()]
    errors = None if bare else np.array([row["standard_error"] for row in rows.values()])
    values = np.array([row["value"] for row in rows.values()])
    return Targets(list(rows), values, errors, np.array(weights))


def _read_target(entry: Any, where: str) -> dict[str, float]:
    row = entries.with_keys(entry, _FIELDS, where) if isinstance(entry, dict) else {"value": entry}
    value = entries.number(entries.required(row, "value", where), where)
    others = {k: entries.positive(v, f"`{k}` of {where}") for k, v in row.items() if k != "value"}
    return {name: float(number) for name, number in ({"value": value} | others).items()}


def _read_file(path: Path) -> dict[str, Any]:
    table = read_table(path, (*_NAME_COLUMNS, *_FIELDS))
    name_column = next((name for name in _NAME_COLUMNS if name in table.columns), None)
    if name_column is None or "value" not in table.columns:
        raise InputError(
            f"{path} needs the columns moment and value, and may have standard_error and weight"
        )
    for column in set(table.columns) - {name_column, *_FIELDS, "source", "note", "unit"}:
        raise unknown("column", column, _FIELDS, str(path))
    columns = {field: table.numbers(field) for field in _FIELDS if field in table.columns}
    targets: dict[str, Any] = {}
    for row, (name, line) in enumerate(zip(table.texts(name_column), table.lines, strict=True)):
        if name in targets:
            raise InputError(f"{path}, line {line}: {name} is listed twice")
        given = {field: cells[row] for field, cells in columns.items() if cells[row] is not None}
        targets[name] = _read_target(given, f"{path}, line {line}")
    return targets
