"""The cohort-component projection. With s survival, M net migrants and F total fertility,

    N[t, a] = s[t, a] N[t-1, a-1] + M[t, a],    N[t, 0] = s[t, 0] B[t] + M[t, 0]
    B[t]    = c[t] (F[t-1] + F[t]) / 2  sum_a f[a] (W[t-1, a] + W[t, a]) / 2

for each sex, where W are the women and f is the schedule of mothers' ages. c is the sex's share of
births. Up to the population file's last year it also holds whatever gives the file's births back.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, vector_kernel
from engine.description import Floats
from engine.population.fertility import END_OF_CHILDBEARING, YOUNGEST_MOTHER
from engine.population.timeline import AGES, FEMALE, OPEN_AGE


class Components(NamedTuple):
    """All that a projection takes, but for total fertility."""

    initial: Floats  # N in the first year, [sex, age]
    survival: Floats  # s, [year, sex, age], as `survival_ratios` gives it
    migrants: Floats  # M, [year, sex, age]
    birth_shares: Floats  # c, [year, sex]
    schedule: Floats  # f, by age


class Projection(NamedTuple):
    """The flows are by year, and missing in the first."""

    people: Floats  # [year, sex, age]
    births: Floats
    deaths: Floats
    net_migration: Floats


@vector_kernel
def mothers(schedule: Floats, women: Floats) -> float:
    """sum_a f[a] W[a]: the births of a year at a total fertility of 1."""
    total = 0.0
    for age in range(YOUNGEST_MOTHER, END_OF_CHILDBEARING):
        total += schedule[age] * women[age]
    return total


@vector_kernel
def project(components: Components, fertility: Floats) -> Projection:
    """Project under `fertility` by year. No more people leave than a cohort has."""
    initial, survival, migrants, birth_shares, schedule = components
    years, sexes = birth_shares.shape
    people = np.empty((years, sexes, AGES))
    births, deaths, net_migration = np.empty(years), np.empty(years), np.empty(years)
    births[0] = deaths[0] = net_migration[0] = np.nan
    for sex in range(sexes):
        for age in range(AGES):
            people[0, sex, age] = initial[sex, age]
    mothers_before = mothers(schedule, initial[FEMALE])
    for t in range(1, years):
        born = died = arrived = 0.0
        for sex in range(sexes):
            for age in range(1, OPEN_AGE):
                alive = people[t - 1, sex, age - 1] * survival[t, sex, age]
                arrivals = _arrivals(alive, migrants[t, sex, age])
                people[t, sex, age] = alive + arrivals
                died += people[t - 1, sex, age - 1] - alive
                arrived += arrivals
            joining, staying = people[t - 1, sex, OPEN_AGE - 1], people[t - 1, sex, OPEN_AGE]
            alive = joining * survival[t, sex, OPEN_AGE] + staying * survival[t, sex, AGES]
            arrivals = _arrivals(alive, migrants[t, sex, OPEN_AGE])
            people[t, sex, OPEN_AGE] = alive + arrivals
            died += joining + staying - alive
            arrived += arrivals
        mothers_now = mothers(schedule, people[t, FEMALE])
        expected = (fertility[t - 1] + fertility[t]) * (mothers_before + mothers_now) / 4.0
        for sex in range(sexes):
            newborn = birth_shares[t, sex] * expected
            alive = newborn * survival[t, sex, 0]
            arrivals = _arrivals(alive, migrants[t, sex, 0])
            people[t, sex, 0] = alive + arrivals
            born += newborn
            died += newborn - alive
            arrived += arrivals
        births[t], deaths[t], net_migration[t], mothers_before = born, died, arrived, mothers_now
    return Projection(people, births, deaths, net_migration)


@inline_kernel
def _arrivals(alive: float, migrants: float) -> float:
    return -alive if migrants < -alive else migrants
