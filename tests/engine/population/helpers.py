"""A country whose every figure is known, projected by matrices of its own."""

import numpy as np

from engine.description import Series, SeriesBySex, Variants
from engine.population.fertility import age_schedule
from engine.population.model import MODEL

YEARS, AGES = np.arange(2020, 2151), np.arange(101)
HAZARDS = np.outer([1.0, 1.5], 2e-4 + 1.5e-5 * np.exp(0.1 * AGES))  # [sex, age]
BIRTH_SHARES = np.array([1.0, 1.05]) / 2.05
MIGRANTS = (0.3 * np.exp(-AGES / 25) + np.exp(-(((AGES - 27) / 8) ** 2))) * (AGES < 70)  # each sex
MIGRANTS[0] /= 2  # those born in the year have had half of it in which to come


def solve(draw=None, **overrides):
    seeds = np.random.SeedSequence(0, spawn_key=(draw or 0,))
    return MODEL.solve(
        MODEL.resolve(overrides), None if draw is None else np.random.default_rng(seeds)
    )


def by_sex(years, ages, values):
    """`values` are [year, sex, age]."""
    years, ages, values = (np.array(each, float) for each in (years, ages, values))
    return SeriesBySex(*(Series(years, ages, values[:, sex]) for sex in (0, 1)))


def variants(years, **rates):
    years = np.array(years, float)
    columns = {name: np.broadcast_to(each, years.shape)[:, None] for name, each in rates.items()}
    return Variants({k: Series(years, np.zeros(1), 1.0 * v, k) for k, v in columns.items()})


def ageing_matrix(hazards):
    matrix = np.diag(np.exp(-(hazards[:-1] + hazards[1:]) / 2), -1)
    matrix[-1, -1] = np.exp(-hazards[-1])
    return matrix


def true_history(fertility, arrivals=1.0, last_year=2100):
    """People [year, sex, age] from 2020. `fertility` gives the rate of a year."""
    people = [np.exp(-HAZARDS.cumsum(axis=1)) * (100 + 15 * np.sin(AGES / 5))]
    ageing, schedule = [ageing_matrix(each) for each in HAZARDS], age_schedule(32, 5.3)
    for year in range(2021, last_year + 1):
        now = np.array([ageing[sex] @ people[-1][sex] for sex in (0, 1)]) + arrivals * MIGRANTS
        rate = (fertility(year - 1) + fertility(year)) / 2
        births = rate * schedule @ (people[-1][0] + now[0]) / 2
        now[:, 0] += births * BIRTH_SHARES * np.exp(-HAZARDS[:, 0] / 2)
        people.append(now)
    return np.array(people)


def files(people, fertility, step=1, width=1, open_age=100):
    """The parameters that give a history every `step` years, in age groups of `width`."""
    ages = np.arange(0, open_age + 1, width)
    counts = np.add.reduceat(people[::step], ages, axis=2)
    return {
        "population_path": by_sex(YEARS[: len(people) : step], ages, counts),
        "mortality_path": by_sex([2020], AGES, [HAZARDS]),
        "fertility_path": fertility,
    }
