"""Metropolis moves that spread resampled particles over a tempered posterior.

There are two proposals. A *jump* is a fresh draw from a mixture fitted to the particles, and
crosses between modes. It is made in normal scores, where the box has no walls. A *step* adds a
multiple of the difference of two particles (ter Braak 2006), and so follows a ridge.

Each half of the particles takes its proposals from the other half's positions before resampling.
Proposals that depended on the moving particle would not leave the posterior unchanged.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from engine.description import Floats
from sweep.studies.estimation.mixtures import fit_mixture
from sweep.studies.search.protocol import Procedure

STEP_ACCEPTANCE = 0.25  # the rate to which steps are scaled
MIN_SHARE = 0.1  # of each kind of proposal
EDGE = 1e-15  # keeps normal scores finite

LogLikelihood = Callable[[Floats], Floats]  # of rows of outputs; minus infinity where one failed


class Particles(NamedTuple):
    points: Floats  # [particle, parameter], in the unit cube
    log_likelihood: Floats


@dataclass
class Tuning:
    """What each round of moves learns for the next."""

    step_scale: float
    jump_share: float = 1 - MIN_SHARE


class Proposals:
    """Both kinds, from one half of the weighted particles."""

    def __init__(self, points: Floats, weights: Floats, rng: np.random.Generator) -> None:
        self._points, self._weights, self._rng = points, weights / weights.sum(), rng
        self._mixture = fit_mixture(_scores(points), weights, rng)

    def jump(self, points: Floats) -> tuple[Floats, Floats]:
        """New points, and the log of the Hastings ratio."""
        proposed = ndtr(self._mixture.draw(len(points), self._rng))
        return proposed, self._log_density(points) - self._log_density(proposed)

    def step(self, points: Floats, scale: float) -> Floats:
        count = len(points)
        one, other = self._points[self._rng.choice(len(self._points), (2, count), p=self._weights)]
        return points + scale * self._rng.lognormal(size=(count, 1)) * (one - other)

    def _log_density(self, points: Floats) -> Floats:
        """Of a jump in the unit cube: the mixture's density over the standard normal's."""
        scores = _scores(points)
        return self._mixture.log_density(scores) + np.square(scores).sum(axis=1) / 2


def _scores(points: Floats) -> Floats:
    return ndtri(np.clip(points, EDGE, 1 - EDGE))


def move(
    particles: Particles,
    groups: list[tuple[NDArray[np.bool_], Proposals]],
    log_likelihood: LogLikelihood,
    temperature: float,
    tuning: Tuning,
    rng: np.random.Generator,
) -> Procedure[Particles]:
    """One proposal for every particle, solved as one batch. Each group has its own proposals."""
    points, count = particles.points, len(particles.points)
    jumps = rng.random(count) < tuning.jump_share
    proposed, log_ratio = np.empty_like(points), np.zeros(count)
    for members, proposals in groups:
        jumping, stepping = members & jumps, members & ~jumps
        proposed[jumping], log_ratio[jumping] = proposals.jump(points[jumping])
        proposed[stepping] = proposals.step(points[stepping], tuning.step_scale)
    inside = ((proposed > EDGE) & (proposed < 1 - EDGE)).all(axis=1)
    found = np.full(count, -np.inf)
    if inside.any():
        found[inside] = log_likelihood((yield proposed[inside]))
    log_ratio += temperature * (found - particles.log_likelihood)
    accepted = -rng.standard_exponential(count) < log_ratio
    moved = np.where(accepted[:, None], proposed, points)
    _tune(tuning, jumps, accepted, np.square((moved - points) / (points.std(axis=0) + EDGE)).sum(1))
    return Particles(moved, np.where(accepted, found, particles.log_likelihood))


def _tune(
    tuning: Tuning, jumps: NDArray[np.bool_], accepted: NDArray[np.bool_], travelled: Floats
) -> None:
    """Favour the kind of proposal that moved particles further."""
    if jumps.all() or not jumps.any():
        return
    tuning.step_scale *= np.exp(accepted[~jumps].mean() - STEP_ACCEPTANCE)
    by_jumps, by_steps = travelled[jumps].mean(), travelled[~jumps].mean()
    share = by_jumps / (by_jumps + by_steps) if by_jumps else 0.0
    tuning.jump_share = float(np.clip(share, MIN_SHARE, 1 - MIN_SHARE))
