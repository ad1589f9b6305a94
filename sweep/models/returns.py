"""Turning what a model returns into labelled variables and one flat row of numbers."""

import dataclasses
import struct
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sweep.cube import alignment
from sweep.cube.elements import output_of
from sweep.cube.schema import Labels, Variable, Variables
from sweep.models.encoding import summary
from sweep.models.labelling import BadReturn, default_name, is_pandas, read_output, real_numbers

__all__ = ["BadReturn", "RowWriter", "infer_variables", "named_outputs"]

_REAL = (float, int, np.floating, np.integer)
_ARRAY, _FLOAT = np.ndarray, np.dtype(float)
_float_bytes = struct.Struct("d").pack
_CUBE_NAMES = ("status", "seconds")


def named_outputs(result: Any) -> dict[str, Any]:
    """The outputs in a mapping, Series, DataFrame, Dataset, dataclass or named tuple."""
    if isinstance(result, tuple) and hasattr(result, "_asdict"):
        outputs = result._asdict()
    elif isinstance(result, SimpleNamespace):
        outputs = vars(result)
    elif callable(getattr(result, "items", None)):
        outputs = dict(result.items())
        if is_pandas(result) and len(outputs) < len(result.keys()):
            raise BadReturn(f"returned a {type(result).__name__} that names an output twice")
    elif dataclasses.is_dataclass(result):
        outputs = {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    else:
        outputs = {}
    if not outputs:
        raise BadReturn(f"returned {summary(result)}, not a mapping such as {{'y': 1.0}}")
    if not all(isinstance(name, str) for name in outputs):
        raise BadReturn(f"returned outputs whose names are not text: {summary(list(outputs))}")
    return {str.__str__(name): value for name, value in outputs.items()}


def infer_variables(
    result: Any, keep: Collection[str] | None, coordinates: Collection[str] = ()
) -> Variables:
    """The variables of a user's result, in a job that has the named `coordinates` of its own.

    A plain array `path` gets the dimension `path_index`.
    """
    outputs = _kept(named_outputs(result), keep)
    dimensions: dict[str, Labels] = {}  # outputs that share one take the first's order of labels
    variables = []
    for variable, _ in _read_outputs(outputs, coordinates):
        axes = []
        for axis in variable.axes:
            first = dimensions.setdefault(axis.name, axis)
            axes.append(axis if alignment.label_positions(first, axis) is None else first)
        variables.append(replace(variable, axes=tuple(axes)))
    return tuple(variables)


def _kept(outputs: Mapping[str, Any], keep: Collection[str] | None) -> dict[str, Any]:
    """Where there is no array `hours`, that name keeps numbers named as its elements would be."""
    if keep is None:
        return dict(outputs)
    absent = set(keep) - outputs.keys()
    return {
        name: each for name, each in outputs.items() if name in keep or output_of(name) in absent
    }


def _read_outputs(
    outputs: Mapping[str, Any], coordinates: Collection[str]
) -> list[tuple[Variable, NDArray[Any]]]:
    """Each output, with a name for every axis.

    pandas names an index of its own accord, so a name that cannot be a dimension's is dropped.
    """
    read = {name: read_output(name, outputs[name]) for name in outputs}
    dimensions: dict[str, Labels] = {}
    for name in sorted(read, key=lambda name: (is_pandas(outputs[name]), name)):
        variable, numbers = read[name]
        axes: list[Labels] = []
        for position, axis in enumerate(variable.axes):
            taken = (*_CUBE_NAMES, *coordinates, *outputs, *(each.name for each in axes))
            if not axis.name or (is_pandas(outputs[name]) and _clashes(axis, taken, dimensions)):
                axis = replace(axis, name=default_name(variable, position))
            dimensions.setdefault(axis.name, axis)
            axes.append(axis)
        read[name] = replace(variable, axes=tuple(axes)), numbers
    return list(read.values())


def _clashes(axis: Labels, taken: Collection[str], dimensions: Mapping[str, Labels]) -> bool:
    if axis.name in taken or "/" in axis.name or axis.name.startswith((".", "__")):
        return True
    other = dimensions.get(axis.name)
    return other is not None and alignment.label_positions(other, axis) is None


class RowWriter:
    """Copies results into rows. Floats and plain arrays of the expected shape take a short cut.

    `declared` says that the model's description labels its plain arrays. `by_position` is for a
    cube of release 0.1.0, which kept no pandas labels.
    """

    def __init__(
        self,
        variables: Variables,
        keep: Collection[str] | None,
        declared: bool,
        coordinates: Collection[str] = (),
        by_position: bool = False,
    ) -> None:
        self._variables, self._keep, self._coordinates = variables, keep, coordinates
        self._declared, self._by_position = declared, by_position
        self._first_labels: dict[str, Variable] = {}
        self._shapes = [(variable.name, variable.shape) for variable in variables]
        self._is_plain = declared or all(map(_is_plain, variables))
        self._count = None if declared or keep is not None else len(variables)

    def row(self, result: Any) -> bytes:
        """The result's numbers as floats. Joining bytes is quicker than assigning to an array."""
        if type(result) is not dict:
            result = named_outputs(result)
        if self._is_plain and (self._count is None or len(result) == self._count):
            parts = []
            for name, shape in self._shapes:
                value = result.get(name)
                if not shape and isinstance(value, float):
                    parts.append(_float_bytes(value))
                elif type(value) is _ARRAY and value.dtype is _FLOAT and value.shape == shape:
                    parts.append(value.tobytes())
                elif _is_other_real(value, shape):
                    parts.append(np.asarray(value, float).tobytes())
                else:
                    break
            else:
                return b"".join(parts)
        outputs = self._as_declared(result) if self._declared else self._aligned(result)
        try:
            return b"".join(np.asarray(numbers, float).tobytes() for numbers in outputs)
        except alignment.Mismatch as reason:
            raise BadReturn(str(reason)) from None

    def _as_declared(self, outputs: Mapping[str, Any]) -> Iterator[NDArray[Any]]:
        for name, shape in self._shapes:
            numbers = real_numbers(name, outputs[name])
            if numbers.shape != shape:
                raise BadReturn(f"output {name!r} does not have its stated shape")
            yield numbers

    def _aligned(self, result: Any) -> Iterator[NDArray[Any]]:
        outputs = _kept(named_outputs(result), self._keep)
        alignment.check_names(self._variables, list(outputs))
        if self._by_position:
            outputs = {name: self._without_labels(name, value) for name, value in outputs.items()}
        found = {each[0].name: each for each in _read_outputs(outputs, self._coordinates)}
        for variable in self._variables:
            yield alignment.aligned(variable, *found[variable.name])

    def _without_labels(self, name: str, value: Any) -> Any:
        """A pandas output as a plain array, provided that its labels never move."""
        if not is_pandas(value):
            return value
        variable, _ = read_output(name, value)
        if self._first_labels.setdefault(name, variable) != variable:
            raise BadReturn(
                f"the labels of output {name!r} differ between points, and this cube, which "
                "release 0.1.0 began, holds it by position. Run the job into a new cube."
            )
        return real_numbers(name, value)


def _is_other_real(value: Any, shape: tuple[int, ...]) -> bool:
    """Whether the value has the shape, and holds whole numbers or floats of another size."""
    if type(value) is np.ndarray:
        return value.shape == shape and value.dtype.kind in "fi"
    return not shape and isinstance(value, _REAL)


def _is_plain(variable: Variable) -> bool:
    """Whether the variable is what a plain array of its shape gives."""
    return all(
        axis == Labels(default_name(variable, position), tuple(range(len(axis.values))))
        for position, axis in enumerate(variable.axes)
    )
