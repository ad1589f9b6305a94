import numpy as np
import pytest

from engine.australia import equilibrium, firms
from engine.australia.baseline import solve_baseline, solve_reform
from engine.australia.budget import Fiscal
from engine.australia.equilibrium import from_unknowns, to_unknowns
from engine.australia.government import implied_fiscal
from engine.australia.model import BASELINES, MODEL
from engine.errors import Infeasible, NotConverged
from tests.engine.australia.helpers import PRINTED_RULES, SMALL_GRID, is_ok, random_point, solve

PATIENT = {"discount_factor": 1.0, "interest_rate": 0.06, "productivity_growth": 0.0}


def test_prices():
    assert firms.capital_output_ratio(MODEL.defaults) == pytest.approx(3.2, abs=1e-4)
    assert firms.wage(MODEL.defaults) == pytest.approx(1.30291, abs=1e-5)


@pytest.mark.parametrize("point", [{}, {"ftb_scale": 0.0}, {"ccs_scale": 1.5}, random_point(0)])
def test_the_goods_market_clears(point):
    """The solver never looks at this market."""
    values = MODEL.resolve(point | SMALL_GRID)
    baseline = solve_baseline(values | BASELINES.default_policy)
    state, before = solve_reform(values, baseline), baseline.equilibrium.accounts.output
    output, growth = state.accounts.output, firms.output_growth(values)
    capital = firms.capital_output_ratio(values) * output
    left_by_the_dead = state.accounts.estates / (1 + values["interest_rate"])
    foreign_assets = state.population.total("assets") + left_by_the_dead - capital - 0.2 * before
    uses = (
        state.accounts.consumption
        + state.population.total("care_cost")
        + (growth + values["depreciation"]) * capital
        + 0.14 * before
        + (growth - values["interest_rate"]) * foreign_assets
    )
    assert uses == pytest.approx(output, abs=2 * state.residual)
    gaps = np.subtract(implied_fiscal(values, state.accounts, before), state.fiscal)
    assert abs(gaps).max() <= state.residual + 1e-15 <= 5e-5


def test_indifferent_households_split_where_a_jump_straddles_zero(monkeypatch):
    values = MODEL.resolve(random_point(272) | PRINTED_RULES | BASELINES.default_policy)
    state = solve_baseline(values).equilibrium
    implied = implied_fiscal(values, state.accounts, state.accounts.output)
    np.testing.assert_allclose(implied, state.fiscal, rtol=0, atol=5e-5)
    assert state.population.total("households") == pytest.approx(1)
    monkeypatch.setattr(equilibrium.EquilibriumConditions, "across_jump", lambda self: ())
    monkeypatch.setattr(equilibrium, "MAX_ATTEMPTS", 3)
    with pytest.raises(NotConverged):
        solve_baseline(values)


@pytest.mark.parametrize("bequest", [1e-9, 1e-4, 0.013, 5.0])
def test_unknowns_round_trip(bequest):
    fiscal = Fiscal(0.2, bequest, 0.3)
    np.testing.assert_allclose(from_unknowns(to_unknowns(fiscal)), fiscal, rtol=1e-12)


def test_a_tiny_bequest_is_found_to_two_percent():
    values = MODEL.resolve(SMALL_GRID | {"discount_factor": 0.9, "risk_aversion": 1.5})
    state = solve_baseline(values).equilibrium
    implied = implied_fiscal(values, state.accounts, state.accounts.output)
    assert implied.bequest < 5e-4
    assert state.fiscal.bequest == pytest.approx(implied.bequest, rel=0.02)


def test_the_asset_grid_widens_for_patient_households():
    assert solve_baseline(MODEL.resolve(SMALL_GRID)).grid.asset_limit == 80
    assert solve_baseline(MODEL.resolve(SMALL_GRID | PATIENT)).grid.asset_limit > 80


def test_an_asset_grid_that_binds_is_flagged(monkeypatch):
    monkeypatch.setattr("engine.australia.baseline.ASSET_LIMITS", (10.0,))
    with pytest.raises(NotConverged, match="top of the asset grid"):
        solve_baseline(MODEL.resolve(SMALL_GRID))


@pytest.mark.parametrize(
    ("point", "subject"), [({"ftb_scale": 50.0}, "reform"), ({"pension_share": 5.0}, "baseline")]
)
def test_an_unaffordable_policy_has_no_equilibrium(point, subject):
    with pytest.raises(NotConverged, match=f"the {subject}: found no tax rate"):
        solve(**point, **SMALL_GRID)


def test_work_that_leaves_no_leisure_is_refused():
    with pytest.raises(Infeasible, match="full_time_cost"):
        solve(full_time_cost=0.7)


@pytest.mark.parametrize("index", [1, 2, 17])
def test_random_points_converge(index):
    assert is_ok(solve(**random_point(index)))


def test_a_search_that_a_jump_traps_starts_again():
    assert is_ok(solve(**random_point(71) | PRINTED_RULES))
