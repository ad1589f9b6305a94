import numpy as np
import pytest
from scipy.optimize import brentq

from engine.errors import Infeasible
from engine.population.baseline import solve_baseline
from engine.population.demography import project
from engine.population.fertility import age_schedule
from engine.population.model import MODEL
from engine.population.mortality import death_rates
from tests.engine.population.helpers import (
    AGES,
    BIRTH_SHARES,
    HAZARDS,
    MIGRANTS,
    YEARS,
    by_sex,
    files,
    solve,
    true_history,
    variants,
)

LEVELS = {"low": 1.1, "median": 1.6, "high": 2.1}
FERTILITY = variants([2023, 2024], **{name: [1.6, level] for name, level in LEVELS.items()})
HISTORIES = {
    name: true_history(lambda year, level=level: level if year > 2023 else 1.6)
    for name, level in LEVELS.items()
}
MEDIAN = HISTORIES["median"]


def test_a_base_year_is_projected_as_by_matrices():
    truth = true_history(lambda year: 1.6, arrivals=0.0, last_year=2150)
    result = solve(**files(truth[:1], FERTILITY))
    by_age = truth.sum(axis=1)
    np.testing.assert_allclose(result["population"], by_age.sum(axis=1), rtol=1e-6)
    working = by_age[:, 20:65].sum(axis=1)
    np.testing.assert_allclose(result["old_age_dependency"], by_age[:, 65:].sum(1) / working, 1e-6)
    np.testing.assert_allclose(result["child_dependency"], by_age[:, :20].sum(1) / working, 1e-6)
    np.testing.assert_allclose(result["population_by_age"], truth[[5, 30, 55, 80, 130]], 1e-6)
    assert result["population_2100"] == result["population"][80]


@pytest.mark.parametrize("fertility", [1.3, 3.0])
def test_constant_rates_reach_lotkas_growth_and_age_structure(fertility):
    values = MODEL.resolve(files(MEDIAN[:1], FERTILITY))
    baseline = solve_baseline(values, last_year=3500)
    people = project(baseline.components, np.full(baseline.years.size, fertility)).people

    alive = np.exp(HAZARDS / 2 - HAZARDS.cumsum(axis=1))  # at the middle of each age
    daughters = fertility * BIRTH_SHARES[0] * age_schedule(32, 5.3) * alive[0]
    rate = brentq(lambda r: daughters @ np.exp(-r * (AGES + 0.5)) - 1, -0.1, 0.1)
    assert np.log(people[-1].sum() / people[-2].sum()) == pytest.approx(rate, abs=2e-6)
    stable = BIRTH_SHARES[:, None] * alive * np.exp(-rate * AGES)
    np.testing.assert_allclose(
        people[-1, :, :100] / people[-1, 0, 0], stable[:, :100] / stable[0, 0], rtol=2e-4
    )


@pytest.mark.parametrize("migration", [{}, {"migration_scale": -4.0}, {"extra_migrants": 9.0}])
@pytest.mark.parametrize("draw", [None, 1])
def test_people_are_conserved_in_every_year(draw, migration):
    result = solve(draw, **files(MEDIAN, FERTILITY, 5, 5), fertility_variant="low", **migration)
    change = result["births"] - result["deaths"] + result["net_migration"]
    np.testing.assert_allclose(np.diff(result["population"]), change[1:], atol=1e-9)
    assert result["population_by_age"].min() >= 0


@pytest.mark.parametrize("reference", [None, "High variant"])
@pytest.mark.parametrize(
    ("step", "width", "open_age"), [(1, 1, 100), (1, 5, 85), (5, 5, 100), (10, 10, 80)]
)
def test_the_reference_gives_the_file_back(step, width, open_age, reference):
    given = files(MEDIAN, FERTILITY, step, width, open_age)
    result = solve(**given, reference_variant=reference, mean_age_at_birth=28.0)
    np.testing.assert_allclose(result["population"][:81:step], MEDIAN[::step].sum((1, 2)), 1e-10)
    groups = np.add.reduceat(result["population_by_age"][1], np.arange(0, open_age + 1, width), 1)
    np.testing.assert_allclose(groups[1], given["population_path"].male.values[30 // step], 1e-9)


@pytest.mark.parametrize("variant", ["low", "high"])
@pytest.mark.parametrize(("step", "width"), [(1, 1), (1, 5), (5, 1), (5, 5)])
def test_other_variants_are_recovered_from_the_medians_file(step, width, variant):
    result = solve(**files(MEDIAN, FERTILITY, step, width), fertility_variant=variant)
    np.testing.assert_allclose(result["population"][:81], HISTORIES[variant].sum((1, 2)), 2e-3)


def test_migrants_stay_the_same_in_number_and_then_fade():
    given = files(MEDIAN, FERTILITY)
    low, high = (solve(**given, fertility_variant=v)["net_migration"] for v in ("low", "high"))
    np.testing.assert_allclose(low[1:], high[1:], atol=1e-9)
    arrivals = 2 * MIGRANTS.sum()
    np.testing.assert_allclose(
        low[1:], arrivals * np.interp(YEARS[1:], [2100, 2150], [1, 0]), 0.01, 1e-9
    )


def test_migration_changes_after_the_jump_off_year():
    given = files(MEDIAN, FERTILITY)
    usual = solve(**given)["net_migration"]
    moved = solve(**given, migration_scale=0.5, extra_migrants=3.0, jump_off_year=2030)
    expected = np.where(YEARS > 2030, 0.5 * usual + 3.0, usual)
    np.testing.assert_allclose(moved["net_migration"], expected, atol=1e-9)


def test_years_before_the_base_year_are_missing():
    given = files(MEDIAN[:1], FERTILITY) | {"population_path": by_sex([2030], AGES, MEDIAN[:1])}
    result = solve(**given)
    assert np.isnan(result["population"]).tolist() == (YEARS < 2030).tolist()
    assert np.isnan(result["births"]).tolist() == (YEARS <= 2030).tolist()
    assert np.isnan(result["population_by_age"]).all((1, 2)).tolist() == [True] + [False] * 4


def test_empty_cohorts_and_zero_death_rates_are_projected():
    people, hazards = MEDIAN.copy(), HAZARDS.copy()
    people[:10, :, 90:], people[0, :, :10], hazards[:, 5:15] = 0.0, 0.0, 0.0
    for width in (1, 5):
        given = files(people, FERTILITY, 5, width) | {
            "mortality_path": by_sex([2020], AGES, [hazards])
        }
        population = solve(**given)["population"]
        np.testing.assert_allclose(population[:81:5], people[::5].sum((1, 2)), 1e-9)
        assert np.isfinite(population).all()


def test_five_year_groups_are_split_close_to_the_truth():
    split = solve(**files(MEDIAN, FERTILITY, 5, 5))["population_by_age"][2]
    smooth = (abs(AGES - 55) > 8) & (AGES < 95)  # births fell by a fifth in 2021
    np.testing.assert_allclose(split[:, smooth], MEDIAN[55][:, smooth], rtol=0.02)


def test_abridged_death_rates_are_interpolated_in_age_and_time():
    ages = np.array([0, 1, *range(5, 101, 5)])
    rates = 1e-4 * np.exp(0.08 * (ages + np.diff(ages, append=105) / 2))
    mortality = by_sex([2020, 2040], ages, [[rates] * 2, [rates / 4] * 2])
    found = death_rates(mortality, np.array([2000.0, 2030.0, 2100.0]))[:, 0, 3:100]
    expected = np.outer([1, 0.5, 0.25], 1e-4 * np.exp(0.08 * (AGES[3:100] + 0.5)))
    np.testing.assert_allclose(found, expected)


def test_with_no_files_poland_is_near_the_uns_projection():
    result = solve()
    assert result["population"][[0, 30]] == pytest.approx([38_170, 32_810], rel=0.02)
    assert result["old_age_dependency"][[5, 30, 55]] == pytest.approx([0.35, 0.6, 0.76], rel=0.08)


GIVEN = files(MEDIAN, FERTILITY, 5, 5)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"country": "Spain"}, "Spain needs population_path and mortality_path and fertility"),
        (GIVEN | {"mortality_path": None}, "needs mortality_path too"),
        ({"population_variant": "low"}, "population_path, which is not set"),
        ({"fertility_variant": "lwo"}, "unknown fertility_variant 'lwo'.*'low'"),
        (GIVEN | {"reference_variant": "medum"}, "unknown reference_variant"),
        (GIVEN | {"fertility_path": variants([2020], a=1, b=2)}, "set reference_variant"),
        (GIVEN | {"fertility_path": variants([2020], mine=2.1)}, "0.76 times the births"),
        (GIVEN | {"mortality_path": by_sex([2020], AGES[:66], [HAZARDS[:, :66]])}, "age 80"),
        (GIVEN | {"population_path": by_sex([2020], AGES, 0 * MEDIAN[:1])}, "nobody in 2020"),
        ({"mean_age_at_birth": 18.0}, "too wide"),
    ],
)
def test_inputs_that_do_not_fit_together_are_refused(overrides, message):
    with pytest.raises(Infeasible, match=message):
        solve(**overrides)
