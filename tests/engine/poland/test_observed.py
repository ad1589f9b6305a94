import numpy as np
import pytest

from engine.errors import Infeasible
from engine.poland.timeline import FIRST
from engine.population import polish_figures
from tests.engine.poland.helpers import MARGINS, migration, reform, series, solve
from tests.engine.population import helpers as population

MIGRATION = migration()
FILES = pytest.mark.parametrize("path", [None, MIGRATION], ids=["no file", "migrants"])


def observed(draw=None, **overrides):
    return solve(draw, demography="observed", **overrides)


def test_with_no_files_it_ages_as_in_the_uns_projection():
    dependency = observed(fertility_process="random")["old_age_dependency"]
    assert dependency[[11, 36, 61]] == pytest.approx([0.35, 0.60, 0.76], rel=0.08)


@FILES
@pytest.mark.parametrize("variant", ["low", "high"])
def test_its_people_are_those_of_the_population_model(path, variant):
    fertility = polish_figures.FERTILITY.series[variant]
    result = observed(population_path=path, fertility_path=fertility)
    expected = population.solve(country="Poland", population_path=path, fertility_variant=variant)
    unit = expected["population"] / result["population"][6:137]
    np.testing.assert_allclose(unit, unit[0], rtol=1e-12)
    people = expected["population_by_age"][1].sum(axis=0)
    assert result["old_age_dependency"][36] == pytest.approx(
        people[65:].sum() / people[21:65].sum()
    )


@FILES
@pytest.mark.parametrize("margin", MARGINS)
def test_the_reference_fertility_changes_nothing(path, margin):
    median = polish_figures.FERTILITY.series["median"]
    for choice in ({"fertility_path": median}, {"fertility_process": "random"}):
        result = observed(population_path=path, margin=margin, **choice)
        for name in ("fiscal_gain", "welfare", "fiscal_flow", "welfare_by_cohort"):
            np.testing.assert_allclose(result[name], 0, atol=1e-8)


@FILES
def test_goods_market_clears_though_never_imposed(path):
    baseline, _, reformed = reform(demography="observed", population_path=path)
    exogenous, initial = baseline.environment.exogenous, baseline.initial
    per_head = 0.2 * initial.state.output / (initial.heads.adults.sum() + initial.heads.children)
    now, later = slice(FIRST, FIRST + 199), slice(FIRST + 1, FIRST + 200)
    for people, transition, *_ in (baseline.transition, reformed):
        firms = transition.production
        private = transition.spending[now] * (1 - exogenous.consumption_tax_share[now])
        public = (
            per_head * exogenous.productivity[now] * (people.adults[now] + people.children[now])
        )
        investment = firms.capital[later] - 0.86 * firms.capital[now]
        np.testing.assert_allclose(private + public + investment, firms.output[now], rtol=1e-9)
        assert firms.capital[FIRST] == pytest.approx(1.018 * initial.state.capital, rel=1e-9)


@pytest.mark.parametrize("demography", ["stationary", "observed"])
def test_paths_leave_2014_without_a_jump(demography):
    result = solve(demography=demography)
    for name in ("births", "population", "old_age_dependency", "pensions", "output", "wage"):
        assert result[name][1] == pytest.approx(result[name][0], rel=0.04)
    assert result["pensions"][0] == result["pension_benefits_to_gdp"]
    assert result["consumption_tax_by_year"][1] == pytest.approx(
        result["consumption_tax"], abs=0.025
    )


def test_check_values():
    for margin, expected in {"intensive": (-0.355, 0.115), "extensive": (-0.487, -0.108)}.items():
        result = observed(target_fertility=2.1, margin=margin)
        assert (result["fiscal_gain"], result["welfare"]) == pytest.approx(expected, abs=0.002)
    assert result["consumption_tax_by_year"][[36, 86]] == pytest.approx([0.355, 0.427], abs=0.002)
    assert result["pensions"][36] == pytest.approx(7.4, abs=0.1)


def test_a_draw_is_the_path_at_its_quantile():
    fixed = observed(one_child_quantile=np.random.default_rng(7).random())
    assert observed(7)["fiscal_gain"] == pytest.approx(fixed["fiscal_gain"], abs=1e-5)


def test_a_mortality_file_moves_the_cohorts():
    ages = range(0, 101, 10)
    deadly = series([2015], 2e-4 * np.exp(0.08 * np.array(ages)), ages)
    assert observed(mortality_path=deadly)["old_age_dependency"][36] < 0.5


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"life_expectancy_2060": 85.0}, "life_expectancy_2060 belongs to the stationary"),
        ({"long_run_fertility": 2.0}, "long_run_fertility belongs to the stationary"),
        ({"demography": "stationary", "population_path": MIGRATION}, "needs demography"),
        ({"population_path": population.by_sex([2023], range(101), np.ones((1, 2, 101)))}, "2023"),
    ],
)
def test_what_would_have_no_effect_or_no_start_is_refused(overrides, message):
    with pytest.raises(Infeasible, match=message):
        solve(**{"demography": "observed"} | overrides)
