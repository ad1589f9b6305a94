import csv
from functools import partial
from importlib.resources import files

import numpy as np
import pytest

from engine.description import PublishedRow
from engine.errors import Unavailable
from engine.netherlands.model import MODEL
from tests.engine.netherlands.solving import solve

with (files("engine.netherlands") / "published.csv").open() as table:
    ROWS = [row for row in csv.DictReader(table) if row["role"] != "data"]
MODELLED = [row for row in ROWS if row["quantity"] != "black_labour"]


def computed(row, **overrides):
    asked = PublishedRow(*(row[field] for field in PublishedRow._fields))
    return MODEL.replicate(asked, partial(solve, **overrides))


def test_the_fit_improves_table_8_by_a_quarter_with_no_fewer_right_signs():
    rows = [row for row in ROWS if row["table"] == "table_8" and float(row["published"])]
    fitted, guessed = (
        np.array([computed(row, calibration=name) / float(row["published"]) for row in rows])
        for name in ("reference", "printed")
    )
    assert np.median(abs(fitted - 1)) <= 0.75 * np.median(abs(guessed - 1))
    assert np.sum(fitted > 0) >= np.sum(guessed > 0)


def test_tables_7_and_9_stay_withheld():
    assert {row["published"] for row in ROWS if row["table"] in ("table_7", "table_9")} == {""}


def test_each_change_is_in_the_unit_of_its_row():
    units = {output.name: output.unit for output in MODEL.outputs}
    words = {
        "percent_change": "percent",
        "pp_change": "percentage points",
        "level_change": "thousand",
    }
    for row in MODELLED:
        if row["table"] != "text":
            unit = units[row["quantity"] + "_change"]
            assert unit.split(" ")[0] == words[row["unit"]].split(" ")[0], row


def test_ex_ante_costs_match_the_regression_values():
    costs = [
        computed(row, calibration="printed")
        for row in ROWS
        if row["quantity"].startswith("ex_ante")
    ]
    assert costs == pytest.approx([222, 222, 265, 313], abs=0.6)


def test_the_base_year_rows_are_near_the_papers():
    for row in ROWS:
        if row["scenario"].startswith("base_year"):
            assert computed(row) == pytest.approx(float(row["published"]), rel=0.25), row


def test_black_labour_is_unavailable_with_a_reason():
    with pytest.raises(Unavailable, match="black economy"):
        computed(next(row for row in ROWS if row["quantity"] == "black_labour"))
