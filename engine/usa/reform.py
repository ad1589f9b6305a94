"""The steady state that a policy leads to under each closure."""

import numpy as np

from engine.errors import NotConverged
from engine.usa.accounts import national_accounts
from engine.usa.baseline import Baseline
from engine.usa.closures import Closure
from engine.usa.cohort import Accuracy, Environment, solve_cohort
from engine.usa.demography import age_shares, count_births
from engine.usa.distribution import simulate_cohort
from engine.usa.economy import PricesAndPolicy
from engine.usa.equilibrium import (
    SteadyState,
    checked,
    equilibrium_gaps,
    prices_at,
    solve_steady_state,
    start_from,
    steady_state_at_prices,
)
from engine.usa.generations import child_probabilities, person_value
from engine.usa.laffer import search_laffer_curve
from engine.usa.timeline import ADULT_AGES, YOUNG


def _treat_one_cohort(
    environment: Environment, before: SteadyState, policy: PricesAndPolicy
) -> SteadyState:
    """Only today's young households change what they do, and their children get nothing."""
    economy, grids, _ = environment
    prices = prices_at(environment, policy, before.log_prices)
    life, young = [prices] * ADULT_AGES, before.life_cycle.masses[YOUNG]
    cohort = solve_cohort(
        environment, life, before.cohort.choices, before.cohort.child_value, Accuracy(dynasty=False)
    )
    means = before.life_cycle.means.copy()
    means[:, YOUNG] = simulate_cohort(environment, life, cohort, young).means[:, YOUNG]
    shares = age_shares(before.accounts.fertility / economy.replacement_fertility)
    return before._replace(
        prices=prices,
        cohort=cohort,
        child_transition=child_probabilities(economy, grids, cohort.choices),
        life_cycle=before.life_cycle._replace(means=means),
        accounts=national_accounts(
            economy, prices, shares, means, count_births(grids, cohort.choices, young)
        ),
    )


def solve_reform(baseline: Baseline, policy: PricesAndPolicy, closure: Closure) -> SteadyState:
    environment, budget = baseline.environment_under(closure), baseline.budget_under(closure)
    start = start_from(baseline.state)
    if not closure.permanent:
        return _treat_one_cohort(environment, baseline.state, policy)
    if not closure.prices_clear:
        return checked(steady_state_at_prices(environment, policy, start))
    try:
        state = solve_steady_state(
            environment, policy, start, baseline.jacobian_under(closure), budget
        )
    except NotConverged:
        if budget is None:
            raise
        state = search_laffer_curve(environment, policy, start, budget)
    return checked(state)


def largest_residual(baseline: Baseline, state: SteadyState, closure: Closure) -> float:
    """The largest error in the baseline's equations and in those that the closure imposes."""
    gaps = [equilibrium_gaps(baseline.state, None)]
    if closure.permanent:
        found = person_value(baseline.environment.grids, state.cohort.choices)
        gaps.append(found / state.cohort.child_value - 1)
    if closure.prices_clear:
        gaps.append(equilibrium_gaps(state, baseline.budget_under(closure)))
    return float(np.abs(np.concatenate(gaps)).max())
