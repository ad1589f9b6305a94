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
from engine.errors import NotConverged
from engine.numerics.anderson import accelerate, largest_magnitude, new_history
from engine.poland.demography import Generations, Population, project_population
from engine.poland.economy import Economy
from engine.poland.firms import produce
from engine.poland.government import (
    net_return,
    people_served,
    surplus_before_consumption_tax,
    take_home_share,
)
from engine.poland.households import (
    Cohorts,
    DecisionRules,
    Prices,
    aggregate,
    asset_values,
    is_interior,
    require_interior,
    solve_households,
)
from engine.poland.timeline import FIRST

UNKNOWNS = 3  # in each year
CAPITAL, LABOUR, TRANSFER = range(UNKNOWNS)  # the rows of the unknowns, [row, year]
TOLERANCE = 1e-8
FINE_TOLERANCE = 1e-10  # for solutions that others start from or are compared with
MEMORY, MAX_ITERATIONS, MAX_STEP = 12, 300, 0.25
SLOW_MIXING, FAST_MIXING, SMOOTHING = 0.1, 0.7, 0.75  # see _step


class Exogenous(NamedTuple):
    """What a transition takes as given, besides the cohorts and the population."""

    productivity: Floats  # z, by year
    initial_log_capital: float
    first_debt: float  # D in 2015, issued before the path is announced
    public_consumption: float  # per head served, over z
    consumption_tax_share: Floats  # tau_c/(1 + tau_c), by year
    pays_transfer: bool  # whether the surplus is handed back; if not it is only recorded


class Environment(NamedTuple):
    """All that a transition takes as given, but for the family shares."""

    economy: Economy
    exogenous: Exogenous
    cohorts: Cohorts
    care_by_type: Floats
    observed: Generations  # or `NOT_OBSERVED`, and then the shares give them


class Production(NamedTuple):
    """By year, from 2015 on."""

    capital: Floats
    labour: Floats
    output: Floats
    wage: Floats
    interest_rate: Floats


class Allocation(NamedTuple):
    """Prices and choices at one guess of the unknowns."""

    production: Production
    prices: Prices
    rules: DecisionRules
    spending: Floats  # X, by year
    pension_values: Floats  # q B, by year
    surplus: Floats  # S, before the transfer, by year
    unknowns: Floats  # [row, year], flattened
    gaps: Floats  # the unknowns implied, less those assumed


class Transition(NamedTuple):
    """The last iterate. It is an equilibrium only if its residual is small and it is interior."""

    population: Population
    allocation: Allocation
    residual: float  # the largest gap
    interior: bool


@kernel
def _production(
    economy: Economy, exogenous: Exogenous, population: Population, unknowns: Floats
) -> Production:
    years, horizon = exogenous.productivity.size, unknowns.shape[1]
    firms = Production(
        np.zeros(years), np.zeros(years), np.zeros(years), np.zeros(years), np.zeros(years)
    )
    capital = output = wage = interest_rate = labour = 0.0
    for year in range(FIRST, years):
        t, productivity = year - FIRST, exogenous.productivity[year]
        if t < horizon:
            capital, output, wage, interest_rate = produce(
                economy, unknowns[CAPITAL, t], exogenous.initial_log_capital
            )
            labour = unknowns[LABOUR, t] * population.endowment[year]
        else:
            labour *= population.final_growth
        firms.capital[year] = capital * productivity * labour
        firms.output[year] = output * productivity * labour
        firms.labour[year], firms.wage[year] = labour, wage * productivity
        firms.interest_rate[year] = interest_rate
    return firms


@kernel
def _prices(economy: Economy, exogenous: Exogenous, firms: Production, transfer: Floats) -> Prices:
    years = exogenous.productivity.size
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
        paid = transfer[min(year - FIRST, transfer.size - 1)] * exogenous.productivity[year]
        prices.discount[year] = discount
        prices.wage_value[year] = discount * take_home_share(economy) * firms.wage[year]
        prices.transfer_value[year] = discount * paid
        prices.payroll_value[year] = discount * firms.wage[year] * firms.labour[year]
        prices.points_per_hour[year] = economy.contribution_rate / firms.labour[year]
    return prices


@kernel
def evaluate(
    economy: Economy, exogenous: Exogenous, cohorts: Cohorts, population: Population, guess: Floats
) -> Allocation:
    """Everything that follows from a guess of the unknowns."""
    unknowns = guess.reshape(UNKNOWNS, -1)
    firms = _production(economy, exogenous, population, unknowns)
    prices = _prices(economy, exogenous, firms, unknowns[TRANSFER])
    rules = solve_households(economy, cohorts, prices, population.care)
    flows = aggregate(economy, cohorts, prices, rules, population.households)
    wealth = asset_values(economy, prices, flows, population.endowment, population.adults)

    gaps = np.zeros(unknowns.shape)
    spending, surplus = np.zeros(wealth.size), np.zeros(wealth.size)
    for t in range(unknowns.shape[1]):
        year = FIRST + t
        interest_rate, adults = firms.interest_rate[year], population.adults[year]
        compounding, productivity = 1.0 / prices.discount[year], exogenous.productivity[year]
        assets = wealth[year] * compounding / net_return(economy, interest_rate)
        debt = economy.debt_to_gdp * firms.output[year] if t else exogenous.first_debt
        served = people_served(economy, adults, population.children[year])
        spending[year] = flows.spending[year] * compounding
        surplus[year] = surplus_before_consumption_tax(
            economy,
            firms.wage[year] * firms.labour[year],
            flows.pensions[year] * compounding,
            interest_rate,
            assets,
            exogenous.public_consumption * productivity * served,
            debt,
            economy.debt_to_gdp * firms.output[year + 1],
        )
        surplus[year] += exogenous.consumption_tax_share[year] * spending[year]
        labour = population.endowment[year] - flows.leisure[year] / prices.wage_value[year]
        gaps[CAPITAL, t] = (assets - debt) / firms.capital[year] - 1.0
        gaps[LABOUR, t] = labour / population.endowment[year] - unknowns[LABOUR, t]
        if exogenous.pays_transfer:
            gaps[TRANSFER, t] = surplus[year] / (adults * productivity) - unknowns[TRANSFER, t]
    return Allocation(
        firms, prices, rules, spending, flows.pensions, surplus, guess, gaps.reshape(-1)
    )


@kernel
def _step(gaps: Floats) -> Floats:
    """The plain step that Anderson acceleration improves on: the gaps, with capital's damped.

    Saving answers a lasting change in capital about ten times as strongly as a passing one. So the
    slow part of capital's gap, a two-sided exponential mean, is damped more than the rest.
    """
    step, horizon = gaps.copy(), gaps.size // UNKNOWNS
    weight = (SLOW_MIXING - FAST_MIXING) * (1.0 - SMOOTHING) / (1.0 + SMOOTHING)
    earlier = later = 0.0
    for t in range(horizon):
        earlier = gaps[t] + SMOOTHING * earlier
        step[t] = FAST_MIXING * gaps[t] + weight * earlier
    for t in range(horizon - 2, -1, -1):
        later = SMOOTHING * (gaps[t + 1] + later)
        step[t] += weight * later
    return step


@kernel
def _limit_step(guess: Floats, proposal: Floats) -> Floats:
    """Shorten the step in place to MAX_STEP, since saving explodes far from equilibrium."""
    length = 0.0
    for i in range(guess.size):
        length = max(length, abs(proposal[i] - guess[i]))
    if length > MAX_STEP:
        for i in range(guess.size):
            proposal[i] = guess[i] + (proposal[i] - guess[i]) * MAX_STEP / length
    return proposal


@kernel
def solve_transition(
    environment: Environment, shares: Floats, guess: Floats, tolerance: float
) -> Transition:
    """Iterate from `guess` under the family shares [type, t]."""
    economy, exogenous, cohorts, care_by_type, observed = environment
    population = project_population(cohorts, observed, shares, care_by_type)
    history, mixing = new_history(guess.size, MEMORY), np.ones(guess.size)
    for count in range(MAX_ITERATIONS):
        allocation = evaluate(economy, exogenous, cohorts, population, guess)
        residual = largest_magnitude(allocation.gaps)
        if not tolerance < residual < np.inf:
            break
        proposal = accelerate(history, count, guess, _step(allocation.gaps), mixing)
        guess = _limit_step(guess, proposal)
    interior = is_interior(economy, cohorts, allocation.prices, allocation.rules, care_by_type)
    return Transition(population, allocation, residual, interior)


def require_equilibrium(residual: float, interior: bool, tolerance: float, subject: str) -> None:
    if not residual <= tolerance:
        ending = "diverged" if residual == np.inf else f"stopped at a residual of {residual:.2g}"
        raise NotConverged(f"{subject} {ending}, against a tolerance of {tolerance:g}")
    require_interior(interior, subject)
