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
from engine.numerics.hermite import hermite
from engine.numerics.secant import secant_ended, secant_step, secant_succeeded, start_secant
from engine.usa.economy import COUPLE, KINDS, SINGLE_MAN, Economy, Terms, adults
from engine.usa.family_size import (
    BLEND,
    PIECE_ENDS,
    Integers,
    knot_slopes,
    knot_weights,
    piece_of,
)
from engine.usa.government import tax_slopes
from engine.usa.grids import Grids
from engine.usa.investment import (
    Family,
    Parent,
    TimeUse,
    allocate_time,
    describe_family,
    describe_parent,
    log_child_human_capital,
    log_household_earnings,
)

INNER_TOLERANCE = 0.1  # each search's tolerance, relative to that of the one around it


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


class Outlook(NamedTuple):
    """What lies ahead of young households."""

    middle_age: Floats  # E V' and its slope in a', [2, row, h, a'], by today's h
    origins: Integers  # as in `Knots`
    assets: Floats
    child_value: Floats  # G at the nodes of log h
    child_gain: Floats  # G', per node
    log_child_gain: Floats  # log G', per unit of x


class Plan(NamedTuple):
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


def first_guess(terms: Terms, grids: Grids) -> Choices:
    """Two children, a third of the time at work, and a tenth of the hourly wage consumed."""
    guess = Choices(*np.zeros((len(Choices._fields), KINDS, grids.young.size)))
    guess.children[:SINGLE_MAN] = 2.0
    guess.log_consumption[:] = np.log(0.1 * terms.wage * grids.young)
    guess.log_time[:] = -1.0
    guess.children_slope[:] = guess.consumption_slope[:] = -3.0
    guess.time_slope[:] = -10.0
    return guess


@inline_kernel
def _continuation(
    outlook: Outlook,
    parent: Parent,
    piece: int,
    weights: tuple[float, float, float],
    low: int,
    saving: float,
) -> tuple[float, float]:
    """E V' and its slope at a' = `saving`, for a weighted sum of a piece's three knots."""
    expected, assets, h = outlook.middle_age, outlook.assets, parent.h
    row = outlook.origins[parent.kind] + 2 * piece
    left = right = left_slope = right_slope = 0.0
    for knot in range(3):
        left += weights[knot] * expected[0, row + knot, h, low]
        right += weights[knot] * expected[0, row + knot, h, low + 1]
        left_slope += weights[knot] * expected[1, row + knot, h, low]
        right_slope += weights[knot] * expected[1, row + knot, h, low + 1]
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
def _child_value(outlook: Outlook, parent: Parent, time: TimeUse) -> float:
    """G(x)."""
    values, gains = outlook.child_value, outlook.child_gain
    position = parent.position + parent.position_slope * time.log_education
    low = min(max(int(position), 0), values.size - 2)
    return hermite(position - low, 1.0, values[low], values[low + 1], gains[low], gains[low + 1])[0]


@inline_kernel
def _payment_per_child(terms: Terms, parent: Parent) -> float:
    return terms.baby_bonus + parent.wage * terms.paid_leave + terms.dividend


@inline_kernel
def _plan_spending(
    economy: Economy,
    terms: Terms,
    outlook: Outlook,
    parent: Parent,
    family: Family,
    last: Plan,
    tolerance: float,
) -> Plan:
    """Find the c at which q = beta E dV'/da', or at which a' = 0 if q is still higher there."""
    children, price, weight = family.children, 1.0 + terms.consumption_tax, economy.time_weight
    piece = piece_of(children)
    weights, time, low = knot_weights(piece, children), last.time, last.segment
    transfers = children * _payment_per_child(terms, parent) + adults(parent.kind) * terms.dividend
    search = start_secant(last.log_consumption, last.slope, -math.inf, math.inf)
    while True:
        log_q = -economy.egs * search.point - parent.log_price
        time = allocate_time(
            economy, parent, family, log_q, outlook.log_child_gain, time,
            INNER_TOLERANCE * tolerance,
        )  # fmt: skip
        consumption, q = math.exp(search.point), math.exp(log_q)
        time_cost = math.exp(time.log_time_cost)
        money = time.education_time * time_cost * (1.0 - weight) / (weight * q * price)
        log_earnings = log_household_earnings(economy, parent, family, log_q, time)
        net_income = family.tax_level * math.exp((1.0 - family.progressivity) * log_earnings)
        spending = price * (family.mouths * consumption + children * money)
        cash_left = net_income + transfers - spending
        low = segment_of(outlook.assets, cash_left, low)
        _, slope = _continuation(outlook, parent, piece, weights, low, max(cash_left, 0.0))
        impatience = 1.0 - economy.discount * slope / q
        slack = min(cash_left / spending, impatience)
        if secant_ended(search, slack, tolerance):
            q = q if secant_succeeded(search, slack) else math.nan
            return Plan(
                search.point, search.slope, time, consumption, q, time_cost, money, log_earnings,
                net_income, cash_left, low,
            )  # fmt: skip
        search = secant_step(search, slack, 0.5)


@inline_kernel
def _one_sided_gain(
    economy: Economy, outlook: Outlook, parent: Parent, family: Family, plan: Plan, piece: int
) -> float:
    """The parts of dV/dn that jump at the end of a piece: today's taxes, and middle age."""
    level_slope, progressivity_slope = tax_slopes(parent.kind, PIECE_ENDS[piece])
    relief = level_slope / family.tax_level - progressivity_slope * plan.log_earnings
    slopes, saving = knot_slopes(piece, family.children), max(plan.cash_left, 0.0)
    later, _ = _continuation(outlook, parent, piece, slopes, plan.segment, saving)
    return plan.q * plan.net_income * relief + economy.discount * later


@inline_kernel
def _gain_from_child(
    economy: Economy, terms: Terms, outlook: Outlook, parent: Parent, family: Family, plan: Plan
) -> float:
    """dV/dn by the envelope theorem, relative to c u'(c).

    Some kinks of the tax schedule are convex and would make n jump, so the two sides are blended.
    """
    children, price = family.children, 1.0 + terms.consumption_tax
    piece = piece_of(children + BLEND)
    kinked = _one_sided_gain(economy, outlook, parent, family, plan, piece)
    if piece > 0 and children < PIECE_ENDS[piece] + BLEND:
        before = _one_sided_gain(economy, outlook, parent, family, plan, piece - 1)
        kinked += (before - kinked) * (PIECE_ENDS[piece] + BLEND - children) / (2.0 * BLEND)

    altruism = children * family.altruism_per_child
    more_altruism = economy.altruism_curvature * (adults(parent.kind) - altruism)
    child_consumption = family.child_consumption * plan.consumption
    child_utility = plan.q * price * child_consumption / family.altruism_per_child
    grown = economy.discount * economy.child_value_weight * _child_value(outlook, parent, plan.time)
    joy = more_altruism * (child_utility / (1.0 - economy.egs) + grown)
    outlay = price * (child_consumption + plan.education_money) - _payment_per_child(terms, parent)
    care = plan.time_cost * (economy.child_time_cost + plan.time.education_time)
    return (joy + kinked - plan.q * outlay - care) / (plan.q * price * plan.consumption)


@inline_kernel
def _record(
    economy: Economy,
    terms: Terms,
    outlook: Outlook,
    parent: Parent,
    family: Family,
    plan: Plan,
    choices: Choices,
) -> None:
    """Write down the choices and their value, whose error is the square of the searches'."""
    at, children, curvature = (parent.kind, parent.h), family.children, economy.labor_curvature
    earnings, saving = math.exp(plan.log_earnings), max(plan.cash_left, 0.0)
    his = 0.0
    if parent.kind == COUPLE:
        kept = (1.0 - family.progressivity) * plan.net_income / earnings
        his = (plan.q * kept * parent.wage / economy.work_disutility) ** (1.0 / curvature)
    own = max(earnings - parent.wage * his, 0.0) * math.exp(-parent.log_own_wage)
    busy = own + children * (economy.child_time_cost + plan.time.education_time)
    toil = busy ** (1.0 + curvature) + his ** (1.0 + curvature)
    consumption = family.mouths * plan.consumption
    utility = plan.q * (1.0 + terms.consumption_tax) * consumption / (1.0 - economy.egs)
    utility -= economy.work_disutility * toil / (1.0 + curvature)
    piece, altruism = piece_of(children), children * family.altruism_per_child
    weights = knot_weights(piece, children)
    later, _ = _continuation(outlook, parent, piece, weights, plan.segment, saving)
    later += economy.child_value_weight * altruism * _child_value(outlook, parent, plan.time)
    choices.value[at] = utility + economy.discount * later + plan.q * (plan.cash_left - saving)

    choices.children[at], choices.altruism[at], choices.saving[at] = children, altruism, saving
    choices.log_consumption[at], choices.consumption_slope[at] = plan.log_consumption, plan.slope
    choices.log_time[at], choices.time_slope[at] = plan.time.log_time, plan.time.slope
    choices.spending[at] = consumption + children * plan.education_money
    choices.child_consumption[at] = family.child_consumption * plan.consumption
    choices.education_time[at] = plan.time.education_time
    choices.education_money[at] = plan.education_money
    choices.log_child[at] = log_child_human_capital(economy, parent, plan.time)
    choices.earnings[at], choices.net_income[at] = earnings, plan.net_income
    choices.hours[at] = own + his


@kernel
def choose(
    economy: Economy,
    terms: Terms,
    nodes: Floats,
    outlook: Outlook,
    bounds: Floats,
    tolerance: float,
    choices: Choices,
) -> None:
    """Improve `choices` in place, with n within `bounds` [kind, h, 2]. Failure is a NaN value."""
    for kind in range(KINDS):
        for h in range(nodes.size):
            at, parent = (kind, h), describe_parent(economy, terms, nodes, kind, h)
            time = TimeUse(choices.log_time[at], choices.time_slope[at], 0.0, 0.0, 0.0, 0.0)
            start, slope = choices.log_consumption[at], choices.consumption_slope[at]
            plan = Plan(start, slope, time, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0)
            fewest, most = bounds[kind, h, 0], bounds[kind, h, 1]
            search = start_secant(choices.children[at], choices.children_slope[at], fewest, most)
            while True:
                family = describe_family(economy, terms, kind, search.point)
                plan = _plan_spending(
                    economy, terms, outlook, parent, family, plan, INNER_TOLERANCE * tolerance
                )
                gain = 0.0
                if fewest < most:
                    gain = _gain_from_child(economy, terms, outlook, parent, family, plan)
                if secant_ended(search, gain, tolerance):
                    break
                search = secant_step(search, gain, 0.5)
            _record(economy, terms, outlook, parent, family, plan, choices)
            choices.children_slope[at] = search.slope
            if not secant_succeeded(search, gain):
                choices.value[at] = math.nan
