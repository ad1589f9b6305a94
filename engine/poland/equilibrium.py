"""The perfect-foresight transition (section A.5).

Each year from 2015 to the horizon has three unknowns: log K/(z L), labour as a share of the time
endowment, and the transfer per adult over z. They imply prices, prices imply choices, and choices
imply the three anew. Anderson acceleration closes the gaps. After the horizon, capital intensity
and the transfer stay level and labour grows with the population.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.numerics.anderson import accelerate, largest_magnitude, new_history
from engine.poland.demography import Population
from engine.poland.firms import produce
from engine.poland.government import (
    net_return,
    people_served,
    surplus_before_consumption_tax,
    take_home_share,
)
from engine.poland.households import Cohorts, Plans, Prices, add_up, asset_values, plan_lives
from engine.poland.parameters import Economy
from engine.poland.timeline import START

CAPITAL, LABOR, TRANSFER = range(3)  # the rows of the unknowns, [row, year]
FIRST = START + 1  # 2015
MEMORY, STEP_LIMIT = 12, 300
CAPITAL_MIXING = 0.2


class Setting(NamedTuple):
    """What a transition takes as given, besides the cohorts and the population."""

    productivity: Floats  # z, by year
    initial_log_capital: float
    first_debt: float  # D in 2015, issued before the news
    public_consumption: float  # per head served, over z
    consumption_tax_share: Floats  # tau_c/(1 + tau_c), by year
    pays_transfer: bool  # whether the surplus is handed back; if not it is only recorded


class Production(NamedTuple):
    """By year, from 2015 on."""

    capital: Floats
    labor: Floats
    output: Floats
    wage: Floats
    interest_rate: Floats


class Transition(NamedTuple):
    production: Production
    prices: Prices
    plans: Plans
    spending: Floats  # X, by year
    surplus: Floats  # S, before the transfer, by year
    unknowns: Floats  # [row, year], flattened
    gaps: Floats  # the unknowns implied, less those assumed


@kernel
def _production(
    economy: Economy, setting: Setting, population: Population, unknowns: Floats
) -> Production:
    years, horizon = setting.productivity.size, unknowns.shape[1]
    firms = Production(
        np.zeros(years), np.zeros(years), np.zeros(years), np.zeros(years), np.zeros(years)
    )
    capital = output = wage = interest_rate = labor = 0.0
    for year in range(FIRST, years):
        t, productivity = year - FIRST, setting.productivity[year]
        if t < horizon:
            capital, output, wage, interest_rate = produce(
                economy, unknowns[CAPITAL, t], setting.initial_log_capital
            )
            labor = unknowns[LABOR, t] * population.endowment[year]
        else:
            labor *= population.final_growth
        firms.capital[year] = capital * productivity * labor
        firms.output[year] = output * productivity * labor
        firms.labor[year], firms.wage[year] = labor, wage * productivity
        firms.interest_rate[year] = interest_rate
    return firms


@kernel
def _prices(economy: Economy, setting: Setting, firms: Production, transfer: Floats) -> Prices:
    years = setting.productivity.size
    discount = first_return = net_return(economy, firms.interest_rate[FIRST])
    prices = Prices(
        first_return,
        np.zeros(years),
        np.zeros(years),
        np.zeros(years),
        np.zeros(years),
        np.zeros(years),
    )
    for year in range(FIRST, years):
        discount *= 1.0 / net_return(economy, firms.interest_rate[year])
        paid = transfer[min(year - FIRST, transfer.size - 1)] * setting.productivity[year]
        prices.discount[year] = discount
        prices.wage_value[year] = discount * take_home_share(economy) * firms.wage[year]
        prices.transfer_value[year] = discount * paid
        prices.payroll_value[year] = discount * firms.wage[year] * firms.labor[year]
        prices.points_per_hour[year] = economy.contribution_rate / firms.labor[year]
    return prices


@kernel
def evaluate(
    economy: Economy, setting: Setting, cohorts: Cohorts, population: Population, guess: Floats
) -> Transition:
    """Everything that follows from a guess of the unknowns."""
    unknowns = guess.reshape(3, -1)
    firms = _production(economy, setting, population, unknowns)
    prices = _prices(economy, setting, firms, unknowns[TRANSFER])
    plans = plan_lives(economy, cohorts, prices, population.care)
    flows = add_up(economy, cohorts, prices, plans, population.households)
    wealth = asset_values(economy, prices, flows, population.endowment, population.adults)

    gaps = np.zeros(unknowns.shape)
    spending, surplus = np.zeros(wealth.size), np.zeros(wealth.size)
    for t in range(unknowns.shape[1]):
        year = FIRST + t
        interest_rate, adults = firms.interest_rate[year], population.adults[year]
        compounding, productivity = 1.0 / prices.discount[year], setting.productivity[year]
        assets = wealth[year] * compounding / net_return(economy, interest_rate)
        debt = economy.debt_to_gdp * firms.output[year] if t else setting.first_debt
        served = people_served(economy, adults, population.children[year])
        spending[year] = flows.spending[year] * compounding
        surplus[year] = surplus_before_consumption_tax(
            economy,
            firms.wage[year] * firms.labor[year],
            flows.pensions[year] * compounding,
            interest_rate,
            assets,
            setting.public_consumption * productivity * served,
            debt,
            economy.debt_to_gdp * firms.output[year + 1],
        )
        surplus[year] += setting.consumption_tax_share[year] * spending[year]
        labor = population.endowment[year] - flows.leisure[year] / prices.wage_value[year]
        gaps[CAPITAL, t] = (assets - debt) / firms.capital[year] - 1.0
        gaps[LABOR, t] = labor / population.endowment[year] - unknowns[LABOR, t]
        if setting.pays_transfer:
            gaps[TRANSFER, t] = surplus[year] / (adults * productivity) - unknowns[TRANSFER, t]
    return Transition(firms, prices, plans, spending, surplus, guess, gaps.reshape(-1))


@kernel
def solve_transition(
    economy: Economy,
    setting: Setting,
    cohorts: Cohorts,
    population: Population,
    guess: Floats,
    tolerance: float,
) -> tuple[Transition, float]:
    """The last iterate and its largest gap, which the caller must hold against the tolerance."""
    transition = evaluate(economy, setting, cohorts, population, guess)
    residual = largest_magnitude(transition.gaps)
    if residual <= tolerance:
        return transition, residual
    history, mixing = new_history(guess.size, MEMORY), np.ones(guess.size)
    mixing[: guess.size // 3] = CAPITAL_MIXING
    for step in range(STEP_LIMIT):
        guess = accelerate(history, step, guess, transition.gaps, mixing)
        transition = evaluate(economy, setting, cohorts, population, guess)
        residual = largest_magnitude(transition.gaps)
        if not tolerance < residual < np.inf:
            break
    return transition, residual
