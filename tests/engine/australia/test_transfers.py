import numpy as np
import pytest

from engine.australia import transfers
from engine.australia.model import MODEL

IN_DOLLARS = MODEL.resolve({"dollars_per_unit": 1.0, "ftb_extra_supplements": False})
TESTS = transfers.means_tests(IN_DOLLARS)


@pytest.mark.parametrize(
    ("income", "paid"),
    [(40e3, 15125.24), (70e3, 11666.44), (85e3, 7191.84), (100e3, 4191.84), (125e3, 0.0)],
)
def test_part_a_for_two_children_under_13(income, paid):
    due = transfers.ftb_entitlements(IN_DOLLARS, education=0)
    amounts = (due[f"part_a_{name}"][5] for name in ("maximum", "base", "supplement"))
    assert transfers.ftb_part_a(TESTS, *amounts, income) == pytest.approx(paid)


@pytest.mark.parametrize(
    ("his", "hers", "paid"),
    [
        (100e3, 0.0, 4000.0),
        (100001.0, 0.0, 0.0),
        (0.0, 90e3, 4000.0),
        (60e3, 10548.0, 3000.0),
        (10548.0, 60e3, 3000.0),
        (60e3, 40e3, 0.0),
    ],
)
def test_part_b_tests_each_earner(his, hers, paid):
    assert transfers.ftb_part_b(TESTS, 4000.0, his, hers) == pytest.approx(paid)


def test_payments_follow_the_children():
    part_b = transfers.ftb_entitlements(IN_DOLLARS, education=1)["part_b_maximum"]
    ages = np.array([27, 28, 35, 36, 48, 49])  # births at 28 and 31
    np.testing.assert_array_equal(part_b[ages - 21], [0, 4412.85, 4412.85, 3190.1, 3190.1, 0])


@pytest.mark.parametrize(
    ("age", "maximum", "base", "part_b"),
    [
        (27, 0, 0, 0),
        (28, 2158.89 + 91.25, 2158.89 + 36.5, 73),
        (31, 1080.54 + 2 * 91.25, 1080.54 + 2 * 36.5, 73),
        (42, 91.25 + 116.8, 2 * 36.5, 51.1),
        (49, 0, 0, 0),
    ],
)
def test_the_extra_supplements_are_scaled_with_the_benefit(age, maximum, base, part_b):
    doubled = IN_DOLLARS | {"ftb_scale": 2.0}
    without = transfers.ftb_entitlements(doubled, education=1)
    due = transfers.ftb_entitlements(doubled | {"ftb_extra_supplements": True}, education=1)
    extra = [(due[name] - without[name])[age - 21] / 2 for name in due]
    assert extra == pytest.approx([maximum, base, 0, part_b])


@pytest.mark.parametrize(
    ("income", "rate"),
    [(7e4, 0.85), (100015.0, 0.75), (2e5, 0.5), (284305.0, 0.4), (3.5e5, 0.2), (354305.0, 0.0)],
)
def test_subsidy_rate(income, rate):
    assert transfers.subsidy_rate(TESTS, income) == pytest.approx(rate)


def test_the_subsidy_never_exceeds_the_fee():
    assert transfers.subsidy_rate(TESTS._replace(ccs_scale=1.5), 0.0) == 1.0


@pytest.mark.parametrize(
    ("assets", "income", "paid"),
    [(1e5, 4e3, 30e3), (3e5, 11904.0, 28e3), (487500.0, 19500.0, 22200.0), (1e6, 4e4, 0.0)],
)
def test_the_harsher_pension_test_applies(assets, income, paid):
    assert transfers.couples_pension(TESTS, 30e3, assets, income) == pytest.approx(paid)
