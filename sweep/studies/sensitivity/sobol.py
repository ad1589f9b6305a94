"""Sobol indices from Saltelli's design.

A sample group is a point A, then A with each parameter in turn taken from a second point B, then B.
With V the variance of the output f, the estimators are those of Saltelli et al. (2010):

    first order = mean of f(B) (f(AB) - f(A)) / V       total = mean of (f(A) - f(AB))^2 / 2 V
"""

import warnings
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from engine.description import Floats
from sweep.models.distributions import columns_at
from sweep.planning.designs import design_generator
from sweep.planning.factors import Rows
from sweep.studies.sensitivity.method import (
    EVALUATION,
    Estimates,
    Mask,
    Method,
    jackknife_margin,
    standardised,
    varies,
)

RANDOM_FOLDS = 32
INDICES = {
    "total_order": "share of variance that involves the parameter",
    "first_order": "share of variance due to the parameter alone",
}
SUMMARIES = {
    "sample_mean": "mean over the sampled parameters",
    "sample_sd": "standard deviation over the sampled parameters",
    "share_positive": "share of samples in which it is above zero",
    "share_negative": "share of samples in which it is below zero",
}


class Sobol(Method):
    by_parameter: ClassVar = INDICES
    by_element: ClassVar = SUMMARIES
    with_intervals: ClassVar = tuple(INDICES)
    max_runs: ClassVar = 8  # long folds keep the evenness that makes the design precise

    @property
    def group_size(self) -> int:
        return len(self.names) + 2

    @cached_property
    def design(self) -> Rows:
        return Rows(EVALUATION, columns_at(self.distributions, self.quantiles()))

    def quantiles(self) -> Floats:
        """[point, parameter]"""
        from SALib.sample.sobol import sample

        problem, rng = self.salib_problem(), design_generator(self.seed)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            return sample(problem, self.count, calc_second_order=False, seed=rng)

    @property
    def folds(self) -> int:
        return self.runs + min(RANDOM_FOLDS, self.count)

    def fold_slices(self, groups: int) -> list[Any]:
        """The runs, and then random folds, in which the points are as good as independent."""
        shuffled = np.random.default_rng(0).permutation(groups)
        return [*super().fold_slices(groups), *np.array_split(shuffled, self.folds - self.runs)]

    def interval(self, replicates: Floats, unexplained: Any) -> tuple[Floats, Floats]:
        """Runs may be uneven in ways that cancel in the whole, which is no worse than random."""
        by_runs, at_random = np.split(replicates[1:], [self.runs])
        margin = np.minimum(jackknife_margin(by_runs), jackknife_margin(at_random))
        return replicates[0] - margin, replicates[0] + margin

    def estimate(self, values: Floats, kept: Mask) -> Estimates:
        independent = values[:, [0, -1]].reshape(2 * len(values), -1)
        outputs, scale = standardised(values)
        a, crossed, b = outputs[:, :1], outputs[:, 1:-1], outputs[:, -1:]
        means = self.replicate_means
        variance = means((a**2 + b**2) / 2) - means((a + b) / 2) ** 2
        divisor = np.where(varies(independent) & (variance > 0), variance, np.nan)
        indices = {
            "total_order": means((a - crossed) ** 2) / 2 / divisor,
            "first_order": means(b * (crossed - a)) / divisor,
        }
        return Estimates(indices, variance[:, 0] * scale**2, summaries(independent))


def summaries(sample: Floats) -> dict[str, Floats]:
    """Of `sample` [point, element], whose points follow the parameters' distributions."""
    return {
        "sample_mean": sample.mean(axis=0),
        "sample_sd": sample.std(axis=0, ddof=1),
        "share_positive": (sample > 0).mean(axis=0),
        "share_negative": (sample < 0).mean(axis=0),
    }
