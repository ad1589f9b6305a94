"""A household's budget in one state, under one work choice (equations 8 and 14)."""

from typing import NamedTuple

from engine.australia.economy import Option
from engine.australia.transfers import (
    MeansTests,
    couples_pension,
    ftb_part_a,
    ftb_part_b,
    subsidy_rate,
)
from engine.compilation import inline_kernel


class Fiscal(NamedTuple):
    """The three unknowns of an equilibrium."""

    income_tax: float  # tau
    bequest: float  # to each working-age household
    maximum_pension: float  # of a couple


class Budget(NamedTuple):
    cash: float  # to divide between spending (1 + tau_c) c and the outlay (1 + g) a'
    ftb: float
    ccs: float
    pension: float


@inline_kernel
def household_budget(
    tests: MeansTests,
    fiscal: Fiscal,
    option: Option,
    his: float,
    hers: float,
    assets: float,
    interest_rate: float,
) -> Budget:
    """The budget at his and her earnings. Means tests count interest; the income tax does not."""
    income = his + hers + interest_rate * assets
    ftb = ccs = pension = 0.0
    if option.part_a_maximum > 0.0:
        ftb = ftb_part_b(tests, option.part_b_maximum, his, hers) + ftb_part_a(
            tests, option.part_a_maximum, option.part_a_base, option.part_a_supplement, income
        )
    if option.subsidised_care > 0.0:
        ccs = option.subsidised_care * subsidy_rate(tests, income)
    if option.pension_rate > 0.0:
        full_pension = couples_pension(tests, fiscal.maximum_pension, assets, income)
        pension = option.pension_rate * full_pension
    lump_sums = option.bequest_rate * fiscal.bequest - option.care_cost
    cash = assets + income + (lump_sums - fiscal.income_tax * (his + hers)) + ftb + ccs + pension
    return Budget(cash, ftb, ccs, pension)
