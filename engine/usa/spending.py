"""A young household's consumption and saving, given its number of children (appendix A)."""

import math
from typing import NamedTuple

from engine.compilation import inline_kernel
from engine.description import Floats
from engine.numerics.hermite import hermite
from engine.numerics.secant import secant_ended, secant_step, secant_succeeded, start_secant
from engine.usa.economy import Economy, PricesAndPolicy, adults
from engine.usa.family_size import Integers, knot_weights, piece_of
from engine.usa.households import LEVEL, SLOPE
from engine.usa.investment import (
    Family,
    Parent,
    TimeUse,
    allocate_time,
    log_household_earnings,
)

INNER_TOLERANCE = 0.1  # each search's tolerance, relative to that of the one around it


class ContinuationValue(NamedTuple):
    """What young households expect from middle age and from their grown children."""

    middle_age: Floats  # E V' and its slope in a', [LEVEL then SLOPE, row, h, a'], by today's h
    origins: Integers  # as in `Knots`
    assets: Floats
    child_value: Floats  # G at the nodes of log h
    child_gain: Floats  # G', per node
    log_child_gain: Floats  # log G', per unit of x


class Allocation(NamedTuple):
    """The best use of money and time for a given n."""

    log_consumption: float
    slope: float  # of the search, for the next one
    time: TimeUse
    consumption: float
    q: float
    time_cost: float  # t
    education_money: float
    log_earnings: float
    net_income: float
    cash_left: float  # a', to within the tolerance
    segment: int  # of the asset grid


@inline_kernel
def middle_age_value(
    future: ContinuationValue,
    parent: Parent,
    piece: int,
    weights: tuple[float, float, float],
    low: int,
    saving: float,
) -> tuple[float, float]:
    """E V' and its slope at a' = `saving`, for a weighted sum of a piece's three knots."""
    expected, assets, h = future.middle_age, future.assets, parent.h
    row = future.origins[parent.kind] + 2 * piece
    left = right = left_slope = right_slope = 0.0
    for knot in range(3):
        left += weights[knot] * expected[LEVEL, row + knot, h, low]
        right += weights[knot] * expected[LEVEL, row + knot, h, low + 1]
        left_slope += weights[knot] * expected[SLOPE, row + knot, h, low]
        right_slope += weights[knot] * expected[SLOPE, row + knot, h, low + 1]
    width = assets[low + 1] - assets[low]
    return hermite(saving - assets[low], width, left, right, left_slope, right_slope)


@inline_kernel
def segment_of(assets: Floats, saving: float, low: int) -> int:
    """The segment of the asset grid that holds `saving`, searched for from `low`."""
    while low > 0 and saving < assets[low]:
        low -= 1
    while low < assets.size - 2 and saving >= assets[low + 1]:
        low += 1
    return low


@inline_kernel
def grown_child_value(future: ContinuationValue, parent: Parent, time: TimeUse) -> float:
    """G(x)."""
    values, gains = future.child_value, future.child_gain
    position = parent.position + parent.position_slope * time.log_education
    low = min(max(int(position), 0), values.size - 2)
    return hermite(position - low, 1.0, values[low], values[low + 1], gains[low], gains[low + 1])[0]


@inline_kernel
def payment_per_child(prices: PricesAndPolicy, parent: Parent) -> float:
    return prices.baby_bonus + parent.wage * prices.paid_leave + prices.dividend


@inline_kernel
def allocate_spending(
    economy: Economy,
    prices: PricesAndPolicy,
    future: ContinuationValue,
    parent: Parent,
    family: Family,
    last: Allocation,
    tolerance: float,
) -> Allocation:
    """Find the c at which q = beta E dV'/da', or at which a' = 0 if q is still higher there."""
    children, price, weight = family.children, 1.0 + prices.consumption_tax, economy.time_weight
    piece = piece_of(children)
    weights, time, low = knot_weights(piece, children), last.time, last.segment
    transfers = children * payment_per_child(prices, parent) + adults(parent.kind) * prices.dividend
    search = start_secant(last.log_consumption, last.slope, -math.inf, math.inf)
    while True:
        log_q = -economy.egs * search.point - parent.log_price
        time = allocate_time(
            economy, parent, family, log_q, future.log_child_gain, time,
            INNER_TOLERANCE * tolerance,
        )  # fmt: skip
        consumption, q = math.exp(search.point), math.exp(log_q)
        time_cost = math.exp(time.log_time_cost)
        money = time.education_time * time_cost * (1.0 - weight) / (weight * q * price)
        log_earnings = log_household_earnings(economy, parent, family, log_q, time)
        net_income = family.tax_level * math.exp((1.0 - family.progressivity) * log_earnings)
        spending = price * (family.equivalence_scale * consumption + children * money)
        cash_left = net_income + transfers - spending
        low = segment_of(future.assets, cash_left, low)
        _, slope = middle_age_value(future, parent, piece, weights, low, max(cash_left, 0.0))
        impatience = 1.0 - economy.discount * slope / q
        slack = min(cash_left / spending, impatience)
        if secant_ended(search, slack, tolerance):
            q = q if secant_succeeded(search, slack) else math.nan
            return Allocation(
                search.point, search.slope, time, consumption, q, time_cost, money, log_earnings,
                net_income, cash_left, low,
            )  # fmt: skip
        search = secant_step(search, slack, 0.5)
