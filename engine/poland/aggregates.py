"""The arithmetic behind the outputs: the figures of 2014, the fiscal gain and the yearly paths."""

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.poland.economy import Economy
from engine.poland.equilibrium import UNKNOWNS, Allocation, Environment, Transition
from engine.poland.government import net_return
from engine.poland.initial_economy import InitialEconomy
from engine.poland.mortality import life_expectancy
from engine.poland.timeline import FIRST, FIRST_ADULT_AGE, GENERATION, START

YEARS_SHOWN = 200
PATH_COUNT = 10
FERTILITY, BIRTHS, POPULATION, DEPENDENCY = range(4)
FISCAL_FLOW, OUTPUT, WAGE, INTEREST, PENSIONS, CONSUMPTION_TAX = range(4, PATH_COUNT)


def initial_figures(economy: Economy, initial: InitialEconomy) -> dict[str, float]:
    """The outputs that describe the population and the economy of 2014."""
    state, survival, heads, growth = initial.state, initial.survival, initial.heads, initial.growth
    working_years = initial.cohort.working_years
    people, percent_of_gdp = heads.children + heads.adults.sum(), 100.0 / state.output
    taxable = (1.0 - economy.contribution_rate) * state.wage * state.labour + state.pensions
    figures = {
        "population_share_children": heads.children / people,
        "population_share_age_21_40": heads.adults[:GENERATION].sum() / people,
        "population_share_retired": heads.adults[working_years:].sum() / people,
        "life_expectancy_at_birth": life_expectancy(survival, 1),
        "life_expectancy_at_retirement": life_expectancy(survival, FIRST_ADULT_AGE + working_years),
        "investment_rate": (growth + economy.depreciation) * state.capital * percent_of_gdp,
        "labor_tax_revenue_to_gdp": economy.labor_tax * taxable * percent_of_gdp,
        "pension_benefits_to_gdp": state.pensions * percent_of_gdp,
        "average_hours": 100.0 * state.labour / heads.adults.sum(),
        "interest_rate": 100.0 * (net_return(economy, state.interest_rate) - 1.0),
        "capital_to_output": state.capital / state.output,
        "consumption_tax": initial.tax_share / (1.0 - initial.tax_share),
    }
    return {name: float(figure) for name, figure in figures.items()}


def initial_levels(initial: InitialEconomy, figures: dict[str, float]) -> Floats:
    """The level of each yearly path in 2014."""
    state, heads, working_years = initial.state, initial.heads, initial.cohort.working_years
    levels = np.empty(PATH_COUNT)
    levels[FERTILITY] = figures["completed_fertility"]
    levels[BIRTHS] = heads.births
    levels[POPULATION] = heads.children + heads.adults.sum()
    levels[DEPENDENCY] = heads.adults.sum() / heads.adults[:working_years].sum() - 1.0
    levels[FISCAL_FLOW] = 0.0
    levels[OUTPUT] = state.output
    levels[WAGE] = state.wage
    levels[INTEREST] = figures["interest_rate"]
    levels[PENSIONS] = figures["pension_benefits_to_gdp"]
    levels[CONSUMPTION_TAX] = figures["consumption_tax"]
    return levels


@kernel
def fiscal_gain(allocation: Allocation) -> float:
    """The surpluses as a percentage of GDP, both discounted at the interest rate before tax."""
    firms = allocation.production
    surpluses = outputs = 0.0
    discount = 1.0
    for year in range(FIRST, FIRST + allocation.unknowns.size // UNKNOWNS):
        discount /= 1.0 + firms.interest_rate[year]
        surpluses += discount * allocation.surplus[year]
        outputs += discount * firms.output[year]
    return 100.0 * surpluses / outputs


@kernel
def yearly_paths(environment: Environment, transition: Transition, initial: Floats) -> Floats:
    """[path, year] from 2014, which has the levels `initial`. Years past the horizon are NaN."""
    people, allocation = transition.population, transition.allocation
    firms, economy = allocation.production, environment.economy
    tax_share = environment.exogenous.consumption_tax_share
    paths = np.full((PATH_COUNT, YEARS_SHOWN + 1), np.nan)
    for path in range(PATH_COUNT):
        paths[path, 0] = initial[path]
    for t in range(1, min(people.births.size - START, YEARS_SHOWN + 1)):
        year = START + t
        paths[FERTILITY, t] = people.fertility[year]
        paths[BIRTHS, t] = people.births[year]
        paths[POPULATION, t] = people.adults[year] + people.children[year]
        paths[DEPENDENCY, t] = people.retirees[year] / (people.adults[year] - people.retirees[year])
        paths[FISCAL_FLOW, t] = 100.0 * allocation.surplus[year] / firms.output[year]
        paths[OUTPUT, t] = firms.output[year]
        paths[WAGE, t] = firms.wage[year]
        paths[INTEREST, t] = 100.0 * (net_return(economy, firms.interest_rate[year]) - 1.0)
        pensions = allocation.pension_values[year] / allocation.prices.discount[year]
        paths[PENSIONS, t] = 100.0 * pensions / firms.output[year]
        paths[CONSUMPTION_TAX, t] = tax_share[year] / (1.0 - tax_share[year])
    for indexed in (BIRTHS, POPULATION, OUTPUT, WAGE):
        for t in range(YEARS_SHOWN + 1):
            paths[indexed, t] /= initial[indexed]
    return paths
