"""What care costs parents, and how they divide it between kinds of place (sections 3.2 and 3.3).

Parents first ask for a subsidised place or take a black one. Those who ask are *placed* with the
same chance S / S_d. The *rationed* choose again, between an unsubsidised place and a black one.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel
from engine.description import Floats
from engine.netherlands.demography import (
    BREADWINNER_SKILL,
    OPTIONS,
    TYPES,
    Wages,
    sum_by_skill,
    total,
)
from engine.netherlands.economy import Policy
from engine.netherlands.income_tax import breadwinner_tax_rate
from engine.numerics.elementary import exp, log

INCOME_STEP = 0.1  # the rise in income over which marginal fees are measured


class HouseholdPrices(NamedTuple):
    """What households take as given."""

    black_price: float  # p_b
    formal_price: float  # p_m
    chance: float  # of a subsidised place, S / S_d
    wages: Wages  # at an index of one
    relative_wages: Floats  # each skill's wage index over the mean index
    real_wage: float  # the mean index over the consumer price
    first_bracket_rate: float


class CareDemand(NamedTuple):
    need: Floats  # h of eq. 4, over options
    fee_scale: float  # xi, the discount for further children
    black_preference: float  # mu
    substitution: float  # sigma


class Arrangements(NamedTuple):
    """One couple's care if placed, or if rationed. Each field is [option, type]."""

    formal_places: Floats
    formal_bill: Floats
    bill: Floats  # with black care
    bill_rise: Floats  # through the fee, per unit rise in log income


class CareUse(NamedTuple):
    """Totals over parents who are all placed, or all rationed, by the breadwinner's skill."""

    formal_places: Floats
    formal_bill: Floats
    bill: Floats


@inline_kernel
def subsidised_fee(income: float, formal_price: float, fee_scale: float, policy: Policy) -> float:
    """p_s of eq. 6, and never above the market price."""
    fee = policy.fee_min + policy.fee_slope * fee_scale * max(income - policy.fee_threshold, 0.0)
    return min(fee, fee_scale * policy.fee_max, formal_price)


@kernel
def _formal_places(fees: Floats, black_price: float, demand: CareDemand) -> Floats:
    """h exp(-mu (p / p_b)^sigma), eq. 10 and 12."""
    places = np.zeros(fees.shape)
    for option in range(len(places)):
        need, row = demand.need[option], places[option]
        if need > 0.0:
            for kind in range(row.size):
                row[kind] = demand.substitution * log(fees[option, kind] * (1.0 / black_price))
            for kind in range(row.size):
                row[kind] = need * exp(-demand.black_preference * exp(row[kind]))
    return places


@kernel
def _arrange(
    fees: Floats, fee_rises: Floats, black_price: float, demand: CareDemand
) -> Arrangements:
    """Eq. 5: whatever care is not formal is black."""
    places = _formal_places(fees, black_price, demand)
    formal_bill, bill = np.empty((OPTIONS, TYPES)), np.empty((OPTIONS, TYPES))
    bill_rise = np.empty((OPTIONS, TYPES))
    for option in range(OPTIONS):
        need = demand.need[option]
        for kind in range(TYPES):
            formal = places[option, kind]
            formal_bill[option, kind] = formal * fees[option, kind]
            bill[option, kind] = formal_bill[option, kind] + (need - formal) * black_price
            bill_rise[option, kind] = formal * fee_rises[option, kind]
    return Arrangements(places, formal_bill, bill, bill_rise)


@kernel
def arrange_care(
    incomes: Floats, household_prices: HouseholdPrices, demand: CareDemand, policy: Policy
) -> tuple[Arrangements, Arrangements]:
    """Care if placed and if rationed.

    The rationed pay eq. 7 with a credit c and a deductible share d:
    p_u = (1 - c) (p_m - d tau (p_m - p_s)).
    """
    price, after_credit = household_prices.formal_price, 1.0 - policy.tax_credit_rate
    wages, first_rate = household_prices.wages, household_prices.first_bracket_rate
    fees, fee_rises = np.empty((OPTIONS, TYPES)), np.empty((OPTIONS, TYPES))
    net_prices, net_price_rises = np.empty((OPTIONS, TYPES)), np.empty((OPTIONS, TYPES))
    for option in range(OPTIONS):
        for kind in range(TYPES):
            income = incomes[option, kind]
            fee = subsidised_fee(income, price, demand.fee_scale, policy)
            higher = subsidised_fee((1.0 + INCOME_STEP) * income, price, demand.fee_scale, policy)
            rise = (higher - fee) / INCOME_STEP
            tax_rate = breadwinner_tax_rate(wages, option, kind, first_rate)
            relief = policy.deductible_share * tax_rate
            fees[option, kind], fee_rises[option, kind] = fee, rise
            net_prices[option, kind] = after_credit * (price - relief * (price - fee))
            net_price_rises[option, kind] = after_credit * relief * rise
    return (
        _arrange(fees, fee_rises, household_prices.black_price, demand),
        _arrange(net_prices, net_price_rises, household_prices.black_price, demand),
    )


@kernel
def care_use(parents: Floats, arrangements: Arrangements) -> CareUse:
    return CareUse(
        sum_by_skill(parents, arrangements.formal_places, BREADWINNER_SKILL),
        sum_by_skill(parents, arrangements.formal_bill, BREADWINNER_SKILL),
        sum_by_skill(parents, arrangements.bill, BREADWINNER_SKILL),
    )


class CareMarket(NamedTuple):
    """Places in use and what parents pay for them."""

    paid_places: float
    subsidised_demand: float  # S_d
    subsidised_places: float  # S
    unsubsidised_places: float
    black_places: float
    subsidised_fee: float  # the mean
    unsubsidised_bill: float  # after tax relief
    formal_bill: float
    bill: float  # with black care


@kernel
def care_market(
    paid_places: float, placed: CareUse, rationed: CareUse, chance: float
) -> CareMarket:
    """Black care is the remainder. Eq. 13 as printed counts the rationing twice."""
    demand, fallback = total(placed.formal_places), total(rationed.formal_places)
    subsidised, unsubsidised = chance * demand, (1.0 - chance) * fallback
    unsubsidised_bill = (1.0 - chance) * total(rationed.formal_bill)
    return CareMarket(
        paid_places,
        demand,
        subsidised,
        unsubsidised,
        paid_places - subsidised - unsubsidised,
        total(placed.formal_bill) / demand,
        unsubsidised_bill,
        chance * total(placed.formal_bill) + unsubsidised_bill,
        chance * total(placed.bill) + (1.0 - chance) * total(rationed.bill),
    )
