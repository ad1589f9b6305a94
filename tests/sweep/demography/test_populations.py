"""Populations by age and sex, and trajectories of fertility, as a projection takes them."""

import numpy as np
import pytest

from sweep.demography.series import CountryFigures
from sweep.errors import InputError

FIRST_AGES = range(0, 90, 5)
GROUPS = [*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+"]


def census(ages, year=2020, sexes=("female", "male")):
    return "".join(f"{year},{sex},{age},{10 * len(sex)}\n" for sex in sexes for age in ages)


@pytest.fixture
def population(save):
    def read(rows):
        path = save(f"year,sex,age,population\n{rows}")
        return CountryFigures(path, "population", None).by_sex(None)

    return read


@pytest.mark.parametrize("ages", [FIRST_AGES, GROUPS, range(101), [0, 1, *FIRST_AGES[1:]]])
def test_each_sex_is_read_at_every_age(population, ages):
    female, male = population(census(ages))
    assert female.values.tolist() == [[60] * len(ages)]
    assert male.values.tolist() == [[40] * len(ages)]


@pytest.mark.parametrize(
    "ages",
    [
        ["total"],
        ["0-14", "15-64", "65+"],
        [0, 15, 65],
        FIRST_AGES[1:],
        FIRST_AGES[:10],
        GROUPS[:-1],
        GROUPS[:5] + GROUPS[6:],
        [age for age in range(101) if age != 40],
    ],
)
def test_a_population_with_ages_left_out_is_refused(population, ages):
    with pytest.raises(InputError, match="every age"):
        population(census(ages))


def test_a_year_with_a_gap_is_left_out_with_a_warning(population):
    later = census(GROUPS, 2021).replace("2021,female,85+,60", "2021,female,85+,")
    with pytest.warns(UserWarning, match="in 2021"):
        assert population(census(GROUPS) + later).female.years.tolist() == [2020]


def test_both_sexes_together_are_halved_and_one_sex_is_refused(population):
    with pytest.warns(UserWarning, match="half"):
        assert (population(census(GROUPS, sexes=["both"])).male.values == 20).all()
    with pytest.raises(InputError, match="female figures only"):
        population(census(GROUPS, sexes=["female"]))


ROWS = [(year, number) for number in (10, 1, 2) for year in (2023, 2028)]
LONG = "LocID,Period,Year,Trajectory,TF\n" + "".join(
    f"{code},{year - 3}-{year + 2},{year},{number},{level + number / 100}\n"
    for code, level in ((36, 2), (616, 1))
    for year, number in ROWS
)
WIDE = (
    '" "," ","LocID","830","616"\n"Period","Year","Trajectory","Channel Islands","Poland"\n'
    + "".join(
        f"{year - 3}-{year + 2},{year},{number},2.5,{1 + number / 100}\n" for year, number in ROWS
    )
)


@pytest.mark.parametrize("text", [LONG, WIDE], ids=["long", "wide"])
def test_trajectories_are_read_in_the_order_of_their_numbers(save, text):
    figures = CountryFigures(save(text), "tfr", "Poland")
    series = figures.series(None, None)
    assert series.years.tolist() == [2023, 2028]
    np.testing.assert_allclose(series.trajectories, [[1.01] * 2, [1.02] * 2, [1.1] * 2])
    assert series.values.tolist() == [[1.02], [1.02]]
    assert figures.series("trajectory 10", None).values.tolist() == [[1.1], [1.1]]


def test_a_trajectory_that_is_cut_short_is_refused(save):
    path = save(LONG[: LONG.rindex("616")])
    with pytest.raises(InputError, match="trajectory 2 ends in 2023"):
        CountryFigures(path, "tfr", "Poland").series(None, None)


def test_every_variant_begins_with_the_estimates(save):
    path = save("year,variant,tfr\n2020,estimate,1.5\n2030,Low variant,1.0\n2030,High,2.0\n")
    figures = CountryFigures(path, "tfr", None)
    found = {
        name: each.values[:, 0].tolist() for name, each in figures.variants(None).series.items()
    }
    assert found == {"low": [1.5, 1.0], "high": [1.5, 2.0]}
    with pytest.raises(InputError, match="unknown variant 'lwo'"):
        figures.variants("lwo")
