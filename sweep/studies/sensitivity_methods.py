"""The three sensitivity methods: each lays out a design and turns one output into measures.

A design is a run of equal groups of points. A group is what an estimator cannot split.
"""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.errors import InputError
from sweep.models.distributions import Distribution, columns_at
from sweep.planning.designs import design_generator
from sweep.planning.factors import Rows

EVALUATION = "evaluation"
RESAMPLES = 200
NORMAL_TAIL = 0.025  # Morris's grid reaches the ends of a range, which a normal distribution lacks

Kept = NDArray[np.bool_]  # for each group, whether it is used


class Method(Protocol):
    by_parameter: ClassVar[dict[str, str]]  # each measure's name and meaning; the first ranks
    by_quantity: ClassVar[dict[str, str]]

    @property
    def design(self) -> Rows: ...

    @property
    def group_size(self) -> int: ...

    def measure(self, values: Floats, kept: Kept) -> dict[str, Any]:
        """The measures of one output, whose `values` are [group, point]."""


def _unit_problem(distributions: tuple[Distribution, ...]) -> dict[str, Any]:
    names = [distribution.name for distribution in distributions]
    return {
        "num_vars": len(distributions),
        "names": names,
        "bounds": [[0.0, 1.0]] * len(distributions),
    }


@dataclass(frozen=True)
class Sobol:
    """Saltelli's design and estimators (Saltelli et al. 2010), by SALib."""

    distributions: tuple[Distribution, ...]
    count: int
    seed: int

    by_parameter: ClassVar = {
        "total_order": "share of variance that involves the parameter",
        "total_order_low": "lower end of its 95% bootstrap interval",
        "total_order_high": "upper end of its 95% bootstrap interval",
        "first_order": "share of variance due to the parameter alone",
        "first_order_low": "lower end of its 95% bootstrap interval",
        "first_order_high": "upper end of its 95% bootstrap interval",
    }
    by_quantity: ClassVar = {
        "sample_mean": "mean over the sampled parameters",
        "sample_sd": "standard deviation over the sampled parameters",
        "share_positive": "share of samples in which it is above zero",
        "share_negative": "share of samples in which it is below zero",
    }

    @property
    def group_size(self) -> int:
        return len(self.distributions) + 2

    @cached_property
    def design(self) -> Rows:
        from SALib.sample.sobol import sample

        problem, rng = _unit_problem(self.distributions), design_generator(self.seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            shares = sample(problem, self.count, calc_second_order=False, seed=rng)
        return Rows(EVALUATION, columns_at(self.distributions, shares))

    def measure(self, values: Floats, kept: Kept) -> dict[str, Any]:
        from SALib.analyze.sobol import analyze

        independent = values[kept][:, [0, -1]]  # the design's matrices A and B
        found = {
            "sample_mean": independent.mean(),
            "sample_sd": independent.std(ddof=1),
            "share_positive": (independent > 0).mean(),
            "share_negative": (independent < 0).mean(),
        }
        if np.ptp(independent) <= 1e-13 * np.abs(independent).max():
            return found  # there is no variance to share out
        indices = analyze(
            _unit_problem(self.distributions),
            values[kept].ravel(),
            calc_second_order=False,
            num_resamples=RESAMPLES,
            seed=self.seed + 1,  # SALib takes 0 for no seed
        )
        for name, key in (("first_order", "S1"), ("total_order", "ST")):
            index, margin = indices[key], indices[f"{key}_conf"]
            found |= {name: index, f"{name}_low": index - margin, f"{name}_high": index + margin}
        return found


@dataclass(frozen=True)
class Morris:
    """Elementary effects along trajectories on a four-level grid (Morris 1991), by SALib."""

    distributions: tuple[Distribution, ...]
    count: int
    seed: int

    by_parameter: ClassVar = {
        "mu_star": "mean absolute effect of crossing the parameter's range",
        "mu_star_low": "lower end of its 95% bootstrap interval",
        "mu_star_high": "upper end of its 95% bootstrap interval",
        "effect_sd": "standard deviation of that effect",
    }
    by_quantity: ClassVar[dict[str, str]] = {}

    @property
    def group_size(self) -> int:
        return len(self.distributions) + 1

    @cached_property
    def _grid(self) -> Floats:
        from SALib.sample.morris import sample

        return sample(
            _unit_problem(self.distributions), self.count, seed=design_generator(self.seed)
        )

    @cached_property
    def design(self) -> Rows:
        tails = np.array(
            [
                NORMAL_TAIL if distribution.shape == "normal" else 0.0
                for distribution in self.distributions
            ]
        )
        return Rows(
            EVALUATION, columns_at(self.distributions, tails + (1 - 2 * tails) * self._grid)
        )

    def measure(self, values: Floats, kept: Kept) -> dict[str, Any]:
        from SALib.analyze.morris import analyze

        inputs = self._grid[np.repeat(kept, self.group_size)]
        problem, outputs = _unit_problem(self.distributions), values[kept].ravel()
        effects = analyze(problem, inputs, outputs, RESAMPLES, seed=self.seed + 1)
        mean, margin = np.asarray(effects["mu_star"]), np.asarray(effects["mu_star_conf"])
        interval = {"mu_star_low": mean - margin, "mu_star_high": mean + margin}
        return {"mu_star": mean, "effect_sd": effects["sigma"], **interval}


@dataclass(frozen=True)
class Local:
    """Central differences around one point. A parameter's group is: below, at, above."""

    distributions: tuple[Distribution, ...]
    base: tuple[float, ...]
    step: float  # relative to each value

    group_size: ClassVar = 3
    by_parameter: ClassVar = {
        "elasticity": "percent change for a 1% rise in the parameter",
        "derivative": "change for a unit rise in the parameter",
    }
    by_quantity: ClassVar = {"base_value": "value at the base point"}

    @cached_property
    def _ends(self) -> Floats:
        """[parameter, (below, above)]. At the edge of what is allowed, the step is one-sided."""
        ends = []
        for distribution, value in zip(self.distributions, self.base, strict=True):
            if distribution.parameter.kind is int:
                raise InputError(f"{distribution.name} is a whole number, so it has no derivative")
            spread = (
                distribution.sd
                if distribution.shape == "normal"
                else distribution.high - distribution.low
            )
            step = self.step * (abs(value) or spread)
            moved = (value - step, value + step)
            ends.append(
                [each if each in distribution.parameter.allowed else value for each in moved]
            )
        return np.array(ends)

    @cached_property
    def design(self) -> Rows:
        points = np.tile(np.array(self.base, float), (len(self.distributions), self.group_size, 1))
        for place, ends in enumerate(self._ends):
            points[place, [0, -1], place] = ends
        columns = points.reshape(-1, len(self.distributions)).T
        return Rows(EVALUATION, tuple(map(Distribution.column, self.distributions, columns)))

    def measure(self, values: Floats, kept: Kept) -> dict[str, Any]:
        level = values[kept][0, 1]
        slopes = (values[:, -1] - values[:, 0]) / np.diff(self._ends)[:, 0]
        derivative = np.where(kept, slopes, np.nan)
        elasticity = derivative * np.array(self.base) / (level or math.nan)
        return {"base_value": level, "derivative": derivative, "elasticity": elasticity}
