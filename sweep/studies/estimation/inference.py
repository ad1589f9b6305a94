"""Inference for the method of moments.

G is the Jacobian of the model's moments, W = R'R the weights, g the gaps at the estimate, and S
their covariance: the targets', plus that of the mean over draws.

    sensitivity   L = (G'WG)^-1 G'W      Andrews, Gentzkow and Shapiro (2017)
    covariance    L S L'                 the sandwich
    J             g' [(I - GL) S (I - GL)']^+ g, chi-squared with (moments - parameters) degrees
                  for any W (Newey 1985). It is the loss when W = S^-1.
"""

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.studies.estimation.weighting import whitening

MIN_RELATIVE_ERROR = 1e-7  # of a finite difference, however well two of them agree
NO_EFFECT = 1e-9  # crossing a parameter's range moves a moment by less than this share of its size
ERRORS_APART = 3.0  # how far above its error a derivative must be to count


class Derivatives:
    """The Jacobian [moment, parameter] with its errors, which decide what is identified.

    Rows and columns are scaled to have errors of about one. A direction in which the moments then
    move by less than the tolerance could be flat, for all that the differences show.
    """

    def __init__(self, jacobian: Floats, errors: Floats, moments: Floats, ranges: Floats) -> None:
        self.jacobian = jacobian
        sizes = np.maximum(np.abs(moments), np.abs(jacobian * ranges).max(axis=1))
        negligible = NO_EFFECT * np.where(sizes > 0, sizes, 1.0)[:, None] / ranges
        errors = errors + MIN_RELATIVE_ERROR * np.abs(jacobian) + negligible
        self._columns = ranges
        for _ in range(10):
            rows = 1 / _root_mean_square(errors * self._columns, axis=1)[:, None]
            self._columns = 1 / _root_mean_square(rows * errors, axis=0)
        self._scaled = rows * jacobian * self._columns
        self._tolerance = ERRORS_APART * np.sqrt(len(jacobian))

    def identified(self) -> NDArray[np.bool_]:
        """A parameter is identified if the others cannot mimic it: without it the rank falls."""
        count = self._columns.size
        rank = self._directions(np.ones(count, bool)).shape[1]
        if rank == count:
            return np.ones(count, bool)
        found = np.array(
            [self._directions(rest).shape[1] < rank for rest in ~np.eye(count, dtype=bool)]
        )
        flattest = np.linalg.svd(self._scaled)[2][-1]
        found[np.abs(flattest).argmax()] = False  # also where the rank was a close call
        return found

    def sensitivity(self, weight_root: Floats, free: NDArray[np.bool_]) -> Floats:
        """L [free parameter, moment], with the others held and flat directions left out."""
        directions = self._columns[free, None] * self._directions(free)
        weighted = weight_root @ self.jacobian[:, free] @ directions
        lengths = np.linalg.norm(weighted, axis=0)
        return directions / lengths @ np.linalg.pinv(weighted / lengths) @ weight_root

    def _directions(self, chosen: NDArray[np.bool_]) -> Floats:
        """[chosen parameter, rank]: the scaled directions that move the moments."""
        _, lengths, directions = np.linalg.svd(self._scaled[:, chosen], full_matrices=False)
        return directions[lengths > self._tolerance].T


def _root_mean_square(values: Floats, axis: int) -> Floats:
    return np.sqrt(np.square(values).mean(axis=axis))


def simulation_covariance(draws: Floats) -> Floats:
    """Of the mean of the moments [draw, moment] over independent draws."""
    return np.atleast_2d(np.cov(draws, rowvar=False)) / len(draws)


def sandwich(sensitivity: Floats, covariance: Floats) -> Floats:
    return sensitivity @ covariance @ sensitivity.T


def j_test(gaps: Floats, jacobian: Floats, covariance: Floats) -> tuple[float, float]:
    """J and its p-value. J is the squared part of the whitened gaps that no parameter can close."""
    from scipy.special import chdtrc

    root, (moments, parameters) = whitening(covariance), jacobian.shape
    beyond_reach = np.linalg.qr(root @ jacobian, mode="complete")[0][:, parameters:]
    statistic = float(np.square(beyond_reach.T @ root @ gaps).sum())
    return statistic, float(chdtrc(moments - parameters, statistic))
