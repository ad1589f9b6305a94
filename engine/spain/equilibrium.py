"""A solved economy: decision rules backward, the choice of children, then the distribution forward.

No price or tax responds to behaviour, so there is nothing to iterate on.
"""

from typing import NamedTuple

import numpy as np

from engine.description import Floats, Values
from engine.errors import NotConverged
from engine.spain.care import TOLERANCE
from engine.spain.distribution import Distribution, Totals, add_care, add_earnings, forward_pass
from engine.spain.economy import Economy, build_economy
from engine.spain.fertility import Families, choose_families
from engine.spain.households import DecisionRules, backward_pass
from engine.spain.timeline import FAMILY_SIZES, WORK_CHOICES, WORKING_PERIODS


class Equilibrium(NamedTuple):
    """One cohort's choices, and the distribution and totals that follow from them."""

    economy: Economy
    decision_rules: list[DecisionRules]  # by period
    families: Families
    distribution: Distribution
    totals: Totals
    residual: float


def solve_equilibrium(values: Values) -> Equilibrium:
    """Solve the couples' problem at these parameters, and check the solution's accuracy."""
    economy = build_economy(values)
    preferences, shocks, pensions = economy.preferences, economy.shocks, economy.pensions
    care_error = _checked(
        "a mother's time with her children", [each.care_error for each in economy.payoffs]
    )

    decision_rules = backward_pass(preferences, economy.payoffs, pensions, shocks.transition)
    first_value = decision_rules[0].value.reshape(FAMILY_SIZES, -1)
    if not np.isfinite(first_value).all():
        raise NotConverged("lifetime utility overflows: lower the curvatures or the weights")
    families = choose_families(preferences, first_value, shocks.initial)
    distribution = forward_pass(decision_rules, pensions, shocks.transition, families.first_shocks)
    totals = _add_up(economy, distribution.flows)

    masses = totals.mass.sum(axis=-1), distribution.retirees.sum(axis=(1, 2, 3))
    mass_error = _checked(
        "the mass of couples", [abs(each - 1).max() for each in (*masses, families.shares.sum())]
    )
    residual = max(care_error, mass_error)
    return Equilibrium(economy, decision_rules, families, distribution, totals, residual)


def _checked(subject: str, errors: list[float]) -> float:
    """The largest error, provided that it is within tolerance."""
    error = float(np.max(errors))
    if not error <= TOLERANCE:
        raise NotConverged(f"{subject} is off by {error:.1e}; the tolerance is {TOLERANCE:g}")
    return error


def _add_up(economy: Economy, flows: list[Floats]) -> Totals:
    totals = Totals(*np.zeros((len(Totals._fields), WORKING_PERIODS, FAMILY_SIZES, WORK_CHOICES)))
    for period, flow in enumerate(flows):
        add_earnings(totals, period, flow, economy.earnings[period])
        add_care(totals, period, flow, economy.payoffs[period].own_care, economy.childcare)
    return totals
