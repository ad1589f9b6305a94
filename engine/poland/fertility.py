"""Paths of fertility: the paper's phase-in, a random process, and figures from a file.

A year's fertility is the completed fertility of the cohort that turns 21 in it.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats, Series
from engine.errors import Infeasible
from engine.poland.families import ROUNDING, Families, central_range, central_shares
from engine.poland.timeline import INITIAL_YEAR

RECENT_YEAR = 2023  # the random process starts from this year's fertility
PAST = RECENT_YEAR - INITIAL_YEAR
LAST_SHOCK_YEAR = 2100
SETTLED_YEAR = 2150


class FertilityProcess(NamedTuple):
    recent_fertility: float
    long_run_fertility: float
    fertility_persistence: float
    fertility_volatility: float


@lru_cache(maxsize=64)
def phase_in(initial: Families, target: float, years: float, horizon: int) -> Floats:
    """The part of the way to `target` covered in 2014 + t, as fertility grows at an even rate."""
    if years > horizon:
        raise Infeasible(f"phase_in_years ({years:g}) must not exceed the horizon ({horizon})")
    elapsed = np.minimum(np.arange(horizon + 1) / years, 1.0)
    growth = math.log(target / initial.fertility)
    return np.expm1(growth * elapsed) / math.expm1(growth) if growth else elapsed


@kernel
def blend_shares(baseline: Floats, final: Floats, progress: Floats) -> Floats:
    """Shares [type, t] on the straight line from the baseline's to `final`."""
    shares = np.empty(baseline.shape)
    for kind in range(final.size):
        for t in range(progress.size):
            shares[kind, t] = baseline[kind, t] + progress[t] * (final[kind] - baseline[kind, t])
    return shares


def shares_along(initial: Families, margin: str, fertility: Floats) -> Floats:
    """Shares [type, t] that give each year's fertility by the margin's central rule."""
    lowest, highest = central_range(initial, margin)
    outside = (fertility <= max(0.0, lowest - ROUNDING)) | (fertility > highest + ROUNDING)
    if outside.any():
        t = int(outside.argmax())
        raise Infeasible(
            f"fertility is {fertility[t]:.4g} in {INITIAL_YEAR + t}, but the {margin} margin "
            f"reaches only {lowest:.4g} to {highest:.4g}"
        )
    return central_shares(initial, margin, fertility)


def fertility_from_file(initial: Families, series: Series, horizon: int) -> Floats:
    """Fertility in 2014 + t: straight lines between the figures, and the last one held.

    2014 keeps the initial fertility, which also starts the line to a file that begins later.
    """
    known = np.isfinite(series.values[:, 0])
    years, rates = series.years[known], series.values[known, 0]
    if not years.size:
        raise Infeasible("fertility_path has no figure for the chosen country and variant")
    if years[0] > INITIAL_YEAR:
        years, rates = np.append(INITIAL_YEAR, years), np.append(initial.fertility, rates)
    fertility = np.interp(INITIAL_YEAR + np.arange(horizon + 1), years, rates)
    fertility[0] = initial.fertility
    return fertility


def process_range(initial: Families) -> tuple[float, float]:
    """What both margins reach, so that a draw is the same path on either."""
    lowest, highest = central_range(initial, "intensive")
    return lowest, min(highest, central_range(initial, "extensive")[1])


def random_fertility(
    initial: Families, process: FertilityProcess, horizon: int, rng: np.random.Generator | None
) -> Floats:
    """Fertility in 2014 + t under the random process; without `rng`, its median.

    F = lowest + (highest - lowest) / (1 + exp(-x)), and x is autoregressive from 2023 on.
    """
    lowest, highest = process_range(initial)

    def log_odds(name: str) -> float:
        level = getattr(process, name)
        if not lowest < level < highest:
            raise Infeasible(f"{name} must be between {lowest:.4g} and {highest:.4g}, not {level}")
        return math.log((level - lowest) / (highest - level))

    recent, long_run = log_odds("recent_fertility"), log_odds("long_run_fertility")
    place = _logistic(long_run + _random_gaps(recent - long_run, process, horizon, rng))
    rise = (process.recent_fertility - initial.fertility) / PAST
    return np.concatenate(
        (initial.fertility + rise * np.arange(PAST), lowest + (highest - lowest) * place)
    )


def random_fertility_around(
    median: Floats, initial: Families, process: FertilityProcess, rng: np.random.Generator | None
) -> Floats:
    """The same process, with its gaps taken from the x of `median`, which is by 2014 + t."""
    lowest, highest = process_range(initial)
    future = median[PAST:]
    if not lowest < future.min() <= future.max() < highest:
        raise Infeasible(
            f"random fertility stays between {lowest:.4g} and {highest:.4g} at these family "
            "shares, but the reference leaves that range"
        )
    gaps = _random_gaps(0.0, process, median.size - 1, rng)
    place = _logistic(np.log((future - lowest) / (highest - future)) + gaps)
    return np.concatenate((median[:PAST], lowest + (highest - lowest) * place))


def _logistic(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * x)  # which cannot overflow


def _random_gaps(
    first: float, process: FertilityProcess, horizon: int, rng: np.random.Generator | None
) -> Floats:
    if horizon < SETTLED_YEAR - INITIAL_YEAR:
        raise Infeasible(
            f"random fertility settles in {SETTLED_YEAR}, so the horizon must be at least "
            f"{SETTLED_YEAR - INITIAL_YEAR}, not {horizon}"
        )
    count = LAST_SHOCK_YEAR - RECENT_YEAR
    shocks = np.zeros(count) if rng is None else rng.normal(0, process.fertility_volatility, count)
    return _gaps(first, process.fertility_persistence, shocks, horizon + 1 - PAST)


@kernel
def _gaps(first: float, persistence: float, shocks: Floats, years: int) -> Floats:
    """x less its long-run level. After the last shock it is also tapered evenly to zero."""
    gaps, gap = np.zeros(years), first
    settled = SETTLED_YEAR - RECENT_YEAR
    for year in range(settled):
        gaps[year] = gap * min(1.0, (settled - year) / (SETTLED_YEAR - LAST_SHOCK_YEAR))
        gap = persistence * gap + (shocks[year] if year < shocks.size else 0.0)
    return gaps
