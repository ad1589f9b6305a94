"""Turning what a model returns into labelled variables and one flat row of numbers."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cube import schema
from sweep.cube.schema import Labels, Variable, Variables


class BadReturn(Exception):
    """The model returned something that the cube cannot hold."""


def infer_variables(result: Any, keep: Collection[str] | None) -> Variables:
    """The variables of a user's result. A plain array `path` gets the dimension `path_index`."""
    if not isinstance(result, Mapping) or not result:
        raise BadReturn(f"returned {result!r:.60}, not a mapping such as {{'y': 1.0}}")
    if not all(isinstance(name, str) for name in result):
        raise BadReturn(f"returned outputs whose names are not text: {list(result)!r:.100}")
    return tuple(_variable(name, result[name]) for name in result if keep is None or name in keep)


def _variable(name: str, value: Any) -> Variable:
    shape = _numbers(name, value).shape
    if 0 in shape:
        raise BadReturn(f"output {name!r} is empty")
    if not hasattr(value, "dims"):
        suffixes = [""] if len(shape) == 1 else [f"_{axis}" for axis in range(len(shape))]
        names = (f"{name}_index{suffix}" for suffix in suffixes)
        return Variable(name, tuple(map(Labels, names, (tuple(range(size)) for size in shape))))
    axes = tuple(_axis(value, dimension) for dimension in value.dims)
    return Variable(name, axes, *_description(value))


def _axis(array: Any, dimension: str) -> Labels:
    auxiliary = tuple(
        Labels(str(name), _labels(coordinate), *_description(coordinate))
        for name, coordinate in array.coords.items()
        if coordinate.dims == (dimension,) and name != dimension
    )
    own = array[dimension]
    return Labels(str(dimension), _labels(own), *_description(own), auxiliary)


def _labels(coordinate: Any) -> tuple[Any, ...]:
    values = coordinate.values
    return tuple(values.tolist() if values.dtype.kind in "biuf" else map(str, values))


def _description(array: Any) -> tuple[str, str]:
    return str(array.attrs.get("long_name", "")), str(array.attrs.get("units", ""))


def _numbers(name: str, value: Any) -> NDArray[Any]:
    try:
        numbers = np.ma.filled(value.astype(float), np.nan) if hasattr(value, "filled") else value
        numbers = np.asarray(numbers)
    except (ValueError, TypeError):
        numbers = np.asarray(None)
    if numbers.dtype.kind not in "biuf":
        raise BadReturn(f"output {name!r} is {value!r:.60}, not a real number or an array of them")
    return numbers


class RowWriter:
    """Copies results into rows. Floats and plain arrays of the expected shape take a short cut."""

    def __init__(self, variables: Variables, keep: Collection[str] | None, declared: bool) -> None:
        self._variables, self._keep = variables, keep
        self._declared = declared  # the model's description labels its plain arrays
        columns = schema.columns(variables)
        self._scalars = [(v.name, columns[v.name].start) for v in variables if not v.axes]
        self._arrays = [(v.name, columns[v.name], v.shape) for v in variables if v.axes]
        plain = (_variable(v.name, np.empty(v.shape)) for v in variables)
        self._unlabelled = declared or schema.mismatch(variables, tuple(plain)) is None
        self._count = None if declared or keep is not None else len(variables)

    def write(self, result: Any, row: NDArray[np.float64]) -> None:
        try:
            if self._write_quickly(result, row):
                return
        except (KeyError, TypeError, IndexError):
            pass
        if self._declared:
            for variable in self._variables:
                if np.shape(result[variable.name]) != variable.shape:
                    raise BadReturn(f"output {variable.name!r} does not have its stated shape")
        elif problem := schema.mismatch(self._variables, infer_variables(result, self._keep)):
            raise BadReturn(problem)
        for name, columns in schema.columns(self._variables).items():
            row[columns] = _numbers(name, result[name]).ravel()

    def _write_quickly(self, result: Any, row: NDArray[np.float64]) -> bool:
        if not self._unlabelled or (self._count is not None and len(result) != self._count):
            return False
        for name, column in self._scalars:
            value = result[name]
            if not isinstance(value, _REAL):
                return False
            row[column] = value
        for name, columns, shape in self._arrays:
            value = result[name]
            if (
                type(value) is not np.ndarray
                or value.shape != shape
                or value.dtype.kind not in "fi"
            ):
                return False
            row[columns] = value.ravel()
        return True


_REAL = (float, int, np.floating, np.integer)
