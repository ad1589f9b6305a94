import numpy as np
import pytest

from engine.changes import Changes, as_difference, in_percent, percent_change
from engine.description import Axis, Output

AGE = Axis("age", (20, 30))
CHANGES = Changes(
    (
        in_percent(Output("spending", "transfers paid", "euros"), baseline_may_be_zero=True),
        as_difference(Output("tax", "the tax rate", "percent of income")),
        as_difference(Output("hours", "paid hours", "hours a week", (AGE,), may_be_missing=True)),
    ),
    meaning="{name}: {meaning}",
)


def test_a_change_takes_its_description_from_its_level():
    assert CHANGES.outputs == (
        Output("spending_change", "spending: transfers paid", "percent", (), True),
        Output("tax_change", "tax: the tax rate", "percentage points"),
        Output("hours_change", "hours: paid hours", "hours a week", (AGE,), True),
    )
    assert [each.name for each in CHANGES.interleaved[:3]] == ["spending", "spending_change", "tax"]


def test_changes_are_percentages_or_differences():
    changes = CHANGES.compute(
        {"spending": 5.0, "tax": 21.0, "hours": np.array([30.0, 20.0])},
        {"spending": 4.0, "tax": 20.0, "hours": np.array([25.0, 22.0])},
    )
    assert (changes["spending_change"], changes["tax_change"]) == (25.0, 1.0)
    assert changes["hours_change"].tolist() == [5.0, -2.0]


@pytest.mark.parametrize(
    ("level", "baseline", "expected"),
    [
        (0.0, 0.0, 0.0),
        (1.0, 0.0, np.nan),
        (np.nan, 0.0, np.nan),
        (np.array([0.0, 1.0, 3.0]), np.array([0.0, 0.0, 2.0]), [0.0, np.nan, 50.0]),
        (np.array([2.0, 3.0]), 2.0, [0.0, 50.0]),
    ],
)
def test_a_rise_from_zero_has_no_percentage(level, baseline, expected):
    np.testing.assert_array_equal(percent_change(level, baseline), expected)
