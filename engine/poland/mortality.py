"""Death rates, from life expectancies or from a file (section 2.2).

Nobody dies up to age 40. The hazard h_j acts between ages j - 1 and j, so that survival to age j is
pi_j = exp(-h_41 - ... - h_j). Tables of hazards are [year, year of adult life].
"""

import numpy as np

from engine.description import Floats, Series, Values
from engine.errors import Infeasible, NotConverged
from engine.numerics.broyden import advance, new_search, require_root, unknown_jacobian
from engine.poland.timeline import (
    ADULT_YEARS,
    GENERATION,
    INITIAL_YEAR,
    LAST_AGE,
    TRENDS_END,
    trend_progress,
    years_since_start,
)

MORTAL_YEARS = ADULT_YEARS - GENERATION
LAST_SAFE_AGE = LAST_AGE - MORTAL_YEARS
OLD_AGE = 65


def hazards_by_year(values: Values) -> Floats:
    """Every year's hazards. The years before 2014 have those of 2014."""
    if values["mortality_path"] is not None:
        mortal = _hazards_from_file(values["mortality_path"], values["horizon"])
    else:
        first, last = (_gompertz_log_hazards(values, year) for year in (INITIAL_YEAR, TRENDS_END))
        mortal = np.exp(first + np.outer(trend_progress(values["horizon"]), last - first))
    return np.hstack((np.zeros((len(mortal), GENERATION)), mortal))


def survival_by_cohort(hazards: Floats) -> Floats:
    """pi [year of life, cohort], as each cohort meets the hazards of the years it lives in."""
    cohorts = len(hazards) - ADULT_YEARS + 1
    met = np.array([hazards[i : i + cohorts, i] for i in range(ADULT_YEARS)])
    return np.exp(-met.cumsum(axis=0))


def life_expectancy(survival: Floats, age: int) -> float:
    """The years lived from `age` on, that one included. `survival` ends at age 100."""
    whole_life = np.append(np.ones(LAST_AGE - survival.size), survival)
    return float(whole_life[age - 1 :].sum() / whole_life[age - 1])


def _gompertz_log_hazards(values: Values, year: int) -> Floats:
    """log h_j = level + slope (j - 65) for j > 40, fitted to the year's two life expectancies."""
    names = f"life_expectancy_{year}", f"life_expectancy_65_{year}"
    targets = np.array([values[name] for name in names])
    decades = (np.arange(LAST_SAFE_AGE + 1, LAST_AGE + 1) - OLD_AGE) / 10.0

    def gaps(level: float, slope: float) -> Floats:
        survival = np.exp(-np.exp(level + slope * decades).cumsum())
        expectancies = life_expectancy(survival, 1), life_expectancy(survival, OLD_AGE)
        return np.array(expectancies) - targets

    search = new_search(np.array([-4.0, 0.8]), unknown_jacobian(2), 1e-11, 0.5, 200)
    while advance(search, gaps(*search.point)):
        pass
    try:
        require_root(search, "mortality")
    except NotConverged:
        raise Infeasible(
            f"no Gompertz curve gives both {names[0]} = {targets[0]:g} and "
            f"{names[1]} = {targets[1]:g}; the first must be less than {OLD_AGE - 1} years above "
            "the second"
        ) from None
    level, slope = search.point
    return level + slope * decades


def _hazards_from_file(series: Series, horizon: int) -> Floats:
    """Hazards at ages 41 to 100. Deaths before 40 are spread equally over them, as in the paper.

    A group's rate holds at each of its ages, up to the next group that has figures. Between years
    it follows straight lines; before its first figure and after its last it stays level.
    """
    known = np.isfinite(series.values)
    groups = np.flatnonzero(known.any(axis=0))
    ages = series.ages[groups]
    if not groups.size or ages[0] > LAST_SAFE_AGE or ages[-1] < OLD_AGE:
        raise Infeasible(
            f"mortality_path needs age groups from {LAST_SAFE_AGE} or younger to {OLD_AGE} or older"
        )
    negative = np.argwhere(series.values < 0.0)
    if negative.size:
        row, column = negative[0]
        year, age = series.years[row], series.ages[column]
        raise Infeasible(f"mortality_path has a negative death rate at age {age:g} in {year:g}")
    years = INITIAL_YEAR + np.maximum(years_since_start(horizon), 0.0)
    rates = np.zeros((years.size, LAST_AGE))
    for group, age in zip(groups, ages, strict=True):
        rows = known[:, group]
        by_year = np.interp(years, series.years[rows], series.values[rows, group])
        rates[:, int(age) :] = by_year[:, None]
    early = rates[:, :LAST_SAFE_AGE].sum(axis=1, keepdims=True)
    return rates[:, LAST_SAFE_AGE:] + early / MORTAL_YEARS
