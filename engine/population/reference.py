"""The population file's own projection, and the births, deaths and migrants that it implies."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from engine.description import Floats, SeriesBySex
from engine.errors import Infeasible
from engine.population.censuses import (
    census_years,
    cohort_years,
    fill_between,
    scaled_to_census,
    single_ages,
    survivors,
)
from engine.population.mortality import death_rates, survival_ratios
from engine.population.timeline import AGES, SEXES

SETTLED_AGE = 75  # from this age, a gap between a count and the survivors corrects the death rates


class Reference(NamedTuple):
    """`survival` covers the whole projection, and the rest the years up to the file's last."""

    years: Floats
    survival: Floats  # [year, sex, age], as `survival_ratios` gives it
    people: Floats  # [year, sex, age]
    births: Floats  # [year, sex]; this and the next are zero in the first year
    migrants: Floats  # net, [year, sex, age]


@lru_cache(maxsize=16)
def reference_projection(
    population: SeriesBySex, mortality: SeriesBySex, last_year: int
) -> Reference:
    """Net migrants are whoever is counted beyond the births and the survivors."""
    counted = census_years(population)
    first = counted[0]
    if first >= last_year:
        raise Infeasible(f"population_path begins in {first}, too late to project to {last_year}")
    years = np.arange(first, max(last_year, counted[-1]) + 1.0)
    survival = survival_ratios(death_rates(mortality, years - 0.5))

    people, births = _every_year(population, counted, survival)
    anchored = survival[1 : len(people)]
    _correct_old_ages(anchored, people)
    migrants = np.zeros_like(people)
    migrants[1:] = people[1:] - survivors(people[:-1], anchored)
    migrants[1:, :, 0] -= births[1:] * anchored[:, :, 0]
    kept = slice(last_year - first + 1)
    return Reference(years[kept], survival[kept], people[kept], births[kept], migrants[kept])


def _every_year(
    population: SeriesBySex, counted: list[int], survival: Floats
) -> tuple[Floats, Floats]:
    """People and births, from the first count to the last."""
    first, followed = counted[0], cohort_years(population, counted)
    people = np.empty((counted[-1] - first + 1, len(SEXES), AGES))
    births = np.zeros(people.shape[:2])
    people[0] = single_ages(population, first, survival[0])
    for earlier, later in pairwise(year - first for year in followed):
        count = single_ages(population, first + later, survival[later])
        between = slice(earlier + 1, later + 1)
        people[between], births[between] = fill_between(people[earlier], count, survival[between])
    for t in (year - first for year in counted if year not in followed):
        count = scaled_to_census(population, first + t, people[t])
        infants = people[t, :, 0]
        births[t] *= np.divide(count[:, 0], infants, out=np.ones(len(SEXES)), where=infants > 0.0)
        people[t] = count
    return people, births


def _correct_old_ages(survival: Floats, people: Floats) -> None:
    """Few of the old migrate and many die, so move their survival in place to meet the counts."""
    old = slice(SETTLED_AGE, None)
    counted, expected = people[1:, :, old], survivors(people[:-1], survival)[:, :, old]
    correction = np.divide(counted, expected, out=np.ones_like(counted), where=expected > 0.0)
    correction = np.concatenate((correction, correction[:, :, -1:]), axis=2)
    survival[:, :, old] = np.minimum(survival[:, :, old] * correction, 1.0)
