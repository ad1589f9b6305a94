"""The box that a search moves in. Optimisers see it as the unit cube."""

from dataclasses import dataclass

import numpy as np

from engine.description import Floats
from sweep.models.distributions import Uniform

SMALLEST_RELATIVE_SIZE = 0.01


@dataclass(frozen=True)
class Box:
    distributions: tuple[Uniform, ...]

    @property
    def names(self) -> list[str]:
        return [distribution.name for distribution in self.distributions]

    def values(self, points: Floats) -> Floats:
        """The parameters at a point of the unit cube, or at each row of points."""
        values = np.empty(np.shape(points))
        for index, each in enumerate(self.distributions):
            low, high, shares = each.low, each.high, points[..., index]
            if each.scale == "log":
                # numpy's power may round a number differently in arrays of different lengths.
                powers = [(high / low) ** share for share in shares.ravel().tolist()]
                column = low * np.reshape(powers, shares.shape)
            else:
                column = low + (high - low) * shares
            values[..., index] = np.where(shares >= 1, high, np.clip(column, low, high))
        return values

    def points(self, values: Floats) -> Floats:
        """The inverse of `values`."""
        columns = zip(self.distributions, np.moveaxis(values, -1, 0), strict=True)
        return np.stack([each.quantiles_of(column) for each, column in columns], axis=-1)

    def rates(self, point: Floats) -> Floats:
        """The derivative of `values`."""
        return np.array(
            [
                value * np.log(each.high / each.low)
                if each.scale == "log"
                else each.high - each.low
                for each, value in zip(self.distributions, self.values(point), strict=True)
            ]
        )

    def steps(self, point: Floats, relative_step: float) -> Floats:
        """Steps for differences, in the unit cube: a share of each value, or of its range.

        A value is the better guide in a box that is far wider than the parameter is large.
        """
        sizes = np.abs(self.values(point)) / self.rates(point)
        return relative_step * np.clip(sizes, SMALLEST_RELATIVE_SIZE, 1.0)
