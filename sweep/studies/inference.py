"""Inference for the method of moments.

G is the Jacobian of the model's moments, W the diagonal weights, and S the targets' variances,
taken to be independent.

    sensitivity   L = (G'WG)^-1 G'W      Andrews, Gentzkow and Shapiro (2017)
    covariance    L S L'                 the sandwich
    J             the loss, when W = S^-1; chi-squared with (moments - parameters) degrees
"""

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats

RANK_TOLERANCE = 1e-5  # well above the error of a finite difference
NO_EFFECT = 1e-9


def _balanced(jacobian: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """W^(1/2) G with columns of unit length, so that units do not matter; and their lengths."""
    weighted = np.sqrt(weights)[:, None] * jacobian
    lengths = np.linalg.norm(weighted, axis=0)
    lengths = np.where(lengths > 0, lengths, 1.0)
    return weighted / lengths, lengths


def unidentified(jacobian: Floats, moments: Floats, ranges: Floats) -> NDArray[np.bool_]:
    """The parameters that can move, alone or with others, and leave every moment as it is."""
    effects = np.abs(jacobian) * ranges  # of crossing each range
    sizes = np.maximum(effects.max(axis=1), np.abs(moments))[:, None]
    jacobian = np.where(effects > NO_EFFECT * sizes, jacobian, 0.0)
    row_scales = np.abs(jacobian * ranges).max(axis=1)
    balanced, _ = _balanced(jacobian, np.where(row_scales > 0, row_scales, 1.0) ** -2)
    _, singular_values, directions = np.linalg.svd(balanced)
    flat_directions = directions[np.count_nonzero(singular_values > RANK_TOLERANCE) :]
    return np.linalg.norm(flat_directions, axis=0) > 0.01


def sensitivity(jacobian: Floats, weights: Floats) -> Floats:
    """L, [parameter, moment]: how each estimate moves with each target."""
    balanced, lengths = _balanced(jacobian, weights)
    return np.linalg.pinv(balanced, rcond=1e-9) * np.sqrt(weights) / lengths[:, None]


def standard_errors(sensitivity: Floats, target_errors: Floats) -> Floats:
    return np.linalg.norm(sensitivity * target_errors, axis=1)


def j_test_p_value(statistic: float, degrees_of_freedom: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(degrees_of_freedom, statistic))
