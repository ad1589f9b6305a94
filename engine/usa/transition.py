"""The path from the baseline to a new steady state (section 5.2).

The policy and the new steady state's taxes arrive unannounced in period 1 and stay. Markets clear
in every period, but the budget need not. Each sweep solves every cohort backward under a guess of
the prices and follows it forward; Anderson's method then improves the guess.
"""

from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.errors import NotConverged
from engine.numerics.anderson import accelerate, largest_magnitude, new_history
from engine.usa.accounts import Accounts, national_accounts
from engine.usa.cohort import (
    Accuracy,
    Cohort,
    Environment,
    later_rules,
    middle_age_rules,
    solve_cohort,
)
from engine.usa.demography import Births, age_shares, count_births
from engine.usa.distribution import LifeCycle, simulate_cohort, simulate_from_age
from engine.usa.economy import PricesAndPolicy
from engine.usa.equilibrium import SteadyState, market_gaps, prices_at
from engine.usa.family_size import CHILDLESS
from engine.usa.generations import child_probabilities, intergenerational_matrix, person_value
from engine.usa.timeline import ADULT_AGES, CHILD_AGES, MIDDLE, REPORTED_PERIODS, YOUNG

HORIZONS = (REPORTED_PERIODS, 32, 64)  # tried in turn, until the path has arrived
ARRIVAL_TOLERANCE = 2e-4  # on the last log prices, against the new steady state's
TOLERANCE, ACCURACY = 1e-7, Accuracy(dynasty=False, tolerance=1e-8)
MAX_SWEEPS, MEMORY = 80, 12
MIXING = (0.55, 1.0)  # for log k and log phi


class Transition(NamedTuple):
    """A solved transition. Periods count from 1, and a cohort's key is the period of its youth."""

    prices: dict[int, PricesAndPolicy]
    accounts: dict[int, Accounts]
    cohorts: dict[int, Cohort]  # those already past youth keep their baseline choices
    life_cycle: dict[int, LifeCycle]
    parents: dict[int, Floats]  # mu
    residual: float


def _prices_for_life(prices: dict[int, PricesAndPolicy], cohort: int) -> list[PricesAndPolicy]:
    return [prices[max(cohort + age, 1)] for age in range(ADULT_AGES)]


def _solve_backward(
    environment: Environment,
    before: SteadyState,
    after: SteadyState,
    prices: dict[int, PricesAndPolicy],
    guesses: dict[int, Cohort],
    horizon: int,
) -> dict[int, Cohort]:
    cohorts: dict[int, Cohort] = {}
    for cohort in range(horizon, 0, -1):
        children = cohorts.get(cohort + CHILD_AGES, after.cohort)
        guess = guesses.get(cohort) or cohorts.get(cohort + 1, after.cohort)
        life, child_value = (
            _prices_for_life(prices, cohort),
            person_value(environment.grids, children.choices),
        )
        cohorts[cohort] = solve_cohort(environment, life, guess.choices, child_value, ACCURACY)
    for age in range(MIDDLE, ADULT_AGES):
        rules = later_rules(environment, _prices_for_life(prices, 1 - age), max(age, MIDDLE + 1))
        if age == MIDDLE:
            rules[age] = middle_age_rules(
                environment, prices[1], before.cohort.knots, rules[age + 1]
            )
        cohorts[1 - age] = before.cohort._replace(rules=rules)
    return cohorts


def _follow_forward(
    environment: Environment,
    before: SteadyState,
    prices: dict[int, PricesAndPolicy],
    cohorts: dict[int, Cohort],
    horizon: int,
) -> Transition:
    economy, grids, _ = environment
    path = Transition(prices, {}, cohorts, {}, dict.fromkeys((1, 2), before.parents), np.inf)
    for age in range(MIDDLE, ADULT_AGES):
        kinds = (before.cohort.knots.rows if age == MIDDLE else CHILDLESS).kinds
        life, rules = _prices_for_life(prices, 1 - age), cohorts[1 - age].rules
        path.life_cycle[1 - age] = simulate_from_age(
            environment, life, rules, age, kinds, before.life_cycle.masses[age]
        )
    growth = np.full(CHILD_AGES + ADULT_AGES - 1, before.accounts.fertility)
    for period in range(1, horizon + 1):
        choices, young = cohorts[period].choices, grids.households * path.parents[period]
        path.life_cycle[period] = simulate_cohort(
            environment, _prices_for_life(prices, period), cohorts[period], young
        )
        births = count_births(grids, choices, young)
        children = intergenerational_matrix(
            child_probabilities(economy, grids, choices), young * choices.children
        )
        path.parents[period + CHILD_AGES] = children.sum(axis=0) / births.children
        growth = np.append(births.children, growth[:-1])
        path.accounts[period] = _period_accounts(environment, path, period, growth, births)
    return path


def _period_accounts(
    environment: Environment, path: Transition, period: int, fertility: Floats, births: Births
) -> Accounts:
    """Newborns_t = newborns_(t-1) N_t / replacement, so past `fertility` sets the age shares."""
    shares = age_shares(fertility / environment.economy.replacement_fertility)
    means = [path.life_cycle[period - age].means[:, age] for age in range(YOUNG, ADULT_AGES)]
    return national_accounts(
        environment.economy, path.prices[period], shares, np.array(means).T, births
    )


def _clear_markets(
    environment: Environment, before: SteadyState, after: SteadyState, log_prices: Floats
) -> tuple[Transition, Floats]:
    """The path, and its `log_prices` [period, 2], with the new steady state beyond them."""
    horizon = len(log_prices)
    history, mixing = new_history(log_prices.size, MEMORY), np.tile(MIXING, horizon)
    prices = dict.fromkeys(range(1, horizon + ADULT_AGES), after.prices)
    cohorts: dict[int, Cohort] = {}
    for sweep in range(MAX_SWEEPS):
        prices |= {
            t: prices_at(environment, after.prices, now) for t, now in enumerate(log_prices, 1)
        }
        cohorts = _solve_backward(environment, before, after, prices, cohorts, horizon)
        path = _follow_forward(environment, before, prices, cohorts, horizon)
        gaps = np.ravel([market_gaps(now, path.accounts[t]) for t, now in enumerate(log_prices, 1)])
        residual = largest_magnitude(gaps)
        if residual <= TOLERANCE:
            return path._replace(residual=residual), log_prices
        log_prices = accelerate(history, sweep, log_prices.ravel(), gaps, mixing).reshape(
            log_prices.shape
        )
    raise NotConverged(
        f"the transition's markets are {residual:.2g} from clearing after {MAX_SWEEPS} sweeps"
    )


def solve_transition(
    environment: Environment, before: SteadyState, after: SteadyState
) -> Transition:
    log_prices = np.empty((0, after.log_prices.size))
    for horizon in HORIZONS:
        guess = np.vstack([log_prices, np.tile(after.log_prices, (horizon - len(log_prices), 1))])
        path, log_prices = _clear_markets(environment, before, after, guess)
        distance = np.abs(log_prices[-CHILD_AGES:] - after.log_prices).max()
        if distance <= ARRIVAL_TOLERANCE:
            return path
    raise NotConverged(
        f"prices are still {distance:.2g} from the new steady state after {horizon} periods"
    )
