"""One economy, solved: plans backward, the choice of children, then the distribution forward.

No price or tax responds to behaviour, so there is nothing to iterate on.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from engine.description import Floats, Values
from engine.errors import Infeasible, NotConverged
from engine.spain.care import TOLERANCE, Childcare
from engine.spain.distribution import Distribution, Totals, add_care, add_earnings, forward_pass
from engine.spain.earnings import Earnings, LabourMarket, period_earnings
from engine.spain.fertility import Families, choose_families
from engine.spain.households import Options, Plan, backward_pass, period_options
from engine.spain.pensions import PensionRules, Pensions, earnings_related_pensions, flat_pensions
from engine.spain.preferences import Preferences, read_preferences
from engine.spain.shocks import Shocks, discretise_shocks
from engine.spain.timing import FAMILY_SIZES, WORK_CHOICES, WORKING_PERIODS

Group = TypeVar("Group", Childcare, LabourMarket, PensionRules)


class Environment(NamedTuple):
    """What couples take as given."""

    preferences: Preferences
    childcare: Childcare
    shocks: Shocks
    earnings: list[Earnings]  # by period
    options: list[Options]
    pensions: Pensions


class Economy(NamedTuple):
    environment: Environment
    plans: list[Plan]
    families: Families
    distribution: Distribution
    totals: Totals
    residual: float


def _read(group: type[Group], values: Values) -> Group:
    return group._make(float(values[name]) for name in group._fields)


def build_environment(values: Values) -> Environment:
    preferences, childcare = read_preferences(values), _read(Childcare, values)
    market, rules = _read(LabourMarket, values), _read(PensionRules, values)
    if rules.min_pension > rules.max_pension:
        raise Infeasible(
            f"min_pension ({rules.min_pension:g}) exceeds max_pension ({rules.max_pension:g})"
        )
    nodes = values["shock_nodes"]
    shocks = discretise_shocks(nodes, values["shock_width"])
    earnings = [period_earnings(market, shocks.levels, period) for period in range(WORKING_PERIODS)]
    options = [
        period_options(preferences, childcare, each.income, period, nodes)
        for period, each in enumerate(earnings)
    ]
    if values["earnings_related_pension"]:
        pensions = earnings_related_pensions(rules, earnings, values["pension_nodes"])
    else:
        pensions = flat_pensions(rules)
    return Environment(preferences, childcare, shocks, earnings, options, pensions)


def solve_economy(values: Values) -> Economy:
    environment = build_environment(values)
    preferences, _, shocks, _, options, pensions = environment
    care_error = _checked(
        "a mother's time with her children", [each.care_error for each in options]
    )

    plans = backward_pass(preferences, options, pensions, shocks.transition)
    first_value = plans[0].value.reshape(FAMILY_SIZES, -1)
    if not np.isfinite(first_value).all():
        raise NotConverged("lifetime utility overflows: lower the curvatures or the weights")
    families = choose_families(preferences, first_value, shocks.initial)
    distribution = forward_pass(plans, pensions, shocks.transition, families.first_shocks)
    totals = _add_up(environment, distribution.flows)

    masses = totals.mass.sum(axis=-1), distribution.retirees.sum(axis=(1, 2, 3))
    mass_error = _checked(
        "the mass of couples", [abs(each - 1).max() for each in (*masses, families.shares.sum())]
    )
    return Economy(environment, plans, families, distribution, totals, max(care_error, mass_error))


def _checked(subject: str, errors: list[float]) -> float:
    """The largest error, provided that it is within tolerance."""
    error = float(np.max(errors))
    if not error <= TOLERANCE:
        raise NotConverged(f"{subject} is off by {error:.1e}; the tolerance is {TOLERANCE:g}")
    return error


def _add_up(environment: Environment, flows: list[Floats]) -> Totals:
    totals = Totals(*np.zeros((len(Totals._fields), WORKING_PERIODS, FAMILY_SIZES, WORK_CHOICES)))
    for period, flow in enumerate(flows):
        add_earnings(totals, period, flow, environment.earnings[period])
        add_care(totals, period, flow, environment.options[period].own_care, environment.childcare)
    return totals
