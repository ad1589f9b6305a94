"""The names of an array's elements, such as `hours[age=30,sex=f]`."""

import re
from typing import Any

import numpy as np

from sweep.cube.schema import Variable

_DIMENSION = r"\s*\w[^=,<>]*="


def element_name(variable: Variable, index: int) -> str:
    """Of a place in the flattened output. A scalar keeps its own name."""
    if not variable.axes:
        return variable.name
    places = zip(variable.axes, np.unravel_index(index, variable.shape), strict=True)
    labels = (f"{axis.name}={spelling(axis.values[int(place)])}" for axis, place in places)
    return f"{variable.name}[{','.join(labels)}]"


def spelling(label: Any) -> str:
    if isinstance(label, bool):
        return str(label).lower()
    return f"{label:.14g}" if isinstance(label, float) else str(label)


def output_of(name: str) -> str:
    return name.partition("[")[0].strip() if name.endswith("]") else name


def labels_of(name: str) -> list[tuple[str, str]]:
    """Each dimension and its label, which may hold a comma. Empty if no dimension is named."""
    inside = name.partition("[")[2][:-1]
    if not name.endswith("]") or not re.match(_DIMENSION, inside):
        return []
    parts = (part.partition("=") for part in re.split(f",(?={_DIMENSION})", inside))
    return [(dimension.strip(), label.strip()) for dimension, _, label in parts]
