import numpy as np
import pytest

from engine.australia.model import BASELINES, MODEL
from tests.engine.australia.helpers import SMALL_GRID, is_ok, solve


def small(**overrides):
    return solve(**SMALL_GRID, **overrides)


def comparisons(outputs):
    names = [name for name in outputs if name.endswith("_change") or "welfare" in name]
    return np.concatenate([np.ravel(outputs[name]) for name in names])


def test_outputs_are_as_described():
    outputs = small(ftb_scale=0.5)
    assert is_ok(outputs)
    shapes = {name: np.shape(value) for name, value in outputs.items()}
    assert shapes == {each.name: each.shape for each in MODEL.outputs}


def test_a_result_does_not_depend_on_what_was_solved_before():
    BASELINES.clear()
    first = small(ccs_scale=0.3)
    for other in (small(), small(ftb_scale=2.0), small(discount_factor=0.97)):
        for value in other.values():
            if isinstance(value, np.ndarray):
                value.fill(np.nan)
    np.testing.assert_equal(small(ccs_scale=0.3), first)


def test_the_default_policy_changes_nothing():
    assert not comparisons(small(ftb_scale=1.0, ccs_scale=1.0)).any()


def test_the_subsidy_is_idle_when_care_is_free():
    outputs = small(child_care_fee=0.0, ccs_scale=0.2)
    assert not comparisons(outputs).any()
    np.testing.assert_equal(outputs, small(child_care_fee=0.0))


@pytest.mark.parametrize(("removed", "kept"), [("ftb", "ccs"), ("ccs", "ftb")])
def test_a_zero_scale_spends_nothing(removed, kept):
    outputs = small(**{f"{removed}_scale": 0.0})
    assert outputs[f"{removed}_spending"] == 0
    assert outputs[f"{removed}_spending_change"] == -100
    assert outputs[f"{kept}_spending"] > 0


@pytest.mark.parametrize("name", BASELINES.default_policy)
def test_each_policy_moves_its_own_spending_the_right_way(name):
    """At the defaults a lower `ftb_b_threshold` sends enough wives home to raise spending."""
    halved = small(**{name: 0.5 * BASELINES.default_policy[name]}, calibration="printed")
    change = halved[f"{name.split('_')[0]}_spending_change"]
    assert change > 0 if name.endswith("taper") else change < 0


def test_single_men_gain_from_the_tax_cut_that_single_mothers_pay_for():
    outputs = small(ftb_scale=0.0)
    couples, men, mothers = outputs["newborn_welfare_by_type"]
    assert mothers < couples < men and mothers < outputs["newborn_welfare"] < 0 < men
    low, high = outputs["newborn_welfare_by_education"]
    assert low < outputs["newborn_welfare"] < high
    for suffix in ("", "_by_type_and_education"):
        composite = 1 + outputs["newborn_welfare" + suffix] / 100
        in_consumption = 1 + outputs["consumption_equivalent" + suffix] / 100
        np.testing.assert_allclose(in_consumption**0.365, composite)


def test_profiles_trace_a_life_cycle():
    outputs = small()
    participation, assets = outputs["participation_by_age"], outputs["assets_by_age"]
    assert participation[:44].min() < outputs["female_participation"] < participation.max() < 86
    assert not participation[44:].any() and not outputs["hours_by_age"][44:].any()
    assert np.all(outputs["full_time_by_age"] <= participation)
    assert assets[0] == 0 and 55 <= 21 + assets.argmax() <= 65


def test_the_default_grid_is_close_to_a_finer_one():
    default, finer = solve(), solve(asset_points=140, human_capital_points=13)
    for name, error in {"output": 0.001, "consumption": 0.001, "savings": 0.02}.items():
        assert default[name] == pytest.approx(finer[name], rel=error)
    for name in ("female_participation", "female_full_time", "income_tax_rate"):
        assert default[name] == pytest.approx(finer[name], abs=0.1)
