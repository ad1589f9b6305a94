"""What a job takes from a calibration: a row of values for each point of its first dimensions."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from engine.description import Floats
from sweep.cube.schema import Labels


@dataclass(frozen=True)
class Estimates:
    """Rows are numbered along `dimensions`, the last fastest. With no dimension there is one."""

    dimensions: tuple[Labels, ...] = ()  # the calibration's, and then perhaps the draws'
    conditions: list[dict[str, Any]] = field(default_factory=lambda: [{}])  # of each cell's fit
    names: tuple[str, ...] = ()  # of the estimated parameters
    values: Floats = field(default_factory=lambda: np.empty((1, 1, 0)))  # [cell, draw, name]
    origin: str = ""  # a hash of the results behind `values`, whose last bits depend on the CPU

    @property
    def rows(self) -> int:
        return math.prod(self.values.shape[:2])

    @property
    def parameters(self) -> list[str]:
        return list({name: None for names in (*self.conditions, self.names) for name in names})

    @property
    def has_gaps(self) -> bool:
        return bool(np.isnan(self.values).any())

    @property
    def shared(self) -> dict[str, Any]:
        """The values that no dimension changes."""
        if not self.dimensions:
            return self.overrides(0)
        first, *others = self.conditions
        return {
            name: value
            for name, value in first.items()
            if all(name in each and _is_same(each[name], value) for each in others)
        }

    def overrides(self, row: int) -> dict[str, Any]:
        """Where a cell has no estimates, they are None."""
        cell, draw = divmod(row, self.values.shape[1])
        values = [None if math.isnan(each) else each for each in self.values[cell, draw].tolist()]
        return self.conditions[cell] | dict(zip(self.names, values, strict=True))

    def without(self, names: Collection[str]) -> "Estimates":
        kept = [place for place, name in enumerate(self.names) if name not in names]
        conditions = [{k: v for k, v in each.items() if k not in names} for each in self.conditions]
        estimated = tuple(self.names[place] for place in kept)
        return replace(self, conditions=conditions, names=estimated, values=self.values[..., kept])


def _is_same(one: Any, other: Any) -> bool:
    return type(one) is type(other) and one == other
