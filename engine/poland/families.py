"""The shares of households with 0, 1, 2 and 3 or more children (appendix D).

The intensive margin reaches a fertility rate with childlessness as it was. The extensive margin
moves childlessness and keeps the ratio of large to two-child families. Either leaves the one-child
share free: the central rule sets it, or a quantile of its feasible range does.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from engine.description import Floats
from engine.errors import Infeasible

LARGE_FAMILY = 3.5  # children in a family of three or more
CHILDREN = np.array([0.0, 1.0, 2.0, LARGE_FAMILY])
FAMILY_TYPES = {
    "childless": "no children",
    "one_child": "one child",
    "two_children": "two children",
    "three_plus_children": "three or more children",
}
INITIAL_SHARES = tuple(f"share_{name}" for name in FAMILY_TYPES)
ROUNDING = 1e-9

Level = TypeVar("Level", float, Floats)


class Families(NamedTuple):
    """The shares in the initial steady state."""

    childless: float
    one_child: float
    two_children: float
    large: float

    @property
    def parents(self) -> float:
        return 1.0 - self.childless

    @property
    def fertility(self) -> float:
        return self.one_child + 2.0 * self.two_children + LARGE_FAMILY * self.large

    @property
    def large_ratio(self) -> float:
        """Large families among those with two children or more."""
        return self.large / (self.two_children + self.large)

    @property
    def children_beyond_one_child(self) -> float:
        """The mean size of families with two children or more."""
        return 2.0 + (LARGE_FAMILY - 2.0) * self.large_ratio


def initial_families(shares: tuple[float, ...], fertility: float) -> Families:
    """`shares`, brought to `fertility` by the central rule of the extensive margin."""
    given = Families(*shares)
    if abs(sum(shares) - 1.0) > ROUNDING or given.two_children <= 0.0:
        raise Infeasible(f"family_shares {shares} must sum to 1 and include two-child families")
    _require_within(fertility, central_range(given, "extensive"), "family_shares allow")
    return Families(*central_shares(given, "extensive", fertility).tolist())


def central_range(initial: Families, margin: str) -> tuple[float, float]:
    """The lowest and highest fertility that the margin's central rule reaches."""
    if margin == "intensive":
        return initial.parents, LARGE_FAMILY * initial.parents
    return 0.0, initial.fertility / initial.parents


def central_shares(initial: Families, margin: str, fertility: Level) -> Floats:
    """Shares [type, ...] by the central rule, for fertility within `central_range`.

    Extensive: all parents' shares grow in proportion. Intensive: one-child families become larger
    ones in their initial mix, and once none is left two-child families become large.
    """
    if margin == "intensive":
        beyond_one = (fertility - initial.parents) / (initial.children_beyond_one_child - 1.0)
        one_child = np.maximum(0.0, initial.parents - beyond_one)
        return _intensive_shares(initial, fertility, one_child)
    return _extensive_shares(initial, fertility, initial.one_child * fertility / initial.fertility)


def final_shares(initial: Families, margin: str, target: float, quantile: float | None) -> Floats:
    """The shares at `target`: central, or with the one-child share at `quantile` of its range."""
    parents, larger = initial.parents, initial.children_beyond_one_child
    reaches = f"the {margin} margin reaches"
    if quantile is None:
        _require_within(target, central_range(initial, margin), reaches)
        return central_shares(initial, margin, target)
    if margin == "intensive":
        _require_within(target, central_range(initial, margin), reaches)
        lowest = max(0.0, 2.0 * parents - target)
        highest = min(parents, (LARGE_FAMILY * parents - target) / (LARGE_FAMILY - 1.0))
        return _intensive_shares(initial, target, lowest + quantile * (highest - lowest))
    _require_within(target, (parents, larger), "draws on the extensive margin reach")
    lowest = max(0.0, (larger * parents - target) / (larger - 1.0))  # childlessness does not rise
    highest = min(target, (larger - target) / (larger - 1.0))  # nor fall below zero
    return _extensive_shares(initial, target, lowest + quantile * (highest - lowest))


def _intensive_shares(initial: Families, fertility: Level, one_child: Level) -> Floats:
    large = (fertility + one_child - 2.0 * initial.parents) / (LARGE_FAMILY - 2.0)
    return _with_childless(one_child, initial.parents - one_child - large, large)


def _extensive_shares(initial: Families, fertility: Level, one_child: Level) -> Floats:
    beyond_one = (fertility - one_child) / initial.children_beyond_one_child
    large = beyond_one * initial.large_ratio
    return _with_childless(one_child, beyond_one - large, large)


def _with_childless(one_child: Level, two_children: Level, large: Level) -> Floats:
    shares = np.array([1.0 - one_child - two_children - large, one_child, two_children, large])
    return np.maximum(shares, 0.0)  # rounding can leave an empty type just below zero


def _require_within(fertility: float, limits: tuple[float, float], subject: str) -> None:
    lowest, highest = limits
    if not lowest - ROUNDING <= fertility <= highest + ROUNDING:
        raise Infeasible(f"{subject} fertility of {lowest:.4g} to {highest:.4g}, not {fertility:g}")
