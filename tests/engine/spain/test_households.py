import numpy as np
import pytest

from engine.spain.households import retirement_value
from tests.engine.spain.discrete_dp import build_programmes, solve_programmes
from tests.engine.spain.helpers import equilibrium

REFORM = {"childcare_subsidy": 0.6, "baby_check": 4000.0, "preschool_time": 0.2}
UNAFFORDABLE = {"childcare_price": 20000.0, "informal_care_time": 0.0, "female_earnings_scale": 0.5}


@pytest.mark.parametrize(
    "overrides", [{}, REFORM, UNAFFORDABLE, {"calibration": "printed", "shock_nodes": 3}]
)
def test_without_taste_shocks_values_and_choices_are_quantecons(overrides):
    solved = equilibrium(taste_shock_scale=0.0, **overrides)
    peer = solve_programmes(solved.economy, build_programmes(solved.economy))
    for rules, (value, work) in zip(solved.decision_rules, peer, strict=True):
        np.testing.assert_allclose(rules.value, value, rtol=0, atol=1e-10)
        np.testing.assert_array_equal(rules.choice, [work == each for each in range(3)])


def test_utility_without_care_is_equation_13_at_the_papers_earnings():
    economy = equilibrium(earnings_cap=30000.0).economy
    period, children, experience, her_node, his_node = 9, 2, 11, 6, 5
    her_level, his_level = economy.shocks.levels[[her_node, his_node]]
    years = 0.5 * experience / 2
    his = his_level * np.exp(9.533 + 0.0318 * 27 - 0.00045 * 27**2)
    for work in range(3):
        hers = 1.8 * work / 2 * her_level * np.exp(9.286 + 0.0326 * years - 0.00028 * years**2)
        income = hers + his - 0.166 * (min(hers, 30000) + min(his, 30000))
        expected = ((3 * income / 2.7) ** 0.032 - 1) / 0.032
        expected += 1.062 * ((1 - work / 4) ** -0.011 - 1) / -0.011
        utility = economy.payoffs[period].utility[work, children].reshape(-1, 7, 7)
        assert utility[experience, her_node, his_node] == pytest.approx(expected, rel=1e-12)


def test_an_unaffordable_choice_is_never_taken_and_staying_home_is_always_affordable():
    solved = equilibrium(**UNAFFORDABLE)
    utility = solved.economy.payoffs[0].utility
    assert np.isinf(utility).any()
    assert np.isfinite(utility[0]).all()
    assert not solved.decision_rules[0].choice.reshape(utility.shape)[np.isinf(utility)].any()


@pytest.mark.parametrize(
    "overrides", [{}, REFORM | UNAFFORDABLE, {"calibration": "printed", "shock_nodes": 3}]
)
def test_the_first_value_is_the_discounted_sum_along_the_distribution(overrides):
    solved = equilibrium(**overrides)
    economy = solved.economy
    preferences, payoffs, pensions = economy.preferences, economy.payoffs, economy.pensions
    discount, scale = preferences.discount_factor, preferences.taste_shock_scale
    retired = retirement_value(preferences, pensions.hers, pensions.his)
    total = discount**12 * np.einsum("cefm,efm->c", solved.distribution.retirees, retired)
    for period, (flow, mass) in enumerate(
        zip(solved.distribution.flows, _masses(solved), strict=True)
    ):
        choice = solved.decision_rules[period].choice
        utility = np.where(flow > 0, payoffs[period].utility, 0.0)
        surprise = mass * choice * np.log(3 * np.where(choice > 0, choice, 1.0))
        within = (flow * utility).sum(axis=(0, 2)) - scale * surprise.sum(axis=(0, 2, 3, 4, 5))
        total += discount**period * within
    expected = (solved.families.first_shocks * solved.decision_rules[0].value.reshape(4, -1)).sum(
        axis=1
    )
    np.testing.assert_allclose(total, expected, rtol=1e-12)


def _masses(solved):
    """Each period's mass by state, pushed forward through the peer's transition matrices."""
    mass = solved.families.first_shocks.ravel()
    for rules, (programme, shape) in zip(
        solved.decision_rules, build_programmes(solved.economy), strict=True
    ):
        yield mass.reshape(shape)
        real = programme.s_indices < mass.size
        states, work = programme.s_indices[real], programme.a_indices[real]
        pairs = np.zeros(real.size)
        pairs[real] = mass[states] * rules.choice.reshape(3, -1)[work, states]
        mass = programme.Q.T @ pairs


@pytest.mark.parametrize(
    "change", [*({name: value} for name, value in REFORM.items()), {"childcare_price": 100.0}]
)
def test_family_policy_leaves_the_value_of_childlessness_alone(change):
    before, after = (
        equilibrium().decision_rules[0].value,
        equilibrium(**change).decision_rules[0].value,
    )
    np.testing.assert_array_equal(after[0], before[0])
    assert (after[1:] != before[1:]).any()


def test_tastes_for_children_leave_the_choice_of_work_alone():
    other = equilibrium(fertility_gap_weight=9.0, motherhood_cost=3.0, fertility_gap_curvature=1.0)
    for rules, other_rules in zip(equilibrium().decision_rules, other.decision_rules, strict=True):
        np.testing.assert_array_equal(rules.choice, other_rules.choice)
