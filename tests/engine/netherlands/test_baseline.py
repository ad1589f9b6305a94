import pytest

from tests.engine.netherlands.solving import baseline_with, solve


def test_matches_the_regression_values():
    baseline = baseline_with(calibration="printed")
    equilibrium, household_prices = baseline.equilibrium, baseline.equilibrium.household_prices
    assert (baseline.benchmark.taste_shift, household_prices.chance) == pytest.approx(
        (1.6045, 0.5177), abs=5e-5
    )
    assert (
        household_prices.black_price,
        household_prices.formal_price,
        equilibrium.care.subsidised_fee,
    ) == pytest.approx((17.669, 22.055, 8.400), abs=1e-3)
    assert equilibrium.supply.hours.sum() == pytest.approx(7358.6, abs=0.05)


def test_without_growth_it_is_the_base_year():
    baseline = baseline_with(baseline_growth=1.0)
    household_prices = baseline.equilibrium.household_prices
    assert baseline.benchmark.taste_shift == pytest.approx(0.0, abs=1e-9)
    assert (household_prices.black_price, household_prices.formal_price) == pytest.approx(
        (11.0, 18.0)
    )
    assert baseline.equilibrium.care == pytest.approx(baseline.benchmark.base_year)


@pytest.mark.parametrize("choice_after_rationing", [False, True])
def test_paid_care_grows_like_the_subsidised_places(choice_after_rationing):
    result = solve(baseline_growth=1.7, choice_after_rationing=choice_after_rationing)
    assert result["paid_places"] == pytest.approx(1.7 * 115)
    assert result["subsidised_places"] == pytest.approx(1.7 * 0.87 * 51)
