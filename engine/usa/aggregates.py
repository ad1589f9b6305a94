"""The levels of a steady state, or of one period of a transition, in the outputs' units."""

from typing import Any, NamedTuple

import numpy as np

from engine.description import Floats, Values
from engine.usa.accounts import Accounts, family_payments
from engine.usa.baseline import Baseline, solve_baseline
from engine.usa.cohort import Environment
from engine.usa.demography import age_shares, count_births
from engine.usa.distribution import ADULTS, ASSETS, HOURS, INCOME, SPENDING
from engine.usa.economy import DOLLARS_A_YEAR, DOLLARS_ONCE, HOURS_A_WEEK, MOTHERS, PricesAndPolicy
from engine.usa.equilibrium import SteadyState
from engine.usa.generations import person_value
from engine.usa.moments import calibration_moments, quantiles
from engine.usa.parents import Choices
from engine.usa.timeline import CHILD_AGES, YEARS_A_PERIOD, YOUNG
from engine.usa.transition import Transition
from engine.usa.welfare import utility_from_consumption

PERCENTILES = tuple(range(5, 100, 5))  # of parents' human capital


def _aggregates(prices: PricesAndPolicy, accounts: Accounts) -> dict[str, Any]:
    for_children = accounts.family_spending + accounts.education_spending
    return {
        "labor": accounts.labour,
        "capital": accounts.capital,
        "output": accounts.output,
        "earnings_cv": accounts.earnings_cv,
        "hours_per_worker": HOURS_A_WEEK * accounts.hours,
        "weekly_hours": HOURS_A_WEEK * accounts.hours,
        "tax_level": prices.tax_level,
        "consumption_tax_rate": prices.consumption_tax,
        "bonus_plus_education_share_of_output": 100 * for_children / accounts.output,
        "wage": prices.wage,
        "interest_rate": 100 * ((1 + prices.interest) ** (1 / YEARS_A_PERIOD) - 1),
        "child_population_share": 100 * accounts.child_share,
        "retiree_population_share": 100 * accounts.retiree_share,
    }


def _by_age(means: Floats) -> dict[str, Floats]:
    return {
        "consumption_by_age": DOLLARS_A_YEAR * means[SPENDING],
        "income_by_age": DOLLARS_A_YEAR * means[INCOME],
        "hours_by_age": HOURS_A_WEEK * means[HOURS] / means[ADULTS],
        "assets_by_age": DOLLARS_ONCE * means[ASSETS],
    }


def _by_percentile(baseline: Baseline, choices: Choices) -> dict[str, Any]:
    """Means over the mothers at each h. Value is per person, single men included."""
    grids = baseline.environment.grids
    nodes, mothers = grids.log_young, grids.households[:MOTHERS]
    points = quantiles(nodes, baseline.state.parents, np.array(PERCENTILES) / 100)
    mothers = mothers / mothers.sum(axis=0)
    children = np.interp(points, nodes, (mothers * choices.children[:MOTHERS]).sum(axis=0))
    skill = (mothers * np.exp(choices.log_child[:MOTHERS])).sum(axis=0)
    at = dict(zip(PERCENTILES, children.tolist(), strict=True))
    return {
        "fertility_by_percentile": children,
        "fertility_gap": at[25] - at[75],
        "fertility_p30": at[30],
        "fertility_p70": at[70],
        "child_human_capital_by_percentile": np.interp(points, nodes, skill),
        "welfare_by_percentile": np.interp(points, nodes, person_value(grids, choices)),
    }


def levels(baseline: Baseline, state: SteadyState, parents: Floats) -> dict[str, Any]:
    """Every level. Young households' choices are averaged over the distribution `parents`."""
    economy, grids, _ = baseline.environment
    choices = state.cohort.choices
    births = (grids.households * parents * choices.children)[:MOTHERS]
    shares = age_shares(state.accounts.fertility / economy.replacement_fertility)
    return {
        "fertility": births.sum(),
        "human_capital": np.vdot(births, state.child_transition @ grids.young) / births.sum(),
        "welfare": parents @ person_value(grids, choices),
        **_aggregates(state.prices, state.accounts),
        **_by_age(state.life_cycle.means),
        **_by_percentile(baseline, choices),
        **calibration_moments(grids, state, parents, shares[CHILD_AGES:]),
    }


def policy_cost(baseline: Baseline, policy: PricesAndPolicy) -> float:
    """In percent of output, with the baseline's wage, births and age shares."""
    state, accounts = baseline.state, baseline.state.accounts
    births = count_births(
        baseline.environment.grids, state.cohort.choices, state.life_cycle.masses[YOUNG]
    )
    family = accounts.young_share * family_payments(policy._replace(wage=state.prices.wage), births)
    education = accounts.child_share * (policy.public_education - state.prices.public_education)
    return 100 * (family + education) / accounts.output


def period_levels(
    environment: Environment, path: Transition, period: int, other_spending: float
) -> dict[str, float]:
    accounts, grids = path.accounts[period], environment.grids
    return {
        "fertility": accounts.fertility,
        "human_capital": path.parents[period] @ grids.young,
        "welfare": path.parents[period] @ person_value(grids, path.cohorts[period].choices),
        "budget_shortfall": 100 * accounts.shortfall(other_spending),
        **_aggregates(path.prices[period], accounts),
    }


class MeasuredBaseline(NamedTuple):
    """The baseline, with the levels against which every reform is measured."""

    baseline: Baseline
    levels: Values
    utility_from_consumption: float


def measure_baseline(values: Values) -> MeasuredBaseline:
    baseline = solve_baseline(values)
    state = baseline.state
    return MeasuredBaseline(
        baseline,
        levels(baseline, state, state.parents),
        utility_from_consumption(baseline.environment, state),
    )
