"""What a couple earns and keeps (equations 1, 6 and 16, with the coefficients of Table 4)."""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel
from engine.description import Floats
from engine.spain.timeline import FULL_TIME, PERIOD_YEARS, WORK_CHOICES


class LabourMarket(NamedTuple):
    female_earnings_scale: float
    female_experience_years: float
    earnings_cap: float
    worker_tax: float


class Earnings(NamedTuple):
    """Euros a year in one period, over [work, experience x shock]."""

    hers: Floats
    his: Floats  # has no work axis
    covered: Floats  # the part of both on which contributions are due
    income: Floats  # both, less the workers' contributions


@inline_kernel
def her_full_time_wage(market: LabourMarket, experience: int) -> float:
    years = market.female_experience_years * experience / FULL_TIME
    return market.female_earnings_scale * math.exp(9.286 + 0.0326 * years - 0.00028 * years**2)


@inline_kernel
def his_wage(period: int) -> float:
    years = PERIOD_YEARS * period
    return math.exp(9.533 + 0.0318 * years - 0.00045 * years**2)


@kernel
def period_earnings(market: LabourMarket, shock_levels: Floats, period: int) -> Earnings:
    nodes, experiences = shock_levels.size, FULL_TIME * period + 1
    states = experiences * nodes * nodes
    hers, his = np.empty((WORK_CHOICES, states)), np.empty(states)
    state, his_mean = 0, his_wage(period)
    for experience in range(experiences):
        her_mean = her_full_time_wage(market, experience)
        for her_level in shock_levels:
            for his_level in shock_levels:
                hers[FULL_TIME, state], his[state] = her_mean * her_level, his_mean * his_level
                state += 1

    covered, income = np.empty_like(hers), np.empty_like(hers)
    for work in range(FULL_TIME):
        for state in range(states):
            hers[work, state] = work / FULL_TIME * hers[FULL_TIME, state]
    for work in range(WORK_CHOICES):
        for state in range(states):
            base = min(hers[work, state], market.earnings_cap) + min(
                his[state], market.earnings_cap
            )
            covered[work, state] = base
            income[work, state] = hers[work, state] + his[state] - market.worker_tax * base
    return Earnings(hers, his, covered, income)
