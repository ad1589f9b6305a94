import numpy as np
import pytest

from engine.errors import Infeasible, NotConverged
from engine.poland.economy import economy_of
from engine.poland.equilibrium import require_equilibrium, solve_transition
from engine.poland.firms import produce
from engine.poland.model import MODEL
from engine.poland.timeline import FIRST
from tests.engine.poland.helpers import MARGINS, assert_same_outputs, reform, solve


@pytest.mark.parametrize("substitution", [0.4, 1.0, 2.0])
@pytest.mark.parametrize("weight", [0.3, 1.0])
def test_goods_market_clears_though_never_imposed(substitution, weight):
    baseline, _, reformed = reform(factor_substitution=substitution, child_spending_weight=weight)
    exogenous, state = baseline.environment.exogenous, baseline.initial.state
    per_head = 0.2 * state.output / (baseline.initial.survival.sum() + 20 * weight)
    now, later = slice(FIRST, FIRST + 199), slice(FIRST + 1, FIRST + 200)
    for people, transition, *_ in (baseline.transition, reformed):
        firms = transition.production
        private = transition.spending[now] * (1 - exogenous.consumption_tax_share[now])
        heads = people.adults[now] + weight * people.children[now]
        public = per_head * exogenous.productivity[now] * heads
        investment = firms.capital[later] - 0.86 * firms.capital[now]
        np.testing.assert_allclose(private + public + investment, firms.output[now], rtol=1e-9)
        assert firms.capital[FIRST] == pytest.approx(1.018 * state.capital, rel=1e-9)


@pytest.mark.parametrize("margin", MARGINS)
def test_unchanged_fertility_changes_nothing(margin):
    result = solve(target_fertility=1.44, margin=margin)
    for name in ("fiscal_gain", "welfare", "fiscal_flow", "welfare_by_cohort"):
        np.testing.assert_allclose(result[name], 0, atol=1e-9)


def test_with_care_proportional_to_children_margins_and_draws_coincide():
    care = {"child_time_cost_1": 0.1, "child_time_cost_2": 0.2, "child_time_cost_3": 0.35}
    results = [solve(draw, margin=margin, **care) for margin in MARGINS for draw in (None, 0, 1)]
    for name in ("fiscal_gain", "welfare"):
        assert np.ptp([result[name] for result in results]) < 1e-6


def test_stationary_economy_stays_in_its_steady_state():
    result = solve(
        initial_fertility=2.0,
        target_fertility=2.0,
        productivity_growth_2060=0.018,
        life_expectancy_2060=73.83,
        life_expectancy_65_2060=15.42,
    )
    for name in ("births", "population", "old_age_dependency", "interest_rate_by_year"):
        np.testing.assert_allclose(result[name], result[name][0], rtol=1e-10)
    for name in ("output", "wage"):
        np.testing.assert_allclose(result[name], 1.018 ** np.arange(201), rtol=1e-10)


def test_births_follow_the_parents_generation():
    result = solve()
    births, fertility = result["births"], result["fertility"]
    np.testing.assert_allclose(births[20:], births[:-20] * fertility[20:] / 2)
    np.testing.assert_allclose(
        solve(target_fertility=1.44)["births"], 0.72 ** (np.arange(201) / 20)
    )


@pytest.mark.parametrize("substitution", [0.5, 1.7])
def test_ces_has_the_stated_elasticity_and_pays_marginal_products(substitution):
    economy = economy_of(MODEL.resolve({"factor_substitution": substitution}))
    low, high = (np.array(produce(economy, 0.9 + step, 0.6)) for step in (-1e-5, 1e-5))
    capital, output, wage, interest = high - low
    rental = (low[3] + high[3]) / 2 + 0.14
    assert output / capital == pytest.approx(rental)
    assert 2e-5 / (wage / low[2] - interest / rental) == pytest.approx(substitution, rel=1e-4)


@pytest.mark.parametrize("substitution", [1 - 1e-7, 1 + 1e-13])
def test_ces_is_continuous_at_cobb_douglas(substitution):
    assert_same_outputs(solve(factor_substitution=substitution), solve(), 1e-5)


def test_ces_moves_the_transition_but_not_the_steady_state():
    ces, default = solve(factor_substitution=0.5), solve()
    for name in ("interest_rate", "capital_to_output", "average_hours", "consumption_tax"):
        assert ces[name] == default[name]
    assert abs(ces["welfare"] - default["welfare"]) > 1e-3


def test_random_economies_solve():
    rng = np.random.default_rng(0)
    ranges = {
        each.name: each.tried
        for each in MODEL.parameters
        if each.tried and each.kind is float and not each.policy and "expectancy" not in each.name
    } | {"leisure_weight": (0.1, 0.6), "target_fertility": (1.2, 2.2)}
    for _ in range(200):
        point = {name: rng.uniform(*limits) for name, limits in ranges.items()}
        point |= {"retirement_age": int(rng.integers(58, 73)), "margin": "extensive"}
        assert solve(**point)["residual"] <= 1e-8


@pytest.mark.parametrize(("start", "message"), [(np.nan, "diverged"), (0.0, "stopped at")])
def test_a_missed_tolerance_is_not_a_result(start, message):
    baseline, shares, solution = reform()
    ended = solve_transition(
        baseline.environment, shares, solution.allocation.unknowns + start, 0.0
    )
    with pytest.raises(NotConverged, match=message):
        require_equilibrium(ended.residual, ended.interior, 0.0, "the transition")


def test_spending_that_no_tax_can_pay_for_is_infeasible():
    with pytest.raises(Infeasible, match="consumption tax"):
        solve(government_share=0.9)
