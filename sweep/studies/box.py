"""The box that a search moves in. Optimisers see it as the unit cube."""

from dataclasses import dataclass

import numpy as np

from engine.description import Floats
from sweep.specification.distributions import Distribution

SMALLEST_RELATIVE_SIZE = 0.01


@dataclass(frozen=True)
class Box:
    laws: tuple[Distribution, ...]

    @property
    def names(self) -> list[str]:
        return [law.name for law in self.laws]

    def values(self, place: Floats) -> Floats:
        """The parameters at a place in the unit cube."""
        return np.array([law.quantiles(share) for law, share in zip(self.laws, place, strict=True)])

    def steps(self, place: Floats, relative_step: float) -> Floats:
        """Steps for differences, in the unit cube: a share of each value, or of its range.

        A value is the better guide in a box that is far wider than the parameter is large.
        """
        sizes = [
            1 / np.log(law.second / law.first)
            if law.law == "log"
            else abs(value) / (law.second - law.first)
            for law, value in zip(self.laws, self.values(place), strict=True)
        ]
        return relative_step * np.clip(sizes, SMALLEST_RELATIVE_SIZE, 1.0)
