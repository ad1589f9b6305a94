"""Central differences around one point. A parameter's sample group is: below, at, above."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from engine.description import Floats
from sweep.planning.factors import Rows
from sweep.studies.sensitivity.method import EVALUATION, Estimates, Mask, Method


@dataclass(frozen=True)
class Local(Method):
    base: tuple[float, ...]
    steps: tuple[float, ...]

    by_parameter: ClassVar = {
        "elasticity": "percent change for a 1% rise in the parameter",
        "derivative": "change for a unit rise in the parameter",
    }
    by_element: ClassVar = {"base_value": "value at the base point"}
    min_count: ClassVar = 1

    @property
    def group_size(self) -> int:
        return 3

    @cached_property
    def design(self) -> Rows:
        points = np.tile(np.array(self.base, float), (self.count, self.group_size, 1))
        for place, ends in enumerate(self._ends):
            points[place, [0, -1], place] = ends
        columns = zip(self.distributions, points.reshape(-1, self.count).T, strict=True)
        return Rows(EVALUATION, tuple(each.column(values) for each, values in columns))

    def estimate(self, values: Floats, kept: Mask) -> Estimates:
        """A group's elasticity is that of raising all its members by 1%. It has no derivative."""
        level = values[0, 1]
        slopes = np.full((self.count, level.size), np.nan)
        slopes[kept] = (values[:, -1] - values[:, 0]) / np.diff(self._ends)[kept]
        elasticities = slopes * np.array(self.base)[:, None] / np.where(level, level, np.nan)
        elasticity = np.array([elasticities[own].sum(axis=0) for own in self.members])
        derivative = slopes[self.members.argmax(axis=1)]
        derivative[self.members.sum(axis=1) > 1] = np.nan
        measures = {"elasticity": elasticity[None], "derivative": derivative[None]}
        return Estimates(measures, values.var(axis=(0, 1))[None], {"base_value": level})

    @cached_property
    def _ends(self) -> Floats:
        """[parameter, (below, above)]. At the edge of what is allowed, the step is one-sided."""
        return np.array(
            [
                [end if end in each.parameter.allowed else at for end in (at - step, at + step)]
                for each, at, step in zip(self.distributions, self.base, self.steps, strict=True)
            ]
        )
