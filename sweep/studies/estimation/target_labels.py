"""Finding the element of an output that a target names, such as `hours[age=30]`."""

import math

import numpy as np

from sweep.cube.elements import element_name, labels_of, spelling
from sweep.cube.schema import Labels, Variable
from sweep.errors import InputError, unknown
from sweep.files.layout import folded
from sweep.studies.estimation.target_entries import Target, describe_shape

SAME_NUMBER = 1e-12  # relative: 0.3 finds a label that was computed as 0.1 + 0.2


def locate(target: Target, variable: Variable) -> int:
    """The target's index in the flattened output."""
    in_columns = {
        axis.name: text
        for axis in variable.axes
        for column, text in target.cells.items()
        if folded(column) == folded(axis.name)
    }
    labels = in_columns | _labels_in_key(target, variable)
    free = tuple(len(axis.values) for axis in variable.axes if axis.name not in labels)
    if in_columns and not free:
        position = 0
    else:
        _check_shape(target, variable, free)
        position = target.position
    along_free = iter(np.unravel_index(position, free) if free else ())
    index = [
        _find_label(axis, labels[axis.name], target) if axis.name in labels else next(along_free)
        for axis in variable.axes
    ]
    return int(np.ravel_multi_index(index, variable.shape)) if index else 0


def _labels_in_key(target: Target, variable: Variable) -> dict[str, str]:
    """`hours[age=30,sex=f]`, or `hours[30,f]` with the dimensions in order."""
    if target.key == variable.name:
        return {}
    names = [axis.name for axis in variable.axes]
    if not names:
        raise InputError(f"{target.where}: {variable.name} is one number, and has no elements")
    if not (named := labels_of(target.key)):
        inside = target.key.partition("[")[2][:-1]
        return dict(zip(names, inside.split(",", len(names) - 1), strict=False))
    labels: dict[str, str] = {}
    for name, text in named:
        if name not in names:
            raise unknown("dimension", name, names, target.where)
        if name in labels:
            raise InputError(f"{target.where} gives {name} twice")
        labels[name] = text
    return labels


def _check_shape(target: Target, variable: Variable, free: tuple[int, ...]) -> None:
    """A list has the shape of what it matches, or is that flattened."""
    if target.shape in (free, (math.prod(free),)) or (math.prod(free) == 1 and not target.shape):
        return
    if not free and target.position == 0 and ", line " in target.where:
        raise InputError(f"{target.where}: {target.key} is listed twice")
    advice = f" Give them all, or name elements as in {element_name(variable, 0)}." * bool(free)
    raise InputError(
        f"{target.where} has {describe_shape(target.shape)}, "
        f"and the model's {target.key} has {describe_shape(free)}.{advice}"
    )


def _find_label(axis: Labels, text: str, target: Target) -> int:
    text = text.strip()
    spellings = [spelling(label) for label in axis.values]
    for typed in (text, text.strip("'\""), text.lower()):
        if spellings.count(typed) > 1:
            raise InputError(f"{target.where}: {axis.name} has the label {text} more than once")
        if typed in spellings:
            return spellings.index(typed)
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = math.nan
    for place, label in enumerate(axis.values):
        if isinstance(label, int | float) and math.isclose(label, number, rel_tol=SAME_NUMBER):
            return place
    raise unknown(f"{axis.name} label", text, spellings, target.where)
