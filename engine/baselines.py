"""Keeping no-reform baselines, which points that differ in policy alone can share."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any, Generic, TypeVar

from engine.description import Parameter, Values

Baseline = TypeVar("Baseline")


class Baselines(Generic[Baseline]):
    """The latest `size` baselines. `solve` sees every policy at its default, never a point's."""

    def __init__(
        self, parameters: Sequence[Parameter], solve: Callable[[Values], Baseline], size: int
    ) -> None:
        self.default_policy = {each.name: each.default for each in parameters if each.policy}
        names = [each.name for each in parameters if not each.policy]

        @lru_cache(maxsize=size)
        def solve_for(structure: tuple[Any, ...]) -> Baseline:
            return solve(dict(zip(names, structure, strict=True)) | self.default_policy)

        self._structure, self._solve_for = itemgetter(*names), solve_for

    def of(self, values: Values) -> Baseline:
        return self._solve_for(self._structure(values))

    def is_unreformed(self, values: Values) -> bool:
        return all(values[name] == default for name, default in self.default_policy.items())

    def clear(self) -> None:
        self._solve_for.cache_clear()
