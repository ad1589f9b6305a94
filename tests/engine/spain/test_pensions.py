import numpy as np
import pytest

from engine.spain.pensions import replacement_rates
from tests.engine.spain.helpers import equilibrium, solve


def test_replacement_rates_follow_table_6():
    years = {13.5: 0, 15: 0.5, 24: 0.77, 30: 0.9, 36: 1}
    rates = replacement_rates()[[round(each / 1.5) for each in years]]
    np.testing.assert_allclose(rates, list(years.values()))


def test_the_rules_agree_when_the_limits_leave_no_room_for_earnings():
    overrides = {"max_pension": 9081.8, "leisure_weight": 2.5, "childcare_subsidy": 0.5}
    flat, related = solve(**overrides), solve(earnings_related_pension=True, **overrides)
    assert 1 < flat["share_with_pension"] < 99
    for name in flat:
        np.testing.assert_allclose(related[name], flat[name], rtol=1e-9, atol=1e-9, err_msg=name)


def test_records_carry_the_mean_of_the_last_five_periods_covered_earnings():
    """Without limits a pension is linear in the record, so the grid loses nothing."""
    solved = equilibrium(
        earnings_related_pension=True, min_pension=1e-9, max_pension=1e9, earnings_cap=30000.0
    )
    retirees, pensions = solved.distribution.retirees, solved.economy.pensions
    full_rate_records = pensions.hers[-1][:, None] + pensions.his
    np.testing.assert_allclose(
        np.einsum("cefm,fm->c", retirees, full_rate_records),
        solved.totals.covered_earnings[7:].sum(axis=-1).mean(axis=0),
        rtol=1e-12,
    )


def test_a_finer_grid_of_records_moves_work_by_about_a_point():
    coarse, fine = (solve(earnings_related_pension=True, pension_nodes=nodes) for nodes in (4, 10))
    assert 0 < np.abs(fine["full_time"] - coarse["full_time"]).max() < 1.5


def test_earnings_related_pensions_draw_older_women_into_work_and_sink_the_budget():
    result = solve(earnings_related_pension=True)
    assert result["full_time_age_48_59"] == pytest.approx(69, abs=0.3)
    assert result["social_security_present_value"] == pytest.approx(-123.4, abs=0.05)
