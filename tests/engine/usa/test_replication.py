import csv
from pathlib import Path

import numpy as np
import pytest

import engine.usa
from engine.description import PublishedRow
from engine.errors import Unavailable
from engine.usa.replication import CALIBRATED, MOMENTS, replicate
from tests.engine.usa.economies import EDUCATION, LEAVE, solve


@pytest.fixture(scope="module")
def computed():
    with (Path(engine.usa.__file__).parent / "published.csv").open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["role"] != "data"]
    rows = [PublishedRow(*(row[name] for name in PublishedRow._fields)) for row in rows]
    return {(row.scenario, row.quantity): replicate(row, solve) for row in rows}


def test_every_row_is_computed(computed):
    assert np.isfinite(list(computed.values())).all()


def test_tables_b1_and_b2_are_inverses(computed):
    b1 = np.array([[computed[f"raise_{m}", p] for p in CALIBRATED] for m in MOMENTS])
    b2 = np.array([[computed[f"raise_{p}", m] for m in MOMENTS] for p in CALIBRATED])
    assert b1 @ b2 == pytest.approx(np.eye(10), abs=1e-9)


@pytest.mark.parametrize(("name", "policy"), [("education", EDUCATION), ("paid_leave", LEAVE)])
def test_policies_are_sized_at_one_percent_of_output(computed, name, policy):
    outputs = solve(**policy)
    assert outputs["policy_cost_share_of_baseline_output"] == pytest.approx(1, abs=2e-3)
    welfare = computed[f"{name}_labor_tax", "welfare"]
    assert welfare == pytest.approx(outputs["welfare_change"], rel=2e-3)


@pytest.mark.parametrize(
    ("scenario", "quantity", "expected", "tolerance"),
    [
        ("small_bonus_partial", "fertility", 0.90, 0.02),
        ("alaska_dividend", "fertility", 0.095, 0.003),
        ("alaska_dividend", "fertility_p30", 0.143, 0.003),
        ("alaska_dividend", "fertility_p70", 0.093, 0.003),
        ("early_childhood_program", "benefit_cost_ratio", 0.15, 0.01),
        ("school_spending", "human_capital_gain_in_sd", 0.001, 0.0005),
        ("uniform_fertility", "wealth_gini", 0.58, 0.01),
        ("uniform_marriage", "wealth_gini", 0.56, 0.01),
        ("optimal_long_run_bonus", "welfare", 1.17, 0.1),
        ("median_voter_bonus", "baby_bonus", 0, 0),
    ],
)
def test_experiments_keep_their_regression_values(
    computed, scenario, quantity, expected, tolerance
):
    assert computed[scenario, quantity] == pytest.approx(expected, abs=tolerance)


def test_an_unknown_scenario_is_unavailable():
    with pytest.raises(Unavailable, match="child_credit"):
        replicate(PublishedRow("table_3", "child_credit_labor_tax", "labor", "level"), solve)
