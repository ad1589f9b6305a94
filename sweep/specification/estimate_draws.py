"""`estimate_draws`: sets of parameters that carry a calibration's uncertainty into another job.

Every cell uses the same random numbers, and a larger count begins with a smaller one's draws.
"""

import numpy as np

from engine.description import Floats
from sweep.display import warn
from sweep.errors import InputError, listing
from sweep.specification.fits import Fit
from sweep.spelling import option

STREAM = (3, 0)  # apart from the Monte Carlo draws, whose keys have one entry
BATCH = 4096
MIN_SHARE_IN_BOX = 1e-3
ADVICE = "Add `posterior = 1000` to its [calibrate], which needs no such approximation."


def draw_estimates(fit: Fit, count: int, seed: int) -> Floats:
    """[cell, draw, parameter], with NaN for a cell that has nothing to draw from."""
    if "posterior" in fit.results:
        return _from_posterior(fit.results["posterior"], count)
    if "estimate_covariance" not in fit.results:
        raise InputError(
            f"estimate_draws: {fit.name} holds no covariance of its estimates. "
            f"Run that calibration again, with {option('overwrite', True)}."
        )
    draws = np.full((len(fit.estimate), count, len(fit.names)), np.nan)
    for cell in np.flatnonzero(~np.isnan(fit.estimate).any(axis=1)).tolist():
        draws[cell] = _from_normal(fit, cell, count, seed)
    return draws


def _from_posterior(particles: Floats, count: int) -> Floats:
    """The first particles, which a calibration stores in a random order."""
    size = particles.shape[1]
    if count > size:
        warn(
            f"estimate_draws = {count:,} repeats some of the posterior's {size:,} particles. "
            "Raise `posterior` to make the intervals more precise."
        )
    return particles[:, np.arange(count) % size]


def _from_normal(fit: Fit, cell: int, count: int, seed: int) -> Floats:
    """The estimates' asymptotic normal distribution, truncated to the box by rejection."""
    factor = _cholesky_factor(fit, cell)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=STREAM))
    kept, tried = np.empty((0, len(fit.names))), 0
    while len(kept) < count:
        draws = fit.estimate[cell] + rng.standard_normal((BATCH, len(fit.names))) @ factor.T
        inside = ((draws >= fit.low) & (draws <= fit.high)).all(axis=1)
        kept, tried = np.concatenate([kept, draws[inside]]), tried + BATCH
        if len(kept) < MIN_SHARE_IN_BOX * tried:
            raise _refusal(fit, cell, "the standard errors are far wider than the bounds")
    return kept[:count]


def _cholesky_factor(fit: Fit, cell: int) -> Floats:
    """Of the estimates' covariance, where a normal distribution can describe them."""
    names, covariance = np.array(fit.names), fit.results["estimate_covariance"][cell]
    if on_bound := names[fit.results["on_bound"][cell] != 0].tolist():
        raise _refusal(fit, cell, f"a bound holds {listing(on_bound)}")
    if np.any(unidentified := fit.results["identified"][cell] == 0):
        which = names[np.broadcast_to(unidentified, names.shape)].tolist()
        raise _refusal(fit, cell, f"the targets do not identify {listing(which)}")
    if not np.isfinite(covariance).all():
        raise InputError(
            f"estimate_draws: the estimates of {fit.name}{fit.place(cell)} have no standard "
            "errors. Give each target a `standard_error`, or give a `covariance`; `posterior` "
            "needs them too."
        )
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        raise _refusal(fit, cell, "their covariance is singular") from None


def _refusal(fit: Fit, cell: int, reason: str) -> InputError:
    return InputError(
        f"estimate_draws: no normal distribution describes the estimates of {fit.name}"
        f"{fit.place(cell)}, since {reason}. {ADVICE}"
    )
