"""Sparse least squares, judged by cross-validation.

Terms are added one at a time, each the one that most shortens the description of the data:

    gain = (points - terms) / 2 * log(squared error before / after) - log(rank) - TERM_COST

so that a complex term needs more evidence than a simple one. The terms up to the greatest total
gain are kept. Each fold repeats that choice without its own points, so its errors are truly out
of sample.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.studies.sensitivity.polynomials import Basis

MAX_TERMS = 200
TERM_COST = 1.0
PATIENCE = 8  # terms that are tried beyond the best total so far
MIN_NOVELTY = 0.1  # of a term's variance, the part that the chosen terms must not already span
EXACT = 1e-11  # a relative squared error that is rounding


class Fit(NamedTuple):
    involves: NDArray[np.bool_]  # [term, parameter]; the first term is the constant
    coefficients: Floats  # [term, element]
    held_out_errors: Floats  # [point, element], at the points that were left out


class SparseRegression:
    """Fits any number of outputs at one set of points."""

    def __init__(self, basis: Basis, kept: NDArray[np.bool_], folds: list[slice]) -> None:
        """`folds` say what each fit leaves out of the `kept` points. The first is empty."""
        self._involves, self._folds = basis.involves, folds
        self._values = basis.values if kept.all() else basis.values[:, kept]
        self._costs = np.log(basis.ranks) + TERM_COST
        self._squares = self._without_folds(lambda part, _: np.einsum("tp,tp->t", part, part))
        self._products: dict[int, Floats] = {}

    def fits(self, outputs: Floats) -> list[Fit]:
        """The fit to all points, and then without each fold.

        `outputs` is [point, element], standardised. The elements share their terms.
        """
        fits, targets = [], _principal_components(outputs)
        covariances = self._without_folds(lambda part, points: part @ targets[points])
        for fold, held_out in enumerate(self._folds):
            terms = self._select(fold, covariances[fold], np.delete(targets, held_out, axis=0))
            values = self._values[terms].T
            known = np.delete(values, held_out, axis=0)
            coefficients: Any = np.linalg.solve(
                known.T @ known, known.T @ np.delete(outputs, held_out, axis=0)
            )
            errors = outputs[held_out] - values[held_out] @ coefficients
            fits.append(Fit(self._involves[terms], coefficients, errors))
        return fits

    def _without_folds(self, total: Callable[[Floats, slice], Floats]) -> Floats:
        """A sum over the points, [fold, ...], with each fold's own left out."""
        parts = np.array([total(self._values[:, points], points) for points in self._folds])
        return parts.sum(axis=0) - parts

    def _products_with(self, term: int) -> Floats:
        """[fold, term]: one column of each fold's Gram matrix."""
        if term not in self._products:
            if len(self._products) > 2 * MAX_TERMS:
                self._products.clear()
            own = self._values[term]
            self._products[term] = self._without_folds(lambda part, points: part @ own[points])
        return self._products[term]

    def _select(self, fold: int, covariances: Floats, targets: Floats) -> NDArray[np.intp]:
        """Forward selection, by a Cholesky factorisation of the Gram matrix that pivots on gain."""
        points, error = len(targets), float((targets**2).sum())
        steps = min(MAX_TERMS, 2 * points // 3)
        factor, floor = np.empty((steps, len(covariances))), EXACT * error
        novelty = self._squares[fold].copy()  # each term's sum of squares beside the chosen ones
        terms, totals, term = [], [0.0], 0
        for step in range(steps):
            terms.append(term)
            length = np.sqrt(novelty[term])
            factor[step] = (
                self._products_with(term)[fold] - factor[:step, term] @ factor[:step]
            ) / length
            explained = covariances[term] / length
            covariances -= factor[step, :, None] * explained
            novelty -= factor[step] ** 2
            error -= explained @ explained
            usable = np.flatnonzero(novelty > MIN_NOVELTY * points)
            if error <= floor or not usable.size or step - np.argmax(totals) >= PATIENCE:
                break
            drops = np.einsum("te,te->t", covariances, covariances)[usable] / novelty[usable]
            ratios = error / np.maximum(error - drops, floor)
            gains = (points - len(terms)) / 2 * np.log(ratios) - self._costs[usable]
            term = int(usable[gains.argmax()])
            totals.append(totals[-1] + gains.max())
        return np.array(terms[: np.argmax(totals[: len(terms)]) + 1])


def _principal_components(outputs: Floats, most: int = 8) -> Floats:
    """A few columns that stand for many similar ones in the choice of terms."""
    if outputs.shape[1] <= most:
        return outputs
    directions, sizes, _ = np.linalg.svd(outputs, full_matrices=False)
    return directions[:, :most] * sizes[:most]
