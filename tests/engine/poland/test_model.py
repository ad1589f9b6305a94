from itertools import product

import numpy as np
import pytest

from engine.poland import model
from engine.poland.model import MODEL
from engine.poland.outputs import INITIAL_SHARES
from tests.engine.poland.helpers import MARGINS, assert_same_outputs, solve

# (fiscal_lambda, welfare) as regression values.
CHECK_VALUES = {
    ("intensive", None): [(0.032, 0.027), (0.269, 0.106), (0.406, 0.092)],
    ("extensive", None): [(0.041, 0.012), (0.341, -0.015), (0.512, -0.084)],
    ("extensive", 0.0): [(0.032, 0.027), (0.295, 0.063), (0.459, 0.004)],
    ("extensive", 1.0): [(0.146, -0.168), (0.391, -0.099), (0.532, -0.115)],
}
TARGETS = (1.5, 1.9, 2.1)


@pytest.mark.parametrize(("margin", "quantile"), CHECK_VALUES)
def test_check_values(margin, quantile):
    for target, expected in zip(TARGETS, CHECK_VALUES[margin, quantile], strict=True):
        result = solve(target_fertility=target, margin=margin, one_child_quantile=quantile)
        assert (result["fiscal_lambda"], result["welfare"]) == pytest.approx(expected, abs=0.002)
        assert result["fiscal_gain"] == -result["fiscal_lambda"]


def test_steady_state_check_values():
    result = solve()
    figures = result["interest_rate"] / 0.9, result["capital_to_output"], result["consumption_tax"]
    assert figures == pytest.approx((7.315, 1.548, 0.2828), abs=0.002)


def test_printed_calibration_rounds_to_the_model_shares_of_table_1():
    result = solve(calibration="printed")
    assert [round(result[name], 2) for name in INITIAL_SHARES] == [0.35, 0.16, 0.28, 0.20]
    assert result["labor_tax_revenue_to_gdp"] == pytest.approx(4.25, abs=0.01)


def test_fiscal_gain_is_the_present_value_of_the_flow():
    result = solve()
    discount = 1 / (1 + result["interest_rate_by_year"][1:] / 90).cumprod()
    mean = np.average(result["fiscal_flow"][1:], weights=discount * result["output"][1:])
    assert result["fiscal_gain"] == pytest.approx(mean)


def test_every_draw_of_the_main_job_is_an_equilibrium():
    for target, margin, draw in product(TARGETS, MARGINS, range(100)):
        assert solve(draw, target_fertility=target, margin=margin)["residual"] <= 1e-8


def test_a_draw_is_the_path_at_its_quantile():
    quantile = np.random.default_rng(7).random()
    fixed = solve(margin="extensive", one_child_quantile=quantile)
    assert_same_outputs(solve(7, margin="extensive"), fixed, 1e-5)
    assert_same_outputs(solve(8, margin="extensive", one_child_quantile=quantile), fixed, 0.0)


def test_a_result_does_not_depend_on_what_was_solved_or_changed_before():
    points = [
        {"draw": 1},
        {"draw": 2, "margin": "extensive"},
        {"draw": 1, "fertility_process": "random"},
        {"labor_tax": 0.1},
        {},
    ]
    alone = []
    for point in points:
        model.BASELINES.clear()
        alone.append(solve(**point))
    for point, expected in reversed(list(zip(points, alone, strict=True))):
        for value in solve(**point).values():
            if isinstance(value, np.ndarray):
                value[:] = 0.0
        np.testing.assert_equal(solve(**point), expected)


@pytest.mark.parametrize("horizon", [150, 200, 400])
def test_outputs_keep_their_shape_and_are_missing_only_beyond_the_horizon(horizon):
    result = solve(horizon=horizon)
    assert list(result) == [output.name for output in MODEL.outputs]
    for output in MODEL.outputs:
        missing = max(200 - horizon, 0) if output.axes else 0
        assert np.shape(result[output.name]) == output.shape
        known = np.isfinite(result[output.name]).ravel().tolist()
        assert known == [True] * (len(known) - missing) + [False] * missing
    assert result["fiscal_gain"] == pytest.approx(solve()["fiscal_gain"], abs=0.002)


def test_every_number_in_the_table_of_parameters_matters():
    process = {"recent_fertility", "long_run_fertility", "fertility_persistence"}
    process.add("fertility_volatility")
    for parameter in MODEL.parameters:
        if parameter.tried and parameter.default is not None:
            fixed = {"fertility_process": "random"} if parameter.name in process else {}
            moved = {parameter.name: parameter.kind(parameter.default * 0.98)}
            assert solve(0, **fixed, **moved)["welfare"] != solve(0, **fixed)["welfare"]
