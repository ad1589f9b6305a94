"""The dimensions of a job. Each turns an index along itself into parameter values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, overload

from sweep.cube.schema import Labels


class Factor(Protocol):
    @property
    def labels(self) -> Labels: ...

    @property
    def parameters(self) -> Sequence[str]: ...

    def overrides(self, index: int) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Grid:
    labels: Labels  # the values as typed
    values: Sequence[Any]  # the values as the model takes them

    @property
    def parameters(self) -> Sequence[str]:
        return [self.labels.name]

    def overrides(self, index: int) -> dict[str, Any]:
        return {self.labels.name: self.values[index]}


@dataclass(frozen=True)
class Scenarios:
    bundles: dict[str, dict[str, Any]]

    @property
    def labels(self) -> Labels:
        return Labels("scenario", list(self.bundles))

    @property
    def parameters(self) -> Sequence[str]:
        return list({name: None for bundle in self.bundles.values() for name in bundle})

    def overrides(self, index: int) -> dict[str, Any]:
        return list(self.bundles.values())[index]


@dataclass(frozen=True)
class Rows:
    """Points listed one a row. Each parameter is a coordinate along the dimension."""

    name: str
    columns: tuple[Labels, ...]
    origin: Any = None  # the table that asked for them, for the cube's record

    @property
    def labels(self) -> Labels:
        return Labels(self.name, range(len(self.columns[0].values)), auxiliary=self.columns)

    @property
    def parameters(self) -> Sequence[str]:
        return [column.name for column in self.columns]

    def overrides(self, index: int) -> dict[str, Any]:
        columns: list[tuple[str, Any]] = [(each.name, each.values) for each in self.columns]
        return {name: values.item(index) for name, values in columns}


@dataclass(frozen=True)
class Counter:
    """A dimension that sets no parameter: the draws, or the starts of a search."""

    labels: Labels
    parameters: Sequence[str] = ()

    def overrides(self, index: int) -> dict[str, Any]:
        return {}


@dataclass(frozen=True)
class Steps(Sequence[Any]):
    """`length` evenly spaced values, computed on demand.

    Value k is (first + k step) / denominator in whole numbers, so it is the float that the user
    would type. On a log scale that fraction is the logarithm, and the value is rounded to 12
    digits for the same reason.
    """

    first: int
    step: int
    denominator: int
    length: int
    kind: type = float
    log_ends: tuple[float, float] | None = None

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[Any]:
        return map(self._value, range(self.length))

    @overload
    def __getitem__(self, index: int) -> Any: ...

    @overload
    def __getitem__(self, index: slice) -> list[Any]: ...

    def __getitem__(self, index: int | slice) -> Any:
        found = range(self.length)[index]
        return list(map(self._value, found)) if isinstance(found, range) else self._value(found)

    def _value(self, index: int) -> Any:
        numerator = self.first + index * self.step
        if self.log_ends is None:
            return (
                numerator // self.denominator if self.kind is int else numerator / self.denominator
            )
        if index in (0, self.length - 1):
            return self.kind(self.log_ends[index > 0])
        return self.kind(float(f"{math.exp(numerator / self.denominator):.12g}"))
