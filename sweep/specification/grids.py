"""One key of `[grid]`: a list of values, or a range."""

import enum
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from engine.description import Parameter
from sweep import limits
from sweep.cube.schema import Labels
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.encoding import is_instance, summary
from sweep.models.packing import Packed, has_plain_form, is_stand_in
from sweep.models.values import checked, is_number
from sweep.planning.factors import Grid, Steps

MAX_LISTED = 10_000  # a longer range is never spelled out
MAX_LABEL_LENGTH = 1000  # of a tuple or an array that is labelled by its JSON


def read_grid(parameter: Parameter, entry: Any) -> Grid:
    where = f"[grid] {parameter.name}"
    is_range = isinstance(entry, range) and len(entry) > MAX_LISTED
    if is_range or isinstance(entry, Mapping):
        typed: Sequence[Any] = _read_range(entries.plain(entry), where)
    else:
        typed = _read_list(entry, where)
    values: Sequence[Any]
    if isinstance(typed, Steps) and len(typed) > MAX_LISTED:
        for value in (typed[0], typed[1], typed[-1]):
            checked(parameter, value)
        values = replace(typed, kind=float) if parameter.kind is float else typed
    else:
        values = [checked(parameter, value) for value in typed]
        typed = _labels(typed, values, where)
    return Grid(Labels(parameter.name, typed, parameter.meaning, parameter.unit), values)


def _read_list(entry: Any, where: str) -> list[Any]:
    """The values along a list, a tuple, a range, or the first axis of an array or a Series."""
    if is_instance(entry, "pandas", "Series", "Index", "Categorical"):
        entry = entry.tolist()
    elif is_instance(entry, "xarray", "DataArray"):
        entry = entry.values
    elif hasattr(entry, "tolist") and not isinstance(entry, np.ndarray | np.generic):
        entry = entry.tolist()
    if not isinstance(entry, list | tuple | range) and not getattr(entry, "ndim", 0):
        raise InputError(
            f"{where} must be a list or a range such as {{ from = 0, to = 1, count = 5 }}, "
            f"not {summary(entry)}. A single value belongs in [fixed]."
        )
    if is_instance(entry, "pandas", "DataFrame"):
        raise InputError(f"{where} must be a list, not a DataFrame. One value belongs in [fixed].")
    if not len(entry):
        raise InputError(f"{where} is empty")
    return [each.item() if _is_numpy_number(each) else each for each in entry]


def _is_numpy_number(value: Any) -> bool:
    return isinstance(value, np.generic) and value.dtype.kind in "biuf"


def _labels(typed: Sequence[Any], values: list[Any], where: str) -> list[Any]:
    """The first of these that tells the values apart: as typed, their summaries, their hashes."""
    if any(isinstance(each, float) and math.isnan(each) for each in typed):
        raise InputError(f"{where} holds nan, which is no label")
    pairs = list(zip(typed, values, strict=True))
    for label in (_typed_label, _summary_label, _recorded_label):
        labels = [
            label(given, value) if isinstance(value, Packed) else entries.plain(given)
            for given, value in pairs
        ]
        if (repeat := _first_repeat(labels)) is None:
            return labels
        repeated = typed[repeat]
    raise InputError(f"{where} repeats the value {summary(repeated)}")


def _typed_label(given: Any, value: Packed) -> Any:
    """A list or a table, which the cube spells as JSON, or else text."""
    if not is_stand_in(value.recorded):
        return value.recorded
    is_named = isinstance(given, enum.Enum) or hasattr(given, "_fields")
    if not is_named and getattr(given, "size", 0) <= MAX_LABEL_LENGTH and has_plain_form(given):
        plain = entries.plain(given)
        if len(json.dumps(plain)) <= MAX_LABEL_LENGTH:
            return plain
    return value.summary


def _summary_label(given: Any, value: Packed) -> Any:
    return value.summary


def _recorded_label(given: Any, value: Packed) -> Any:
    return value.recorded


def _first_repeat(labels: list[Any]) -> int | None:
    """The position of the first label that equals an earlier one, or is spelt like it."""
    seen: set[Any] = set()
    for position, value in enumerate(labels):
        label = value if is_number(value) or isinstance(value, str) else json.dumps(value)
        keys = {label, str(label)} | ({int(value)} if isinstance(value, bool) else set())
        if keys & seen:
            return position
        seen |= keys
    return None


def _read_range(entry: dict[str, Any], where: str) -> Steps:
    table = entries.with_keys(entry, ("from", "to", "count", "step", "scale"), where)
    first, last = (
        entries.number(entries.required(table, key, where), f"`{key}` of {where}")
        for key in ("from", "to")
    )
    if ("count" in table) == ("step" in table):
        raise InputError(f"{where} needs either `count` or `step`")
    scale = entries.choice(table.get("scale", "linear"), ("linear", "log"), f"`scale` of {where}")
    if scale == "log" and ("step" in table or min(first, last) <= 0):
        raise InputError(f"{where} is on a log scale, so it needs `count` and ends above 0")
    start, stop = (Fraction(repr(math.log(x) if scale == "log" else x)) for x in (first, last))
    if "step" in table:
        step = Fraction(repr(entries.number(table["step"], f"`step` of {where}")))
        if step == 0 or (stop - start) / step < 0:
            raise InputError(f"{where} is empty: a step of {table['step']} never leads to {last}")
        count = math.floor((stop - start) / step + Fraction(1, 10**9)) + 1
    else:
        count = entries.whole_number(table["count"], f"`count` of {where}")
        if (count == 1) != (first == last):
            raise InputError(f"{where} cannot go from {first} to {last} in {count} distinct values")
        step = (stop - start) / max(count - 1, 1)
    entries.whole_number(count, f"the number of values of {where}", most=limits.DIMENSION_LENGTH)
    denominator = math.lcm(start.denominator, step.denominator)
    steps = Steps(int(start * denominator), int(step * denominator), denominator, count)
    if scale == "log":
        steps = replace(steps, log_ends=(first, last))
        whole = count <= 64 and all(value.is_integer() for value in steps)
    else:
        whole = denominator == 1
    if count > 1 and (steps[0] == steps[1] or steps[-2] == steps[-1]):
        raise InputError(f"{where} repeats values: its steps are too small to tell apart")
    typed_whole = all(isinstance(each, int) for each in (first, last, table.get("step", 1)))
    return replace(steps, kind=int) if whole and typed_whole else steps
