"""Checking a value against a model's description of its parameter."""

import contextlib
import math
from collections.abc import Iterable
from typing import Any

from engine.description import Model, Parameter
from sweep.errors import InputError, unknown
from sweep.files import entries
from sweep.models.packing import packed


def find_parameter(model: Model, name: str, where: str) -> Parameter:
    for parameter in model.parameters:
        if parameter.name == name:
            return parameter
    if getattr(model, "takes_any_name", False) and name != "rng":
        return Parameter(name, None, kind=object)
    known = [parameter.name for parameter in model.parameters]
    raise unknown("parameter", name, known, f"{where} for the model {model.name}")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def checked(parameter: Parameter, value: Any) -> Any:
    """The value as a plan holds it: converted to the parameter's kind, or else packed."""
    name, kind = parameter.name, parameter.kind
    if kind is object or (value is None and parameter.default is None):
        return packed(name, value)
    with contextlib.suppress(InputError):  # what has no plain form is refused below, by name
        value = entries.plain(value)
    if kind is bool:
        if isinstance(value, int | float) and value in (0, 1):
            return bool(value)
        raise InputError(f"{name} must be true or false, not {value!r:.80}")
    if kind is str:
        if not isinstance(value, str):
            raise InputError(f"{name} must be text in quotes, not {value!r:.80}")
        if parameter.choices and value not in parameter.choices:
            raise unknown("value", value, parameter.choices, name)
        return packed(name, value)
    if kind is tuple:
        if not isinstance(value, list | tuple) or len(value) != len(parameter.default):
            raise InputError(
                f"{name} must be a list of {len(parameter.default)} numbers, not {value!r:.80}"
            )
        return tuple(float(_checked_number(parameter, item)) for item in value)
    number = _checked_number(parameter, value)
    if kind is int and number != int(number):
        raise InputError(f"{name} must be a whole number, not {value!r:.80}")
    return kind(number)


def _checked_number(parameter: Parameter, value: Any) -> float:
    if not is_number(value):
        raise InputError(f"{parameter.name} must be a number, not {value!r:.80}")
    unbounded = not parameter.meaning and parameter.kind is float and math.isinf(value)
    if value not in parameter.allowed and not unbounded:  # a user's function may take infinity
        raise InputError(f"{parameter.name} must be {parameter.allowed}, not {value!r:.80}")
    return value


def untried(parameter: Parameter, values: Iterable[Any]) -> str | None:
    """A warning if any value lies outside the range in which the model has been tried."""
    if parameter.tried is None:
        return None
    low, high = parameter.tried
    for value in values:
        if is_number(value) and not low <= value <= high:
            return f"{parameter.name} = {value:g} is outside the range tried, {low:g} to {high:g}"
    return None
