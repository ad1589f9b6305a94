"""How ages, cohorts and years are laid out, and the sums that lead from one to another.

An adult life has 80 years, numbered from 0 at age 21. Cohort k lives its year i in year k + i, so
cohorts and years share one count. It starts when the oldest cohort of the transition turned 21 and
ends when the youngest dies: `START` is 2014, and `START + horizon` is the last year solved.

Tables are [year of life, cohort], so that each inner loop runs over adjacent numbers.
"""

import numpy as np

from engine.compilation import vector_kernel
from engine.description import Floats

INITIAL_YEAR = 2014
TRENDS_END = 2060  # mortality and productivity growth stay as they are in this year
FIRST_ADULT_AGE, LAST_AGE = 21, 100
ADULT_YEARS = LAST_AGE - FIRST_ADULT_AGE + 1
GENERATION = 20  # years of childhood, and so of care; nobody dies before their children are grown
START = ADULT_YEARS - 2
FIRST = START + 1  # 2015, the first year solved


def years_since_start(horizon: int) -> Floats:
    """t, for every year in which a cohort of the transition lives."""
    return np.arange(-START, horizon + ADULT_YEARS, dtype=float)


def trend_progress(horizon: int) -> Floats:
    """0 up to 2014, rising evenly to 1 in 2060, by year."""
    return np.clip(years_since_start(horizon) / (TRENDS_END - INITIAL_YEAR), 0.0, 1.0)


@vector_kernel
def sum_over_life(table: Floats, by_year: Floats, first: int, end: int) -> Floats:
    """By cohort k, the sum of table[i, k] by_year[k + i] over first <= i < end."""
    total = np.zeros(table.shape[1])
    for i in range(first, end):
        weights, values = table[i], by_year[i:]
        for k in range(total.size):
            total[k] += weights[k] * values[k]
    return total


@vector_kernel
def sum_over_cohorts(table: Floats, by_cohort: Floats, first: int, end: int) -> Floats:
    """By year k + i, the sum of table[i, k] by_cohort[k] over first <= i < end."""
    total = np.zeros(by_cohort.size + ADULT_YEARS - 1)
    for i in range(first, end):
        weights, sums = table[i], total[i:]
        for k in range(by_cohort.size):
            sums[k] += weights[k] * by_cohort[k]
    return total


@vector_kernel
def sum_over_first_years(by_year: Floats, end: int) -> Floats:
    """By cohort k, the sum of by_year[k + i] over i < end."""
    total = np.zeros(by_year.size - ADULT_YEARS + 1)
    for i in range(0, end - 3, 4):  # four years a pass, to store less often
        values = by_year[i:]
        for k in range(total.size):
            total[k] += values[k] + values[k + 1] + values[k + 2] + values[k + 3]
    for i in range(end - end % 4, end):
        values = by_year[i:]
        for k in range(total.size):
            total[k] += values[k]
    return total
