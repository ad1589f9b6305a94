"""One cohort's decisions, solved backward from retirement under the prices of each age."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.errors import NotConverged
from engine.numerics.anderson import largest_magnitude
from engine.usa.economy import MOTHERS, Economy, PricesAndPolicy
from engine.usa.family_size import CHILDLESS, Knots, knots_for, spans_around
from engine.usa.generations import dynasty_value, person_value
from engine.usa.grids import Grids
from engine.usa.households import DecisionRules, working_rules
from engine.usa.parents import Choices, choose
from engine.usa.retirees import retirement_rules
from engine.usa.spending import ContinuationValue
from engine.usa.timeline import MIDDLE, RETIRED, YOUNG

MAX_PASSES = 40
ROUGH = 1e-3  # the tolerance for choices of which only the value is used
MIN_GAIN = 1e-300  # stands in where children's value does not rise with their human capital


class Environment(NamedTuple):
    """What stays the same while prices are searched for."""

    economy: Economy
    grids: Grids
    imposed_children: Floats | None  # [kind, h], where fertility is not chosen


class Accuracy(NamedTuple):
    """How far young households' problem is solved."""

    dynasty: bool  # children meet the same prices, so their stated value is only a first guess
    progress: float = 0.0  # it is enough to shrink the error in that guess by this factor
    tolerance: float = 1e-9


class Cohort(NamedTuple):
    choices: Choices
    child_value: Floats  # [h]: the U that its children will have
    knots: Knots
    rules: dict[int, DecisionRules]  # by age, from middle age on


def later_rules(
    environment: Environment, prices: Sequence[PricesAndPolicy], youngest: int
) -> dict[int, DecisionRules]:
    """The rules of each age from `youngest` on, all of them after the children have left."""
    economy, grids, _ = environment
    rules = {RETIRED: retirement_rules(economy, prices[RETIRED], grids)}
    for age in range(RETIRED - 1, youngest - 1, -1):
        expected = grids.shocks[age] @ rules[age + 1].values
        rules[age] = working_rules(economy, prices[age], grids, CHILDLESS, expected)
    return rules


def middle_age_rules(
    environment: Environment, prices: PricesAndPolicy, knots: Knots, following: DecisionRules
) -> DecisionRules:
    economy, grids, _ = environment
    return working_rules(
        economy, prices, grids, knots.rows, grids.shocks[MIDDLE] @ following.values
    )


def continuation_value(
    grids: Grids, knots: Knots, expected: Floats, child_value: Floats
) -> ContinuationValue:
    gain = grids.ability_slope @ child_value
    spacing = grids.log_young[1] - grids.log_young[0]
    return ContinuationValue(
        expected,
        knots.origins,
        grids.assets,
        grids.ability @ child_value,
        gain * spacing,
        np.log(np.maximum(gain, MIN_GAIN)),
    )


def _bounds_on_children(environment: Environment, knots: Knots) -> Floats:
    bounds = np.empty((*environment.grids.households.shape, 2))
    if environment.imposed_children is None:
        bounds[:] = knots.bounds[:, None]
    else:
        bounds[:] = environment.imposed_children[:, :, None]
    return bounds


def _choose_when_young(
    environment: Environment, prices: PricesAndPolicy, start: Cohort, accuracy: Accuracy
) -> Cohort:
    """Young households' choices. In a dynasty, repeat until children's value equals their own."""
    (economy, grids, _), (guess, child_value, knots, rules) = environment, start
    expected = grids.shocks[YOUNG] @ rules[MIDDLE].values
    choices, bounds = Choices(*np.array(guess)), _bounds_on_children(environment, knots)

    def value_given(child_value: Floats, tolerance: float) -> Floats:
        future = continuation_value(grids, knots, expected, child_value)
        choose(economy, prices, grids.log_young, future, bounds, tolerance, choices)
        found = person_value(grids, choices)
        if largest_magnitude(found) == np.inf:
            raise NotConverged("young households' problem has no solution at the prices tried")
        return found

    if not accuracy.dynasty:
        value_given(child_value, accuracy.tolerance)
        return Cohort(choices, child_value, knots, rules)
    found = value_given(child_value, ROUGH)
    gap = largest_magnitude(found / child_value - 1)
    enough = max(accuracy.tolerance, accuracy.progress * min(gap, 0.1))
    for _ in range(MAX_PASSES):
        child_value = dynasty_value(economy, grids, choices, child_value, found)
        found = value_given(child_value, enough)
        if (gap := largest_magnitude(found / child_value - 1)) <= enough:
            return Cohort(choices, child_value, knots, rules)
    raise NotConverged(f"children's value still moves by {gap:.2g} after {MAX_PASSES} passes")


def solve_cohort(
    environment: Environment,
    prices: Sequence[PricesAndPolicy],
    guess: Choices,
    child_value: Floats,
    accuracy: Accuracy,
) -> Cohort:
    """The decisions of a cohort that faces `prices[age]` with children worth `child_value`."""
    rules = later_rules(environment, prices, MIDDLE + 1)
    imposed = environment.imposed_children
    spans = spans_around(guess.children if imposed is None else imposed)
    while True:
        knots = knots_for(spans)
        rules[MIDDLE] = middle_age_rules(environment, prices[MIDDLE], knots, rules[MIDDLE + 1])
        start = Cohort(guess, child_value, knots, rules)
        cohort = _choose_when_young(environment, prices[YOUNG], start, accuracy)
        guess, child_value = cohort.choices, cohort.child_value
        if not (guess.children[:MOTHERS, :, None] == knots.bounds[:MOTHERS, None]).any():
            return cohort
        wider = tuple(
            (min(held[0], wanted[0]), max(held[1], wanted[1]))
            for held, wanted in zip(spans, spans_around(guess.children), strict=True)
        )
        if wider == spans:
            return cohort
        spans = wider
