import csv
from importlib.resources import files

import pytest

from engine.description import PublishedRow
from engine.errors import Unavailable
from engine.netherlands.model import MODEL
from tests.engine.netherlands.solving import solve

with (files("engine.netherlands") / "published.csv").open() as table:
    ROWS = [row for row in csv.DictReader(table) if row["role"] != "data"]
MODELLED = [row for row in ROWS if row["quantity"] != "black_labour"]


def computed(row):
    return MODEL.replicate(PublishedRow(*(row[field] for field in PublishedRow._fields)), solve)


def test_nine_in_ten_published_results_have_the_papers_sign():
    results = [(row, computed(row)) for row in MODELLED if row["role"] == "result"]
    pairs = [(float(row["published"] or 0), ours) for row, ours in results]
    agree = [published * ours > 0 for published, ours in pairs if published]
    assert len(agree) > 400
    assert sum(agree) >= 0.9 * len(agree)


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
    costs = [computed(row) for row in ROWS if row["quantity"].startswith("ex_ante")]
    assert costs == pytest.approx([222, 222, 265, 313], abs=0.6)


def test_the_base_year_rows_are_near_the_papers():
    for row in ROWS:
        if row["scenario"].startswith("base_year"):
            assert computed(row) == pytest.approx(float(row["published"]), rel=0.25), row


def test_black_labour_is_unavailable_with_a_reason():
    with pytest.raises(Unavailable, match="black economy"):
        computed(next(row for row in ROWS if row["quantity"] == "black_labour"))
