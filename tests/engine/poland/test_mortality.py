import numpy as np
import pytest

from engine.errors import Infeasible
from engine.poland.model import MODEL
from engine.poland.mortality import hazards_by_year, survival_by_cohort
from engine.poland.timeline import START
from tests.engine.poland.helpers import assert_same_outputs, series, solve


def hazards(**overrides):
    return hazards_by_year(MODEL.resolve(overrides))


@pytest.mark.parametrize(("year", "expected"), [(2014, (73.83, 15.42)), (2060, (82.2, 21.0))])
def test_gompertz_law_gives_the_life_expectancies(year, expected):
    survival = np.exp(-hazards()[START + year - 2014].cumsum())  # ages 21 to 100
    assert (20 + survival.sum(), survival[44:].sum() / survival[44]) == pytest.approx(expected)


def test_a_cohort_meets_each_years_hazard():
    table = hazards()
    assert survival_by_cohort(table)[50, 60] == pytest.approx(
        np.prod([np.exp(-table[60 + i, i]) for i in range(51)])
    )


def test_file_of_the_built_in_hazards_gives_the_built_in_results():
    rates = np.hstack((np.zeros((47, 20)), hazards()[START : START + 47]))
    from_file = solve(mortality_path=series(range(2014, 2061), rates, range(100)))
    assert_same_outputs(from_file, solve(), 1e-9)


def test_groups_become_ages_and_gaps_are_filled():
    rates = [[0.003, 0.01, np.nan, 0.2], [0.003, np.nan, np.nan, 0.1], [0.003, 0.03, np.nan, 0.1]]
    table = hazards(mortality_path=series([2020, 2030, 2040], rates, [0, 40, 60, 80]))
    early = 40 * 0.003 / 60
    for year, middle, old in [(2014, 0.01, 0.2), (2025, 0.015, 0.15), (2200, 0.03, 0.1)]:
        expected = np.repeat([0.0, middle + early, old + early], [20, 40, 20])
        np.testing.assert_allclose(table[START + year - 2014], expected)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"life_expectancy_2060": 88.0}, "life_expectancy_2060 = 88"),
        ({"mortality_path": series([2020], [0.01, 0.1], [65, 80])}, "age groups"),
        ({"mortality_path": series([2020], [0.001, 0.01], [0, 50])}, "age groups"),
        ({"mortality_path": series([2020], [np.nan, np.nan], [0, 80])}, "age groups"),
        ({"mortality_path": series([2020], [0.001, -0.1], [0, 80])}, "age 80 in 2020"),
        ({"mortality_path": series([2020], [3.0, 120.0], [0, 80])}, "per person"),
    ],
)
def test_impossible_mortality_names_its_cause(overrides, message):
    with pytest.raises(Infeasible, match=message):
        solve(**overrides)
