"""From death rates by period and age group to the survivors of each year and single age."""

import numpy as np

from engine.description import Floats, Series, SeriesBySex
from engine.errors import Infeasible
from engine.population.timeline import AGES, OPEN_AGE

OLDEST_RATE = 110  # the open group's rate is the mean of the rates up to this age
YOUNGEST_OPEN_GROUP = 80
LEAST_RATE, GREATEST_RATE = 1e-15, 5.0  # so that logs exist, and somebody always survives


def death_rates(mortality: SeriesBySex, times: Floats) -> Floats:
    """m [time, sex, age]."""
    return np.stack([_single_ages(series, times) for series in mortality], axis=1)


def survival_ratios(rates: Floats) -> Floats:
    """s [..., age]: the part that lives to be counted at each age, of those a year younger.

    s_a = exp(-(m_(a-1) + m_a) / 2), and the newborn live half a year. One more entry, after the
    open age, is the part that stays in the open group.
    """
    edge = np.zeros_like(rates[..., :1])
    before = np.concatenate((edge, rates), axis=-1)
    after = np.concatenate((rates, rates[..., -1:]), axis=-1)
    return np.exp(-(before + after) / 2.0)


def _single_ages(series: Series, times: Floats) -> Floats:
    """m [time, age]. Log rates follow straight lines between the middles of periods and groups.

    The first group, with its infants, and the open group keep their own rate at each of their ages.
    """
    groups = np.flatnonzero(np.isfinite(series.values).any(axis=0))
    ages = series.ages[groups]
    if groups.size < 3 or ages[0] != 0 or ages[-1] < YOUNGEST_OPEN_GROUP:
        raise Infeasible(
            f"mortality_path needs death rates from birth to age {YOUNGEST_OPEN_GROUP} or older"
        )
    logs = np.stack([_log_rates(series, group, times) for group in groups.tolist()], axis=1)
    ends = np.append(series.ages[1:], series.ages[-1] + 5.0)[groups]
    middles, age = (ages + ends) / 2.0, np.arange(OLDEST_RATE + 1)
    weights = [np.interp(age + 0.5, middles[1:], row[1:]) for row in np.eye(groups.size)]
    rates = np.exp(np.einsum("tg,ga->ta", logs, weights))
    rates[:, age < ends[0]] = np.exp(logs[:, :1])
    rates[:, age >= ages[-1]] = np.exp(logs[:, -1:])
    oldest = rates[:, OPEN_AGE:]
    alive = np.exp(oldest / 2.0 - oldest.cumsum(axis=1))
    rates[:, OPEN_AGE] = np.average(oldest, axis=1, weights=alive)
    return rates[:, :AGES]


def _log_rates(series: Series, group: int, times: Floats) -> Floats:
    """One group's log rate. Before its first figure and after its last it stays level."""
    known = np.isfinite(series.values[:, group])
    rates = series.values[known, group].clip(LEAST_RATE, GREATEST_RATE)
    return np.interp(times, series.years[known], np.log(rates))
