"""Matching one point's outputs to a cube's by their labels, in whatever order they came."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cube.schema import Labels, Variable, Variables, columns
from sweep.errors import listing


class Mismatch(Exception):
    """Why outputs do not fit a cube."""


def mismatch(expected: Variables, found: Variables) -> str | None:
    """Why outputs like `found` do not fit a cube that holds `expected`, or None if they do."""
    try:
        check_names(expected, [variable.name for variable in found])
        source_columns(expected, found)
    except Mismatch as reason:
        return str(reason)
    return None


def check_names(expected: Variables, found: Sequence[str]) -> None:
    names = [variable.name for variable in expected]
    if set(found) != set(names):
        raise Mismatch(
            f"returned the outputs {sorted(found)}, where this job's are {sorted(names)}"
        )


def source_columns(expected: Variables, found: Variables) -> NDArray[np.intp]:
    """For each column of a row of `expected`, its column in a row of `found`."""
    by_name, spans = {variable.name: variable for variable in found}, columns(found)
    parts = [np.empty(0, np.intp)]
    for variable in expected:
        other, span = by_name[variable.name], spans[variable.name]
        numbers = np.arange(span.start, span.stop).reshape(other.shape)
        parts.append(aligned(variable, other, numbers).ravel())
    return np.concatenate(parts)


def aligned(expected: Variable, found: Variable, numbers: NDArray[Any]) -> NDArray[Any]:
    """The numbers of `found`, with their axes and labels in the order of `expected`."""
    if found.axes == expected.axes:
        return numbers
    name, theirs = expected.name, [axis.name for axis in found.axes]
    ours = [axis.name for axis in expected.axes]
    if sorted(theirs) != sorted(ours):
        if found.shape != expected.shape:
            raise _other_shape(expected, found)
        raise Mismatch(
            f"output {name!r} runs along {listing(theirs)}, where this job's runs along "
            f"{listing(ours)}"
        )
    order = [theirs.index(each) for each in ours]
    numbers = numbers.transpose(order)
    for position, axis in enumerate(expected.axes):
        other = found.axes[order[position]]
        if (positions := label_positions(axis, other)) is None:
            if found.shape != expected.shape and _is_numbered(axis) and _is_numbered(other):
                raise _other_shape(expected, found)
            raise Mismatch(
                f"output {name!r} has other labels than this job's along {axis.name!r}"
                f"{_difference(axis, other)}"
            )
        numbers = numbers.take(positions, axis=position)
    return numbers


def label_positions(expected: Labels, found: Labels) -> Sequence[int] | None:
    """Where each expected label lies in `found`, or None unless both have the same labels."""
    names = [sorted(each.name for each in axis.auxiliary) for axis in (expected, found)]
    ours, theirs = _rows(expected), _rows(found)
    if names[0] != names[1] or len(ours) != len(theirs):
        return None
    if ours == theirs:
        return range(len(ours))
    positions = {row: position for position, row in enumerate(theirs)}
    if len(positions) < len(theirs) or positions.keys() != set(ours):
        return None  # labels that repeat can be matched only in the same order
    return [positions[row] for row in ours]


def _rows(axis: Labels) -> list[tuple[Any, ...]]:
    """Each label with its auxiliary coordinates. NaN, which equals nothing, becomes None."""
    coordinates = (axis, *sorted(axis.auxiliary, key=lambda each: each.name))
    labels = ([each if each == each else None for each in c.values] for c in coordinates)
    return list(zip(*labels, strict=True))


def _is_numbered(axis: Labels) -> bool:
    return tuple(axis.values) == tuple(range(len(axis.values)))


def _other_shape(expected: Variable, found: Variable) -> Mismatch:
    return Mismatch(
        f"output {found.name!r} has shape {found.shape}, where this job's is {expected.shape}"
    )


def _difference(expected: Labels, found: Labels) -> str:
    for verb, having, lacking in (("lacks", expected, found), ("adds", found, expected)):
        known = set(lacking.values)
        if labels := [repr(label) for label in having.values if label not in known]:
            return (
                f": it {verb} {listing(labels, 3)}. Reindex it to the same labels at every point."
            )
    return ""
