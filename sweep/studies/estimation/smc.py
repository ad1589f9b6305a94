"""Tempered sequential Monte Carlo (Del Moral, Doucet and Jasra 2006) in the unit cube.

Particles start uniform. Each stage raises the likelihood's power, the temperature, by as much as
halves their effective number, resamples them, and moves them until they have left their ancestors.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.studies.estimation.metropolis import LogLikelihood, Particles, Proposals, Tuning, move
from sweep.studies.search.protocol import Procedure

KEPT_SHARE = 0.5  # the effective sample size after reweighting, as a share of the particles
MAX_STAGES, MAX_PRIOR_BATCHES = 100, 20
MIN_PARTICLES = 10


class Mixing(NamedTuple):
    """Moves go on until the particles' correlation with their ancestors is this low."""

    correlation: float
    max_moves: int


BETWEEN_STAGES, LAST_STAGE = Mixing(0.35, 20), Mixing(0.05, 60)


class Sample(NamedTuple):
    particles: Particles  # equally weighted, in random order
    temperature: float  # 1, unless the sampler gave up
    stages: int
    correlation: float  # with their ancestors at the last resampling


def sample(
    log_likelihood: LogLikelihood, dimensions: int, count: int, rng: np.random.Generator
) -> Procedure[Sample]:
    """Draw `count` points in proportion to the likelihood, which is zero where a solve fails."""
    particles = yield from _from_prior(log_likelihood, dimensions, count, rng)
    tuning, temperature, stages, correlation = Tuning(1 / np.sqrt(dimensions)), 0.0, 0, 1.0
    while temperature < 1 and stages < MAX_STAGES and len(particles.points) >= MIN_PARTICLES:
        rise = _temperature_rise(particles.log_likelihood, 1 - temperature)
        temperature, stages = temperature + rise if rise < 1 - temperature else 1.0, stages + 1
        weights = _weights(particles.log_likelihood, rise)
        ancestors = rng.permutation(_resample(weights, count, rng))
        first = _split(weights, rng)
        groups = [
            (~half[ancestors], Proposals(particles.points[half], weights[half], rng))
            for half in (first, ~first)
        ]
        particles = start = Particles(*(each[ancestors] for each in particles))
        mixing = LAST_STAGE if temperature == 1 else BETWEEN_STAGES
        for _ in range(mixing.max_moves):
            particles = yield from move(particles, groups, log_likelihood, temperature, tuning, rng)
            correlation = _correlation(start, particles)
            if correlation < mixing.correlation + 1.5 / np.sqrt(count):  # the latter is its noise
                break
    return Sample(particles, temperature, stages, correlation)


def _from_prior(
    log_likelihood: LogLikelihood, dimensions: int, count: int, rng: np.random.Generator
) -> Procedure[Particles]:
    """Sobol points, in batches, until at least half of `count` have solved."""
    from scipy.stats import qmc

    power = (MAX_PRIOR_BATCHES * count - 1).bit_length()
    points, found = qmc.Sobol(dimensions, rng=rng).random_base2(power), np.empty(0)
    while np.isfinite(found).sum() < count / 2 and found.size < MAX_PRIOR_BATCHES * count:
        found = np.append(found, log_likelihood((yield points[found.size : found.size + count])))
    solved = np.flatnonzero(np.isfinite(found))
    return Particles(points[solved], found[solved])


def _weights(log_likelihood: Floats, rise: float) -> Floats:
    weights = np.exp(rise * (log_likelihood - log_likelihood.max()))
    return weights / weights.sum()


def _temperature_rise(log_likelihood: Floats, remaining: float) -> float:
    """By bisection in logs, since a model's huge penalty value calls for a tiny first rise."""

    def keeps_enough(rise: float) -> bool:
        effective = 1 / np.square(_weights(log_likelihood, rise)).sum()
        return effective >= KEPT_SHARE * log_likelihood.size

    if keeps_enough(remaining):
        return remaining
    low, high = np.log(np.finfo(float).tiny), np.log(remaining)
    while high - low > 1e-3:
        middle = (low + high) / 2
        low, high = (middle, high) if keeps_enough(np.exp(middle)) else (low, middle)
    return float(np.exp(high))


def _resample(weights: Floats, count: int, rng: np.random.Generator) -> NDArray[np.intp]:
    """Systematic resampling: the ancestor of each new particle."""
    totals = weights.cumsum()
    return np.searchsorted(totals, totals[-1] * (rng.random() + np.arange(count)) / count)


def _split(weights: Floats, rng: np.random.Generator) -> NDArray[np.bool_]:
    """A random half of the particles, with about half of their weight."""
    ranks = np.argsort(np.argsort(-weights, kind="stable"))
    return (ranks + rng.integers(2, size=weights.size)[ranks // 2]) % 2 == 0


def _correlation(start: Particles, now: Particles) -> float:
    """The largest correlation between then and now, of any parameter or the likelihood's rank."""
    from scipy.stats import rankdata

    before, after = (
        np.column_stack([each.points, rankdata(each.log_likelihood)]) for each in (start, now)
    )
    before, after = before - before.mean(axis=0), after - after.mean(axis=0)
    sizes = np.linalg.norm(before, axis=0) * np.linalg.norm(after, axis=0)
    varies = sizes > 0
    return float(((before * after).sum(axis=0)[varies] / sizes[varies]).max(initial=0.0))
