"""The parameters as kernels take them."""

from typing import NamedTuple

from engine.description import Values


class Economy(NamedTuple):
    """Preferences, technology and tax rates. Each field is the parameter of that name."""

    discount_factor: float
    leisure_weight: float
    capital_share: float
    depreciation: float
    factor_substitution: float
    labor_tax: float
    capital_tax: float
    contribution_rate: float
    child_spending_weight: float
    debt_to_gdp: float


def economy_of(values: Values) -> Economy:
    return Economy(*(float(values[name]) for name in Economy._fields))
