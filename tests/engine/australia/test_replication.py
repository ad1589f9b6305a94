import csv
from functools import cache
from importlib.resources import files

import numpy as np
import pytest

from engine.australia.model import MODEL
from engine.australia.replication import PAPER_GRID, SCENARIOS
from engine.description import PublishedRow
from tests.engine.australia.helpers import solve

# Regression values, on the paper's grid. These are not the paper's.
REGRESSION_LEVELS = {
    "output": pytest.approx(1.219, rel=0.01),
    "consumption": pytest.approx(0.608, rel=0.01),
    "savings": pytest.approx(0.089, rel=0.03),
    "female_participation": pytest.approx(74.3, abs=0.4),
    "female_full_time": pytest.approx(18.3, abs=0.4),
    "income_tax_rate": pytest.approx(19.45, abs=0.4),
    "ftb_spending": pytest.approx(0.0153, rel=0.01),
    "ccs_spending": pytest.approx(0.0142, rel=0.01),
    "pension_spending": pytest.approx(0.0398, rel=0.01),
    "gini_male_wage_age_21": pytest.approx(0.352, abs=0.001),
    "gini_male_wage_working_age": pytest.approx(0.371, abs=0.001),
}
REGRESSION_CHANGES = {  # on removing the FTB, the CCS and both
    "output_change": (2.7, -3.5, -1.0),
    "consumption_change": (1.9, -2.8, -0.2),
    "savings_change": (2.6, 0.2, 6.5),
    "female_participation_change": (3.8, -10.4, -4.4),
    "female_full_time_change": (8.2, -2.8, 0.1),
    "income_tax_rate_change": (-1.64, -0.80, -4.01),
    "ftb_spending_change": (-100, 14, -100),
    "ccs_spending_change": (58, -100, -100),
    "pension_spending_change": (2.0, -4.3, -4.0),
    "newborn_welfare": (-3.0, -1.1, -7.2),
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
    np.testing.assert_allclose(changes, REGRESSION_CHANGES[name], atol=0.4)


def test_every_published_row_is_computed():
    table = files("engine.australia").joinpath("published.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(table) if row["role"] != "data"]
    results = [computed(*(row[field] for field in PublishedRow._fields)) for row in rows]
    assert len(results) > 90 and np.isfinite(results).all()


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
