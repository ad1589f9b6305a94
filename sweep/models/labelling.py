"""One output's numbers and labels, from an array, a pandas object or a `DataArray`."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cube.schema import Labels, Variable
from sweep.models.encoding import is_instance, summary

MAX_CELLS_PER_ROW = 100  # a sparser MultiIndex stays one dimension


class BadReturn(Exception):
    """The model returned something that the cube cannot hold."""


def is_pandas(value: Any) -> bool:
    return is_instance(value, "pandas", "Series", "DataFrame")


def read_output(name: str, value: Any) -> tuple[Variable, NDArray[Any]]:
    """The variable, and its numbers in its shape. An axis may still lack a name."""
    numbers = real_numbers(name, value)
    if not numbers.size:
        raise BadReturn(f"output {name!r} is empty")
    if is_pandas(value):
        axes: list[Labels] = []
        for index in value.axes:
            labels, numbers = _index_axes(index, numbers, len(axes))
            axes += labels
        return Variable(name, tuple(axes)), numbers
    if hasattr(value, "dims"):
        labelled = tuple(_dimension(value, dimension) for dimension in value.dims)
        return Variable(name, labelled, *_description(value)), numbers
    return Variable(name, tuple(Labels("", tuple(range(n))) for n in numbers.shape)), numbers


def default_name(variable: Variable, position: int) -> str:
    """`path_index` for the one axis of `path`, or else `path_index_0` and so on."""
    return f"{variable.name}_index" + f"_{position}" * (len(variable.axes) > 1)


def real_numbers(name: str, value: Any) -> NDArray[Any]:
    """The value as an array, with NaN for what is masked or missing."""
    try:
        if is_pandas(value):
            numbers = _pandas_numbers(value)
        elif isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "biuf":
            numbers = np.asarray(np.ma.filled(value.astype(float), np.nan))
        else:
            numbers = np.asarray(value)
    except (ValueError, TypeError):
        numbers = np.asarray(None)
    if numbers.dtype.kind not in "biuf":
        raise BadReturn(
            f"output {name!r} is {summary(value)}, not a real number or an array of them"
        )
    if isinstance(value, list | tuple) and any(map(is_pandas, value[:1])):
        _refuse_other_labels(name, value)
    return numbers


def _pandas_numbers(value: Any) -> NDArray[Any]:
    if (numbers := value.to_numpy()).dtype.kind in "biuf":
        return numbers
    items = np.where(value.isna(), np.nan, numbers.astype(object))
    return np.array(items.tolist())


def _refuse_other_labels(name: str, rows: Collection[Any]) -> None:
    """A list of Series is stacked by position, which is right only if their labels agree."""
    first, *others = (tuple(map(tuple, each.axes)) for each in rows if is_pandas(each))
    if any(each != first for each in others):
        raise BadReturn(f"output {name!r} lists Series whose labels differ: return a DataFrame")


def _index_axes(index: Any, numbers: NDArray[Any], axis: int) -> tuple[list[Labels], NDArray[Any]]:
    """The dimensions of a pandas index, which runs along `axis`: one for each named level."""
    if index.nlevels > 1 and None not in index.names and index.is_unique:
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        codes, labels = zip(
            *(each.factorize(use_na_sentinel=False) for each in levels), strict=True
        )
        sizes = tuple(map(len, labels))
        if math.prod(sizes) <= MAX_CELLS_PER_ROW * len(index):
            before, after = numbers.shape[:axis], numbers.shape[axis + 1 :]
            unstacked = np.full((*before, *sizes, *after), np.nan)
            unstacked[(slice(None),) * axis + codes] = numbers
            named = zip(index.names, labels, strict=True)
            return [Labels(_text(name), _index_labels(each)) for name, each in named], unstacked
    return [Labels(_text(index.name), _index_labels(index))], numbers


def _text(name: Any) -> str:
    return name if isinstance(name, str) else ""


def _index_labels(index: Any) -> tuple[Any, ...]:
    """Numbers and switches as they are, and anything else as text."""
    labels = index.tolist()
    kinds = set(map(type, labels))
    if kinds in ({str}, {bool}) or (kinds <= {int, float} and not index.hasnans):
        return tuple(labels)
    if index.dtype.kind == "M":
        return tuple(str(each).removesuffix(" 00:00:00") for each in labels)
    return tuple(map(str, labels))


def _dimension(array: Any, dimension: str) -> Labels:
    auxiliary = tuple(
        Labels(str(name), _coordinate_labels(coordinate), *_description(coordinate))
        for name, coordinate in array.coords.items()
        if coordinate.dims == (dimension,) and name != dimension
    )
    own = array[dimension]
    return Labels(str(dimension), _coordinate_labels(own), *_description(own), auxiliary)


def _coordinate_labels(coordinate: Any) -> tuple[Any, ...]:
    values = coordinate.values
    return tuple(values.tolist() if values.dtype.kind in "biuf" else map(str, values))


def _description(array: Any) -> tuple[str, str]:
    return str(array.attrs.get("long_name", "")), str(array.attrs.get("units", ""))
