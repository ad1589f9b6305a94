import numpy as np
import pytest

from engine.netherlands import population
from engine.netherlands.care import arrange_care
from engine.netherlands.hours import choose_hours
from engine.netherlands.households import solve_households
from engine.netherlands.income_tax import income_tax, net_incomes
from engine.netherlands.parameters import DEFAULT_POLICY
from tests.engine.netherlands.solving import baseline_with


def test_the_income_tax_is_the_statutory_one():
    assert income_tax(-3.0, 0.3635) == 0.0
    assert income_tax(47.184, 0.3635) == pytest.approx(17.151, abs=5e-4)
    assert income_tax(110.0, 0.3635) == pytest.approx(17.151 + 0.5 * 56.59 + 0.6 * 6.226, abs=5e-4)


def test_shares_are_probabilities_even_where_thresholds_cross():
    parents = baseline_with().setting.preferences.parents
    spending = np.random.default_rng(0).uniform(5.0, 200.0, parents.base_utility.shape)
    shares = choose_hours(parents, spending, 1.0, 0.3) / (parents.size * population.TYPE_SHARES)
    assert shares.min() == 0.0
    np.testing.assert_allclose(shares.sum(axis=0), 1.0)
    assert population.TYPE_SHARES.sum() == pytest.approx(1.0)


def test_spending_below_zero_is_not_hidden():
    parents = baseline_with().setting.preferences.parents
    spending = np.full(parents.base_utility.shape, 50.0)
    spending[-1, 0] = -1.0
    assert np.isnan(choose_hours(parents, spending, 1.0, 0.0)[:, 0]).any()


def test_rationing_does_not_matter_where_both_places_cost_the_same():
    baseline = baseline_with()
    setting, conditions = baseline.setting, baseline.economy.conditions
    full_fee = DEFAULT_POLICY._replace(fee_min=99.0, fee_max=99.0)
    few, many = (
        solve_households(
            setting.preferences, setting.taste_shift, conditions._replace(chance=chance), full_fee
        )
        for chance in (0.1, 0.9)
    )
    np.testing.assert_allclose(few.parents, many.parents, rtol=1e-10)
    assert few.market.bill == pytest.approx(many.market.bill, rel=1e-12)
    assert few.market.black_places == pytest.approx(many.market.black_places, rel=1e-12)


def test_partners_gross_wages_raise_their_hours_by_the_elasticity(monkeypatch):
    baseline = baseline_with(baseline_growth=1.0)
    preferences, conditions = baseline.setting.preferences, baseline.economy.conditions
    monkeypatch.setattr(
        "engine.netherlands.income_tax.PARTNER_WAGE", 1.001 * population.PARTNER_WAGE
    )
    incomes = net_incomes.py_func(np.ones(3), conditions.first_bracket_rate)
    placed, rationed = arrange_care(incomes, conditions, preferences.care, DEFAULT_POLICY)
    bills = conditions.chance * placed.bill + (1 - conditions.chance) * rationed.bill
    couples = choose_hours(preferences.parents, incomes - bills, 1.0, 0.0)
    couples += choose_hours(preferences.childless, incomes, 1.0, 0.0)
    hours = (population.PARTNER_HOURS @ couples).sum()
    rise = 100 * (hours / baseline.economy.work.partner_hours.sum() - 1)
    assert rise == pytest.approx(0.101, abs=5e-4)


def test_choosing_after_rationing_mixes_two_certain_outcomes():
    baseline = baseline_with()
    setting = baseline.setting

    def households(chance, after_rationing):
        preferences = setting.preferences._replace(choice_after_rationing=after_rationing)
        conditions = baseline.economy.conditions._replace(chance=chance)
        return solve_households(preferences, setting.taste_shift, conditions, DEFAULT_POLICY)

    placed, rationed, mixed = households(1.0, False), households(0.0, False), households(0.3, True)
    np.testing.assert_allclose(mixed.parents, 0.3 * placed.parents + 0.7 * rationed.parents)
    assert mixed.market.bill == pytest.approx(0.3 * placed.market.bill + 0.7 * rationed.market.bill)
    assert mixed.market.subsidised_demand == pytest.approx(placed.market.subsidised_demand)
    assert mixed.market.unsubsidised_places == pytest.approx(
        0.7 * rationed.market.unsubsidised_places
    )
