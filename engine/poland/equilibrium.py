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
from engine.poland.demography import Population, project_population
from engine.poland.firms import produce
from engine.poland.government import (
    net_return,
    people_served,
    surplus_before_consumption_tax,
    take_home_share,
)
from engine.poland.households import (
    Cohorts,
    Plans,
    Prices,
    add_up,
    asset_values,
    is_interior,
    plan_lives,
    require_interior,
)
from engine.poland.parameters import Economy
from engine.poland.timeline import START

CAPITAL, LABOR, TRANSFER = range(3)  # the rows of the unknowns, [row, year]
FIRST = START + 1  # 2015
TOLERANCE = 1e-8
FINE_TOLERANCE = 1e-10  # for solutions that others start from or are compared with
MEMORY, STEP_LIMIT, LARGEST_STEP = 12, 300, 0.25
SLOW_MIXING, FAST_MIXING, SMOOTHING = 0.1, 0.7, 0.75  # see _step


class Setting(NamedTuple):
    """What a transition takes as given, besides the cohorts and the population."""

    productivity: Floats  # z, by year
    initial_log_capital: float
    first_debt: float  # D in 2015, issued before the news
    public_consumption: float  # per head served, over z
    consumption_tax_share: Floats  # tau_c/(1 + tau_c), by year
    pays_transfer: bool  # whether the surplus is handed back; if not it is only recorded


class Environment(NamedTuple):
    """All that a path of fertility leaves as it is."""

    economy: Economy
    setting: Setting
    cohorts: Cohorts
    care_by_type: Floats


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


class Solution(NamedTuple):
    """The last iterate. It is an equilibrium only if its residual is small and it is interior."""

    population: Population
    transition: Transition
    residual: float  # the largest gap
    interior: bool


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
def _step(gaps: Floats) -> Floats:
    """The plain step that Anderson acceleration improves on: the gaps, with capital's damped.

    Saving answers a lasting change in capital about ten times as strongly as a passing one. So the
    slow part of capital's gap, a two-sided exponential mean, is damped more than the rest.
    """
    step, horizon = gaps.copy(), gaps.size // 3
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
def _toward(guess: Floats, proposal: Floats) -> Floats:
    """`proposal`, drawn in place toward `guess` where it leaps: far off, saving is explosive."""
    leap = 0.0
    for i in range(guess.size):
        leap = max(leap, abs(proposal[i] - guess[i]))
    if leap > LARGEST_STEP:
        for i in range(guess.size):
            proposal[i] = guess[i] + (proposal[i] - guess[i]) * LARGEST_STEP / leap
    return proposal


@kernel
def solve_transition(
    environment: Environment, shares: Floats, guess: Floats, tolerance: float
) -> Solution:
    """Iterate from `guess` under the family shares [type, t]."""
    economy, setting, cohorts, care_by_type = environment
    population = project_population(cohorts, shares, care_by_type)
    history, mixing = new_history(guess.size, MEMORY), np.ones(guess.size)
    for count in range(STEP_LIMIT):
        transition = evaluate(economy, setting, cohorts, population, guess)
        residual = largest_magnitude(transition.gaps)
        if not tolerance < residual < np.inf:
            break
        guess = _toward(guess, accelerate(history, count, guess, _step(transition.gaps), mixing))
    interior = is_interior(economy, cohorts, transition.prices, transition.plans, care_by_type)
    return Solution(population, transition, residual, interior)


def require_equilibrium(residual: float, interior: bool, tolerance: float, subject: str) -> None:
    if not residual <= tolerance:
        ending = "diverged" if residual == np.inf else f"stopped at a residual of {residual:.2g}"
        raise NotConverged(f"{subject} {ending}, against a tolerance of {tolerance:g}")
    require_interior(interior, subject)
