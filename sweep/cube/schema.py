"""The dimensions and variables of a cube, as plain data."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from numpy.typing import NDArray

DRAW = "draw"  # the dimension of a Monte Carlo job
ESTIMATE_DRAW = "estimate_draw"  # of parameters drawn from a calibration's uncertainty
OVERALL = "_overall"  # ends the name of a sensitivity measure of a whole array
AUXILIARY_KEY = "companions"  # what the format calls auxiliary coordinates


class Status(IntEnum):
    PENDING = 0
    OK = 1
    NOT_CONVERGED = 2
    FAILED = 3


@dataclass(frozen=True)
class Labels:
    """The labels of a dimension, or another coordinate that runs along it."""

    name: str
    values: Sequence[Any]
    long_name: str = ""
    units: str = ""
    auxiliary: tuple["Labels", ...] = ()  # further coordinates along the same dimension


def column(name: str, values: NDArray[Any], long_name: str, units: str) -> Labels:
    """An auxiliary coordinate whose values are an array."""
    any_values: Any = values  # an array serves as a sequence
    return Labels(name, any_values, long_name, units)


@dataclass(frozen=True)
class Variable:
    """One output of a point: a number, or an array over its own `axes`."""

    name: str
    axes: tuple[Labels, ...] = ()
    long_name: str = ""
    units: str = ""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    @property
    def size(self) -> int:
        return math.prod(self.shape)


Variables = tuple[Variable, ...]


def width(variables: Iterable[Variable]) -> int:
    """How many numbers one point holds."""
    return sum(variable.size for variable in variables)


def point_bytes(variables: Iterable[Variable]) -> int:
    """One point's uncompressed size: its outputs, `seconds` and `status`."""
    return 8 * width(variables) + 8 + 1


def columns(variables: Iterable[Variable]) -> dict[str, slice]:
    """Where each variable lies in a point's flat row of numbers."""
    found, start = {}, 0
    for variable in variables:
        found[variable.name] = slice(start, start + variable.size)
        start += variable.size
    return found


def to_json(variables: Variables) -> list[dict[str, Any]]:
    return [
        vars(each) | {"axes": [_labels_to_json(axis) for axis in each.axes]} for each in variables
    ]


def from_json(entries: list[dict[str, Any]]) -> Variables:
    return tuple(
        replace(Variable(**entry), axes=tuple(map(_labels_from_json, entry["axes"])))
        for entry in entries
    )


def _labels_to_json(labels: Labels) -> dict[str, Any]:
    return {
        "name": labels.name,
        "values": list(labels.values),
        "long_name": labels.long_name,
        "units": labels.units,
        AUXILIARY_KEY: [_labels_to_json(coordinate) for coordinate in labels.auxiliary],
    }


def _labels_from_json(entry: dict[str, Any]) -> Labels:
    auxiliary = tuple(map(_labels_from_json, entry[AUXILIARY_KEY]))
    values = tuple(entry["values"])
    return Labels(entry["name"], values, entry["long_name"], entry["units"], auxiliary)
