import numpy as np
import pytest

from engine.usa.distribution import ASSETS
from engine.usa.outputs import BY_PERIOD
from engine.usa.timeline import MIDDLE
from engine.usa.transition import solve_transition
from tests.engine.usa.economies import BONUS, EDUCATION, baseline, reform, solve


def test_without_a_policy_the_path_stays_at_the_baseline():
    outputs = solve(transition=True)
    for name in BY_PERIOD:
        assert outputs[f"{name}_change_by_period"] == pytest.approx(0, abs=1e-5)
    assert outputs["welfare_change_by_age"] == pytest.approx(0, abs=1e-5)
    assert outputs["share_gaining"] == 0


@pytest.mark.parametrize("policy", [BONUS, EDUCATION])
def test_the_path_ends_at_the_new_steady_state(policy):
    outputs = solve(**policy, transition=True)
    for name in BY_PERIOD:
        end = outputs[f"{name}_change_by_period"][-1]
        assert end == pytest.approx(outputs[f"{name}_change"], abs=0.02)
    assert outputs["budget_shortfall_by_period"][-1] == pytest.approx(0, abs=0.01)


def test_the_bonus_path_keeps_its_regression_values():
    outputs = solve(**BONUS, transition=True)
    assert outputs["budget_shortfall_by_period"].argmax() == 4
    assert outputs["budget_shortfall_by_period"][4] == pytest.approx(0.49, abs=0.01)
    assert outputs["share_gaining"] == pytest.approx(29, abs=0.5)


def test_children_born_before_the_policy_keep_their_human_capital():
    change = solve(**BONUS, transition=True)["human_capital_change_by_period"]
    assert change[:3] == pytest.approx(0, abs=1e-8)
    assert change[3] < -0.1


def test_the_goods_market_clears_in_every_period():
    environment, before = baseline().environment, baseline().state
    economy, path = environment.economy, solve_transition(environment, before, reform(**BONUS))
    assert path.life_cycle[0].means[ASSETS, MIDDLE] == before.life_cycle.means[ASSETS, MIDDLE]
    for period in range(1, 16):
        now, following = path.accounts[period], path.accounts[period + 1]
        # The young of the next period were born in the last, which fixes population growth.
        earlier = path.accounts.get(period - 1, before.accounts).fertility
        growth = now.young_share / following.young_share * earlier / economy.replacement_fertility
        uses = (
            now.consumption
            + growth * following.capital
            - (1 - economy.depreciation) * now.capital
            + now.education_spending
            + now.retiree_share * economy.medicare
            + now.surplus
        )
        np.testing.assert_allclose(uses, now.output, rtol=1e-6)
