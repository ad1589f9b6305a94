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
from engine.usa.accounts import Accounts, Births, add_up, age_shares, count_births
from engine.usa.cohort import Accuracy, Cohort, Setting, later_rules, middle_age_rules, solve_cohort
from engine.usa.distribution import Lives, live, live_from
from engine.usa.economy import ADULT_AGES, CHILD_AGES, MIDDLE, YOUNG, Terms
from engine.usa.equilibrium import SteadyState, market_gaps, terms_at
from engine.usa.family_size import CHILDLESS
from engine.usa.generations import child_chances, descent, person_value

REPORTED_PERIODS = 16
HORIZONS = (REPORTED_PERIODS, 32, 64)  # tried in turn, until the path has arrived
ARRIVAL_TOLERANCE = 2e-4  # on the last log prices, against the new steady state's
TOLERANCE, ACCURACY = 1e-7, Accuracy(dynasty=False, tolerance=1e-8)
MOST_SWEEPS, MEMORY = 80, 12
MIXING = (0.55, 1.0)  # for log k and log phi


class Path(NamedTuple):
    """Periods count from 1. A cohort is keyed by the period in which it is young."""

    terms: dict[int, Terms]
    accounts: dict[int, Accounts]
    cohorts: dict[int, Cohort]  # those already past youth keep their baseline choices
    lives: dict[int, Lives]
    parents: dict[int, Floats]  # mu
    residual: float


def _terms_for_life(terms: dict[int, Terms], cohort: int) -> list[Terms]:
    return [terms[max(cohort + age, 1)] for age in range(ADULT_AGES)]


def _plan_backward(
    setting: Setting,
    before: SteadyState,
    after: SteadyState,
    terms: dict[int, Terms],
    guesses: dict[int, Cohort],
    horizon: int,
) -> dict[int, Cohort]:
    cohorts: dict[int, Cohort] = {}
    for cohort in range(horizon, 0, -1):
        children = cohorts.get(cohort + CHILD_AGES, after.cohort)
        guess = guesses.get(cohort) or cohorts.get(cohort + 1, after.cohort)
        life, child_value = (
            _terms_for_life(terms, cohort),
            person_value(setting.grids, children.choices),
        )
        cohorts[cohort] = solve_cohort(setting, life, guess.choices, child_value, ACCURACY)
    for age in range(MIDDLE, ADULT_AGES):
        rules = later_rules(setting, _terms_for_life(terms, 1 - age), max(age, MIDDLE + 1))
        if age == MIDDLE:
            rules[age] = middle_age_rules(setting, terms[1], before.cohort.knots, rules[age + 1])
        cohorts[1 - age] = before.cohort._replace(rules=rules)
    return cohorts


def _follow_forward(
    setting: Setting,
    before: SteadyState,
    terms: dict[int, Terms],
    cohorts: dict[int, Cohort],
    horizon: int,
) -> Path:
    economy, grids, _ = setting
    path = Path(terms, {}, cohorts, {}, dict.fromkeys((1, 2), before.parents), np.inf)
    for age in range(MIDDLE, ADULT_AGES):
        kinds = (before.cohort.knots.rows if age == MIDDLE else CHILDLESS).kinds
        life, rules = _terms_for_life(terms, 1 - age), cohorts[1 - age].rules
        path.lives[1 - age] = live_from(setting, life, rules, age, kinds, before.lives.masses[age])
    growth = np.full(CHILD_AGES + ADULT_AGES - 1, before.accounts.fertility)
    for period in range(1, horizon + 1):
        choices, young = cohorts[period].choices, grids.households * path.parents[period]
        path.lives[period] = live(setting, _terms_for_life(terms, period), cohorts[period], young)
        births = count_births(grids, choices, young)
        children = descent(child_chances(economy, grids, choices), young * choices.children)
        path.parents[period + CHILD_AGES] = children.sum(axis=0) / births.children
        growth = np.append(births.children, growth[:-1])
        path.accounts[period] = _period_accounts(setting, path, period, growth, births)
    return path


def _period_accounts(
    setting: Setting, path: Path, period: int, fertility: Floats, births: Births
) -> Accounts:
    """Newborns_t = newborns_(t-1) N_t / replacement, so past `fertility` sets the age shares."""
    shares = age_shares(fertility / setting.economy.replacement_fertility)
    means = [path.lives[period - age].means[:, age] for age in range(YOUNG, ADULT_AGES)]
    return add_up(setting.economy, path.terms[period], shares, np.array(means).T, births)


def _clear_markets(
    setting: Setting, before: SteadyState, after: SteadyState, prices: Floats
) -> tuple[Path, Floats]:
    """The path, and its `prices` [period, 2], with the new steady state beyond them."""
    horizon = len(prices)
    history, mixing = new_history(prices.size, MEMORY), np.tile(MIXING, horizon)
    terms = dict.fromkeys(range(1, horizon + ADULT_AGES), after.terms)
    cohorts: dict[int, Cohort] = {}
    for sweep in range(MOST_SWEEPS):
        terms |= {t: terms_at(setting, after.terms, now) for t, now in enumerate(prices, 1)}
        cohorts = _plan_backward(setting, before, after, terms, cohorts, horizon)
        path = _follow_forward(setting, before, terms, cohorts, horizon)
        gaps = np.ravel([market_gaps(now, path.accounts[t]) for t, now in enumerate(prices, 1)])
        residual = largest_magnitude(gaps)
        if residual <= TOLERANCE:
            return path._replace(residual=residual), prices
        prices = accelerate(history, sweep, prices.ravel(), gaps, mixing).reshape(prices.shape)
    raise NotConverged(
        f"the transition's markets are {residual:.2g} from clearing after {MOST_SWEEPS} sweeps"
    )


def solve_transition(setting: Setting, before: SteadyState, after: SteadyState) -> Path:
    prices = np.empty((0, after.prices.size))
    for horizon in HORIZONS:
        guess = np.vstack([prices, np.tile(after.prices, (horizon - len(prices), 1))])
        path, prices = _clear_markets(setting, before, after, guess)
        distance = np.abs(prices[-CHILD_AGES:] - after.prices).max()
        if distance <= ARRIVAL_TOLERANCE:
            return path
    raise NotConverged(
        f"prices are still {distance:.2g} from the new steady state after {horizon} periods"
    )
