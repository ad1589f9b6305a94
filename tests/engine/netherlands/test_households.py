import numpy as np
import pytest

from engine.netherlands import demography
from engine.netherlands.care import arrange_care
from engine.netherlands.economy import DEFAULT_POLICY
from engine.netherlands.hours import choose_hours
from engine.netherlands.households import solve_households
from engine.netherlands.income_tax import income_tax, net_incomes
from tests.engine.netherlands.solving import baseline_with


def test_the_income_tax_is_the_statutory_one():
    assert income_tax(-3.0, 0.3635) == 0.0
    assert income_tax(47.184, 0.3635) == pytest.approx(17.151, abs=5e-4)
    assert income_tax(110.0, 0.3635) == pytest.approx(17.151 + 0.5 * 56.59 + 0.6 * 6.226, abs=5e-4)


def test_shares_are_probabilities_even_where_thresholds_cross():
    parents = baseline_with().benchmark.preferences.parents
    spending = np.random.default_rng(0).uniform(5.0, 200.0, parents.base_utility.shape)
    shares = choose_hours(parents, spending, 1.0, 0.3) / (parents.size * demography.TYPE_SHARES)
    assert shares.min() == 0.0
    np.testing.assert_allclose(shares.sum(axis=0), 1.0)
    assert demography.TYPE_SHARES.sum() == pytest.approx(1.0)


def test_spending_below_zero_is_not_hidden():
    parents = baseline_with().benchmark.preferences.parents
    spending = np.full(parents.base_utility.shape, 50.0)
    spending[-1, 0] = -1.0
    assert np.isnan(choose_hours(parents, spending, 1.0, 0.0)[:, 0]).any()


def test_rationing_does_not_matter_where_both_places_cost_the_same():
    baseline = baseline_with()
    benchmark, household_prices = baseline.benchmark, baseline.equilibrium.household_prices
    full_fee = DEFAULT_POLICY._replace(fee_min=99.0, fee_max=99.0)
    few, many = (
        solve_households(
            benchmark.preferences,
            benchmark.taste_shift,
            household_prices._replace(chance=chance),
            full_fee,
        )
        for chance in (0.1, 0.9)
    )
    np.testing.assert_allclose(few.parents, many.parents, rtol=1e-10)
    assert few.market.bill == pytest.approx(many.market.bill, rel=1e-12)
    assert few.market.black_places == pytest.approx(many.market.black_places, rel=1e-12)


def test_partners_gross_wages_raise_their_hours_by_the_elasticity():
    baseline = baseline_with(baseline_growth=1.0, calibration="printed")
    preferences, household_prices = (
        baseline.benchmark.preferences,
        baseline.equilibrium.household_prices,
    )
    wages = household_prices.wages._replace(partner=1.001 * household_prices.wages.partner)
    incomes = net_incomes(wages, np.ones(3), household_prices.first_bracket_rate)
    placed, rationed = arrange_care(incomes, household_prices, preferences.care, DEFAULT_POLICY)
    bills = household_prices.chance * placed.bill + (1 - household_prices.chance) * rationed.bill
    couples = choose_hours(preferences.parents, incomes - bills, 1.0, 0.0)
    couples += choose_hours(preferences.childless, incomes, 1.0, 0.0)
    hours = (demography.PARTNER_HOURS @ couples).sum()
    rise = 100 * (hours / baseline.equilibrium.work.partner_hours.sum() - 1)
    assert rise == pytest.approx(0.101, abs=5e-4)


def test_choosing_after_rationing_mixes_two_certain_outcomes():
    baseline = baseline_with()
    benchmark = baseline.benchmark

    def households(chance, after_rationing):
        preferences = benchmark.preferences._replace(choice_after_rationing=after_rationing)
        household_prices = baseline.equilibrium.household_prices._replace(chance=chance)
        return solve_households(
            preferences, benchmark.taste_shift, household_prices, DEFAULT_POLICY
        )

    placed, rationed, mixed = households(1.0, False), households(0.0, False), households(0.3, True)
    np.testing.assert_allclose(mixed.parents, 0.3 * placed.parents + 0.7 * rationed.parents)
    assert mixed.market.bill == pytest.approx(0.3 * placed.market.bill + 0.7 * rationed.market.bill)
    assert mixed.market.subsidised_demand == pytest.approx(placed.market.subsidised_demand)
    assert mixed.market.unsubsidised_places == pytest.approx(
        0.7 * rationed.market.unsubsidised_places
    )
