"""`covariance` and `weighting`: the targets' covariance S, and the weights W of the loss."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.description import Floats
from sweep.errors import InputError
from sweep.files import entries
from sweep.files.matrices import read_matrix
from sweep.studies.estimation.target_entries import Target, describe_shape, read_numbers

WEIGHTINGS = ("optimal", "diagonal", "identity")
MAX_ASYMMETRY = 1e-6  # between the two correlations of a pair
MIN_EIGENVALUE = 1e-12  # of the correlation matrix: anything less is rounding
MAX_ERROR_GAP = 0.05  # relative: stated standard errors may be rounded to two digits


class Covariance(NamedTuple):
    matrix: Floats
    names: list[str]  # of its rows, if a file gives any
    where: str


def read_covariance(entry: Any, targets: Sequence[Target], folder: Path) -> Covariance | None:
    """The stated matrix, or else the squared standard errors. None without either."""
    if entry is None:
        bare = [each for each in targets if each.standard_error is None]
        if len(bare) == len(targets):
            return None
        if bare:
            raise InputError(f"give every target a standard_error, or none: {bare[0].key} has none")
        return Covariance(np.diag(np.array([each.standard_error for each in targets]) ** 2), [], "")
    where, names = "[calibrate] covariance", list[str]()
    if isinstance(entry, str):
        where = f"{where} {entry}"
        entry, names = read_matrix(folder / Path(entry).expanduser())
    matrix, count = read_numbers(entry, where), len(targets)
    if matrix.shape != (count, count):
        raise InputError(
            f"{where} has the wrong size: it holds {describe_shape(matrix.shape)}, "
            f"and the targets need {count} by {count}"
        )
    keys = [each.key for each in targets]
    if len(set(names)) == count and set(names) == set(keys):
        order = [names.index(key) for key in keys]
        matrix, names = matrix[np.ix_(order, order)], keys
    _check_positive_definite(matrix, keys, where)
    for target, error in zip(targets, np.sqrt(np.diag(matrix)), strict=True):
        if abs((target.standard_error or error) / error - 1) > MAX_ERROR_GAP:
            raise InputError(
                f"{where} gives {target.key} the standard error {error:.4g}, "
                f"but its standard_error is {target.standard_error:.4g}. Remove or correct one."
            )
    return Covariance((matrix + matrix.T) / 2, names, where)


def _check_positive_definite(matrix: Floats, keys: list[str], where: str) -> None:
    """Judged on the correlations, so that the targets' units do not matter."""
    variances = np.diag(matrix)
    if variances.min() <= 0:
        row = int(variances.argmin())
        raise InputError(
            f"{where} is not positive definite: the variance in row {row + 1} ({keys[row]}) "
            f"is {variances[row]:g}"
        )
    correlation = matrix / np.sqrt(variances) / np.sqrt(variances)[:, None]
    asymmetry = np.abs(correlation - correlation.T)
    if asymmetry.max() > MAX_ASYMMETRY:
        i, j = divmod(int(asymmetry.argmax()), len(keys))
        raise InputError(
            f"{where} is not symmetric: row {i + 1}, column {j + 1} is {matrix[i, j]:g}, "
            f"and row {j + 1}, column {i + 1} is {matrix[j, i]:g}"
        )
    if (smallest := np.linalg.eigvalsh(correlation)[0]) < MIN_EIGENVALUE:
        raise InputError(
            f"{where} is not positive definite: its correlations have the eigenvalue "
            f"{smallest:.3g}. If one target follows from others, as with shares that add up to "
            "one, leave it out."
        )


def read_weights(
    entry: Any, targets: Sequence[Target], covariance: Covariance | None
) -> Floats | None:
    """The diagonal of W, or None where W is the inverse of a covariance that is not diagonal."""
    where = "[calibrate] weighting"
    weighting = entry if entry is None else entries.choice(entry, WEIGHTINGS, where)
    weighted = [each for each in targets if each.weight is not None]
    if weighting and weighted:
        raise InputError(f"{where} sets every weight, but {weighted[0].key} has a `weight` too")
    if covariance is None and weighting in ("optimal", "diagonal"):
        raise InputError(f'{where} = "{weighting}" needs `covariance` or standard errors')
    if covariance is None or weighting == "identity":
        return np.array([each.weight or 1.0 for each in targets])
    variances = np.diag(covariance.matrix)
    is_diagonal = np.count_nonzero(covariance.matrix) == variances.size
    if not (weighted or is_diagonal or weighting == "diagonal"):
        return None
    errors = np.sqrt(variances).tolist()
    return np.array([each.weight or error**-2 for each, error in zip(targets, errors, strict=True)])


def whitening(covariance: Floats) -> Floats:
    """R with R'R = S^-1, so that R g has independent entries of unit variance."""
    errors = np.sqrt(np.diag(covariance))
    return np.linalg.inv(np.linalg.cholesky(covariance / errors / errors[:, None])) / errors


def whiten(root: Floats, gaps: Floats) -> Floats:
    """R g along the last axis. Unlike BLAS, this gives a row the same bits in any batch."""
    return np.einsum("ij,...j->...i", root, np.ascontiguousarray(gaps))
