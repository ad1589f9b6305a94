"""A mixture of Student's t distributions fitted to weighted points, to propose new ones from."""

from typing import NamedTuple

import numpy as np

from engine.description import Floats

DEGREES_OF_FREEDOM = 12  # tails heavier than the points' own keep a sampler from sticking in them
COMPONENT_COUNTS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
EM_STEPS = 20
MIN_VARIANCE = 1e-24


class Mixture(NamedTuple):
    shares: Floats  # [component]
    means: Floats  # [component, dimension]
    roots: Floats  # [component, dimension, dimension]: Cholesky factors of the scale matrices

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        chosen = rng.choice(self.shares.size, count, p=self.shares)
        normal = rng.standard_normal((count, self.means.shape[1]))
        stretch = np.sqrt(DEGREES_OF_FREEDOM / rng.chisquare(DEGREES_OF_FREEDOM, (count, 1)))
        return self.means[chosen] + stretch * np.einsum("nij,nj->ni", self.roots[chosen], normal)

    def log_density(self, points: Floats) -> Floats:
        """Up to a constant."""
        log_scales, distances = self._distances(points)
        power = (DEGREES_OF_FREEDOM + points.shape[1]) / 2
        return np.logaddexp.reduce(log_scales - power * np.log1p(distances / DEGREES_OF_FREEDOM))

    def normal_log_densities(self, points: Floats) -> Floats:
        """[component, point], up to a constant, were the components normal."""
        log_scales, distances = self._distances(points)
        return log_scales - distances / 2

    def _distances(self, points: Floats) -> tuple[Floats, Floats]:
        """Each component's log of share over volume, and its squared Mahalanobis distances."""
        whitened = np.linalg.inv(self.roots) @ (points.T - self.means[:, :, None])
        log_volumes = np.log(np.diagonal(self.roots, axis1=1, axis2=2)).sum(axis=1)
        return (np.log(self.shares) - log_volumes)[:, None], np.square(whitened).sum(axis=1)


def fit_mixture(points: Floats, weights: Floats, rng: np.random.Generator) -> Mixture:
    """By EM for normal components, with as many as the Bayesian information criterion prefers."""
    weights = weights / weights.sum()
    weights = weights / np.square(weights).sum()  # they now add up to the effective sample size
    size, dimensions = weights.sum(), points.shape[1]
    parameters_each = 1 + dimensions + dimensions * (dimensions + 1) / 2
    fits: list[tuple[float, Mixture]] = []
    for count in COMPONENT_COUNTS:
        if fits and count * (2 * dimensions + 4) > size:
            break
        memberships = _nearest_centres(points, weights, count, rng)
        for _ in range(EM_STEPS if count > 1 else 1):
            mixture = _maximise(points, weights * memberships)
            joint = mixture.normal_log_densities(points)
            log_density = np.logaddexp.reduce(joint)
            memberships = np.exp(joint - log_density)
        penalty = mixture.shares.size * parameters_each * np.log(size) / 2
        fits.append((weights @ log_density - penalty, mixture))
        if len(fits) > 2 and max(fits, key=lambda fit: fit[0]) is fits[-3]:
            break
    return max(fits, key=lambda fit: fit[0])[1]


def _nearest_centres(
    points: Floats, weights: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """[component, point]: 1 at each point's nearest centre, seeded as in k-means++."""
    scaled = points / np.sqrt(points.var(axis=0) + MIN_VARIANCE)
    distances: list[Floats] = []
    odds = weights
    while len(distances) < count and odds.any():
        centre = scaled[rng.choice(odds.size, p=odds / odds.sum())]
        distances.append(np.square(scaled - centre).sum(axis=1))
        odds = weights * np.min(distances, axis=0)
    return np.eye(len(distances))[:, np.argmin(distances, axis=0)]


def _maximise(points: Floats, masses: Floats) -> Mixture:
    """EM's second step. A component with too few points to have a shape is dropped."""
    totals, dimensions = masses.sum(axis=1), points.shape[1]
    kept = (totals > dimensions + 1) | (totals == totals.max())
    masses, totals = masses[kept], totals[kept]
    means = masses @ points / totals[:, None]
    gaps = points - means[:, None]
    covariances = (masses[:, :, None] * gaps).transpose(0, 2, 1) @ gaps / totals[:, None, None]
    variances = np.diagonal(covariances, axis1=1, axis2=2)
    floor = np.where(totals > dimensions + 1, 1e-10, 0.1)[:, None] * variances + MIN_VARIANCE
    widening = 1 + dimensions / totals  # few points understate the spread of new ones
    covariances = widening[:, None, None] * covariances + floor[:, :, None] * np.eye(dimensions)
    return Mixture(totals / totals.sum(), means, np.linalg.cholesky(covariances))
