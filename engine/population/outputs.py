"""What a solve reports."""

from typing import Any

import numpy as np

from engine.compilation import vector_kernel
from engine.description import Axis, Floats, Output
from engine.population.demography import Components, project
from engine.population.timeline import AGES, FIRST_YEAR, LAST_YEAR, OLD_AGE, SEXES, WORKING_AGE

PYRAMID_YEARS = (2025, 2050, 2075, 2100, 2150)
HEADLINE_YEARS = (2050, 2100)

YEAR = Axis("year", tuple(range(FIRST_YEAR, LAST_YEAR + 1)), "calendar year")
PYRAMID = (
    Axis("pyramid_year", PYRAMID_YEARS, "calendar year"),
    Axis("sex", SEXES, "sex"),
    Axis("age", tuple(range(AGES)), "completed years; 100 stands for 100 and over", "years"),
)
PEOPLE = "the file's unit; thousands with no file"


def _output(name: str, meaning: str, unit: str, axes: tuple[Axis, ...] = (YEAR,)) -> Output:
    """An output is missing before the population file's first year."""
    return Output(name, meaning, unit, axes, may_be_missing=True)


PATHS = (  # in the order of the rows of `_project_and_measure`
    _output("population", "people of all ages", PEOPLE),
    _output("old_age_dependency", "people of 65 and over per person of 20 to 64", "ratio"),
    _output("child_dependency", "people under 20 per person of 20 to 64", "ratio"),
    _output("working_age_population", "people of 20 to 64", PEOPLE),
    _output("births", "births since the last year's count", PEOPLE),
    _output("deaths", "deaths since the last year's count", PEOPLE),
    _output("net_migration", "arrivals less departures since the last year's count", PEOPLE),
    _output("fertility", "total fertility rate", "children per woman"),
)
PATH_COUNT = len(PATHS)
HEADLINES = {
    _output(f"{path.name}_{year}", f"{path.meaning} in {year}", path.unit, ()): (row, year)
    for row, path in enumerate(PATHS[:2])
    for year in HEADLINE_YEARS
}
OUTPUTS = (
    *HEADLINES,
    *PATHS,
    _output("population_by_age", "people by sex and single age", PEOPLE, PYRAMID),
)


def compute_outputs(components: Components, fertility: Floats) -> dict[str, Any]:
    """Project under `fertility`, whose last year is that of the outputs."""
    paths, pyramids = _project_and_measure(components, fertility)
    return {
        **{
            each.name: paths.item(row, year - FIRST_YEAR) for each, (row, year) in HEADLINES.items()
        },
        **{each.name: path for each, path in zip(PATHS, paths, strict=True)},
        "population_by_age": pyramids,
    }


@vector_kernel
def _project_and_measure(components: Components, fertility: Floats) -> tuple[Floats, Floats]:
    people, births, deaths, net_migration = project(components, fertility)
    first_year = LAST_YEAR + 1 - fertility.size
    paths = np.full((PATH_COUNT, LAST_YEAR + 1 - FIRST_YEAR), np.nan)
    for year in range(max(first_year, FIRST_YEAR), LAST_YEAR + 1):
        t = year - first_year
        young = _count(people, t, 0, WORKING_AGE)
        working = _count(people, t, WORKING_AGE, OLD_AGE)
        old = _count(people, t, OLD_AGE, AGES)
        stocks = young + working + old, old / working, young / working, working
        flows = births[t], deaths[t], net_migration[t], fertility[t]
        for row, figure in enumerate(stocks + flows):
            paths[row, year - FIRST_YEAR] = figure
    pyramids = np.full((len(PYRAMID_YEARS), len(SEXES), AGES), np.nan)
    for place, year in enumerate(PYRAMID_YEARS):
        if year >= first_year:
            for sex in range(len(SEXES)):
                for age in range(AGES):
                    pyramids[place, sex, age] = people[year - first_year, sex, age]
    return paths, pyramids


@vector_kernel
def _count(people: Floats, t: int, first_age: int, end_age: int) -> float:
    women, men = people[t, 0, first_age:end_age], people[t, 1, first_age:end_age]
    total = 0.0
    for age in range(women.size):
        total += women[age] + men[age]
    return total
