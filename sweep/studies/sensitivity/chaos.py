"""Sobol indices from a sparse polynomial chaos expansion (Sudret 2008).

The expansion's terms are orthonormal, so each one's variance is its squared coefficient:

    first order = variance of the terms in the parameter alone / variance of all terms
    total       = variance of the terms that hold the parameter / variance of all terms
"""

from functools import cache, cached_property
from typing import Any, ClassVar

import numpy as np
from threadpoolctl import ThreadpoolController

from engine.description import Floats
from sweep.models.distributions import Normal, columns_at
from sweep.planning.designs import unit_design
from sweep.planning.factors import Rows
from sweep.studies.sensitivity.method import (
    EVALUATION,
    Estimates,
    Mask,
    Method,
    standardised,
    student_quantile,
    varies,
)
from sweep.studies.sensitivity.polynomials import Basis, build_basis
from sweep.studies.sensitivity.regression import Fit, SparseRegression
from sweep.studies.sensitivity.sobol import INDICES, SUMMARIES, summaries

MIN_R2 = 0.99
MAX_FITS = 32  # for one array: beyond this, neighbouring elements share their choice of terms
TERMS_PER_POINT, MAX_CANDIDATES, MAX_BASIS_VALUES = 8, 2000, 2**23
PRECISION = 1e-4  # of an exact fit's indices, since the polynomials come from a quadrature


class Chaos(Method):
    by_parameter: ClassVar = INDICES
    by_element: ClassVar = SUMMARIES | {
        "surrogate_r2": "share of variance that the surrogate explains out of sample"
    }
    with_intervals: ClassVar = tuple(INDICES)
    max_folds: ClassVar = 8
    min_groups: ClassVar = 8
    tolerated_share: ClassVar = 0.1

    @property
    def group_size(self) -> int:
        return 1

    @cached_property
    def design(self) -> Rows:
        return Rows(EVALUATION, columns_at(self.distributions, self._quantiles))

    def estimate(self, values: Floats, kept: Mask) -> Estimates:
        """On one thread: more would change the last bits, and are slower on a busy machine."""
        with _thread_pools().limit(limits=1):
            return self._estimate(values[:, 0], kept)

    def _estimate(self, sample: Floats, kept: Mask) -> Estimates:
        outputs, scale = standardised(sample)
        regressions = [
            SparseRegression(basis, kept, self.fold_slices(len(sample))) for basis in self._bases
        ]
        first, total = np.full((2, 1 + self.folds, len(self.names), scale.size), np.nan)
        unexplained = np.full(scale.size, np.nan)
        varying = np.flatnonzero(varies(sample))
        for run in filter(len, np.array_split(varying, MAX_FITS)):
            targets = outputs[:, run] / outputs[:, run].std(axis=0)
            fits = min((each.fits(targets) for each in regressions), key=_held_out_error)
            unexplained[run] = sum(fit.held_out_error for fit in fits) / len(sample)
            for replicate, fit in enumerate(fits):
                first[replicate][:, run], total[replicate][:, run] = self._indices(fit)
        squares, means = self.replicate_means(outputs**2), self.replicate_means(outputs)
        return Estimates(
            {"total_order": total, "first_order": first},
            (squares - means**2) * scale**2,
            summaries(sample) | {"surrogate_r2": 1 - unexplained},
            unexplained,
        )

    def interval(self, replicates: Floats, unexplained: Any) -> tuple[Floats, Floats]:
        """Three errors of an index S, where the surrogate misses the share u of the variance.

        The coefficients' noise gives it the variance 4 u S (1 - S) / points. The choice of terms
        varies as it does between the folds. And the parameter may own all of u, or none.
        """
        index = replicates[0]
        noise = 4 * unexplained * index * (1 - index) / self.count
        choice = replicates[1:].var(axis=0, ddof=1)
        margin = PRECISION + np.sqrt(
            student_quantile(self.count) ** 2 * noise
            + student_quantile(self.folds - 1) ** 2 * choice
        )
        least = index * (1 - unexplained)
        return np.maximum(least - margin, 0.0), np.minimum(least + unexplained + margin, 1.0)

    def _indices(self, fit: Fit) -> tuple[Floats, Floats]:
        """The first-order and total indices, each [name, element]."""
        holds = self.members @ fit.involves[1:].T  # [name, term], without the constant
        squares = fit.coefficients[1:] ** 2
        shares = squares / squares.sum(axis=0)
        alone = holds & (holds.sum(axis=0) == 1)
        return np.minimum(alone @ shares, 1.0), np.minimum(holds @ shares, 1.0)

    @cached_property
    def _quantiles(self) -> Floats:
        return unit_design("sobol", self.count, len(self.distributions), self.seed)

    @cached_property
    def _bases(self) -> list[Basis]:
        """A normal parameter has two kinds of terms, and each output takes the one that fits."""
        size = min(TERMS_PER_POINT * self.count, MAX_CANDIDATES, MAX_BASIS_VALUES // self.count)
        has_tails = any(isinstance(each, Normal) for each in self.distributions)
        return [
            build_basis(self.distributions, self._quantiles, size, linear_tails)
            for linear_tails in (False, True)[: 1 + has_tails]
        ]


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _held_out_error(fits: list[Fit]) -> float:
    return sum(fit.held_out_error.sum() for fit in fits)
