import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from engine.usa.economy import COUPLE, SINGLE_WOMAN
from engine.usa.family_size import CHILDLESS
from engine.usa.government import pension, tax_schedule
from engine.usa.timeline import MIDDLE, RETIRED
from tests.engine.usa.economies import EVERYTHING, baseline, reform


def each_row(ages):
    state = reform(**EVERYTHING)
    for age in ages:
        rows = state.cohort.knots.rows if age == MIDDLE else CHILDLESS
        for row, (kind, children) in enumerate(zip(*rows, strict=True)):
            yield age, state.cohort.rules[age], row, kind, children


def test_budgets_hold_at_every_node():
    (economy, grids, _), prices = baseline().environment, reform(**EVERYTHING).prices
    for _, rules, row, kind, children in each_row(range(MIDDLE, RETIRED + 1)):
        level, progressivity = tax_schedule(prices, kind, children)
        resources = (
            (1 + prices.interest * (1 - economy.capital_tax)) * grids.assets
            + level * rules.income[row] ** (1 - progressivity)
            + prices.dividend * (children + 1 + (kind == COUPLE))
        )
        uses = rules.saving[row] + (1 + prices.consumption_tax) * rules.spending[row]
        np.testing.assert_allclose(uses, resources, rtol=1e-11)
        assert rules.saving[row].min() > -1e-10


def marginal_utility_of_money(rules, row, kind, children):
    economy, adults = baseline().environment.economy, 1 + (kind == COUPLE)
    altruism = adults * (1 - np.exp(-economy.altruism_curvature * children))
    equivalence_scale = adults + (
        children * (altruism / children) ** (1 / economy.egs) if children else 0
    )
    price = 1 + reform(**EVERYTHING).prices.consumption_tax
    return (rules.spending[row] / equivalence_scale) ** -economy.egs / price


def test_each_adult_works_until_the_net_wage_equals_the_disutility():
    (economy, grids, _), prices = baseline().environment, reform(**EVERYTHING).prices
    for _, rules, row, kind, children in each_row(range(MIDDLE, RETIRED)):
        level, progressivity = tax_schedule(prices, kind, children)
        kept = level * (1 - progressivity) * rules.income[row] ** -progressivity
        reward = marginal_utility_of_money(rules, row, kind, children) * kept
        ratios = {COUPLE: (0.8, 1), SINGLE_WOMAN: (0.8,)}.get(kind, (1,))
        wages = [ratio * prices.wage * grids.older[:, None] for ratio in ratios]
        earnings = sum(
            wage * (reward * wage / economy.work_disutility) ** (1 / economy.labor_curvature)
            for wage in wages
        )
        np.testing.assert_allclose(earnings, rules.income[row], rtol=1e-10)


def test_the_euler_equation_holds_for_savers_and_is_slack_for_the_rest():
    (economy, grids, _), state = baseline().environment, reform(**EVERYTHING)
    gross = 1 + state.prices.interest * (1 - economy.capital_tax)
    constrained = 0
    for age, rules, row, kind, children in each_row(range(MIDDLE, RETIRED)):
        today = marginal_utility_of_money(rules, row, kind, children)
        later = grids.shocks[age] @ marginal_utility_of_money(
            state.cohort.rules[age + 1], kind, kind, 0
        )
        for h, saving in enumerate(rules.saving[row]):
            curve = PchipInterpolator(grids.assets, later[h] ** (-1 / economy.egs))
            ratio = economy.discount * gross * curve(saving) ** -economy.egs / today[h]
            saves, inside = saving > 1e-9, saving < grids.assets[-2]
            np.testing.assert_allclose(ratio[saves & inside], 1, atol=5e-3)
            assert (ratio[~saves] < 1).all()
            constrained += (~saves).sum()
    assert constrained > 0


def test_taxes_follow_the_papers_table():
    prices = baseline().state.prices._replace(tax_level=-0.01)
    assert tax_schedule(prices, COUPLE, 1.5) == pytest.approx((0.49, 0.24))
    assert tax_schedule(prices, SINGLE_WOMAN, 3.0) == pytest.approx((0.45, 0.32))
    assert tax_schedule(prices, SINGLE_WOMAN, 6.5) == pytest.approx((0.46, 0.33))


def test_pensions_follow_the_replacement_rates_up_to_their_cap():
    economy, prices = baseline().environment.economy, baseline().state.prices
    prices = prices._replace(wage=0.14, pension_base=1.0)  # h is then a multiple of mean earnings
    assert pension(economy, prices, COUPLE, 0.25) == pytest.approx(0.14 * 0.9 * (0.25 + 0.2))
    cap = 0.14 * (0.9 * 0.3 + 0.32 * 1.7 + 0.15 * 2.1)
    assert pension(economy, prices, SINGLE_WOMAN, 50.0) == pytest.approx(cap)
