"""The female population by age, from 2020 on (section 4.1).

Everyone lives to 84, and there is no migration. Next period's newborn girls number half the
fertility rate times the women now aged 30 to 32.
"""

from functools import cache

import numpy as np

from engine.description import Floats
from engine.spain.timeline import FIRST_AGE, HORIZON, PERIOD_YEARS, RETIRED_PERIODS, WORKING_PERIODS

YOUNG_COHORTS = FIRST_AGE // PERIOD_YEARS
COHORTS = YOUNG_COHORTS + WORKING_PERIODS + RETIRED_PERIODS

# Women resident in Spain on 1 January 2020, in thousands, at ages 0-4 to 80-84 (INE, table 56936).
WOMEN_BY_FIVE_YEARS = (
    *(970, 1123, 1222, 1153, 1142, 1260, 1405, 1680, 1966),
    *(1922, 1837, 1708, 1499, 1268, 1190, 973, 758),
)


@cache
def _replacement_cohorts() -> Floats:
    """Cohort sizes at replacement fertility, [generation, period, age].

    A cohort belongs to one generation, and is zero in the others. Generations are counted from the
    oldest one alive in each period, so that no fertility rate, however low, empties a period.
    """
    by_year = np.repeat(WOMEN_BY_FIVE_YEARS, 5)[: COHORTS * PERIOD_YEARS] / 5
    sizes = by_year.reshape(COHORTS, PERIOD_YEARS).sum(axis=1)
    generations = np.zeros(COHORTS, dtype=int)
    cohorts = np.zeros((COHORTS // YOUNG_COHORTS + 2, HORIZON, COHORTS))
    for period in range(HORIZON):
        cohorts[generations - generations.min(), period, np.arange(COHORTS)] = sizes
        sizes = np.append(sizes[YOUNG_COHORTS], sizes[:-1])
        generations = np.append(generations[YOUNG_COHORTS] + 1, generations[:-1])
    return cohorts


def age_structure(fertility_rate: float) -> Floats:
    """Each cohort's share of the population, [period, age]."""
    cohorts = _replacement_cohorts()
    sizes = np.einsum("g,gpa->pa", (fertility_rate / 2) ** np.arange(len(cohorts)), cohorts)
    return sizes / sizes.sum(axis=1, keepdims=True)
