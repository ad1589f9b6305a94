import numpy as np
import pytest

from engine.usa.equilibrium import start_from, steady_state_at_prices
from engine.usa.timeline import ADULT_AGES, YOUNG
from engine.usa.transition import solve_transition
from engine.usa.welfare import consumption_equivalent, utility_from_consumption
from tests.engine.usa.economies import BONUS, baseline, reform, solve


def test_utility_from_consumption_is_the_rest_of_welfare_by_the_envelope_theorem():
    """W = consumption part - work part, and the work part is -iota dW/d(iota) at fixed prices."""
    environment, state = (
        baseline(imposed_children=2.3).environment,
        baseline(imposed_children=2.3).state,
    )
    economy, step = environment.economy, 1e-5
    wearier = economy._replace(work_disutility=economy.work_disutility * (1 + step))
    moved = steady_state_at_prices(
        environment._replace(economy=wearier), state.prices, start_from(state)
    )
    work = -state.parents @ (moved.cohort.child_value - state.cohort.child_value) / step
    welfare = state.parents @ state.cohort.child_value
    assert utility_from_consumption(environment, state) == pytest.approx(welfare + work, rel=2e-3)


def test_the_consumption_equivalent_inverts_the_scaling_of_utility():
    assert consumption_equivalent(0.68, 12 * (1.05**0.32 - 1), 12) == pytest.approx(5)


def test_linkage_adds_the_gain_of_children_who_have_just_come_of_age():
    (economy, grids, _), before = baseline().environment, baseline().state
    path = solve_transition(baseline().environment, before, reform(**BONUS))
    choices = before.cohort.choices
    gain = (grids.people * (path.cohorts[1].choices.value - choices.value)).sum(axis=0)
    weights = economy.child_value_weight * (before.life_cycle.masses[YOUNG] * choices.altruism)[:2]
    value = np.vdot(before.life_cycle.masses[2], before.cohort.rules[2].values[0])
    outputs = solve(**BONUS, transition=True)
    added = outputs["welfare_change_with_linkage"] - outputs["welfare_change_by_age"][1]
    assert added[:2] == pytest.approx(0, abs=1e-9)
    assert added[2] == pytest.approx(100 * np.vdot(weights, before.child_transition @ gain) / value)


def test_mothers_gain_from_a_bonus_and_everyone_else_loses():
    outputs = solve(**BONUS, transition=True)
    with_mother = 100 * (1 + solve()["share_married"]) / 2
    expected = [with_mother] * 2 + [0] * (ADULT_AGES - 2)
    assert outputs["share_gaining_by_age"] == pytest.approx(expected, abs=0.5)
