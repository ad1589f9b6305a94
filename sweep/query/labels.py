"""Finding the labels that a user typed: one, a list or a range."""

import json
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.cube.batch import Integers
from sweep.errors import InputError, unknown

SAME_NUMBER = 1e-12  # relative: 0.3 finds a label that was computed as 0.1 + 0.2


class Match(NamedTuple):
    positions: Integers
    is_one_label: bool


def match(name: str, labels: NDArray[Any], text: str) -> Match:
    """The positions that `text` selects. An exact label wins over reading it as a list or range."""
    if (positions := _equal(labels, text)).size:
        return Match(positions, True)
    text = text.strip()
    items = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    found = [_label_or_range(name, labels, item.strip()) for item in items.split(",")]
    return Match(in_order(found), False)


def in_order(groups: list[Integers]) -> Integers:
    """The positions of all groups, each where it first stands."""
    positions = np.concatenate(groups)
    return positions[np.sort(np.unique(positions, return_index=True)[1])]


def _label_or_range(name: str, labels: NDArray[Any], text: str) -> Integers:
    if (positions := _equal(labels, text)).size:
        return positions
    if labels.dtype.kind not in "iuf":
        raise unknown("label", text, dict.fromkeys(labels.tolist()), name)
    ends = text.split(":")
    if len(ends) == 2:
        low, high = _value(ends[0].strip() or "-inf"), _value(ends[1].strip() or "inf")
        if _is_number(low) and _is_number(high):
            return _between(name, labels, low, high)
    span = f"Its labels run from {labels.min()} to {labels.max()}"
    if not _is_number(number := _value(text)):
        raise InputError(
            f"{text!r} is not a number, a list A,B or a range LOW:HIGH of {name}. {span}."
        )
    raise InputError(f"unknown label {text} in {name}. The nearest: {_nearest(labels, number)}.")


def _between(name: str, labels: NDArray[Any], low: float, high: float) -> Integers:
    if low > high:
        raise InputError(f"the range {low}:{high} of {name} must start at its lower end")
    inside = (labels >= low) & (labels <= high) | _close(labels, low) | _close(labels, high)
    if not inside.any():
        nearest = _nearest(labels, low if math.isfinite(low) else high)
        raise InputError(f"{name} has no label from {low} to {high}. The nearest: {nearest}.")
    return np.flatnonzero(inside)


def _equal(labels: NDArray[Any], text: str) -> Integers:
    value = _value(text)
    if labels.dtype.kind == "O":  # text, which may spell numbers or lists among words
        same = labels == text
        return np.flatnonzero(same if same.any() else [_parses_to(each, value) for each in labels])
    if not isinstance(value, int | float):
        return np.empty(0, np.int64)
    same = labels == value
    return np.flatnonzero(same if same.any() else _close(labels, value))


def _parses_to(label: str, value: Any) -> bool:
    parsed = _value(label)
    return parsed == value and isinstance(parsed, bool) == isinstance(value, bool)


def _close(labels: NDArray[Any], number: float) -> NDArray[np.bool_]:
    return np.isclose(labels, number, rtol=SAME_NUMBER if labels.dtype.kind == "f" else 0, atol=0)


def _nearest(labels: NDArray[Any], number: float) -> str:
    distinct = np.unique(labels)
    nearest = np.argsort(np.abs(distinct - np.clip(float(number), distinct[0], distinct[-1])))[:3]
    return ", ".join(map(str, distinct[np.sort(nearest)].tolist()))


def _value(text: str) -> Any:
    """The number, switch, list or quoted text that `text` spells, or else itself."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for parse in (lambda digits: np.int64(digits).item(), float, json.loads):
        try:
            return parse(text)
        except (ValueError, OverflowError):
            continue
    return text


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not math.isnan(value)
