"""The points of a job. Point k's parameters come from arithmetic on k."""

import itertools
import math
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from sweep.cube.layout import Layout, unravel
from sweep.cube.schema import DRAW
from sweep.planning.estimates import Estimates
from sweep.planning.factors import Factor, Grid, Scenarios

Setting = tuple[dict[str, Any], int | None]  # a point's overrides of the defaults, and its draw


@dataclass(frozen=True)
class Plan:
    fixed: dict[str, Any]
    factors: tuple[Factor, ...]  # in the cube's order
    policy: frozenset[str]  # the parameters that leave a point's baseline as it is
    estimates: Estimates | None = None  # what the first factors set, in any point that does not

    @cached_property
    def _solving_order(self) -> list[Factor]:
        """Slowest first: estimates, what else changes the baseline, policy, and then the rest."""
        leading = len(self.estimates.dimensions) if self.estimates else 0
        own = sorted(
            self.factors[leading:],
            key=lambda f: (not f.parameters, self.policy.issuperset(f.parameters)),
        )
        return [*self.factors[:leading], *own]

    @cached_property
    def layout(self) -> Layout:
        sizes = {factor.labels.name: len(factor.labels.values) for factor in self._solving_order}
        return Layout([factor.labels.name for factor in self.factors], sizes)

    @property
    def varied(self) -> list[str]:
        estimated = self.estimates.parameters if self.estimates else []
        return estimated + [name for factor in self.factors for name in factor.parameters]

    def settings(self, points: Iterable[int]) -> Iterator[Setting]:
        """Each point's setting."""
        if self.estimates is None:
            return self._own_settings(points)
        points, points_a_row = list(points), self.layout.points // self.estimates.rows
        estimated = lru_cache(maxsize=1)(self.estimates.overrides)
        return (
            (estimated(point // points_a_row) | overrides, draw)
            for point, (overrides, draw) in zip(points, self._own_settings(points), strict=True)
        )

    def _own_settings(self, points: Iterable[int]) -> Iterator[Setting]:
        """Neighbours share the work on all but the fastest dimension."""
        if not self.factors:
            yield from ((dict(self.fixed), None) for _ in points)
            return
        *slow, fastest = self._solving_order
        *slow_sizes, length = self.layout.sizes.values()
        has_draws = fastest.labels.name == DRAW
        fastest_overrides = lru_cache(maxsize=1024)(fastest.overrides)
        last_row, shared = -1, {}
        for point in points:
            row, index = divmod(point, length)
            if row != last_row:
                last_row, shared = row, dict(self.fixed)
                for factor, place in zip(slow, unravel(row, slow_sizes), strict=True):
                    shared.update(factor.overrides(place))
            yield shared | fastest_overrides(index), index if has_draws else None

    def setting(self, point: int) -> Setting:
        return next(self.settings([point]))

    def combinations(self, names: Collection[str]) -> Iterator[dict[str, Any]]:
        """Overrides that between them hold every combination of the named parameters."""
        setting = [factor for factor in self.factors if set(factor.parameters) & set(names)]
        for indices in itertools.product(*(range(len(each.labels.values)) for each in setting)):
            overrides = dict(self.fixed)
            for factor, index in zip(setting, indices, strict=True):
                overrides.update(factor.overrides(index))
            yield from (conditions | overrides for conditions in self._conditions)

    def spread(self) -> Iterator[int]:
        """Every point once, from point 0, in an order that covers the job evenly as it goes."""
        total = self.layout.points
        stride = max(round(total * (math.sqrt(5) - 1) / 2), 1)
        while math.gcd(stride, total) != 1:
            stride += 1
        return (step * stride % total for step in range(total))

    @property
    def listed_values(self) -> list[Any]:
        """Every value that the job spells out, as opposed to those of ranges and samples."""
        values = [value for each in (self.fixed, *self._conditions) for value in each.values()]
        for factor in self.factors:
            if isinstance(factor, Scenarios):
                values += [value for bundle in factor.bundles.values() for value in bundle.values()]
            elif isinstance(factor, Grid) and isinstance(factor.values, list):
                values += factor.values
        return values

    @property
    def _conditions(self) -> list[dict[str, Any]]:
        return self.estimates.conditions if self.estimates else [{}]
