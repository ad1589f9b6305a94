import numpy as np
import pytest

from engine.errors import Infeasible, NotConverged
from engine.spain.baseline import BASELINES
from engine.spain.model import MODEL
from engine.spain.outputs import FAMILY_SHARES
from tests.engine.spain.helpers import equilibrium, is_ok, random_points, solve


def by_age(quantity, first_age, figures):
    ages = range(first_age, first_age + 9, 3)
    return {
        f"{quantity}_age_{age}_{age + 3}": each for age, each in zip(ages, figures, strict=True)
    }


# Regression values, at the worker's tax of section 4.2.
BASELINE = {
    "full_time_youngest_6_12": 31.67,
    "part_time_youngest_6_12": 44.79,
    "full_time_age_48_59": 44.20,
    "part_time_age_48_59": 42.40,
    "participation_child_0_2": 64.70,
    "participation_childless": 88.41,
    "paid_care_hours_nonworking_child_0_2": 10.15,
    "social_security_present_value": 12.11,
    **dict(zip(FAMILY_SHARES, (27.24, 35.24, 27.77, 9.75), strict=True)),
    **by_age("part_time_child_0_2", 30, (47.94, 41.38, 37.36)),
    **by_age("full_time_child_0_2", 30, (20.74, 18.58, 15.87)),
    **by_age("paid_care_hours_child_0_2", 30, (27.47, 24.71, 22.33)),
}
HALF_SUBSIDY_CHANGES = {
    "social_security_present_value": -0.86,
    **dict(zip(FAMILY_SHARES, (-0.60, -0.03, 0.41, 0.22), strict=True)),
    **by_age("part_time_child_0_2", 30, (7.1, 7.1, 6.8)),
    **by_age("full_time_child_0_2", 30, (-2.8, -2.0, -1.4)),
    **by_age("paid_care_hours_child_0_2", 30, (1.9, 2.4, 2.6)),
}
NO_PRESCHOOL_CHANGES = by_age("participation_child_3_6", 33, (-1.8, -5.5, -10.5))


@pytest.mark.parametrize(
    ("policy", "suffix", "expected"),
    [
        ({}, "", BASELINE),
        ({"childcare_subsidy": 0.5}, "_change", HALF_SUBSIDY_CHANGES),
        ({"preschool_time": 0.0}, "_change", NO_PRESCHOOL_CHANGES),
    ],
)
def test_keeps_its_regression_values(policy, suffix, expected):
    result = solve(**policy, worker_tax=0.047)
    assert {name: result[name + suffix] for name in expected} == pytest.approx(expected, abs=0.06)


def test_keeps_its_regression_values_at_the_default_tax():
    baseline, subsidised = solve(), solve(childcare_subsidy=0.5)
    figures = (
        baseline["participation_child_0_2"],
        baseline["paid_care_hours_nonworking_child_0_2"],
        baseline["social_security_present_value"],
        subsidised["social_security_present_value"],
    )
    assert figures == pytest.approx((61.89, 8.91, 11.81, 11.00), abs=0.005)


@pytest.mark.parametrize("overrides", [{}, {"calibration": "printed"}, {"taste_shock_scale": 0.0}])
def test_no_mass_is_lost_at_any_age(overrides):
    solved = equilibrium(**overrides)
    for flow in solved.distribution.flows:
        assert flow.min() >= 0
        np.testing.assert_allclose(flow.sum(axis=(0, 2)), 1, atol=1e-13)
    np.testing.assert_allclose(solved.distribution.retirees.sum(axis=(1, 2, 3)), 1, atol=1e-13)
    assert solved.families.shares.sum() == pytest.approx(1, abs=1e-13)


def test_pooled_shares_are_weighted_means_of_the_profiles():
    result = solve(baby_check=9000.0)
    shares = np.array([result[name] for name in FAMILY_SHARES])
    assert result["full_time_age_48_59"] == pytest.approx(
        np.average(result["full_time"][6:10].mean(axis=0), weights=shares)
    )
    assert result["participation_child_3_6_age_36_39"] == pytest.approx(
        np.average(result["participation"][2, 2:], weights=shares[2:])
    )


@pytest.mark.parametrize("name", ["consumption_curvature", "leisure_curvature"])
def test_results_are_continuous_through_log_utility(name):
    at_one = solve(**{name: 1.0})
    for step in (-1e-12, 1e-12):
        for output, value in solve(**{name: 1.0 + step}).items():
            np.testing.assert_allclose(value, at_one[output], rtol=1e-8, atol=1e-7, err_msg=output)


def test_rescaling_multiplies_the_four_weights_and_the_taste_shocks():
    names = "leisure_weight", "child_time_weight", "fertility_gap_weight", "motherhood_cost"
    by_hand = {name: MODEL.defaults[name] * 25000**0.468 for name in (*names, "taste_shock_scale")}
    expected = solve(consumption_curvature=0.5, **by_hand)
    for name, value in solve(consumption_curvature=0.5, rescale_preferences=True).items():
        np.testing.assert_allclose(value, expected[name], rtol=1e-9, atol=1e-9, err_msg=name)


def test_printed_selects_the_literal_reading():
    literal = solve(
        female_earnings_scale=1.0,
        female_experience_years=3.0,
        care_periods=4,
        earnings_related_pension=True,
    )
    np.testing.assert_equal(solve(calibration="printed"), literal)


def test_a_result_does_not_depend_on_what_was_solved_or_altered_before():
    reform = {"childcare_subsidy": 0.3, "baby_check": 1000.0}
    BASELINES.clear()
    first = solve(**reform)
    for earlier in ({}, {"shock_nodes": 5}, {"calibration": "printed"}, reform):
        for value in solve(**earlier).values():
            if isinstance(value, np.ndarray):
                value[:] = np.nan
    np.testing.assert_equal(solve(**reform), first)


def test_the_baseline_does_not_change_against_itself():
    assert not any(np.any(value) for name, value in solve().items() if name.endswith("_change"))


@pytest.mark.parametrize("point", list(random_points(20)))
def test_random_points_are_ok(point):
    result = solve(**point)
    assert is_ok(result)
    assert result["residual"] <= 1e-10


def test_an_economy_in_which_next_to_nobody_has_children_is_ok():
    result = solve(consumption_curvature=0.3, childcare_subsidy=0.5)
    assert result["share_childless"] == pytest.approx(100)
    assert is_ok(result)


def test_hours_of_mothers_out_of_work_are_missing_when_all_of_them_work():
    result = solve(
        taste_shock_scale=0.0, leisure_weight=0.01, child_time_weight=0.01, childcare_price=0.0
    )
    assert result["participation_child_0_2"] == pytest.approx(100)
    assert np.isnan(result["paid_care_hours_nonworking_child_0_2"])
    assert is_ok(result)


def test_crossed_pension_limits_are_refused():
    with pytest.raises(Infeasible, match=r"min_pension .* exceeds max_pension"):
        solve(min_pension=40000.0)


def test_utility_beyond_a_floats_range_is_not_a_result():
    with pytest.raises(NotConverged):
        solve(leisure_curvature=5000.0)


def test_names_mean_one_thing():
    axes = {axis.name for output in MODEL.outputs for axis in output.axes}
    names = [*axes, *MODEL.defaults, *(output.name for output in MODEL.outputs)]
    assert len(names) == len(set(names))
    assert set(MODEL.headline) <= set(names)
