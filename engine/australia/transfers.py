"""The Family Tax Benefit (FTB), the Child Care Subsidy (CCS) and the Age Pension.

Amounts before any means test depend on age and the work choice alone, and are tabulated. The means
tests are kernels. Constants are dollars a year; the kernels work in model units.
"""

from typing import NamedTuple

import numpy as np

from engine.australia.demography import OLDEST_DEPENDENT, children_aged
from engine.compilation import inline_kernel
from engine.description import Floats, Values

# The rates of 2017-18, with their end-of-year supplements.
PART_A_MAXIMUM_TO_12, PART_A_MAXIMUM_FROM_13 = 5504.20, 6938.65  # a child
PART_A_BASE, PART_A_SUPPLEMENT = 2266.65, 737.30  # a child
PART_B_YOUNGEST_TO_4, PART_B_YOUNGEST_FROM_5 = 4412.85, 3190.10  # a family

# The extra supplements: for a birth, and a small one every year.
FIRST_BIRTH_SUPPLEMENT, LATER_BIRTH_SUPPLEMENT = 2158.89, 1080.54  # on both rates of part A
EXTRA_MAXIMUM_TO_12, EXTRA_MAXIMUM_FROM_13, EXTRA_BASE = 91.25, 116.80, 36.50  # a child
EXTRA_PART_B_TO_4, EXTRA_PART_B_FROM_5 = 73.00, 51.10  # a family

TOP_SUBSIDY_RATE, MIDDLE_SUBSIDY_RATE, LOW_SUBSIDY_RATE = 0.85, 0.50, 0.20
OLDEST_SUBSIDISED = 13
FEE_SHARES = ((0, 2, 1.0), (3, 5, 0.8), (6, 11, 0.6), (12, 17, 0.4))  # from age, to age, share

PENSION_RATES = np.array([1.0, 2 / 3, 2 / 3])  # of a couple's pension, by household type


class MeansTests(NamedTuple):
    """The parameters of the same names, with thresholds in model units."""

    ftb_a_threshold: float
    ftb_a_taper: float
    ftb_a_base_threshold: float
    ftb_a_base_taper: float
    ftb_a_supplement_threshold: float
    ftb_b_primary_threshold: float
    ftb_b_threshold: float
    ftb_b_taper: float
    ccs_scale: float
    ccs_threshold: float
    ccs_upper_threshold: float
    ccs_cutoff_threshold: float
    pension_asset_threshold: float
    pension_asset_taper: float
    pension_income_threshold: float
    pension_income_taper: float
    ccs_taper: float  # the fall in the subsidy rate per unit of income


def means_tests(values: Values) -> MeansTests:
    dollars = values["dollars_per_unit"]
    named = {
        name: float(values[name]) / (dollars if name.endswith("threshold") else 1)
        for name in MeansTests._fields
        if name != "ccs_taper"
    }
    return MeansTests(**named, ccs_taper=0.01 * dollars / values["ccs_taper_unit"])


def ftb_entitlements(values: Values, education: int) -> dict[str, Floats]:
    """A mother's payments before the means tests, by working age."""
    children = children_aged(education, 0, OLDEST_DEPENDENT)
    teenagers = children_aged(education, 13, OLDEST_DEPENDENT)
    has_infant = children_aged(education, 0, 4) > 0
    dollars = {
        "part_a_maximum": values["rent_assistance"] * (children > 0)
        + PART_A_MAXIMUM_TO_12 * (children - teenagers)
        + PART_A_MAXIMUM_FROM_13 * teenagers,
        "part_a_base": PART_A_BASE * children,
        "part_a_supplement": PART_A_SUPPLEMENT * children,
        "part_b_maximum": np.where(has_infant, PART_B_YOUNGEST_TO_4, PART_B_YOUNGEST_FROM_5)
        * (children > 0),
    }
    if values["ftb_extra_supplements"]:
        newborns = children_aged(education, 0, 0)
        births = newborns * np.where(children == 1, FIRST_BIRTH_SUPPLEMENT, LATER_BIRTH_SUPPLEMENT)
        by_age = EXTRA_MAXIMUM_TO_12 * (children - teenagers) + EXTRA_MAXIMUM_FROM_13 * teenagers
        by_youngest = np.where(has_infant, EXTRA_PART_B_TO_4, EXTRA_PART_B_FROM_5)
        dollars["part_a_maximum"] += births + by_age
        dollars["part_a_base"] += births + EXTRA_BASE * children
        dollars["part_b_maximum"] += by_youngest * (children > 0)
    scale = values["ftb_scale"] / values["dollars_per_unit"]
    return {name: scale * amount for name, amount in dollars.items()}


def fees_due(education: int, oldest: int) -> Floats:
    """How many full hourly fees a mother owes for her children up to `oldest`, by working age."""
    fees = [
        share * children_aged(education, first, min(last, oldest))
        for first, last, share in FEE_SHARES
    ]
    return np.sum(fees, axis=0)


def activity_test(weekly_hours: Floats) -> Floats:
    """Psi of equation 24: the share of the subsidy that her hours a fortnight earn."""
    fortnightly = 2 * weekly_hours
    return np.select([fortnightly > 48, fortnightly > 16, fortnightly > 8], [1.0, 0.72, 0.36])


@inline_kernel
def _above(amount: float, threshold: float) -> float:
    return max(amount - threshold, 0.0)


@inline_kernel
def ftb_part_a(
    tests: MeansTests, maximum: float, base: float, supplement: float, income: float
) -> float:
    """Equation 22, tapered per family: the larger of two tapered rates, less a lost supplement."""
    from_maximum = maximum - tests.ftb_a_taper * _above(income, tests.ftb_a_threshold)
    from_base = base - tests.ftb_a_base_taper * _above(income, tests.ftb_a_base_threshold)
    lost = supplement if income > tests.ftb_a_supplement_threshold else 0.0
    return max(max(from_maximum, from_base) - lost, 0.0)


@inline_kernel
def ftb_part_b(tests: MeansTests, maximum: float, his: float, hers: float) -> float:
    """Equation 23: cut off by the higher of the two earnings, and tapered on the lower."""
    tapered = max(maximum - tests.ftb_b_taper * _above(min(his, hers), tests.ftb_b_threshold), 0.0)
    return tapered if max(his, hers) <= tests.ftb_b_primary_threshold else 0.0


@inline_kernel
def subsidy_rate(tests: MeansTests, income: float) -> float:
    """Equation 24 before the activity test: two tapers, each down to a plateau, then a cut-off."""
    first = tests.ccs_taper * _above(income, tests.ccs_threshold)
    second = tests.ccs_taper * _above(income, tests.ccs_upper_threshold)
    rate = (
        TOP_SUBSIDY_RATE
        - min(first, TOP_SUBSIDY_RATE - MIDDLE_SUBSIDY_RATE)
        - min(second, MIDDLE_SUBSIDY_RATE - LOW_SUBSIDY_RATE)
    )
    return min(tests.ccs_scale * rate, 1.0) if income < tests.ccs_cutoff_threshold else 0.0


@inline_kernel
def couples_pension(tests: MeansTests, maximum: float, assets: float, income: float) -> float:
    """Equations 25 to 27: the harsher of the asset test and the income test applies."""
    by_assets = tests.pension_asset_taper * _above(assets, tests.pension_asset_threshold)
    by_income = tests.pension_income_taper * _above(income, tests.pension_income_threshold)
    return max(maximum - max(by_assets, by_income), 0.0)
