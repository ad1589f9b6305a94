"""The box that a search moves in. Optimisers see it as the unit cube."""

from dataclasses import dataclass

import numpy as np

from engine.description import Floats
from sweep.models.distributions import Distribution

SMALLEST_RELATIVE_SIZE = 0.01


@dataclass(frozen=True)
class Box:
    distributions: tuple[Distribution, ...]

    @property
    def names(self) -> list[str]:
        return [distribution.name for distribution in self.distributions]

    def values(self, place: Floats) -> Floats:
        """The parameters at a place in the unit cube."""
        return np.array(
            [
                distribution.values_at(share)
                for distribution, share in zip(self.distributions, place, strict=True)
            ]
        )

    def steps(self, place: Floats, relative_step: float) -> Floats:
        """Steps for differences, in the unit cube: a share of each value, or of its range.

        A value is the better guide in a box that is far wider than the parameter is large.
        """
        sizes = [
            1 / np.log(distribution.high / distribution.low)
            if distribution.shape == "log"
            else abs(value) / (distribution.high - distribution.low)
            for distribution, value in zip(self.distributions, self.values(place), strict=True)
        ]
        return relative_step * np.clip(sizes, SMALLEST_RELATIVE_SIZE, 1.0)
