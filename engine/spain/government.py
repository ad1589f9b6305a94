"""The social security budget as the population turns over (equations 10 to 12, section 4.1).

Every cohort behaves alike, from the first period on, and lives to 84. There is no migration. Next
period's newborn girls number half the fertility rate times the women now aged 30 to 32.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.spain.timing import FIRST_AGE, PERIOD_YEARS, RETIRED_PERIODS, WORKING_PERIODS

FIRST_YEAR = 2020
HORIZON = 50  # periods
YOUNG_COHORTS = FIRST_AGE // PERIOD_YEARS
COHORTS = YOUNG_COHORTS + WORKING_PERIODS + RETIRED_PERIODS

# Women resident in Spain on 1 January 2020, in thousands, at ages 0-4 to 80-84 (INE, table 56936).
WOMEN_BY_FIVE_YEARS = (
    *(970, 1123, 1222, 1153, 1142, 1260, 1405, 1680, 1966),
    *(1922, 1837, 1708, 1499, 1268, 1190, 973, 758),
)


class Budget(NamedTuple):
    """By period. Money is in euros a year for each woman or girl in the population."""

    contributions: Floats
    pensions: Floats
    family_benefits: Floats
    dependency_ratio: Floats  # retired for each 100 of working age

    @property
    def balance(self) -> Floats:
        return self.contributions - self.pensions - self.family_benefits


@cache
def _descent() -> Floats:
    """Cohort sizes at replacement fertility, [generation, period, age], one generation a cohort.

    Generations are counted from the oldest one alive in each period, so that no fertility rate,
    however low, leaves a period without anyone in it.
    """
    by_year = np.repeat(WOMEN_BY_FIVE_YEARS, 5)[: COHORTS * PERIOD_YEARS] / 5
    sizes = by_year.reshape(COHORTS, PERIOD_YEARS).sum(axis=1)
    generations = np.zeros(COHORTS, dtype=int)
    descent = np.zeros((COHORTS // YOUNG_COHORTS + 2, HORIZON, COHORTS))
    for period in range(HORIZON):
        descent[generations - generations.min(), period, np.arange(COHORTS)] = sizes
        sizes = np.append(sizes[YOUNG_COHORTS], sizes[:-1])
        generations = np.append(generations[YOUNG_COHORTS] + 1, generations[:-1])
    return descent


def age_structure(fertility_rate: float) -> Floats:
    """Each cohort's share of the population, [period, age]."""
    descent = _descent()
    sizes = np.einsum("g,gpa->pa", (fertility_rate / 2) ** np.arange(len(descent)), descent)
    return sizes / sizes.sum(axis=1, keepdims=True)


def project_budget(
    fertility_rate: float, contributions: Floats, family_benefits: Floats, pensions: float
) -> Budget:
    """Weight one couple's payments in each working period, and its pensions, by the population."""
    shares = age_structure(fertility_rate)
    working = shares[:, YOUNG_COHORTS:-RETIRED_PERIODS]
    retired = shares[:, -RETIRED_PERIODS:].sum(axis=1)
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        ratio = 100 * retired / working.sum(axis=1)
    return Budget(
        working @ contributions,
        retired * pensions,
        working @ family_benefits,
        np.where(np.isfinite(ratio), ratio, np.nan),
    )


def present_value(balance: Floats, discount_factor: float) -> float:
    return float(balance @ discount_factor ** np.arange(HORIZON))
