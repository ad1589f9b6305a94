import numpy as np
import pytest

from sweep.errors import InputError
from tests.sweep.demography.loading import load_series

VARIANTS = """year,variant,tfr
2022,estimate,1.3
2023,estimate,1.2
2023,Low variant,1.1
2030,Low variant,1.0
2030,High variant,1.9
"""
BY_SEX = "year,age,female,male,total\n2030,65,0.01,0.03,0.02\n2030,0,0.1,0.3,0.2\n2040,0,,,0.15\n"


def test_a_plain_table_takes_the_quantity_asked_for_and_any_country(save):
    path = save("Year;Dzietność\n2040;1,6\n2030;1,5\n2050;\n")
    years, ages, values = load_series(path, "tfr", "Poland", None, None)
    assert (years.tolist(), ages.tolist(), values.tolist()) == ([2030, 2040], [0], [[1.5], [1.6]])
    assert years.dtype == ages.dtype == values.dtype == np.float64


@pytest.mark.parametrize(("period", "middle"), [("2030-2034", 2032), ("2030-2035", 2032.5)])
def test_a_period_stands_at_its_middle(save, period, middle):
    years, _, _ = load_series(save(f"year,tfr\n{period},1.5\n"), "tfr", None, None, None)
    assert years.tolist() == [middle]


@pytest.mark.parametrize(
    ("variant", "path"),
    [
        ("low", {2022: 1.3, 2023: 1.1, 2030: 1.0}),
        ("HIGH variant", {2022: 1.3, 2023: 1.2, 2030: 1.9}),
        ("estimate", {2022: 1.3, 2023: 1.2}),
    ],
)
def test_estimates_lead_up_to_the_chosen_variant(save, variant, path):
    years, _, values = load_series(save(VARIANTS), "tfr", None, variant, None)
    assert dict(zip(years, values[:, 0], strict=True)) == path


def test_a_single_projection_needs_no_choosing(save):
    path = save("year,variant,tfr\n2023,Estimates,1.2\n2030,Medium,1.4\n")
    assert load_series(path, "tfr", None, None, None)[2].tolist() == [[1.2], [1.4]]


def test_rates_of_five_year_groups_sum_to_total_fertility(save):
    rates = "".join(f"2030,{age},0.04\n" for age in range(15, 50, 5))
    _, _, values = load_series(save(f"year,age,value\n{rates}"), "tfr", None, None, None)
    assert values.tolist() == [[1.4]]


def test_mortality_is_by_year_and_age_with_gaps_as_nan(save):
    _, ages, values = load_series(save(BY_SEX), "mx", None, None, None)
    assert ages.tolist() == [0, 65]
    np.testing.assert_array_equal(values, [[0.2, 0.02], [0.15, np.nan]])
    assert load_series(save(BY_SEX), "mx", None, None, "Male")[2].tolist() == [[0.3, 0.03]]


@pytest.mark.parametrize(
    ("text", "quantity", "variant", "message"),
    [
        (VARIANTS, "tfr", None, "several variants.*'Low variant', 'High variant'"),
        (VARIANTS, "tfr", "medium", "unknown variant 'medium'.*'Low variant', 'High variant'"),
        ("year,tfr\n2030,1.5\n", "tfr", "low", "no variants"),
        ("year,tfr\n2030,\n", "tfr", None, "every tfr is missing"),
        ("year,tfr\n2030,-1\n", "tfr", None, "line 2: .* negative"),
        ("year,tfr\n2030,1500\n", "tfr", None, "line 2: .* children per woman"),
        ("period,tfr\n1,1.5\n", "tfr", None, "line 2: .* not a calendar year"),
        ("year,age,mx\n2030,0,3.5\n", "mx", None, "line 2: .* per 1,000"),
        ("year,age,female,male\n2030,0,0.1,0.2\n", "mx", None, "Choose from: female, male"),
    ],
)
def test_refusals(save, text, quantity, variant, message):
    with pytest.raises(InputError, match=message):
        load_series(save(text), quantity, None, variant, None)
