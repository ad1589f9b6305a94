"""Random fertility around a variant, as uncertain as a file's prediction intervals.

The gap is autoregressive, and zero in the jump-off year:

    g' = persistence g + volatility e,    e standard normal

The two are fitted to how the intervals widen. The intervals need not be symmetric or widen just so,
and so each year's gap is then stretched, along straight lines that take the fitted process's
quantiles to the intervals' bounds. Past the last interval the stretch stays as it was.
"""

import re
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats, Variants
from engine.errors import Infeasible
from engine.population import polish_figures
from engine.population.fertility import by_year, central_variant

LOWEST_FERTILITY = 0.5  # no shock takes fertility below this
PERSISTENCES = 1.0 - np.linspace(0.0, 1.0, 401)[:-1] ** 2  # those tried, most of them close to 1
BOUND = re.compile(r"(lower|upper)\D*([5-9]\d)\b")  # `lower80`, or the UN's `Upper 95 PI`


class Process(NamedTuple):
    """The knots of the stretch are [year after the jump-off, knot], ascending and through zero."""

    persistence: float
    volatility: float
    gaps: Floats
    stretched: Floats


@lru_cache(maxsize=16)
def fit_process(variants: Variants, jump_off_year: int, last_year: int) -> Process:
    """Where a file has no intervals, the process is Poland's, unstretched."""
    years = np.arange(jump_off_year + 1.0, last_year + 1.0)
    bounds = _bounds(variants, jump_off_year)
    if not bounds:
        zero = np.zeros((years.size, 1))
        polish = _fit(_bounds(polish_figures.FERTILITY, polish_figures.LAST_ESTIMATE))
        return Process(*polish, zero, zero)
    persistence, volatility = _fit(bounds)
    elapsed = years - jump_off_year
    gaps, stretched = [np.zeros(years.size)], [np.zeros(years.size)]
    for score, known, distances in bounds:
        stretch = distances / (score * volatility * _spread(persistence, known))
        gaps.append(score * volatility * _spread(persistence, elapsed))
        stretched.append(gaps[-1] * np.interp(elapsed, known, stretch))
    knots = (np.sort(np.column_stack(each), axis=1) for each in (gaps, stretched))
    return Process(persistence, volatility, *knots)


class Bound(NamedTuple):
    """One side of one prediction interval."""

    score: float  # its quantile of the standard normal
    elapsed: Floats  # years since the jump-off
    distances: Floats  # from the median, in children per woman


def _bounds(variants: Variants, jump_off_year: int) -> list[Bound]:
    median, bounds = central_variant(variants), []
    for name, series in variants.series.items():
        if median is None or not (named := BOUND.search(name)):
            continue
        score = NormalDist().inv_cdf(0.5 + int(named[2]) / 200.0)
        score *= 1.0 if named[1] == "upper" else -1.0
        later = series.years > jump_off_year
        distances = series.values[later, 0] - by_year(median, series.years[later])
        if (score * distances).sum() < 0.0:
            raise Infeasible(f"in fertility_path, {name!r} lies on the wrong side of the median")
        if (score * distances > 0.0).any():
            distances[score * distances < 0.0] = 0.0
            bounds.append(Bound(score, series.years[later] - jump_off_year, distances))
    return bounds


def _spread(persistence: float | Floats, elapsed: Floats) -> Floats:
    """The gap's standard deviation, per unit of volatility: sqrt((1 - p^2t) / (1 - p^2))."""
    decay = -2.0 * np.log(persistence) + 1e-12  # which gives a random walk its limit
    return np.sqrt(np.expm1(-decay * elapsed) / np.expm1(-decay))


def _fit(bounds: list[Bound]) -> tuple[float, float]:
    """Persistence and volatility, by least squares in children per woman."""
    unit = np.hstack([each.score * _spread(PERSISTENCES[:, None], each.elapsed) for each in bounds])
    distances = np.concatenate([each.distances for each in bounds])
    volatilities = (unit * distances).sum(axis=1) / (unit**2).sum(axis=1)
    errors = ((volatilities[:, None] * unit - distances) ** 2).sum(axis=1)
    best = errors.round(12).argmin()  # one year's intervals fit any persistence: take the highest
    return float(PERSISTENCES[best]), float(volatilities[best])


@kernel
def wander(
    centre: Floats, shocks: Floats, persistence: float, gaps: Floats, stretched: Floats
) -> Floats:
    """Fertility by year. `shocks` and the knots are those of its last years."""
    fertility, gap = centre.copy(), 0.0
    for t in range(shocks.size):
        gap = persistence * gap + shocks[t]
        year = centre.size - shocks.size + t
        if year >= 0:
            level = centre[year] + _stretch(gap, gaps[t], stretched[t])
            fertility[year] = max(level, min(centre[year], LOWEST_FERTILITY))
    return fertility


@kernel
def _stretch(gap: float, gaps: Floats, stretched: Floats) -> float:
    """Straight lines between the knots, and a slope of 1 beyond them."""
    if gap <= gaps[0]:
        return stretched[0] + gap - gaps[0]
    for knot in range(1, gaps.size):
        if gap <= gaps[knot]:
            slope = (stretched[knot] - stretched[knot - 1]) / (gaps[knot] - gaps[knot - 1])
            return stretched[knot] + slope * (gap - gaps[knot])
    return stretched[-1] + gap - gaps[-1]
