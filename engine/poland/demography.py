"""From the family shares of each cohort to births and the population of each year (section 3)."""

from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.poland.families import CHILDREN
from engine.poland.households import Cohorts
from engine.poland.timeline import (
    ADULT_YEARS,
    GENERATION,
    START,
    sum_over_cohorts,
)


class HeadCounts(NamedTuple):
    """The people of 2014."""

    births: float
    children: float
    adults: Floats  # by year of adult life


class Generations(NamedTuple):
    """What fertility makes of the young. The fields are as in `Population`."""

    entrants: Floats  # the adults who form households, by cohort
    births: Floats
    children: Floats
    final_growth: float


NOT_OBSERVED = Generations(np.empty(0), np.empty(0), np.empty(0), 1.0)


class Population(NamedTuple):
    """Head counts, in the steady state's unit. Those by year hold from 2015 to the horizon."""

    households: Floats  # H, formed by each cohort
    care: Floats  # a mother's mean care time, by cohort
    fertility: Floats  # by cohort
    births: Floats  # this and the rest are by year
    children: Floats
    adults: Floats
    retirees: Floats
    endowment: Floats  # the time of working-age adults that care leaves free
    final_growth: float  # the yearly factor by which labour grows after the horizon


@kernel
def _births(fertility: Floats) -> Floats:
    """B_t = B_(t-20) F_t / 2, and constant up to 2014.

    The first twenty years lead smoothly into the baseline's decline, so that it has no echo.
    """
    births = np.ones(fertility.size)
    for year in range(START + 1, births.size):
        elapsed = min((year - START) / GENERATION, 1.0)
        decline = (fertility[START] / 2.0) ** elapsed if elapsed < 1.0 else fertility[START] / 2.0
        births[year] = births[year - GENERATION] * decline * fertility[year] / fertility[START]
    return births


@kernel
def _stationary_generations(fertility: Floats) -> Generations:
    births, entrants, children = (
        _births(fertility),
        np.empty(fertility.size),
        np.zeros(fertility.size),
    )
    for k in range(births.size):
        entrants[k] = births[max(k - GENERATION, 0)]
    for year in range(START, births.size):
        for age in range(GENERATION):
            children[year] += births[year - age]
    return Generations(entrants, births, children, (fertility[-1] / 2.0) ** (1.0 / GENERATION))


@kernel
def project_population(
    cohorts: Cohorts, observed: Generations, shares: Floats, care_by_type: Floats
) -> Population:
    """`shares` is [type, t] from 2014 to the horizon. Older cohorts have the shares of 2014."""
    count, working = cohorts.outlay.size, cohorts.working_years
    fertility, care = np.zeros(count), np.zeros(count)
    for kind in range(CHILDREN.size):
        for k in range(count):
            share = shares[kind, max(k - START, 0)]
            fertility[k] += share * CHILDREN[kind]
            care[k] += share * care_by_type[kind]
    generations = observed if observed.births.size else _stationary_generations(fertility)
    entrants, births, children, growth = generations
    households, care_given = np.empty(count), np.empty(count)
    for k in range(count):
        households[k] = entrants[k] / 2.0
        care_given[k] = households[k] * care[k]
    workers = sum_over_cohorts(cohorts.size, entrants, 0, working)
    retirees = sum_over_cohorts(cohorts.size, entrants, working, ADULT_YEARS)
    caring = sum_over_cohorts(cohorts.size, care_given, 0, GENERATION)
    adults, endowment = np.empty(workers.size), np.empty(workers.size)
    for year in range(workers.size):
        adults[year] = workers[year] + retirees[year]
        endowment[year] = workers[year] - caring[year]
    return Population(
        households, care, fertility, births, children, adults, retirees, endowment, growth
    )
