"""Taxes, spending and debt (equations A.9 to A.11)."""

from engine.compilation import inline_kernel
from engine.poland.economy import Economy


@inline_kernel
def net_return(economy: Economy, interest_rate: float) -> float:
    """R = 1 + (1 - tau_k) r."""
    return 1.0 + (1.0 - economy.capital_tax) * interest_rate


@inline_kernel
def take_home_share(economy: Economy) -> float:
    """(1 - tau)(1 - tau_l): what contributions and the labour tax leave of a wage."""
    return (1.0 - economy.contribution_rate) * (1.0 - economy.labor_tax)


@inline_kernel
def people_served(economy: Economy, adults: float, children: float) -> float:
    """The head count to which public consumption is proportional."""
    return adults + economy.child_spending_weight * children


@inline_kernel
def surplus_before_consumption_tax(
    economy: Economy,
    payroll: float,
    pensions: float,
    interest_rate: float,
    assets: float,
    public_consumption: float,
    debt: float,
    next_debt: float,
) -> float:
    """Levies on earnings and interest and new debt, less net pensions, G and debt service."""
    levies = (1.0 - take_home_share(economy)) * payroll
    levies += economy.capital_tax * interest_rate * assets
    borrowing = next_debt - (1.0 + interest_rate) * debt
    return levies + borrowing - (1.0 - economy.labor_tax) * pensions - public_consumption
