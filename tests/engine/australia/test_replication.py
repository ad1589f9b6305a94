from functools import cache

import numpy as np
import pytest

from engine.australia.model import MODEL
from engine.australia.replication import PAPER_GRID, SCENARIOS
from engine.description import PublishedRow
from tests.engine.australia.helpers import solve

# Regression values, on the paper's grid. These are not the paper's.
REGRESSION_LEVELS = {
    "output": pytest.approx(1.215, abs=5e-4),
    "consumption": pytest.approx(0.608, abs=5e-4),
    "savings": pytest.approx(0.0892, abs=1e-4),
    "female_participation": pytest.approx(62.19, abs=0.01),
    "female_full_time": pytest.approx(25.25, abs=0.01),
    "income_tax_rate": pytest.approx(19.67, abs=0.01),
    "ftb_spending": pytest.approx(0.01743, abs=1e-5),
    "ccs_spending": pytest.approx(0.01360, abs=1e-5),
    "pension_spending": pytest.approx(0.0399, abs=1e-4),
    "gini_male_wage_age_21": pytest.approx(0.352, abs=0.001),
    "gini_male_wage_working_age": pytest.approx(0.371, abs=0.001),
}
REGRESSION_CHANGES = {  # on removing the FTB, the CCS and both
    "output_change": (4.22, -3.70, -1.42),
    "consumption_change": (3.32, -3.26, -0.76),
    "savings_change": (3.25, -0.82, 6.09),
    "female_participation_change": (7.17, -7.59, -2.96),
    "female_full_time_change": (11.48, -4.45, -1.16),
    "income_tax_rate_change": (-2.07, -0.64, -4.11),
    "ftb_spending_change": (-100, 11.13, -100),
    "ccs_spending_change": (74.41, -100, -100),
    "pension_spending_change": (3.63, -4.14, -4.20),
    "newborn_welfare": (-2.90, -1.00, -7.26),
}


@cache
def remembered(draw=None, **overrides):
    return solve(**overrides)


def on_paper_grid(scenario):
    return remembered(None, **PAPER_GRID, **SCENARIOS[scenario])


def computed(*row):
    return MODEL.replicate(PublishedRow(*row), remembered)


@pytest.mark.parametrize("name", REGRESSION_LEVELS)
def test_benchmark_matches_the_regression_values(name):
    assert on_paper_grid("benchmark")[name] == REGRESSION_LEVELS[name]


@pytest.mark.parametrize("name", REGRESSION_CHANGES)
def test_removals_match_the_regression_values(name):
    changes = [on_paper_grid(f"remove_{what}")[name] for what in ("ftb", "ccs", "both")]
    np.testing.assert_allclose(changes, REGRESSION_CHANGES[name], atol=0.03)


def test_equation_1_as_printed_puts_too_many_women_in_part_time_work():
    printed = solve(calibration="printed", ftb_extra_supplements=False)
    work = printed["female_participation"], printed["female_full_time"]
    assert work == pytest.approx((74.18, 18.24), abs=0.01)


def test_each_row_is_in_its_own_unit():
    points = computed("removal", "remove_ccs", "female_participation", "pp_change")
    percent = computed("summary", "remove_ccs", "female_participation", "percent_change")
    level = computed("removal", "benchmark", "female_participation", "percent")
    assert points == on_paper_grid("remove_ccs")["female_participation_change"]
    assert percent == pytest.approx(100 * points / level)


@pytest.mark.parametrize(
    ("quantity", "published"),
    [
        ("capital_output_ratio", 3.2),
        ("investment_to_output", 32.30),
        ("company_tax_to_output", 4.25),
    ],
)
def test_closed_forms_match_the_paper(quantity, published):
    assert on_paper_grid("benchmark")[quantity] == pytest.approx(published, abs=0.005)
