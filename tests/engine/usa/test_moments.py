import numpy as np
import pytest
from scipy.stats import norm

from engine.usa.demography import age_shares
from engine.usa.economy import DOLLARS_A_YEAR, MOTHERS
from engine.usa.moments import quantiles
from engine.usa.timeline import YOUNG
from tests.engine.usa.economies import baseline, solve


def test_quantiles_of_a_normal_law_on_a_coarse_grid():
    nodes, shares = np.linspace(-5, 5, 37), np.array([0.05, 0.25, 0.5, 0.7])
    mass = norm.pdf(nodes) / norm.pdf(nodes).sum()
    assert quantiles(nodes, mass, shares) == pytest.approx(norm.ppf(shares), abs=4e-3)


def test_the_wealth_gini_is_half_the_relative_mean_difference():
    grids, state = baseline().environment.grids, baseline().state
    shares = age_shares(state.accounts.fertility / 2.1)[2:]
    mass = sum(shares[age] * state.life_cycle.masses[age].sum(axis=(0, 1)) for age in range(1, 5))
    mass[0] += shares[YOUNG]
    mass /= mass.sum()
    difference = mass @ np.abs(grids.assets[:, None] - grids.assets) @ mass
    assert solve()["wealth_gini"] == pytest.approx(difference / (2 * mass @ grids.assets))


def test_the_median_income_agrees_with_a_plain_one_on_a_fine_grid():
    state = baseline(grid_refinement=4.0).state
    earnings = state.cohort.choices.earnings[:MOTHERS].ravel()
    order = earnings.argsort()
    mass = state.life_cycle.masses[YOUNG][:MOTHERS].ravel()[order]
    median = np.interp(mass.sum() / 2, mass.cumsum() - mass / 2, earnings[order])
    assert solve()["median_young_parent_income"] == pytest.approx(DOLLARS_A_YEAR * median, rel=5e-3)
