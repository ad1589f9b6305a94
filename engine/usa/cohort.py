"""One cohort's plans for life, solved backward from retirement under the terms of each age."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.errors import NotConverged
from engine.numerics.anderson import largest_magnitude
from engine.usa.economy import MIDDLE, MOTHERS, RETIRED, YOUNG, Economy, Terms
from engine.usa.family_size import CHILDLESS, Knots, knots_for, spans_around
from engine.usa.generations import dynasty_value, person_value
from engine.usa.grids import Grids
from engine.usa.households import Rules, retirement_rules, working_rules
from engine.usa.parents import Choices, Outlook, choose

MOST_PASSES = 40
ROUGH = 1e-3  # the tolerance for choices of which only the value is used
SMALLEST_GAIN = 1e-300  # stands in where children's value does not rise with their human capital


class Setting(NamedTuple):
    """What stays the same while prices are searched for."""

    economy: Economy
    grids: Grids
    imposed_children: Floats | None  # [kind, h], where fertility is not chosen


class Accuracy(NamedTuple):
    """How far young households' problem is solved."""

    dynasty: bool  # children meet the same terms, so their stated value is only a first guess
    progress: float = 0.0  # it is enough to shrink the error in that guess by this factor
    tolerance: float = 1e-9


class Cohort(NamedTuple):
    choices: Choices
    child_value: Floats  # [h]: the U that its children will have
    knots: Knots
    rules: dict[int, Rules]  # by age, from middle age on


def later_rules(setting: Setting, terms: Sequence[Terms], youngest: int) -> dict[int, Rules]:
    """The rules of each age from `youngest` on, all of them after the children have left."""
    economy, grids, _ = setting
    rules = {RETIRED: retirement_rules(economy, terms[RETIRED], grids)}
    for age in range(RETIRED - 1, youngest - 1, -1):
        expected = grids.shocks[age] @ rules[age + 1].values
        rules[age] = working_rules(economy, terms[age], grids, CHILDLESS, expected)
    return rules


def middle_age_rules(setting: Setting, terms: Terms, knots: Knots, following: Rules) -> Rules:
    economy, grids, _ = setting
    return working_rules(economy, terms, grids, knots.rows, grids.shocks[MIDDLE] @ following.values)


def outlook_for(grids: Grids, knots: Knots, expected: Floats, child_value: Floats) -> Outlook:
    gain = grids.ability_slope @ child_value
    spacing = grids.log_young[1] - grids.log_young[0]
    return Outlook(
        expected,
        knots.origins,
        grids.assets,
        grids.ability @ child_value,
        gain * spacing,
        np.log(np.maximum(gain, SMALLEST_GAIN)),
    )


def _bounds_on_children(setting: Setting, knots: Knots) -> Floats:
    bounds = np.empty((*setting.grids.households.shape, 2))
    if setting.imposed_children is None:
        bounds[:] = knots.bounds[:, None]
    else:
        bounds[:] = setting.imposed_children[:, :, None]
    return bounds


def _choose_when_young(setting: Setting, terms: Terms, start: Cohort, accuracy: Accuracy) -> Cohort:
    """Young households' choices. In a dynasty, repeat until children's value equals their own."""
    (economy, grids, _), (guess, child_value, knots, rules) = setting, start
    expected = grids.shocks[YOUNG] @ rules[MIDDLE].values
    choices, bounds = Choices(*np.array(guess)), _bounds_on_children(setting, knots)

    def value_given(child_value: Floats, tolerance: float) -> Floats:
        outlook = outlook_for(grids, knots, expected, child_value)
        choose(economy, terms, grids.log_young, outlook, bounds, tolerance, choices)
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
    for _ in range(MOST_PASSES):
        child_value = dynasty_value(economy, grids, choices, child_value, found)
        found = value_given(child_value, enough)
        if (gap := largest_magnitude(found / child_value - 1)) <= enough:
            return Cohort(choices, child_value, knots, rules)
    raise NotConverged(f"children's value still moves by {gap:.2g} after {MOST_PASSES} passes")


def solve_cohort(
    setting: Setting,
    terms: Sequence[Terms],
    guess: Choices,
    child_value: Floats,
    accuracy: Accuracy,
) -> Cohort:
    """The plans of a cohort that meets `terms[age]` and whose children are worth `child_value`."""
    rules = later_rules(setting, terms, MIDDLE + 1)
    imposed = setting.imposed_children
    spans = spans_around(guess.children if imposed is None else imposed)
    while True:
        knots = knots_for(spans)
        rules[MIDDLE] = middle_age_rules(setting, terms[MIDDLE], knots, rules[MIDDLE + 1])
        start = Cohort(guess, child_value, knots, rules)
        cohort = _choose_when_young(setting, terms[YOUNG], start, accuracy)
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
