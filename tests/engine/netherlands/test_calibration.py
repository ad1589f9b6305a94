import numpy as np
import pytest

from engine.errors import Infeasible
from engine.netherlands.calibration import calibrate, free_care
from engine.netherlands.demography import BREADWINNER_HOURS, BREADWINNER_SKILL
from engine.netherlands.hours import choose_hours
from tests.engine.netherlands.solving import economy_with, solve


def test_matches_the_regression_values():
    base_year = calibrate(economy_with(calibration="printed"))
    care, free = base_year.preferences.care, free_care(base_year.option_shares)
    assert (free, care.fee_scale, care.black_preference) == pytest.approx(
        (0.1426, 0.6735, 0.8849), abs=5e-5
    )
    assert base_year.preferences.parents.size == pytest.approx(1073.3, abs=0.05)
    assert base_year.market.black_places == pytest.approx(59.87, abs=0.005)


@pytest.mark.parametrize(("partners", "breadwinners"), [(1.0, 0.1), (0.5, 0.3), (2.0, 0.0)])
@pytest.mark.parametrize("curvature", [0.0, 0.5])
@pytest.mark.parametrize("calibration", ["reference", "printed"])
def test_an_elasticity_parameter_is_the_elasticity_of_hours(
    partners, breadwinners, curvature, calibration
):
    result = solve(
        partner_wage_elasticity=partners,
        breadwinner_wage_elasticity=breadwinners,
        consumption_curvature=curvature,
        calibration=calibration,
    )
    assert result["measured_partner_wage_elasticity"] == pytest.approx(partners, abs=1e-5)
    assert result["measured_breadwinner_wage_elasticity"] == pytest.approx(breadwinners, abs=1e-5)
    assert result["partner_income_elasticity_magnitude"] == pytest.approx(
        (0.83 if calibration == "printed" else 0.88) * curvature * partners, rel=0.05, abs=1e-6
    )


def test_fathers_respond_by_their_ratio_to_other_breadwinners():
    base_year = calibrate(economy_with(father_elasticity_ratio=0.4))
    extra = 1e-6 * np.repeat(base_year.incomes[::4], 4, axis=0)  # of the breadwinner's earnings

    def rise(group, spending):
        before, after = (choose_hours(group, spending + more, 1.0, 0.0) for more in (0, extra))
        return (BREADWINNER_HOURS @ (after - before)).sum() / (BREADWINNER_HOURS @ before).sum()

    fathers = rise(base_year.preferences.parents, base_year.parents_spending)
    others = rise(base_year.preferences.childless, base_year.incomes)
    assert fathers / others == pytest.approx(0.4, rel=1e-4)


def test_the_base_year_has_the_participation_and_wages_asked_for():
    guesses = {"base_partner_participation": 0.6, "partner_wage_ratio": 0.7, "unskilled_wage": 30}
    result = solve(baseline_growth=1.0, **guesses)
    assert result["labour_force"] == pytest.approx(3300 * 1.6 + 2900)
    wages = calibrate(economy_with(**guesses)).wages
    assert wages.breadwinner[BREADWINNER_SKILL == 0].mean() == pytest.approx(30)
    assert wages.partner.mean() == pytest.approx(0.7 * wages.breadwinner.mean())


def test_skill_multipliers_weigh_in_by_the_share_of_each_skill():
    result = solve(
        partner_elasticity_multiplier_unskilled=2.0,
        partner_elasticity_multiplier_low_skilled=1.25,
        partner_elasticity_multiplier_high_skilled=0.5,
    )
    expected = 0.1 * 2.0 + 0.2 * 1.25 + 0.7 * 0.5
    assert result["measured_partner_wage_elasticity"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    ("waiting_list", "places", "elasticities"),
    [(30.0, 63, (-0.64, -1.38)), (15.0, 52, (-0.96, -2.09)), (20.4, 55, (-0.84, -1.82))],
)
def test_the_waiting_list_is_met_and_sets_the_price_elasticities(
    waiting_list, places, elasticities
):
    result = solve(waiting_list=waiting_list, baseline_growth=1.0, calibration="printed")
    assert result["subsidised_demand"] - result["subsidised_places"] == pytest.approx(waiting_list)
    assert result["fee_share_of_cost"] == pytest.approx(45.0)
    assert result["formal_places_work_related"] == pytest.approx(places, abs=0.5)
    assert (
        result["subsidised_price_elasticity"],
        result["unsubsidised_price_elasticity"],
    ) == pytest.approx(elasticities, abs=0.005)


@pytest.mark.parametrize(("name", "value"), [("waiting_list", 80.0), ("care_intensity", 0.1)])
def test_an_impossible_base_year_names_its_cause(name, value):
    with pytest.raises(Infeasible, match=name):
        solve(**{name: value})
