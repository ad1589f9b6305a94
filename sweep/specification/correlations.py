"""Rank correlations among the parameters of a sample, by a Gaussian copula."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.description import Floats
from sweep.errors import InputError, unknown
from sweep.files import entries
from sweep.models.distributions import MIN_TAIL, Choice, Distribution

WHERE = "[sample] correlation"


def read_correlations(entry: Any, distributions: Sequence[Distribution]) -> Floats:
    """The matrix of rank correlations. A pair that is not listed is independent."""
    if not isinstance(entry, list) or any(not isinstance(e, list) or len(e) != 3 for e in entry):
        raise InputError(f'{WHERE} must be a list such as [["a", "b", 0.5]], not {entry!r:.60}')
    matrix, listed = np.eye(len(distributions)), set()
    for first, second, value in entry:
        row, column = _place(first, distributions), _place(second, distributions)
        what = f"{WHERE} of {first} and {second}"
        if row == column:
            raise InputError(f"{what} needs two different parameters")
        if (row, column) in listed:
            raise InputError(f"{what} is given twice")
        if not -1 < entries.number(value, what) < 1:
            raise InputError(f"{what} must be above -1 and below 1, not {value}")
        listed |= {(row, column), (column, row)}
        matrix[row, column] = matrix[column, row] = value
    return matrix


def _place(name: Any, distributions: Sequence[Distribution]) -> int:
    names = [distribution.name for distribution in distributions]
    if name not in names:
        raise unknown("parameter", name, names, WHERE)
    distribution = distributions[names.index(name)]
    if isinstance(distribution, Choice) and distribution.is_text:
        raise InputError(f"{WHERE}: the choices of {name} are text, which has no ranks")
    return names.index(name)


def correlated(quantiles: Floats, correlations: Floats, keep_values: bool) -> Floats:
    """Independent `quantiles` [point, parameter], made to have these rank correlations.

    Normal scores with the correlation 2 sin(pi r / 6) have the rank correlation r. With
    `keep_values` each column is only put in their order, so a Latin hypercube stays one.
    """
    involved = np.flatnonzero(np.count_nonzero(correlations, axis=0) > 1)
    if not involved.size:
        return quantiles
    from scipy.special import ndtr, ndtri

    try:
        factor = np.linalg.cholesky(2 * np.sin(np.pi / 6 * correlations[involved][:, involved]))
    except np.linalg.LinAlgError:
        raise InputError(
            f"{WHERE}: these correlations cannot all hold at once. A pair that is not listed "
            "counts as 0, so list it too, or weaken the others."
        ) from None
    scores = ndtri(np.clip(quantiles[:, involved], MIN_TAIL, 1 - MIN_TAIL))
    quantiles = quantiles.copy()
    for place, weights in zip(involved, factor, strict=True):
        # No matrix product: its last bits, and so what --reuse finds, would vary with the count.
        mixed = sum(weight * own for weight, own in zip(weights, scores.T, strict=True))
        if keep_values:
            quantiles[np.argsort(mixed), place] = np.sort(quantiles[:, place])
        else:
            quantiles[:, place] = ndtr(mixed)
    return quantiles
