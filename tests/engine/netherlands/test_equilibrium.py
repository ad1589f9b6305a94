from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

from engine.errors import NotConverged
from engine.netherlands.replication import ABOLITIONS, POLICIES
from tests.engine.netherlands.solving import baseline_with, equilibrium_under, random_points, solve

SCENARIOS = POLICIES | ABOLITIONS | {"no_rationing": {"public_places_scale": 4.0}}
REGRESSION_CHANGES = {  # over the eight policies
    "care_cost": (0.055, -13.449, -10.526, -16.663, -13.652, -10.300, 1.911, -29.171),
    "black_places": (0.072, -7.433, -5.665, -6.540, -5.472, -4.073, -0.876, -17.779),
    "partner_labour_years": (0.950, 8.718, 6.821, 12.003, 9.010, 5.742, 0.236, 20.314),
    "private_employment": (0.048, 0.237, 0.186, 0.322, 0.252, 0.172, 0.016, 0.540),
    "public_consumption": (-0.227, 0.362, 0.290, 0.534, 0.395, 0.225, -0.763, 0.741),
}


@pytest.mark.parametrize("quantity", REGRESSION_CHANGES)
def test_matches_the_regression_values(quantity):
    results = [solve(calibration="printed", **policy) for policy in POLICIES.values()]
    changes = [result[f"{quantity}_change"] for result in results]
    assert changes == pytest.approx(REGRESSION_CHANGES[quantity], abs=0.002)


@pytest.mark.parametrize("choice_after_rationing", [False, True])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_places_and_money_add_up(scenario, choice_after_rationing):
    baseline = baseline_with(choice_after_rationing=choice_after_rationing)
    equilibrium = equilibrium_under(baseline, **SCENARIOS[scenario])
    assert equilibrium.care.subsidised_places == pytest.approx(
        min(equilibrium.care.subsidised_demand, equilibrium.provision.places), abs=1e-7
    )
    result = solve(choice_after_rationing=choice_after_rationing, **SCENARIOS[scenario])
    subsidised, unsubsidised = result["subsidised_places"], result["unsubsidised_places"]
    formal_bill = subsidised * result["subsidised_fee"] + unsubsidised * result["unsubsidised_fee"]
    assert result["care_cost"] * result["paid_places"] == pytest.approx(
        formal_bill + result["black_price"] * result["black_places"]
    )
    assert result["parent_care_spending"] == pytest.approx(formal_bill)
    support = result["firm_care_spending"] + result["government_care_spending"]
    turnover = result["formal_price"] * (subsidised + unsubsidised)
    assert formal_bill + support == pytest.approx(turnover)


def test_hours_are_frozen_without_wage_elasticities():
    frozen = {"partner_wage_elasticity": 0.0, "breadwinner_wage_elasticity": 0.0}
    result = solve(**frozen, **POLICIES["tax_credit_firms_stay"])
    assert result["care_cost_change"] < -10
    for name in ("partner_labour_years", "breadwinner_labour_years", "labour_years", "paid_places"):
        assert result[f"{name}_change"] == pytest.approx(0.0, abs=1e-9)


def test_flat_formal_supply_fixes_the_formal_price():
    equilibrium = equilibrium_under(
        baseline_with(formal_price_elasticity=0.0), public_places_scale=2.0
    )
    assert equilibrium.household_prices.formal_price == pytest.approx(18.0, abs=1e-8)


def test_public_places_beyond_demand_stay_empty():
    for scale in (4.0, 6.0):
        result = solve(public_places_scale=scale)
        assert result["unsubsidised_places"] == 0.0
        assert result["subsidised_places"] == result["subsidised_demand"]


def test_no_support_leaves_no_subsidised_place_and_no_public_cost():
    result = solve(**ABOLITIONS["abolish_all_support"])
    assert result["subsidised_places"] == result["firm_care_spending"] == 0.0
    assert result["government_care_spending"] == pytest.approx(0.0, abs=1e-9)


def test_compensated_firms_buy_places_whatever_the_fee():
    baseline = baseline_with()
    equilibrium = equilibrium_under(
        baseline, firms_compensated=True, fee_max=5.0, firm_subsidy_rate=0.4, firm_budget_scale=1.2
    )
    wage_bill = equilibrium.supply.gross_earnings / baseline.equilibrium.supply.gross_earnings
    assert equilibrium.provision.firm_places == pytest.approx(
        baseline.equilibrium.provision.firm_places * wage_bill * 1.2 * 0.8 / 0.6
    )


def test_free_places_for_all_empty_the_black_market():
    free, cheap = (solve(fee_min=fee, fee_slope=0.0, public_places_scale=6.0) for fee in (0, 1e-3))
    assert free["black_places"] == free["black_price"] == 0.0
    assert np.isnan(free["unsubsidised_fee"])
    assert free["labour_years_change"] == pytest.approx(cheap["labour_years_change"], rel=0.01)


def test_free_places_for_all_converge_at_any_elasticity():
    for partners, black in product((0.5, 0.75, 1.0, 1.5, 2.0), (0.5, 1.0, 3.0)):
        elasticities = {"partner_wage_elasticity": partners, "black_supply_elasticity": black}
        result = solve(fee_min=0.0, fee_slope=0.0, public_places_scale=8.0, **elasticities)
        assert result["black_places"] == 0.0 and result["residual"] <= 1e-10


def test_cobb_douglas_production_is_the_limit_of_its_neighbours():
    below, limit, above = (
        solve(skill_substitution=value, fee_max=5.0)["private_employment_unskilled_change"]
        for value in (0.999, 1.0, 1.001)
    )
    assert limit == pytest.approx((below + above) / 2, rel=1e-5)


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_the_tax_closure_holds_public_consumption_at_its_baseline(scenario):
    result = solve(**SCENARIOS[scenario], budget="first_bracket_rate")
    assert result["public_consumption_change"] == pytest.approx(0.0, abs=1e-7)


def test_the_tax_closure_finds_the_rate_that_a_search_by_hand_does():
    policy = POLICIES["tax_credit"]
    rate = brentq(
        lambda rate: solve(**policy, first_bracket_rate=rate)["public_consumption_change"],
        0.33,
        0.39,
    )
    closed = solve(**policy, budget="first_bracket_rate")
    by_hand = solve(**policy, first_bracket_rate=rate)
    assert closed["first_bracket_tax_change"] > 0.1
    assert closed == pytest.approx(by_hand, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize(
    ("overrides", "reason"),
    [
        ({"baseline_growth": 9.0}, "the baseline: the search"),
        ({"first_bracket_rate": 0.0}, "negative unemployment"),
    ],
)
def test_no_equilibrium_is_an_error_with_a_reason(overrides, reason):
    with pytest.raises(NotConverged, match=reason):
        solve(**overrides)


def test_the_tax_closure_gives_up_only_where_no_rate_raises_enough():
    flagged = []
    for point in random_points(500, seed=0):
        try:
            solve(**point, budget="first_bracket_rate")
        except NotConverged as error:
            assert "no first-bracket rate" in str(error)
            flagged.append(point)
    assert len(flagged) == 14  # as the model's page says
    for point in flagged:
        for rate in np.linspace(0.3, 0.6, 31):
            assert solve(**point | {"first_bracket_rate": rate})["public_consumption_change"] < 0
