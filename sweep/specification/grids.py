"""One key of `[grid]`: a list of values, or a range."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from engine.description import Parameter
from sweep import limits
from sweep.cube.schema import Labels
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.values import checked, is_number
from sweep.planning.factors import Grid, Steps

LONGEST_LISTED = 10_000  # a longer range is never spelled out


def read_grid(parameter: Parameter, entry: Any) -> Grid:
    where = f"[grid] {parameter.name}"
    typed = _read_range(entry, where) if isinstance(entry, dict) else entry
    if isinstance(typed, Steps) and len(typed) <= LONGEST_LISTED:
        typed = list(typed)
    if isinstance(typed, Steps):
        for value in (typed[0], typed[1], typed[-1]):
            checked(parameter, value)
        values: Sequence[Any] = replace(typed, kind=float) if parameter.kind is float else typed
    elif isinstance(typed, list):
        _refuse_empty_or_repeated(typed, where)
        values = [checked(parameter, value) for value in typed]
    else:
        raise InputError(
            f"{where} must be a list or a range such as {{ from = 0, to = 1, count = 5 }}, "
            f"not {entry!r}. A single value belongs in [fixed]."
        )
    return Grid(Labels(parameter.name, typed, parameter.meaning, parameter.unit), values)


def _refuse_empty_or_repeated(values: list[Any], where: str) -> None:
    if not values:
        raise InputError(f"{where} is empty")
    seen: set[Any] = set()
    for value in values:
        if value != value:
            raise InputError(f"{where} holds nan, which is no label")
        label = value if is_number(value) or isinstance(value, str) else json.dumps(value)
        keys = {label, str(label)} | ({int(value)} if isinstance(value, bool) else set())
        if keys & seen:
            raise InputError(f"{where} repeats the value {value!r}")
        seen |= keys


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
