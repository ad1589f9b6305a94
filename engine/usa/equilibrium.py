"""The stationary equilibrium (section 2.4).

The unknowns are log k, log phi and, where the budget must balance, one tax. The equations are
that households imply the same k and phi, and that the government's shortfall is zero.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.errors import NotConverged
from engine.numerics.anderson import largest_magnitude
from engine.numerics.broyden import advance, new_search, require_root
from engine.usa.accounts import Accounts, national_accounts
from engine.usa.cohort import Accuracy, Cohort, Environment, solve_cohort
from engine.usa.demography import age_shares, count_births
from engine.usa.distribution import LifeCycle, simulate_cohort
from engine.usa.economy import COUPLE, PricesAndPolicy
from engine.usa.family_size import MAX_CHILDREN
from engine.usa.firms import with_prices
from engine.usa.generations import child_probabilities, intergenerational_matrix, stationary_parents
from engine.usa.government import MIN_TAX_LEVEL
from engine.usa.parents import Choices, first_guess
from engine.usa.timeline import ADULT_AGES, MIDDLE, YOUNG

TOLERANCE, NEARLY = 1e-8, 1e-4
EXACT = Accuracy(dynasty=True)
SEARCHING = Accuracy(dynasty=True, progress=1e-2)  # becomes exact as the search's steps shrink
MAX_STEP, MAX_EVALUATIONS = 0.4, 60
INITIAL_JACOBIAN = np.diag([-2.5, -1.0])  # of the two markets in their own unknowns
DIFFERENCE = 1e-4
MAX_AT_EDGE = 1e-3  # the share of households that may stand at an outer edge of a grid
INTENSITY, PENSION_BASE, TAX = range(3)  # the unknowns, of which `log_prices` are the first two


class SteadyState(NamedTuple):
    """The stationary economy at constant prices, whether or not they clear the markets."""

    log_prices: Floats  # log k and log phi
    prices: PricesAndPolicy
    cohort: Cohort
    child_transition: Floats  # [mother, h, child's h]
    parents: Floats  # [h]: mu, the distribution of young adults' human capital
    life_cycle: LifeCycle
    accounts: Accounts


class Budget(NamedTuple):
    tax: str  # the field of `PricesAndPolicy` that balances it
    other_spending: float  # Xi


class Start(NamedTuple):
    """Where a search begins."""

    log_prices: Floats
    choices: Choices
    child_value: Floats


def start_from(state: SteadyState) -> Start:
    return Start(state.log_prices, state.cohort.choices, state.cohort.child_value)


def prices_at(
    environment: Environment, policy: PricesAndPolicy, log_prices: Floats
) -> PricesAndPolicy:
    return with_prices(
        environment.economy,
        policy,
        math.exp(log_prices[INTENSITY]),
        math.exp(log_prices[PENSION_BASE]),
    )


def cold_start(environment: Environment, policy: PricesAndPolicy) -> Start:
    """Interest near 5% a year, and children worth a dozen periods of their own consumption."""
    economy = environment.economy
    rental = 0.7 / economy.discount + economy.depreciation
    log_prices = np.log(
        [(economy.capital_share / rental) ** (1 / (1 - economy.capital_share)), 0.3]
    )
    choices = first_guess(prices_at(environment, policy, log_prices), environment.grids)
    utility = np.exp((1 - economy.egs) * choices.log_consumption[COUPLE]) / (1 - economy.egs)
    return Start(log_prices, choices, 12 * utility)


def steady_state_at_prices(
    environment: Environment, policy: PricesAndPolicy, start: Start, accuracy: Accuracy = EXACT
) -> SteadyState:
    """What households do at `start.log_prices`, and what that adds up to."""
    economy, grids, _ = environment
    if not (policy.tax_level > -MIN_TAX_LEVEL and policy.consumption_tax > -1):
        raise NotConverged("the search reached a tax that leaves households no budget")
    prices = prices_at(environment, policy, start.log_prices)
    life = [prices] * ADULT_AGES
    cohort = solve_cohort(environment, life, start.choices, start.child_value, accuracy)
    child_transition = child_probabilities(economy, grids, cohort.choices)
    parents = stationary_parents(
        intergenerational_matrix(child_transition, grids.households * cohort.choices.children)
    )
    young = grids.households * parents
    life_cycle, births = (
        simulate_cohort(environment, life, cohort, young),
        count_births(grids, cohort.choices, young),
    )
    shares = age_shares(births.children / economy.replacement_fertility)
    accounts = national_accounts(economy, prices, shares, life_cycle.means, births)
    return SteadyState(
        start.log_prices, prices, cohort, child_transition, parents, life_cycle, accounts
    )


def checked(state: SteadyState) -> SteadyState:
    """Refuse a steady state with mass at a grid's edge, or with children of negative value."""
    masses, choices = state.life_cycle.masses, state.cohort.choices
    later = np.concatenate([masses[age] for age in range(MIDDLE, ADULT_AGES)]).sum(axis=0)
    later /= ADULT_AGES - MIDDLE
    at_edge = {
        "lowest human capital": max(later[0].sum(), state.parents[0]),
        "highest human capital": max(later[-1].sum(), state.parents[-1]),
        "largest assets": later[:, -1].sum(),
        "largest family": masses[YOUNG][choices.children >= MAX_CHILDREN].sum(),
    }
    for edge, share in at_edge.items():
        if share > MAX_AT_EDGE:
            raise NotConverged(f"{100 * share:.2g}% of households reach the {edge} on the grid")
    if not state.cohort.child_value.min() > 0:
        raise NotConverged("no equilibrium: altruism needs every child's value to be positive")
    return state


def market_gaps(log_prices: Floats, accounts: Accounts) -> list[float]:
    return [
        math.log(accounts.capital / accounts.labour) - log_prices[INTENSITY],
        math.log(accounts.pension_base) - log_prices[PENSION_BASE],
    ]


def equilibrium_gaps(state: SteadyState, budget: Budget | None) -> Floats:
    shortfall = [] if budget is None else [state.accounts.shortfall(budget.other_spending)]
    return np.array(market_gaps(state.log_prices, state.accounts) + shortfall)


def _unknowns(log_prices: Floats, policy: PricesAndPolicy, budget: Budget | None) -> Floats:
    return (
        log_prices.copy() if budget is None else np.append(log_prices, getattr(policy, budget.tax))
    )


def _state_at(
    environment: Environment,
    policy: PricesAndPolicy,
    budget: Budget | None,
    start: Start,
    unknowns: Floats,
    accuracy: Accuracy,
) -> SteadyState:
    if budget is not None:
        policy = policy._replace(**{budget.tax: float(unknowns[TAX])})
    start = Start(unknowns[:TAX].copy(), start.choices, start.child_value)
    return steady_state_at_prices(environment, policy, start, accuracy)


def measure_jacobian(environment: Environment, state: SteadyState, budget: Budget | None) -> Floats:
    """The Jacobian of `equilibrium_gaps` at `state`, by forward differences."""
    unknowns, start = _unknowns(state.log_prices, state.prices, budget), start_from(state)
    nearby = [
        _state_at(environment, state.prices, budget, start, unknowns + step, EXACT)
        for step in DIFFERENCE * np.eye(unknowns.size)
    ]
    gaps = np.column_stack([equilibrium_gaps(each, budget) for each in nearby])
    return (gaps - equilibrium_gaps(state, budget)[:, None]) / DIFFERENCE


def solve_steady_state(
    environment: Environment,
    policy: PricesAndPolicy,
    start: Start,
    jacobian: Floats,
    budget: Budget | None = None,
    accuracy: Accuracy = SEARCHING,
) -> SteadyState:
    """Clear both markets, and the budget if there is one, by Broyden's method."""
    guess = _unknowns(start.log_prices, policy, budget)
    search = new_search(guess, jacobian, TOLERANCE, MAX_STEP, MAX_EVALUATIONS)
    state = _state_at(environment, policy, budget, start, guess, accuracy)
    gaps = equilibrium_gaps(state, budget)
    while advance(search, gaps):
        try:
            state = _state_at(
                environment, policy, budget, start_from(state), search.point, accuracy
            )
            gaps = equilibrium_gaps(state, budget)
        except NotConverged:  # the search steps back from such a point
            gaps = np.full(guess.size, np.nan)
    if accuracy != EXACT and TOLERANCE < largest_magnitude(search.residual) < NEARLY:
        # An inexact solve can understate the gap, so that no later step seems to improve on it.
        return solve_steady_state(
            environment, state.prices, start_from(state), jacobian, budget, EXACT
        )
    require_root(search, "market clearing" if budget is None else "the balanced budget")
    return state
