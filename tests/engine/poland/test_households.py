"""The closed form, against four explicit types of family living year by year."""

from typing import NamedTuple

import numpy as np
import pytest

from engine.errors import NotConverged
from engine.poland.equilibrium import TRANSFER, UNKNOWNS
from engine.poland.households import scale_of
from engine.poland.timeline import FIRST, START
from tests.engine.poland.helpers import migration, reform, solve

BETA, PHI, TAU, LABOR_TAX, CAPITAL_TAX, WORKING = 0.97, 0.28, 0.12, 0.068, 0.1, 44


class Lives(NamedTuple):
    labour: np.ndarray  # by year
    assets: np.ndarray  # by year
    spending: np.ndarray  # by year
    pensions: np.ndarray  # by year
    estate: np.ndarray  # [type, cohort], the present value of what is left, over E
    utility: np.ndarray  # [type, cohort]
    outlay: np.ndarray  # [type, cohort], the present value of spending


def live(baseline, shares, solution):
    """The closed form gives the first year's spending, and the Euler equation the rest."""
    _, exogenous, cohorts, care, _ = baseline.environment_for(shares)
    firms, rules = solution.allocation.production, solution.allocation.rules
    count, years = cohorts.size.shape[1], firms.wage.size
    gross = 1 + (1 - CAPITAL_TAX) * firms.interest_rate
    discount = gross[FIRST] / gross.cumprod()
    paid = solution.allocation.unknowns.reshape(UNKNOWNS, -1)[TRANSFER]
    transfer = np.pad(paid, (FIRST, 79), mode="edge") * exogenous.productivity
    lives = Lives(*np.zeros((4, years)), *np.zeros((3, 4, count)))
    for k in range(count):
        formed = solution.population.households[k] * shares[:, max(k - START, 0)]
        first, size = max(FIRST - k, 0), cohorts.size[:, k]
        alive = cohorts.utility_weight[:, k] / BETA ** np.arange(80)
        scale = np.array([scale_of(rules, k, time) for time in care])
        spent = scale * BETA**first * alive[first] / discount[k + first]
        saved, points = cohorts.initial_assets[k] / size[first], cohorts.initial_points[k]
        for i in range(first, 80):
            year = k + i
            if i > first:
                spent = spent * BETA * gross[year] * alive[i] / alive[i - 1]
                saved = saved * size[i - 1] / size[i]  # the dead leave it, and migrants bring none
            lives.assets[year] += size[i] * (formed * saved).sum()
            lives.spending[year] += size[i] * formed @ spent
            utility = 2 * np.log(spent)
            if i < WORKING:
                wage = (1 - TAU) * (1 - LABOR_TAX) * firms.wage[year]
                leisure = PHI * spent / (2 * wage)
                hours = 2 - care * (i < 20) - 2 * leisure
                points = points + TAU * hours / firms.labour[year]
                lives.labour[year] += size[i] * formed @ hours
                income, utility = wage * hours, utility + 2 * PHI * np.log(leisure)
            else:
                payroll = firms.wage[year] * firms.labour[year]
                income = (1 - LABOR_TAX) * points * payroll / cohorts.pension_years[k]
                lives.pensions[year] += size[i] * (formed * income).sum() / (1 - LABOR_TAX)
            saved = gross[year] * saved + income + 2 * transfer[year] - spent
            lives.utility[:, k] += BETA**i * alive[i] * utility
            lives.outlay[:, k] += formed * size[i] * discount[year] * spent
        lives.estate[:, k] = saved * size[-1] * discount[year] / scale
    return lives


@pytest.fixture(scope="module", params=["stationary", "observed"])
def demography(request):
    path = migration() if request.param == "observed" else None
    return {"demography": request.param, "population_path": path, "margin": "extensive"}


@pytest.fixture(scope="module")
def economy(demography):
    baseline, shares, solution = reform(**demography)
    return baseline, solution, live(baseline, shares, solution)


def test_every_type_ends_life_without_assets(economy):
    assert np.abs(economy[2].estate).max() < 1e-11


def test_the_types_add_up_to_the_aggregates(economy):
    _, solution, lives = economy
    firms, solved = solution.allocation.production, slice(FIRST + 1, FIRST + 200)
    np.testing.assert_allclose(lives.labour[solved], firms.labour[solved], rtol=1e-10)
    np.testing.assert_allclose(lives.spending[solved], solution.allocation.spending[solved])
    supply = firms.capital + 0.6 * firms.output
    np.testing.assert_allclose(lives.assets[solved], supply[solved], rtol=1e-9)


def test_the_pensions_reported_are_those_that_retirees_draw(economy, demography):
    _, solution, lives = economy
    shares = lives.pensions[FIRST:][:200] / solution.allocation.production.output[FIRST:][:200]
    result = solve(**demography, target_fertility=2.1, one_child_quantile=0.3)
    np.testing.assert_allclose(result["pensions"][1:], 100 * shares, rtol=1e-6)


def test_welfare_follows_from_summed_utility(economy, demography):
    baseline, _, lives = economy
    before = live(baseline, baseline.shares, baseline.transition)
    years = 2 * baseline.environment.cohorts.utility_weight.sum(axis=0)
    equivalent = 100 * np.expm1((lives.utility - before.utility) / years)
    result = solve(**demography, target_fertility=2.1, one_child_quantile=0.3)
    assert result["welfare"] == pytest.approx(np.average(equivalent, None, before.outlay), abs=1e-6)
    by_cohort = np.average(equivalent, 0, before.outlay)
    np.testing.assert_allclose(result["welfare_by_cohort"], by_cohort, atol=1e-5)


def test_negative_hours_are_not_reported_as_a_result():
    with pytest.raises(NotConverged, match="hours"):
        solve(child_time_cost_3=0.9)
