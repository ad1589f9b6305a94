import csv
from importlib.resources import files

import numpy as np
import pytest

from engine.description import PublishedRow
from engine.spain.model import MODEL
from tests.engine.spain.helpers import solve

TABLE = list(csv.DictReader((files("engine.spain") / "published.csv").read_text().splitlines()))
ROWS = [row for row in TABLE if row["role"] != "data"]
WORK_AND_CARE = ("part_time", "full_time", "participation", "paid_care")


def computed(row, **overrides):
    asked = PublishedRow(*(row[field] for field in PublishedRow._fields))
    return MODEL.replicate(asked, lambda **policy: solve(**policy, **overrides))


def baseline_gaps(prefixes, **overrides):
    return np.array(
        [
            computed(row, **overrides) - float(row["published"])
            for row in ROWS
            if row["scenario"] == "baseline" and row["quantity"].startswith(prefixes)
        ]
    )


def test_every_row_is_computed_in_its_unit():
    units = {output.name: output.unit for output in MODEL.outputs}
    for row in ROWS:
        assert np.isfinite(computed(row))
        assert units[row["quantity"]].startswith("percent") == (
            row["unit"] in ("percent", "pp_change")
        )


def test_baseline_fertility_and_paid_hours_are_close_to_the_papers():
    assert np.abs(baseline_gaps("share_")).max() < 3.5
    assert np.abs(baseline_gaps("total_fertility_rate")).max() < 0.07
    assert np.abs(baseline_gaps("paid_care")).max() == pytest.approx(3.2, abs=0.05)


@pytest.mark.parametrize(("calibration", "error"), [("reference", 7.5), ("printed", 17.2)])
def test_the_documented_distance_from_the_baseline_work_and_care_rows(calibration, error):
    gaps = baseline_gaps(WORK_AND_CARE, calibration=calibration)
    assert np.sqrt(np.mean(gaps**2)) == pytest.approx(error, abs=0.05)
