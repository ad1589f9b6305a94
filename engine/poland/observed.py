"""The observed demography: the `population` model's projection gives the economy its cohorts.

Adults are the people of 21 and over, and those over 100 count as 100. A cohort's size stands in its
budget where survival stands in the stationary economy. So migrants arrive with no assets and share
those of their cohort, and leave theirs behind as the dead do: no wealth crosses the border.
"""

from dataclasses import dataclass

import numpy as np

from engine.compilation import kernel
from engine.description import Floats, SeriesBySex, Values
from engine.errors import Infeasible
from engine.poland.demography import Generations, HeadCounts
from engine.poland.economy import Economy
from engine.poland.households import Cohorts
from engine.poland.steady_state import SteadyState
from engine.poland.timeline import (
    ADULT_YEARS,
    FIRST,
    FIRST_ADULT_AGE,
    INITIAL_YEAR,
    years_since_start,
)
from engine.population import baseline as population
from engine.population.demography import Components, project
from engine.population.fertility import by_year
from engine.population.parameters import PARAMETERS
from engine.population.timeline import AGES

MOTHERS_GENERATION = 32  # years over which the growth of births is measured at the horizon


@dataclass(frozen=True, eq=False)
class Reference:
    """The projection on the UN's median fertility, up to the death of the youngest cohort."""

    components: Components
    fertility: Floats  # by year of the projection
    first: int  # the place of 2015 among those years

    def adult_hazards(self, horizon: int) -> Floats:
        """[year, year of adult life], of both sexes. The years before 2015 have those of 2015."""
        rows = self.first + np.maximum(years_since_start(horizon).astype(int) - 1, 0)
        ratios = self.components.survival[rows, :, FIRST_ADULT_AGE + 1 : AGES]
        alive = ratios.cumprod(axis=2).mean(axis=1)
        return -np.diff(np.log(alive), axis=1, prepend=np.zeros((len(rows), 2)))

    def people_of_2014(self) -> Floats:
        """By age: those counted in 2015, a year younger, and those of them who died."""
        counted = project(self.components, self.fertility).people[self.first]
        earlier = counted[:, 1:] / self.components.survival[self.first, :, 1:AGES]
        return np.append(earlier.sum(axis=0), 0.0)

    def generations(
        self, economy: Economy, cohorts: Cohorts, fertility: Floats, unit: float
    ) -> tuple[Cohorts, Generations]:
        """The people on a path of fertility in 2014 + t, `unit` of whom count as one."""
        path = self.fertility.copy()
        path[self.first : self.first + fertility.size - 1] = fertility[1:]
        return _count(economy, cohorts, self.components, path, self.first, unit)


def reference_projection(values: Values) -> Reference:
    mortality = values["mortality_path"]
    inputs = {parameter.name: parameter.default for parameter in PARAMETERS} | {
        "country": "Poland",
        "population_path": values["population_path"],
        "mortality_path": mortality and SeriesBySex(mortality, mortality),
    }
    last_year = INITIAL_YEAR + values["horizon"] + ADULT_YEARS - 1
    projection = population.solve_baseline(inputs, last_year)
    if (first := INITIAL_YEAR + 1 - int(projection.years[0])) < 0:
        raise Infeasible(
            f"the transition begins in {INITIAL_YEAR + 1}, but population_path only in "
            f"{projection.years[0]:g}"
        )
    assert projection.reference is not None
    return Reference(projection.components, by_year(projection.reference, projection.years), first)


def weigh_2014(
    economy: Economy, state: SteadyState, survival: Floats, people: Floats, working_years: int
) -> tuple[SteadyState, HeadCounts, float]:
    """The steady state's lives, weighed by the people of 2014; and how many people count as one.

    The unit gives them the steady state's labour, and so its output, capital and debt. Their
    pensions differ, and the consumption tax makes up for that.
    """
    adults = people[FIRST_ADULT_AGE:]
    unit = float((adults * state.labour_by_age / survival).sum() / state.labour)
    heads = HeadCounts(people[0] / unit, people[:FIRST_ADULT_AGE].sum() / unit, adults / unit)
    pensions = state.pensions * heads.adults[working_years:].sum() / survival[working_years:].sum()
    spending = state.spending + (1.0 - economy.labor_tax) * (pensions - state.pensions)
    return state._replace(pensions=pensions, spending=spending), heads, unit


def share_out_assets(cohorts: Cohorts, survival: Floats) -> None:
    """Give each head the steady state's assets at its age, in place, and keep their total.

    Savings are scaled to that total, and debts are not: the oldest can only just repay theirs.
    """
    life = np.arange(ADULT_YEARS - 1, 0, -1)
    assets = cohorts.initial_assets[:FIRST]
    weighed = assets * cohorts.size[life, FIRST - life] / survival[life]
    savings, debts = weighed.clip(min=0.0), weighed.clip(max=0.0)
    assets[:] = debts + savings * (assets.sum() - debts.sum()) / savings.sum()


@kernel
def _count(
    economy: Economy,
    cohorts: Cohorts,
    components: Components,
    fertility: Floats,
    first: int,
    unit: float,
) -> tuple[Cohorts, Generations]:
    """Every cohort is one entrant, whose size is the whole cohort's. Births are those aged 0."""
    people = project(components, fertility).people
    count, per_person = cohorts.outlay.size, 1.0 / unit
    size, spending_weight = np.zeros((ADULT_YEARS, count)), np.zeros((ADULT_YEARS, count))
    outlay = np.zeros(count)
    for i in range(ADULT_YEARS):
        age = FIRST_ADULT_AGE + i
        with_leisure = 1.0 + economy.leisure_weight * (i < cohorts.working_years)
        for k in range(max(FIRST - i, 0), count):
            t = first + k + i - FIRST
            size[i, k] = (people[t, 0, age] + people[t, 1, age]) * per_person
        for k in range(count):
            spending_weight[i, k] = cohorts.utility_weight[i, k] * size[i, k]
            outlay[k] += with_leisure * spending_weight[i, k]
    births, children = np.zeros(count), np.zeros(count)
    for year in range(FIRST, count):
        t = first + year - FIRST
        births[year] = (people[t, 0, 0] + people[t, 1, 0]) * per_person
        for age in range(FIRST_ADULT_AGE):
            children[year] += (people[t, 0, age] + people[t, 1, age]) * per_person
    growth = (births[-1] / births[-1 - MOTHERS_GENERATION]) ** (1.0 / MOTHERS_GENERATION)
    counted = Cohorts(
        cohorts.working_years,
        size,
        cohorts.utility_weight,
        spending_weight,
        outlay,
        cohorts.pension_years,
        cohorts.initial_assets,
        cohorts.initial_points,
    )
    return counted, Generations(np.ones(count), births, children, growth)
