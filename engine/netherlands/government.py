"""The public budget, and the household spending that it taxes."""

from typing import NamedTuple

from engine.compilation import kernel
from engine.description import Floats
from engine.netherlands.demography import SKILL_COUNT
from engine.netherlands.economy import (
    BASELINE_REPLACEMENT_RATIO,
    CONSUMPTION_TAX,
    OTHER_INCOME,
    Economy,
    public_jobs,
)
from engine.netherlands.labour_market import LabourSupply


class Accounts(NamedTuple):
    """The government's revenue, and the bases that it taxes."""

    earnings: float  # gross, of those in work
    household_spending: float  # on other things than care
    net_revenue: float  # available for public consumption, up to a constant


@kernel
def public_accounts(
    supply: LabourSupply,
    baseline_supply: LabourSupply,
    relative_wages: Floats,
    unemployment: Floats,
    parents_care_bill: float,
    government_care_spending: float,
    economy: Economy,
) -> Accounts:
    """Taxes on labour and consumption, less benefits, the public payroll and care subsidies."""
    unemployed_share = payroll = 0.0
    for skill in range(SKILL_COUNT):
        wage = relative_wages[skill]
        unemployed_share += (
            wage * supply.efficiency_units[skill] * unemployment[skill] / supply.gross_earnings
        )
        payroll += wage * baseline_supply.efficiency_units[skill] * public_jobs(economy)
    earnings, net_earnings = (
        (1.0 - unemployed_share) * supply.gross_earnings,
        (1.0 - unemployed_share) * supply.net_earnings,
    )
    benefits = BASELINE_REPLACEMENT_RATIO * unemployed_share * supply.net_earnings
    spending = net_earnings + benefits + OTHER_INCOME - parents_care_bill
    labour_cost = 1.0 + economy.employer_levy  # of a guilder of wages
    revenue = labour_cost * earnings - net_earnings + CONSUMPTION_TAX * spending
    outlays = benefits + labour_cost * payroll + government_care_spending
    return Accounts(earnings, spending, revenue - outlays)
