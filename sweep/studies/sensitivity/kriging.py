"""A Gaussian process, for an output that polynomials cannot follow.

A model often changes regime across a line that is oblique to its parameters, which takes a
polynomial very many terms. The covariance is Matern's, in a distance that learns such directions:

    k(x, x') = (1 + r + r^2 / 3) exp(-r),    r = |(x - x') [diag(lengths), directions]|

The distance is learnt from the early points, and the fit is judged on the later ones alone.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from engine.description import Floats

DIRECTIONS, MAX_LEARNING_POINTS, MAX_LIKELIHOODS = 2, 448, 60
LOG_NUGGET_BOUNDS = (-14.0, 0.0)
POINTS_AT_ONCE = 512


class Process(NamedTuple):
    metric: Floats  # [feature, coordinate]
    points: Floats  # [point, coordinate]
    weights: Floats  # [point, replicate, element]
    unexplained: Floats  # [element]: the mean squared error at points that were left out

    def predict(self, features: Floats) -> Floats:
        """[point, replicate, element]"""
        parts = np.array_split(features @ self.metric, len(features) // POINTS_AT_ONCE + 1)
        return np.concatenate(
            [np.tensordot(_matern(cdist(part, self.points)), self.weights, 1) for part in parts]
        )


def fit_process(features: Floats, outputs: Floats, folds: list[slice]) -> Process:
    """`outputs` are [point, element], standardised. Each replicate leaves out one of `folds`.

    With K the covariance and w = K^-1 y, the errors in a fold F that is left out are
    (K^-1[F, F])^-1 w[F], so one inverse serves every fold (Dubrule 1983).
    """
    early = min(len(features) // 2, MAX_LEARNING_POINTS)
    metric, nugget = _learn(features[:early], outputs[:early])
    points = features @ metric
    inverse = np.linalg.inv(_matern(cdist(points, points)) + nugget * np.eye(len(points)))
    weights, errors = inverse @ outputs, np.empty(outputs.shape)
    replicates = []
    for fold in folds:
        errors[fold] = np.linalg.solve(inverse[fold, fold], weights[fold])
        replicates.append(weights - inverse[:, fold] @ errors[fold])
    return Process(metric, points, np.stack(replicates, axis=1), (errors[early:] ** 2).mean(axis=0))


def _matern(distances: Floats) -> Floats:
    return (1 + distances + distances**2 / 3) * np.exp(-distances)


def _learn(features: Floats, outputs: Floats) -> tuple[Floats, float]:
    """The metric and the nugget of the greatest likelihood, from lengths that are all alike."""
    size = features.shape[1]
    tilts = np.random.default_rng(0).normal(0, 0.1, DIRECTIONS * size)  # zero is a saddle
    start = np.concatenate([[-4.0], np.full(size, size**-0.5), tilts])
    found = minimize(
        _deviance,
        start,
        (features, outputs),
        "L-BFGS-B",
        jac=True,
        bounds=[LOG_NUGGET_BOUNDS, *[(None, None)] * (start.size - 1)],
        options={"maxfun": MAX_LIKELIHOODS},
    )
    return _unpack(found.x, size)


def _unpack(unknowns: Floats, size: int) -> tuple[Floats, float]:
    lengths, directions = unknowns[1 : 1 + size], unknowns[1 + size :].reshape(size, -1)
    return np.hstack([np.diag(lengths), directions]), np.exp(unknowns[0])


def _deviance(unknowns: Floats, features: Floats, outputs: Floats) -> tuple[float, Floats]:
    """log(y' K^-1 y) + log(det K) / points, where the variance is at its best; and its gradient."""
    count, size = features.shape
    metric, nugget = _unpack(unknowns, size)
    points = features @ metric
    distances = cdist(points, points)
    factor = cho_factor(_matern(distances) + nugget * np.eye(count))
    inverse = cho_solve(factor, np.eye(count))
    weights = inverse @ outputs
    squares = (weights * outputs).sum()
    by_covariance = inverse / count - weights @ weights.T / squares
    pulls = by_covariance * (1 + distances) * np.exp(-distances) / 3
    by_metric = 2 * features.T @ (pulls @ points - pulls.sum(axis=1)[:, None] * points)
    by_nugget = nugget * np.trace(by_covariance)
    gradient = np.hstack([by_nugget, np.diag(by_metric), by_metric[:, size:].ravel()])
    return np.log(squares) + 2 * np.log(np.diag(factor[0])).mean(), gradient
