import csv
from functools import cache
from importlib.resources import files

import numpy as np
import pytest

from engine.description import PublishedRow
from engine.poland.replication import replicate
from tests.engine.poland.helpers import solve

remembered = cache(solve)


def computed(scenario, quantity):
    return replicate(PublishedRow("", scenario, quantity, ""), remembered)


def test_every_row_that_is_not_data_is_computed():
    table = files("engine.poland").joinpath("published.csv").read_text().splitlines()
    rows = [row for row in csv.DictReader(table) if row["role"] != "data"]
    figures = [computed(row["scenario"], row["quantity"]) for row in rows]
    assert len(figures) == 33
    assert np.isfinite(figures).all()


@pytest.mark.parametrize(
    ("scenario", "quantity", "expected", "tolerance"),
    [
        ("extensive_2_1", "fiscal_lambda", 0.512, 0.002),
        ("intensive_2_1", "fiscal_lambda_vs_extensive", 100 * (0.406 / 0.512 - 1), 0.3),
        ("intensive_1_9", "equivalent_productivity_growth", 2.51, 0.005),
        ("monte_carlo_extensive_2_1", "fiscal_lambda_mean", (0.459 + 0.532) / 2, 0.01),
        ("monte_carlo_1_9", "fiscal_lambda_max", 0.391, 0.005),
        ("monte_carlo_all", "welfare_min", -0.168, 0.01),
    ],
)
def test_rows_agree_with_the_check_values(scenario, quantity, expected, tolerance):
    assert computed(scenario, quantity) == pytest.approx(expected, abs=tolerance)


@pytest.mark.parametrize(
    ("quantity", "other"),
    [
        ("fiscal_lambda_sign", None),
        ("fiscal_lambda_minus_target_1_78_sign", (1.7, 1.78)),
        ("fiscal_lambda_minus_start_1_2_sign", (1.2, 1.28)),
    ],
)
def test_signs_compare_the_points_that_they_name(quantity, other):
    asked = []

    def record(draw=None, **point):
        asked.append((point["initial_fertility"], point["target_fertility"]))
        return {"fiscal_lambda": float(len(asked))}

    sign = replicate(PublishedRow("", "start_1_7_intensive_2_1", quantity, ""), record)
    assert (sign, asked) == ((-1, [(1.7, 2.1), other]) if other else (1, [(1.7, 2.1)]))
