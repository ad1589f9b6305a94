"""The answer to a question as an `xarray.Dataset`, and notes on its missing values."""

import math
from typing import Any

import numpy as np
import xarray

from sweep.cube.counts import StatusCounts, count_points
from sweep.cube.schema import Status
from sweep.display import counted
from sweep.errors import InputError, listing
from sweep.query.question import Question
from sweep.query.reader import CubeReader
from sweep.query.statistics import Reduction, Statistic, reduce

MAX_VALUES = 100_000_000  # an answer is held in memory
MAX_REASONS, MAX_NOTES = 3, 30


def answer(
    reader: CubeReader, question: Question, is_table: bool
) -> tuple[xarray.Dataset, dict[str, int]]:
    """The answer, and for each variable the number of selected values that are NaN."""
    selection, reduction = question.selection, question.reduction
    kept = {
        name: [each for each in reader.dimensions(name) if each not in reduction.over]
        for name in question.variables
    }
    dimensions = list(dict.fromkeys(each for names in kept.values() for each in names))
    coordinates = [name for each in dimensions for name in (each, *reader.auxiliary(each))]
    _check_size(reader, question, list(kept.values()), dimensions, len(coordinates), is_table)
    columns: dict[str, tuple[Any, ...]] = {}
    for name in coordinates:
        (dimension,) = reader.dimensions(name)
        labels = reader.labels(name)[selection.get(dimension, slice(None))]
        columns[name] = (dimension, labels, reader.attributes(name))
    missing = {}
    for name in question.variables:
        if not reduction.over:
            values = reader.read(name, selection)
            columns[name] = (kept[name], values, reader.attributes(name))
            missing[name] = int(np.isnan(values).sum())
            continue
        found, counts = reduce(reader, name, selection, reduction)
        missing[name] = reader.size(name, selection) - int(counts.sum())
        for statistic, values in found.items():
            column = name if len(found) == 1 else f"{name}_{statistic.suffix}"
            if column in columns:
                raise InputError(f"two columns would be named {column}. Ask for one statistic.")
            attributes = _describe(reader.attributes(name), statistic, reduction)
            columns[column] = (kept[name], values, attributes)
    result = xarray.Dataset(columns, attrs=reader.cube.attributes).set_coords(coordinates)
    return result.isel(dict.fromkeys(question.pinned, 0)), missing


def _check_size(
    reader: CubeReader,
    question: Question,
    shapes: list[list[str]],
    dimensions: list[str],
    coordinates: int,
    is_table: bool,
) -> None:
    def entries(names: list[str]) -> int:
        return math.prod(reader.length(name, question.selection) for name in names)

    each = max(len(question.reduction.statistics), 1)
    values = each * sum(map(entries, shapes))
    if is_table:
        values = entries(dimensions) * (coordinates + each * len(shapes))
    if values > MAX_VALUES:
        raise InputError(
            f"the answer over {listing(dimensions)} would hold {values:,} values, and the limit is "
            f"{MAX_VALUES:,}. Narrow it with --var, --where or --mean, or use sweep.open."
        )


def _describe(
    attributes: dict[str, Any], statistic: Statistic, reduction: Reduction
) -> dict[str, Any]:
    over = ", ".join(each for each in reduction.over if each not in reduction.averaged)
    if reduction.averaged:
        over += f" of the mean over {', '.join(reduction.averaged)}"
    long_name = f"{statistic.meaning} over {over}: {attributes['long_name']}"
    return {"long_name": long_name, "units": attributes["units"]}


def omissions(reader: CubeReader, question: Question, missing: dict[str, int]) -> list[str]:
    """Which of the selected points give no number, and why."""
    selection, is_reduced = question.selection, bool(question.reduction.over)
    found = StatusCounts(reader.counts(selection))
    lacking = found.total - found.count(Status.OK)
    fate = "left out" if is_reduced else "empty"
    if not reader.holds_points:
        return _study_omissions(found, lacking, missing, fate) + reader.notes[:MAX_NOTES]
    notes = []
    if is_reduced:
        why = f" ({found})" if lacking else ""
        notes.append(f"Left out {lacking:,} of {counted(found.total, 'point')}{why}.")
    elif lacking:
        notes.append(f"{found}. The others have empty cells.")
    if found.not_ok:
        notes.append(f"The commonest reasons in the whole cube (see `{reader.status_command}`):")
        reasons = count_points(reader.cube, with_reasons=True).commonest_reasons()[:MAX_REASONS]
        notes += [f"  {reason.count:,}: {reason.example.message}" for reason in reasons]
    undefined = {
        name: count - lacking * (reader.size(name, selection) // found.total)
        for name, count in missing.items()
    }
    if gaps := [f"{name} ({count:,})" for name, count in undefined.items() if count > 0]:
        notes.append(f"Values that are NaN at ok points, and {fate}: {listing(gaps)}.")
    return notes


def _study_omissions(
    found: StatusCounts, lacking: int, missing: dict[str, int], fate: str
) -> list[str]:
    notes = []
    if lacking:
        notes.append(f"The study has no result in {lacking:,} of {counted(found.total, 'cell')}.")
    if gaps := [f"{name} ({count:,})" for name, count in missing.items() if count]:
        notes.append(f"Values that are NaN, and {fate}: {listing(gaps)}.")
    return notes
