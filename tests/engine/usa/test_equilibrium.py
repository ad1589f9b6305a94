import numpy as np
import pytest

from engine.errors import NotConverged
from engine.usa.closures import CLOSURES
from engine.usa.demography import age_shares
from engine.usa.distribution import ADULTS, HUMAN_CAPITAL
from engine.usa.economy import COUPLE
from engine.usa.equilibrium import equilibrium_gaps
from engine.usa.generations import intergenerational_matrix, person_value, stationary_parents
from engine.usa.timeline import YOUNG
from tests.engine.usa.economies import BONUS, EDUCATION, LEAVE, baseline, reform, solve

POLICIES = {**BONUS, **EDUCATION, **LEAVE}


@pytest.mark.parametrize("closure", ["distribution", "labor_tax", "consumption_tax"])
def test_the_goods_market_clears_though_the_solver_never_looks_at_it(closure):
    economy, state = baseline().environment.economy, reform(closure, **POLICIES)
    accounts = state.accounts
    growth = accounts.fertility / economy.replacement_fertility
    uses = (
        accounts.consumption
        + (growth - 1 + economy.depreciation) * accounts.capital
        + accounts.child_share * state.prices.public_education
        + accounts.retiree_share * economy.old_age_scale * economy.medicare
        + accounts.surplus
    )
    assert uses == pytest.approx(accounts.output, rel=1e-7)


@pytest.mark.parametrize("closure", ["labor_tax", "consumption_tax", "exogenous_fertility"])
def test_a_balanced_reform_keeps_other_spending(closure):
    other_spending = reform(closure, **POLICIES).accounts.other_spending
    assert other_spending == pytest.approx(baseline().state.accounts.other_spending, rel=1e-6)


def test_masses_and_age_shares_sum_to_one():
    state = reform(**POLICIES)
    assert [mass.sum() for mass in state.life_cycle.masses.values()] == pytest.approx([1] * 5)
    assert state.child_transition.sum(axis=2) == pytest.approx(1)
    shares = age_shares(0.9)
    assert shares.sum() == pytest.approx(1)
    assert shares[:-1] / shares[1:] == pytest.approx(0.9)


def test_children_reproduce_their_parents_law_and_value():
    grids, state = baseline().environment.grids, reform(**POLICIES)
    choices = state.cohort.choices
    born = intergenerational_matrix(
        state.child_transition, state.life_cycle.masses[YOUNG] * choices.children
    ).sum(axis=0)
    assert born / state.accounts.fertility == pytest.approx(state.parents, abs=1e-12)
    assert person_value(grids, choices) == pytest.approx(state.cohort.child_value, rel=1e-8)
    assert (state.cohort.child_value > 0).all()


def test_mean_human_capital_grows_as_stated():
    means = baseline().state.life_cycle.means
    skill = means[HUMAN_CAPITAL] / means[ADULTS]
    assert skill[1:] / skill[:-1] == pytest.approx([1.25, 1.15, 1.1, 1.0], rel=1e-3)


def test_certain_marriage_leaves_no_singles():
    state = baseline(marriage_intercept=1.0).state
    assert state.life_cycle.masses[YOUNG][COUPLE].sum() == pytest.approx(1)
    assert state.life_cycle.means[ADULTS] == pytest.approx(2)
    assert np.isfinite(solve(marriage_intercept=1.0)["median_young_parent_income"])


@pytest.mark.parametrize("closure", CLOSURES)
def test_the_solver_returns_the_baseline_when_there_is_no_policy(closure):
    before, after = baseline().state, reform(closure)
    assert after.prices.tax_level == pytest.approx(0, abs=1e-8)
    assert after.accounts == pytest.approx(before.accounts, rel=1e-7)


def test_each_closure_holds_fixed_what_it_says():
    before = baseline().state
    for name, closure in CLOSURES.items():
        after = reform(name, **BONUS)
        same_children = (after.cohort.choices.children == before.cohort.choices.children).all()
        assert same_children != closure.fertility_chosen
        assert (after.prices.wage == before.prices.wage) != closure.prices_clear
        assert (np.abs(equilibrium_gaps(after, None)).max() < 1e-8) == closure.prices_clear
        assert (after.cohort.child_value == before.cohort.child_value).all() != closure.permanent
    assert solve(**BONUS, closure="one_time")["capital_change"] == 0


def test_imposed_children_replace_the_choice():
    assert solve(**BONUS, imposed_children=2.5)["fertility_by_percentile"] == pytest.approx(2.5)


def test_an_economy_without_children_says_so():
    with pytest.raises(NotConverged, match="no children are born"):
        stationary_parents(np.zeros((3, 3)))
