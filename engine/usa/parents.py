"""The choices of households aged 22 to 33 (equations 1 to 5 and appendix A).

    V(h) = max S(n) u(c) - d(l_f + n (chi + e)) - d(l_m) + beta E V'(a', h', n) + beta eta A(n) G(x)

Grown children's value G enters here rather than in middle age, so their human capital is never a
state. Three searches are nested, each started from its last root: n from the envelope condition,
c from the Euler equation or a' = 0, and the mother's time. A single man is the case n = 0.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel
from engine.description import Floats
from engine.numerics.secant import secant_ended, secant_step, secant_succeeded, start_secant
from engine.usa.economy import COUPLE, KINDS, SINGLE_MAN, Economy, PricesAndPolicy, adults
from engine.usa.family_size import BLEND, PIECE_ENDS, knot_slopes, knot_weights, piece_of
from engine.usa.government import tax_slopes
from engine.usa.grids import Grids
from engine.usa.investment import (
    Family,
    Parent,
    TimeUse,
    describe_family,
    describe_parent,
    log_child_human_capital,
)
from engine.usa.spending import (
    INNER_TOLERANCE,
    Allocation,
    ContinuationValue,
    allocate_spending,
    grown_child_value,
    middle_age_value,
    payment_per_child,
)


class Choices(NamedTuple):
    """What young households do, [kind, h]. It also starts the next search."""

    children: Floats
    log_consumption: Floats  # of each adult
    log_time: Floats  # the mother's, or the single man's
    children_slope: Floats  # this and the next two: the slope of each search's condition
    consumption_slope: Floats
    time_slope: Floats
    value: Floats
    altruism: Floats  # A(n)
    saving: Floats
    spending: Floats  # on consumption and investment, before tax
    child_consumption: Floats  # c_k
    education_time: Floats  # e
    education_money: Floats  # m
    log_child: Floats  # x, the log of a child's expected human capital
    earnings: Floats
    net_income: Floats
    hours: Floats  # paid, of both adults


def first_guess(prices: PricesAndPolicy, grids: Grids) -> Choices:
    """Two children, a third of the time at work, and a tenth of the hourly wage consumed."""
    guess = Choices(*np.zeros((len(Choices._fields), KINDS, grids.young.size)))
    guess.children[:SINGLE_MAN] = 2.0
    guess.log_consumption[:] = np.log(0.1 * prices.wage * grids.young)
    guess.log_time[:] = -1.0
    guess.children_slope[:] = guess.consumption_slope[:] = -3.0
    guess.time_slope[:] = -10.0
    return guess


@inline_kernel
def _one_sided_gain(
    economy: Economy,
    future: ContinuationValue,
    parent: Parent,
    family: Family,
    allocation: Allocation,
    piece: int,
) -> float:
    """The parts of dV/dn that jump at the end of a piece: today's taxes, and middle age."""
    level_slope, progressivity_slope = tax_slopes(parent.kind, PIECE_ENDS[piece])
    relief = level_slope / family.tax_level - progressivity_slope * allocation.log_earnings
    slopes, saving = knot_slopes(piece, family.children), max(allocation.cash_left, 0.0)
    later, _ = middle_age_value(future, parent, piece, slopes, allocation.segment, saving)
    return allocation.q * allocation.net_income * relief + economy.discount * later


@inline_kernel
def _gain_from_child(
    economy: Economy,
    prices: PricesAndPolicy,
    future: ContinuationValue,
    parent: Parent,
    family: Family,
    allocation: Allocation,
) -> float:
    """dV/dn by the envelope theorem, relative to c u'(c).

    Some kinks of the tax schedule are convex and would make n jump, so the two sides are blended.
    """
    children, price = family.children, 1.0 + prices.consumption_tax
    piece = piece_of(children + BLEND)
    kinked = _one_sided_gain(economy, future, parent, family, allocation, piece)
    if piece > 0 and children < PIECE_ENDS[piece] + BLEND:
        before = _one_sided_gain(economy, future, parent, family, allocation, piece - 1)
        kinked += (before - kinked) * (PIECE_ENDS[piece] + BLEND - children) / (2.0 * BLEND)

    altruism = children * family.altruism_per_child
    more_altruism = economy.altruism_curvature * (adults(parent.kind) - altruism)
    child_consumption = family.child_consumption * allocation.consumption
    child_utility = allocation.q * price * child_consumption / family.altruism_per_child
    grown = (
        economy.discount
        * economy.child_value_weight
        * grown_child_value(future, parent, allocation.time)
    )
    altruistic_gain = more_altruism * (child_utility / (1.0 - economy.egs) + grown)
    outlay = price * (child_consumption + allocation.education_money) - payment_per_child(
        prices, parent
    )
    care = allocation.time_cost * (economy.child_time_cost + allocation.time.education_time)
    return (altruistic_gain + kinked - allocation.q * outlay - care) / (
        allocation.q * price * allocation.consumption
    )


@inline_kernel
def _record(
    economy: Economy,
    prices: PricesAndPolicy,
    future: ContinuationValue,
    parent: Parent,
    family: Family,
    allocation: Allocation,
    choices: Choices,
) -> None:
    """Store the choices and their value, whose error is the square of the searches'."""
    at, children, curvature = (parent.kind, parent.h), family.children, economy.labor_curvature
    earnings, saving = math.exp(allocation.log_earnings), max(allocation.cash_left, 0.0)
    his = 0.0
    if parent.kind == COUPLE:
        kept = (1.0 - family.progressivity) * allocation.net_income / earnings
        his = (allocation.q * kept * parent.wage / economy.work_disutility) ** (1.0 / curvature)
    own = max(earnings - parent.wage * his, 0.0) * math.exp(-parent.log_own_wage)
    busy = own + children * (economy.child_time_cost + allocation.time.education_time)
    disutility = busy ** (1.0 + curvature) + his ** (1.0 + curvature)
    consumption = family.equivalence_scale * allocation.consumption
    utility = allocation.q * (1.0 + prices.consumption_tax) * consumption / (1.0 - economy.egs)
    utility -= economy.work_disutility * disutility / (1.0 + curvature)
    piece, altruism = piece_of(children), children * family.altruism_per_child
    weights = knot_weights(piece, children)
    later, _ = middle_age_value(future, parent, piece, weights, allocation.segment, saving)
    later += (
        economy.child_value_weight * altruism * grown_child_value(future, parent, allocation.time)
    )
    choices.value[at] = (
        utility + economy.discount * later + allocation.q * (allocation.cash_left - saving)
    )

    choices.children[at], choices.altruism[at], choices.saving[at] = children, altruism, saving
    choices.log_consumption[at], choices.consumption_slope[at] = (
        allocation.log_consumption,
        allocation.slope,
    )
    choices.log_time[at], choices.time_slope[at] = allocation.time.log_time, allocation.time.slope
    choices.spending[at] = consumption + children * allocation.education_money
    choices.child_consumption[at] = family.child_consumption * allocation.consumption
    choices.education_time[at] = allocation.time.education_time
    choices.education_money[at] = allocation.education_money
    choices.log_child[at] = log_child_human_capital(economy, parent, allocation.time)
    choices.earnings[at], choices.net_income[at] = earnings, allocation.net_income
    choices.hours[at] = own + his


@kernel
def choose(
    economy: Economy,
    prices: PricesAndPolicy,
    nodes: Floats,
    future: ContinuationValue,
    bounds: Floats,
    tolerance: float,
    choices: Choices,
) -> None:
    """Improve `choices` in place, with n within `bounds` [kind, h, 2]. Failure is a NaN value."""
    for kind in range(KINDS):
        for h in range(nodes.size):
            at, parent = (kind, h), describe_parent(economy, prices, nodes, kind, h)
            time = TimeUse(choices.log_time[at], choices.time_slope[at], 0.0, 0.0, 0.0, 0.0)
            start, slope = choices.log_consumption[at], choices.consumption_slope[at]
            allocation = Allocation(start, slope, time, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0)
            lowest, highest = bounds[kind, h]
            search = start_secant(choices.children[at], choices.children_slope[at], lowest, highest)
            while True:
                family = describe_family(economy, prices, kind, search.point)
                allocation = allocate_spending(
                    economy, prices, future, parent, family, allocation, INNER_TOLERANCE * tolerance
                )
                gain = 0.0
                if lowest < highest:
                    gain = _gain_from_child(economy, prices, future, parent, family, allocation)
                if secant_ended(search, gain, tolerance):
                    break
                search = secant_step(search, gain, 0.5)
            _record(economy, prices, future, parent, family, allocation, choices)
            choices.children_slope[at] = search.slope
            if not secant_succeeded(search, gain):
                choices.value[at] = math.nan
