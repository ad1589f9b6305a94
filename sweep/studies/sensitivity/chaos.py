"""Sobol indices from a sparse polynomial chaos expansion (Sudret 2008).

The expansion's terms are orthonormal, so each one's variance is its squared coefficient:

    first order = variance of the terms in the parameter alone / variance of all terms
    total       = variance of the terms that hold the parameter / variance of all terms

Where many points still leave the polynomials short, a Gaussian process gets its turn.
"""

from functools import cache, cached_property
from typing import Any, ClassVar, NamedTuple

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
from sweep.studies.sensitivity.polynomials import Basis, build_basis, linear_terms
from sweep.studies.sensitivity.regression import Fit, SparseRegression
from sweep.studies.sensitivity.sobol import INDICES, SUMMARIES, Sobol, summaries

# With few points, what a surrogate misses also disturbs its coefficients, so it must miss less.
MANY_POINTS, MIN_R2, MIN_R2_WITH_MANY = 512, 0.99, 0.95
MAX_FITS = 32  # for one array: beyond this, neighbouring elements share their choice of terms
TERMS_PER_POINT, MAX_CANDIDATES, MAX_BASIS_VALUES = 8, 2000, 2**23
PRECISION = 1e-4  # of an exact fit's indices, since the polynomials come from a quadrature
# A Gaussian process is tried where polynomials are neither good nor hopeless, and its size allows.
HOPELESS_R2, MAX_PROCESS_POINTS, MAX_PROCESS_ELEMENTS = 0.5, 2048, 8
PROCESS_COUNT, PROCESS_PRECISION = 4096, 0.005  # of the Sobol design that it is evaluated on


class Indices(NamedTuple):
    """What one surrogate says."""

    first: Floats  # [replicate, name, element], like `total`
    total: Floats
    unexplained: Floats  # [element]


class Chaos(Method):
    by_parameter: ClassVar = INDICES
    by_element: ClassVar = SUMMARIES | {
        "surrogate_r2": "share of variance that the surrogate explains out of sample"
    }
    with_intervals: ClassVar = tuple(INDICES)
    max_runs: ClassVar = 8
    min_count: ClassVar = 8
    tolerated_share: ClassVar = 0.1

    @property
    def group_size(self) -> int:
        return 1

    @property
    def min_groups(self) -> int:
        """No test shows whether a fit to a small part of the distribution holds in the rest."""
        return max(self.min_count, (self.count + 1) // 2)

    @property
    def min_r2(self) -> float:
        return MIN_R2_WITH_MANY if self.count >= MANY_POINTS else MIN_R2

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
            found = [self._by_polynomials(each.fits(targets)) for each in regressions]
            r2 = 1 - min(each.unexplained.mean() for each in found)
            is_feasible = self.count >= MANY_POINTS and run.size <= MAX_PROCESS_ELEMENTS
            if is_feasible and HOPELESS_R2 < r2 < MIN_R2:
                found.append(self._by_process(targets, kept))
            best = min(found, key=lambda each: each.unexplained.mean())
            first[..., run], total[..., run], unexplained[run] = best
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

    def _by_polynomials(self, fits: list[Fit]) -> Indices:
        first, total = [], []
        for fit in fits:
            holds = self.members @ fit.involves[1:].T  # [name, term], without the constant
            squares = fit.coefficients[1:] ** 2
            shares = squares / squares.sum(axis=0)
            first.append((holds & (holds.sum(axis=0) == 1)) @ shares)
            total.append(holds @ shares)
        errors = np.concatenate([fit.held_out_errors for fit in fits])
        return Indices(np.minimum(first, 1.0), np.minimum(total, 1.0), (errors**2).mean(axis=0))

    def _by_process(self, targets: Floats, kept: Mask) -> Indices:
        """A process has no coefficients to read, so it stands in for the model in a Sobol study."""
        from sweep.studies.sensitivity.kriging import fit_process

        targets = targets[:MAX_PROCESS_POINTS]
        features = linear_terms(self.distributions, self._quantiles[kept][: len(targets)])
        process = fit_process(features, targets, self.fold_slices(len(targets)))
        sobol, design = self._process_design
        values = process.predict(design).reshape(sobol.count, sobol.group_size, -1)
        found = sobol.estimate(values, np.ones(sobol.count, bool)).by_parameter
        first, total = (
            np.stack(np.hsplit(found[name][0].clip(0, 1), 1 + self.folds))
            for name in ("first_order", "total_order")
        )
        unexplained = np.maximum(process.unexplained, PROCESS_PRECISION)
        return Indices(np.minimum(first, total), total, unexplained)

    @cached_property
    def _process_design(self) -> tuple[Sobol, Floats]:
        sobol = Sobol(self.distributions, self.labels, PROCESS_COUNT, self.seed)
        return sobol, linear_terms(self.distributions, sobol.quantiles())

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
    import scipy.linalg  # noqa: F401  # its own BLAS must be loaded to be found

    return ThreadpoolController()
