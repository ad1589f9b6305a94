"""What a sensitivity method is: a design of points, and measures of the outputs there.

A design is a run of equal sample groups. A sample group is what an estimator cannot split.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.models.distributions import Distribution
from sweep.planning.factors import Rows

EVALUATION = "evaluation"
ROUNDING = 1e-13  # an output that spreads over less than this share of its size is constant

Mask = NDArray[np.bool_]


class Estimates(NamedTuple):
    """A method's findings for several elements of an output.

    Replicate 0 rests on every sample group. Each later one leaves out one fold.
    A measure that has no interval needs only the first.
    """

    by_parameter: dict[str, Floats]  # [replicate, parameter, element]
    variance: Floats  # [replicate, element]
    by_element: dict[str, Floats]  # [element]
    unexplained: Floats | float = 0.0  # [element]: the share of variance that a surrogate misses


@dataclass(frozen=True)
class Method(ABC):
    distributions: tuple[Distribution, ...]
    labels: tuple[str, ...]  # for each parameter, its group's name or else its own
    count: int  # sample groups
    seed: int

    by_parameter: ClassVar[dict[str, str]]  # each measure's name and meaning; the first ranks
    by_element: ClassVar[dict[str, str]] = {}
    with_intervals: ClassVar[tuple[str, ...]] = ()
    max_runs: ClassVar = 0
    min_count: ClassVar = 2
    tolerated_share: ClassVar = 0.0

    @property
    @abstractmethod
    def group_size(self) -> int: ...

    @property
    @abstractmethod
    def design(self) -> Rows: ...

    @abstractmethod
    def estimate(self, values: Floats, kept: Mask) -> Estimates:
        """From `values` [sample group, point, element] of the design's `kept` sample groups."""

    def interval(self, replicates: Floats, unexplained: Any) -> tuple[Floats, Floats]:
        """A 95% interval."""
        margin = jackknife_margin(replicates[1:])
        return replicates[0] - margin, replicates[0] + margin

    @property
    def min_groups(self) -> int:
        """That must be left for an estimate."""
        return self.min_count

    @property
    def min_r2(self) -> float:
        """Of a surrogate, below which no measure is read from it."""
        return 0.0

    def tolerates(self, dropped: Any) -> Any:
        """Whether so many sample groups may be left out without `drop_failed`."""
        return dropped <= self.tolerated_share * self.count

    @cached_property
    def names(self) -> list[str]:
        """The labels of the results' dimension `parameter`."""
        return list(dict.fromkeys(self.labels))

    @cached_property
    def members(self) -> Mask:
        """[name, parameter]"""
        return np.array([[label == name for label in self.labels] for name in self.names])

    @property
    def runs(self) -> int:
        return min(self.max_runs, self.count)

    @property
    def folds(self) -> int:
        return self.runs

    def fold_slices(self, groups: int) -> list[Any]:
        """What each replicate leaves out of so many sample groups: nothing, and then each fold.

        Folds are runs: consecutive points of a Sobol sequence spread evenly, and every k-th do not.
        """
        edges = np.linspace(0, groups, self.runs + 1).round().astype(int)
        return [slice(0), *map(slice, edges[:-1], edges[1:])]

    def replicate_means(self, terms: Floats) -> Floats:
        """Each replicate's mean of `terms` [sample group, ...]."""
        total, folds = terms.sum(axis=0), (terms[each] for each in self.fold_slices(len(terms)))
        return np.array([(total - each.sum(axis=0)) / (len(terms) - len(each)) for each in folds])

    def salib_problem(self) -> dict[str, Any]:
        size = len(self.distributions)
        names = [distribution.name for distribution in self.distributions]
        groups = {"groups": list(self.labels)} if len(self.names) < size else {}
        return {"num_vars": size, "names": names, "bounds": [[0.0, 1.0]] * size, **groups}


def student_quantile(freedom: float) -> float:
    """How many standard errors make half a 95% interval."""
    from scipy.special import stdtrit

    return stdtrit(freedom, 0.975)


def jackknife_margin(replicates: Floats) -> Floats:
    """Half a 95% interval. Over k folds, the jackknife's variance is k - 1 times theirs."""
    freedom = len(replicates) - 1
    return student_quantile(freedom) * np.sqrt(freedom * replicates.var(axis=0))


def varies(values: Floats) -> Mask:
    """For each element of `values` [point, element], whether it moves by more than rounding."""
    return np.ptp(values, axis=0) > ROUNDING * np.abs(values).max(axis=0)


def standardised(values: Floats) -> tuple[Floats, Floats]:
    """`values` [..., element] about their mean and within -1 to 1, and the factor taken out."""
    axes = tuple(range(values.ndim - 1))
    centred = values - values.mean(axis=axes)
    scale = np.abs(centred).max(axis=axes)
    return centred / np.where(scale > 0, scale, 1.0), scale
