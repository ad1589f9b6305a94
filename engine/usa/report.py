"""From steady states and paths to the outputs that `outputs.py` lists."""

from typing import Any

import numpy as np

from engine.description import Floats, Values
from engine.usa.accounts import Accounts, age_shares, count_births, family_payments
from engine.usa.cohort import Setting
from engine.usa.distribution import ADULTS, ASSETS, HOURS, INCOME, SPENDING
from engine.usa.economy import (
    CHILD_AGES,
    DOLLARS_A_YEAR,
    DOLLARS_ONCE,
    HOURS_A_WEEK,
    MOTHERS,
    YEARS_A_PERIOD,
    YOUNG,
    Terms,
)
from engine.usa.equilibrium import SteadyState
from engine.usa.generations import person_value
from engine.usa.moments import calibration_moments, quantiles
from engine.usa.outputs import BY_PERIOD, COMPARED, PERCENTILE, PERIOD, TRANSITION
from engine.usa.parents import Choices
from engine.usa.reform import Baseline
from engine.usa.transition import Path
from engine.usa.welfare import gains_on_arrival, welfare_by_period_and_age

IN_PERCENT = {each.level.name: each.in_percent for each in COMPARED}


def _aggregates(terms: Terms, accounts: Accounts) -> dict[str, Any]:
    for_children = accounts.family_spending + accounts.education_spending
    return {
        "labor": accounts.labor,
        "capital": accounts.capital,
        "output": accounts.output,
        "earnings_cv": accounts.earnings_cv,
        "hours_per_worker": HOURS_A_WEEK * accounts.hours,
        "weekly_hours": HOURS_A_WEEK * accounts.hours,
        "tax_level": terms.tax_level,
        "consumption_tax_rate": terms.consumption_tax,
        "bonus_plus_education_share_of_output": 100 * for_children / accounts.output,
        "wage": terms.wage,
        "interest_rate": 100 * ((1 + terms.interest) ** (1 / YEARS_A_PERIOD) - 1),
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
    grids = baseline.setting.grids
    nodes, mothers = grids.log_young, grids.households[:MOTHERS]
    points = quantiles(nodes, baseline.state.parents, np.array(PERCENTILE.labels) / 100)
    mothers = mothers / mothers.sum(axis=0)
    children = np.interp(points, nodes, (mothers * choices.children[:MOTHERS]).sum(axis=0))
    skill = (mothers * np.exp(choices.log_child[:MOTHERS])).sum(axis=0)
    at = dict(zip(PERCENTILE.labels, children.tolist(), strict=True))
    return {
        "fertility_by_percentile": children,
        "fertility_gap": at[25] - at[75],
        "fertility_p30": at[30],
        "fertility_p70": at[70],
        "child_human_capital_by_percentile": np.interp(points, nodes, skill),
        "welfare_by_percentile": np.interp(points, nodes, person_value(grids, choices)),
    }


def levels(baseline: Baseline, state: SteadyState, parents: Floats) -> dict[str, Any]:
    """Every level. Young households' choices are averaged over `parents`, the law of their h."""
    economy, grids, _ = baseline.setting
    choices = state.cohort.choices
    births = (grids.households * parents * choices.children)[:MOTHERS]
    shares = age_shares(state.accounts.fertility / economy.replacement_fertility)
    return {
        "fertility": births.sum(),
        "human_capital": np.vdot(births, state.chances @ grids.young) / births.sum(),
        "welfare": parents @ person_value(grids, choices),
        **_aggregates(state.terms, state.accounts),
        **_by_age(state.lives.means),
        **_by_percentile(baseline, choices),
        **calibration_moments(grids, state, parents, shares[CHILD_AGES:]),
    }


def _change(name: str, level: Any, before: Values) -> Any:
    return 100 * (level / before[name] - 1) if IN_PERCENT[name] else level - before[name]


def changes(after: Values, before: Values) -> dict[str, Any]:
    return {f"{name}_change": _change(name, after[name], before) for name in IN_PERCENT}


def policy_cost(baseline: Baseline, policy: Terms) -> float:
    """In percent of output, with the baseline's wage, births and age shares."""
    state, accounts = baseline.state, baseline.state.accounts
    births = count_births(baseline.setting.grids, state.cohort.choices, state.lives.masses[YOUNG])
    family = accounts.young_share * family_payments(policy._replace(wage=state.terms.wage), births)
    education = accounts.child_share * (policy.public_education - state.terms.public_education)
    return 100 * (family + education) / accounts.output


def _period_levels(setting: Setting, path: Path, period: int, other: float) -> dict[str, float]:
    accounts, grids = path.accounts[period], setting.grids
    return {
        "fertility": accounts.fertility,
        "human_capital": path.parents[period] @ grids.young,
        "welfare": path.parents[period] @ person_value(grids, path.cohorts[period].choices),
        "budget_shortfall": 100 * accounts.shortfall(other),
        **_aggregates(path.terms[period], accounts),
    }


def transition_outputs(baseline: Baseline, before: Values, path: Path) -> dict[str, Any]:
    setting, state = baseline.setting, baseline.state
    periods = [{**before, "budget_shortfall": 0.0}] + [
        _period_levels(setting, path, period, state.accounts.other_spending)
        for period in PERIOD.labels[1:]
    ]
    series = {name: np.array([period[name] for period in periods]) for name in periods[1]}
    in_levels = ("interest_rate", "child_population_share", "retiree_population_share")
    gains = gains_on_arrival(setting, state, path)
    return {
        **{f"{name}_change_by_period": _change(name, series[name], before) for name in BY_PERIOD},
        **{f"{name}_by_period": series[name] for name in (*in_levels, "budget_shortfall")},
        "welfare_change_by_age": welfare_by_period_and_age(setting, state, path),
        "welfare_change_with_linkage": gains.with_linkage,
        "share_gaining_by_age": 100 * gains.share_gaining,
        "share_gaining": 100 * gains.overall_share_gaining,
    }


def missing_transition() -> dict[str, Any]:
    return {each.name: np.full(each.shape, np.nan) if each.axes else np.nan for each in TRANSITION}
