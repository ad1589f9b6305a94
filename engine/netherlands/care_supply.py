"""The supply and prices of care, and who pays for it (section 3.4)."""

import math
from typing import NamedTuple

from engine.compilation import kernel
from engine.netherlands.care import CareMarket, HouseholdPrices
from engine.netherlands.economy import (
    BASE_BLACK_PRICE,
    BASE_FIRM_PLACES,
    BASE_FORMAL_PRICE,
    BASE_PUBLIC_PLACES,
    DEFAULT_POLICY,
    Economy,
    Policy,
)

DEFAULT_FIRM_SUBSIDY_RATE = DEFAULT_POLICY.firm_subsidy_rate
BLACK_CUSHION = 20.0  # added to black supply and demand, to keep their logs finite at zero


class Provision(NamedTuple):
    """Subsidised places on offer, and spending on formal care by others than parents."""

    places: float  # S_s
    firm_places: float  # S_c
    firm_spending: float  # net of their subsidy
    government_spending: float


@kernel
def subsidy_per_place(market: CareMarket, formal_price: float) -> float:
    return max(formal_price - market.subsidised_fee, 0.0)


@kernel
def provide_care(
    market: CareMarket,
    formal_price: float,
    growth: float,
    wage_bill_ratio: float,
    baseline_subsidy: float,
    policy: Policy,
) -> Provision:
    """Eq. 14, 15 and note 11. Places that nobody wants are dropped in proportion.

    Firms' budget is the share of the wage bill that buys their baseline places. Where parents pay
    the full price a place costs firms nothing, and they offer any number.
    """
    subsidy = subsidy_per_place(market, formal_price)
    baseline_budget = (
        growth * BASE_FIRM_PLACES * (1.0 - DEFAULT_FIRM_SUBSIDY_RATE) * baseline_subsidy
    )
    budget = policy.firm_budget_scale * wage_bill_ratio * baseline_budget
    gross_cost = baseline_subsidy if policy.firms_compensated else subsidy
    firm_places = budget / ((1.0 - policy.firm_subsidy_rate) * gross_cost) if budget > 0.0 else 0.0
    places = policy.public_places_scale * growth * BASE_PUBLIC_PLACES + firm_places
    firm_spending = budget * market.subsidised_places / places if places > 0.0 else 0.0
    tax_relief = market.unsubsidised_places * formal_price - market.unsubsidised_bill
    government_spending = market.subsidised_places * subsidy - firm_spending + tax_relief
    return Provision(places, firm_places, firm_spending, government_spending)


@kernel
def care_market_gaps(
    market: CareMarket,
    subsidised_supply: float,
    household_prices: HouseholdPrices,
    base_year: CareMarket,
    economy: Economy,
) -> tuple[float, float, float]:
    """The errors in black supply (eq. 16), the formal price and the rationing rule (eq. 11)."""
    black_supply = base_year.black_places * math.pow(
        household_prices.black_price / BASE_BLACK_PRICE, economy.black_supply_elasticity
    )
    formal_growth = (market.subsidised_places + market.unsubsidised_places) / (
        base_year.subsidised_places + base_year.unsubsidised_places
    )
    return (
        math.log((black_supply + BLACK_CUSHION) / (market.black_places + BLACK_CUSHION)),
        math.log(household_prices.formal_price / BASE_FORMAL_PRICE)
        - math.log(formal_growth) * economy.formal_price_elasticity,
        household_prices.chance - min(subsidised_supply / market.subsidised_demand, 1.0),
    )
