import numpy as np
import pytest

from engine.spain.demography import WOMEN_BY_FIVE_YEARS, age_structure
from tests.engine.spain.helpers import equilibrium, solve

REFORM = {"childcare_subsidy": 0.7, "baby_check": 6000.0}


@pytest.mark.parametrize("fertility_rate", [0.01, 1.2, 3.0])
def test_the_age_structure_follows_a_leslie_matrix(fertility_rate):
    leslie = np.eye(28, k=-1)
    leslie[0, 10] = fertility_rate / 2
    sizes = np.bincount(np.arange(84) // 3, np.repeat(WOMEN_BY_FIVE_YEARS, 5)[:84])
    for shares in age_structure(fertility_rate):
        np.testing.assert_allclose(shares, sizes / sizes.sum(), rtol=1e-12)
        sizes = leslie @ sizes


def test_a_population_without_births_still_has_an_age_structure():
    np.testing.assert_allclose(age_structure(0.0).sum(axis=1), 1)


def test_a_couples_budget_adds_up():
    totals = equilibrium(**REFORM).totals
    care_bill = 7031.4 * np.sqrt(np.arange(4))[:, None] * totals.paid_care
    net_pay = totals.her_earnings + totals.his_earnings - 0.166 * totals.covered_earnings
    np.testing.assert_allclose(
        totals.consumption, net_pay - care_bill + totals.subsidy + totals.baby_check, rtol=1e-12
    )


def test_the_present_value_discounts_the_reported_budget():
    result, solved = solve(**REFORM), equilibrium(**REFORM)
    balance = result["contributions"] - result["pension_spending"] - result["family_spending"]
    earnings = (solved.totals.her_earnings + solved.totals.his_earnings).sum(axis=-1)
    worth = sum(0.89**period * each for period, each in enumerate(balance))
    np.testing.assert_allclose(result["social_security_balance"], balance)
    assert result["social_security_present_value"] == pytest.approx(
        100 * worth / (earnings @ solved.families.shares).mean()
    )


def test_costs_are_shares_of_a_cohorts_lifetime_earnings():
    reform = REFORM | {"preschool_time": 0.5}
    result, solved = solve(**reform), equilibrium(**reform)
    earnings = (solved.totals.her_earnings + solved.totals.his_earnings).sum(axis=(0, 2))
    percent = 3 * earnings @ solved.families.shares / 100
    preschool = 3 * 7031.4 * 0.125 * (1 - result["share_childless"] / 100)
    assert result["baby_check_cost"] * percent == pytest.approx(
        6000 * result["total_fertility_rate"]
    )
    assert result["preschool_cost"] * percent == pytest.approx(preschool)
    parts = [result[f"{part}_cost"] for part in ("childcare_subsidy", "baby_check", "preschool")]
    assert min(parts) > 0
    assert result["policy_cost"] == pytest.approx(sum(parts))
    assert solve()["policy_cost"] == 0
