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
from engine.usa.accounts import Accounts, add_up, age_shares, count_births
from engine.usa.cohort import Accuracy, Cohort, Setting, solve_cohort
from engine.usa.distribution import Lives, live
from engine.usa.economy import ADULT_AGES, Terms, with_prices
from engine.usa.generations import child_chances, descent, stationary_parents
from engine.usa.government import LOWEST_TAX_LEVEL
from engine.usa.parents import Choices, first_guess

TOLERANCE, NEARLY = 1e-8, 1e-4
EXACT = Accuracy(dynasty=True)
SEARCHING = Accuracy(dynasty=True, progress=1e-2)  # becomes exact as the search's steps shrink
LARGEST_STEP, MOST_EVALUATIONS = 0.4, 60
ROUGH_SLOPES = np.diag([-2.5, -1.0])  # of the two markets in their own unknowns
DIFFERENCE = 1e-4


class SteadyState(NamedTuple):
    """Households that live for ever under the same terms, whether or not markets clear."""

    prices: Floats  # log k and log phi
    terms: Terms
    cohort: Cohort
    chances: Floats  # [mother, h, child's h]
    parents: Floats  # [h]: mu, the law of young adults' human capital
    lives: Lives
    accounts: Accounts


class Budget(NamedTuple):
    tax: str  # the field of `Terms` that balances it
    other_spending: float  # Xi


class Start(NamedTuple):
    """Where a search begins."""

    prices: Floats
    choices: Choices
    child_value: Floats


def start_from(state: SteadyState) -> Start:
    return Start(state.prices, state.cohort.choices, state.cohort.child_value)


def terms_at(setting: Setting, policy: Terms, prices: Floats) -> Terms:
    return with_prices(setting.economy, policy, math.exp(prices[0]), math.exp(prices[1]))


def cold_start(setting: Setting, policy: Terms) -> Start:
    """Interest near 5% a year, and children worth a dozen periods of their own consumption."""
    economy = setting.economy
    rental = 0.7 / economy.discount + economy.depreciation
    prices = np.log([(economy.capital_share / rental) ** (1 / (1 - economy.capital_share)), 0.3])
    choices = first_guess(terms_at(setting, policy, prices), setting.grids)
    utility = np.exp((1 - economy.egs) * choices.log_consumption[0]) / (1 - economy.egs)
    return Start(prices, choices, 12 * utility)


def steady_state(
    setting: Setting, policy: Terms, start: Start, accuracy: Accuracy = EXACT
) -> SteadyState:
    """What households do at `start.prices`, and what that adds up to."""
    economy, grids, _ = setting
    if not (policy.tax_level > -LOWEST_TAX_LEVEL and policy.consumption_tax > -1):
        raise NotConverged("the search reached a tax that leaves households no budget")
    terms = terms_at(setting, policy, start.prices)
    life = [terms] * ADULT_AGES
    cohort = solve_cohort(setting, life, start.choices, start.child_value, accuracy)
    chances = child_chances(economy, grids, cohort.choices)
    parents = stationary_parents(descent(chances, grids.households * cohort.choices.children))
    young = grids.households * parents
    lives, births = live(setting, life, cohort, young), count_births(grids, cohort.choices, young)
    shares = age_shares(births.children / economy.replacement_fertility)
    accounts = add_up(economy, terms, shares, lives.means, births)
    return SteadyState(start.prices, terms, cohort, chances, parents, lives, accounts)


def market_gaps(prices: Floats, accounts: Accounts) -> list[float]:
    return [
        math.log(accounts.capital / accounts.labor) - prices[0],
        math.log(accounts.pension_base) - prices[1],
    ]


def equilibrium_gaps(state: SteadyState, budget: Budget | None) -> Floats:
    shortfall = [] if budget is None else [state.accounts.shortfall(budget.other_spending)]
    return np.array(market_gaps(state.prices, state.accounts) + shortfall)


def _unknowns(prices: Floats, policy: Terms, budget: Budget | None) -> Floats:
    return prices.copy() if budget is None else np.append(prices, getattr(policy, budget.tax))


def _state_at(
    setting: Setting,
    policy: Terms,
    budget: Budget | None,
    start: Start,
    unknowns: Floats,
    accuracy: Accuracy,
) -> SteadyState:
    if budget is not None:
        policy = policy._replace(**{budget.tax: float(unknowns[2])})
    start = Start(unknowns[:2].copy(), start.choices, start.child_value)
    return steady_state(setting, policy, start, accuracy)


def measure_slopes(setting: Setting, state: SteadyState, budget: Budget | None) -> Floats:
    """The Jacobian of `equilibrium_gaps` at `state`, by forward differences."""
    unknowns, start = _unknowns(state.prices, state.terms, budget), start_from(state)
    nearby = [
        _state_at(setting, state.terms, budget, start, unknowns + step, EXACT)
        for step in DIFFERENCE * np.eye(unknowns.size)
    ]
    gaps = np.column_stack([equilibrium_gaps(each, budget) for each in nearby])
    return (gaps - equilibrium_gaps(state, budget)[:, None]) / DIFFERENCE


def find_equilibrium(
    setting: Setting,
    policy: Terms,
    start: Start,
    slopes: Floats,
    budget: Budget | None = None,
    accuracy: Accuracy = SEARCHING,
) -> SteadyState:
    """Clear both markets, and the budget if there is one, by Broyden's method."""
    guess = _unknowns(start.prices, policy, budget)
    search = new_search(guess, slopes, TOLERANCE, LARGEST_STEP, MOST_EVALUATIONS)
    state = _state_at(setting, policy, budget, start, guess, accuracy)
    gaps = equilibrium_gaps(state, budget)
    while advance(search, gaps):
        try:
            state = _state_at(setting, policy, budget, start_from(state), search.point, accuracy)
            gaps = equilibrium_gaps(state, budget)
        except NotConverged:  # the search steps back from such a point
            gaps = np.full(guess.size, np.nan)
    if accuracy != EXACT and TOLERANCE < largest_magnitude(search.residual) < NEARLY:
        # A gap that an inexact solve understated cannot be bettered, and stalls the search.
        return find_equilibrium(setting, state.terms, start_from(state), slopes, budget, EXACT)
    require_root(search, "market clearing" if budget is None else "the balanced budget")
    return state
