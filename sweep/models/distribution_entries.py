"""Reading the distributions in a job's table of parameters."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from engine.description import Model, Parameter
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.distributions import Choice, Distribution, Normal, Uniform
from sweep.models.values import checked, find_parameter, is_number

_KEYS = ("low", "high", "scale", "mean", "sd", "median", "log_sd", "choices")
_BOUNDS = {"low", "high"}


def read_distributions(model: Model, entry: Any, where: str) -> tuple[Distribution, ...]:
    """The parameters of a sample or a sensitivity study."""
    return tuple(_read_one(*each) for each in _tables(model, entry, where))


def read_ranges(model: Model, entry: Any, where: str) -> tuple[Uniform, ...]:
    """The parameters of a search, which moves continuously between two bounds."""
    ranges = []
    for parameter, table, place in _tables(model, entry, where):
        if parameter.kind not in (float, object):
            kind = "a whole number" if parameter.kind is int else "not a number"
            raise InputError(f"{parameter.name} is {kind}, so it cannot be searched. Use [grid].")
        ranges.append(_read_uniform(parameter, table, place))
    return tuple(ranges)


def _tables(
    model: Model, entry: Any, where: str
) -> Iterator[tuple[Parameter, dict[str, Any], str]]:
    """Each parameter, its table, and the table's name for messages."""
    tables = entries.as_table(entry, where)
    if not tables:
        raise InputError(f"{where} is empty")
    for name, table in tables.items():
        # A user's default may be any object, which a worker could not unpickle.
        parameter = replace(find_parameter(model, name, where), default=0)
        yield parameter, entries.with_keys(table, _KEYS, f"{where} {name}"), f"{where} {name}"


def _read_one(parameter: Parameter, table: dict[str, Any], where: str) -> Distribution:
    if table.keys() == {"choices"}:
        return _read_choice(parameter, table["choices"], where)
    if parameter.kind not in (float, int, object):
        advice = "Give `choices`, or use" if parameter.kind in (bool, str) else "Use"
        raise InputError(
            f"{where}: only a number can vary this way. {advice} [grid] or [scenarios]."
        )
    if table.keys() - {"scale"} == _BOUNDS:
        return _read_uniform(parameter, table, where)
    if table.keys() - _BOUNDS in ({"mean", "sd"}, {"median", "log_sd"}):
        return _read_normal(parameter, table, where)
    raise InputError(
        f"{where} needs `low` and `high`, or `mean` and `sd`, or `median` and `log_sd`, or "
        f"`choices` alone. It has {', '.join(f'`{key}`' for key in table) or 'nothing'}."
    )


def _read_bounds(table: dict[str, Any], where: str) -> tuple[float, float]:
    low, high = (
        entries.number(table[key], f"`{key}` of {where}") if key in table else unbounded
        for key, unbounded in (("low", -math.inf), ("high", math.inf))
    )
    if low >= high:
        raise InputError(f"{where} needs `low` below `high`, not {low} and {high}")
    return low, high


def _read_uniform(parameter: Parameter, table: dict[str, Any], where: str) -> Uniform:
    low, high = _read_bounds(table, where)
    scale = entries.choice(table.get("scale", "linear"), ("linear", "log"), f"`scale` of {where}")
    if scale == "log" and low <= 0:
        raise InputError(f"{where} is on a log scale, so `low` must be above 0")
    checked(parameter, low), checked(parameter, high)
    return Uniform(parameter, scale, float(low), float(high))


def _read_normal(parameter: Parameter, table: dict[str, Any], where: str) -> Normal:
    """A real parameter never takes a bound's value, so the model need not allow it."""
    low, high = _read_bounds(table, where)
    if parameter.kind is int:
        for key in _BOUNDS & table.keys():
            checked(parameter, table[key])
    if "mean" in table:
        mean = entries.number(table["mean"], f"`mean` of {where}")
        sd = entries.positive(table["sd"], f"`sd` of {where}")
        return Normal(parameter, "linear", float(low), float(high), mean, sd)
    median, log_sd = (
        entries.positive(table[key], f"`{key}` of {where}") for key in ("median", "log_sd")
    )
    if parameter.kind is int:
        low = max(low, 1)
    if high <= max(low, 0):
        raise InputError(f"{where} is lognormal, so `high` must be above {max(low, 0)}")
    return Normal(parameter, "log", float(low), float(high), math.log(median), log_sd)


def _read_choice(parameter: Parameter, entry: Any, where: str) -> Choice:
    what = f"`choices` of {where}"
    if not isinstance(entry, list) or len(entry) < 2:
        raise InputError(f"{what} must be a list of two or more values, not {entry!r:.60}")
    kinds = {float if is_number(each) else type(each) for each in entry}
    if kinds not in ({float}, {str}, {bool}):
        raise InputError(
            f"{what} must be all numbers, all text, or true and false. Use [scenarios] for others."
        )
    choices = tuple(checked(parameter, each) for each in entry)
    if any(each != each for each in choices):
        raise InputError(f"{what} holds nan, which is no label")
    if len(set(choices)) < len(choices):
        raise InputError(f"{what} repeats a value")
    return Choice(parameter, choices if kinds == {str} else tuple(sorted(choices)))
