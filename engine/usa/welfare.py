"""Who gains from a policy (sections 2.5, 5.2 and 5.3, and appendix D).

Values here are the paper's: parents in middle age count the value of their children, who come of
age one period later.
"""

from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.usa.cohort import Environment
from engine.usa.demography import age_shares
from engine.usa.distribution import VALUE, leave_youth, simulate_cohort
from engine.usa.economy import KINDS, MOTHERS, gross_return
from engine.usa.equilibrium import SteadyState
from engine.usa.generations import (
    child_probabilities,
    dynasty_discount,
    intergenerational_matrix,
    person_value,
)
from engine.usa.households import LEVEL, SLOPE
from engine.usa.parents import Choices
from engine.usa.timeline import ADULT_AGES, CHILD_AGES, MIDDLE, REPORTED_PERIODS, YOUNG
from engine.usa.transition import Transition

MIN_GAIN = 1e-6  # in utility; anything less is within the solver's error


class Gains(NamedTuple):
    """Households alive when the policy arrives, by age."""

    with_linkage: Floats  # percent of the mean value
    share_gaining: Floats
    overall_share_gaining: float


def utility_from_consumption(environment: Environment, state: SteadyState) -> float:
    """The part of W that is u(c), of a newborn and of every descendant whom it values."""
    economy, grids, _ = environment
    cohort, choices = state.cohort, state.cohort.choices
    generations = np.linalg.solve(dynasty_discount(economy, grids, choices).T, state.parents)
    masses = simulate_cohort(
        environment, [state.prices] * ADULT_AGES, cohort, grids.people * generations
    ).masses
    consumption = choices.spending - choices.children * choices.education_money
    total = np.vdot(masses[YOUNG], consumption * np.exp(-economy.egs * choices.log_consumption))
    to_marginal_utility = (1 + state.prices.consumption_tax) / gross_return(economy, state.prices)
    for age, rules in cohort.rules.items():
        flow = rules.spending * rules.values[SLOPE] * to_marginal_utility
        total += economy.discount**age * np.vdot(masses[age], flow)
    return float(total) / (1 - economy.egs)


def consumption_equivalent(egs: float, gain: float, from_consumption: float) -> float:
    """The percent rise in all baseline consumption, choices held, that would add `gain` to W."""
    return 100 * (max(1 + gain / from_consumption, 0.0) ** (1 / (1 - egs)) - 1)


def _value_of_children(environment: Environment, choices: Choices, child_value: Floats) -> Floats:
    """[kind, h when young]: eta A(n) E U(h_k)."""
    economy, grids, _ = environment
    expected = np.zeros(choices.altruism.shape)
    expected[:MOTHERS] = child_probabilities(economy, grids, choices) @ child_value
    return economy.child_value_weight * choices.altruism * expected


def _baseline_values(environment: Environment, before: SteadyState) -> Floats:
    values, cohort = before.life_cycle.means[VALUE].copy(), before.cohort
    children = _value_of_children(environment, cohort.choices, cohort.child_value)
    values[MIDDLE] += np.vdot(before.life_cycle.masses[YOUNG], children)
    return values


def welfare_by_period_and_age(
    environment: Environment, before: SteadyState, path: Transition
) -> Floats:
    """The percent change in each age's mean value, with the baseline as period 0."""
    grids, rows = environment.grids, [_baseline_values(environment, before)]
    for period in range(1, REPORTED_PERIODS + 1):
        values = np.array(
            [path.life_cycle[period - age].means[VALUE, age] for age in range(ADULT_AGES)]
        )
        cohort = path.cohorts[period - MIDDLE]
        child_value = cohort.child_value if period > 1 else _young_value(environment, path, 2)
        young = grids.households * path.parents.get(period - MIDDLE, before.parents)
        values[MIDDLE] += np.vdot(
            young, _value_of_children(environment, cohort.choices, child_value)
        )
        rows.append(values)
    return 100 * (np.array(rows) / rows[0] - 1)


def _young_value(environment: Environment, path: Transition, period: int) -> Floats:
    return person_value(environment.grids, path.cohorts[period].choices)


def _own_gains(
    environment: Environment, before: SteadyState, path: Transition
) -> dict[int, Floats]:
    """By age, the gain in period 1 at each node. Middle age leaves out its children's."""
    gains = {YOUNG: path.cohorts[1].choices.value - before.cohort.choices.value}
    for age, rules in before.cohort.rules.items():
        gains[age] = path.cohorts[1 - age].rules[age].values[LEVEL] - rules.values[LEVEL]
    return gains


def _linked_gain(
    environment: Environment,
    before: SteadyState,
    gains: dict[int, Floats],
    children_gain: Floats,
    young: Floats,
    age: int,
) -> float:
    """The total gain at `age` of those who were `young` [kind, h], grown children's included."""
    masses = simulate_cohort(environment, [before.prices] * ADULT_AGES, before.cohort, young).masses
    total = float(np.vdot(masses[age], gains[age]))
    if age == MIDDLE:
        total += float(np.vdot(young, children_gain))
    if age >= CHILD_AGES:
        weights = environment.economy.child_value_weight * young * before.cohort.choices.altruism
        children = environment.grids.people * intergenerational_matrix(
            before.child_transition, weights
        ).sum(axis=0)
        total += _linked_gain(environment, before, gains, children_gain, children, age - CHILD_AGES)
    return total


def _share_gaining(gain: Floats, mass: Floats) -> float:
    """Axis 1 is h. The gain is linear between its nodes, so a node's cell may be split."""
    gain = gain - MIN_GAIN
    rise = np.abs(np.gradient(gain, axis=1)) + np.finfo(float).eps
    return float(np.clip(np.vdot(mass, np.clip(0.5 + gain / rise, 0, 1)), 0, 1))


def gains_on_arrival(environment: Environment, before: SteadyState, path: Transition) -> Gains:
    cohort, masses = before.cohort, dict(before.life_cycle.masses)
    gains, young = _own_gains(environment, before, path), before.life_cycle.masses[YOUNG]
    child_gain = _young_value(environment, path, 2) - cohort.child_value
    children_gain = _value_of_children(environment, cohort.choices, child_gain)
    linked = [
        _linked_gain(environment, before, gains, children_gain, young, age)
        for age in range(ADULT_AGES)
    ]

    # Middle age's gain depends on its children, so it is indexed [kind, h when young, h].
    placed = leave_youth(environment.grids, cohort, np.ones(young.shape))
    of_kind = np.eye(KINDS)[cohort.knots.rows.kinds]
    own = np.einsum("rk,ryh->kyh", of_kind, placed @ gains[MIDDLE].transpose(0, 2, 1))
    gains[MIDDLE] = own + children_gain[:, :, None]
    masses[MIDDLE] = young[:, :, None] * environment.grids.shocks[YOUNG]
    gaining = np.array([_share_gaining(gains[age], masses[age]) for age in range(ADULT_AGES)])
    shares = age_shares(before.accounts.fertility / environment.economy.replacement_fertility)
    return Gains(
        100 * np.array(linked) / _baseline_values(environment, before),
        gaining,
        float(np.average(gaining, weights=shares[CHILD_AGES:])),
    )
