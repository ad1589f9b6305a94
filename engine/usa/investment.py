"""A young mother's time: paid work, and investment in each child (equations 1 to 4 and 17).

Given the number of children n and the marginal utility of money q, all else follows from her total
time T = l_f + n (chi + e), whose marginal disutility is t = iota T^gamma_l. Parents value a child's
expected human capital exp(x) at G(x) = E U(h_k), where x = log(Z (I + E)^kappa h^rho).
"""

import math
from typing import NamedTuple

from engine.compilation import inline_kernel
from engine.description import Floats
from engine.numerics.secant import secant_ended, secant_step, secant_succeeded, start_secant
from engine.usa.economy import COUPLE, SINGLE_MAN, Economy, PricesAndPolicy, adults
from engine.usa.family_size import altruism_per_child, child_consumption_ratio
from engine.usa.government import tax_schedule
from engine.usa.households import couple_earnings


class Parent(NamedTuple):
    """A young household before it chooses."""

    kind: int
    h: int
    wage: float  # w h
    log_wage: float
    log_own_wage: float  # of the mother, or of a single man
    husband: float  # his earnings over hers, were all her time paid; zero for singles
    log_disutility: float  # log iota
    log_price: float  # log(1 + tau_c)
    public_education: float
    log_public_education: float
    log_cost_offset: float  # the constant in the log cost of a unit of I
    log_endowment: float  # log(Z h^rho), which is x at I + E = 1
    position: float  # of that x on the grid of log h, counted in nodes
    position_slope: float  # its rise with log(I + E)


class Family(NamedTuple):
    """What is settled once it has picked n."""

    children: float
    altruism_per_child: float  # A(n) / n
    child_consumption: float  # c_k / c
    equivalence_scale: float  # S
    tax_level: float
    progressivity: float
    log_kept: float  # log(tau (1 - lambda)): what is kept of further earnings at y = 1
    log_weight: float  # log(beta eta kappa A(n) / n)


class TimeUse(NamedTuple):
    log_time: float  # log T
    slope: float  # of the search, for the next one
    log_time_cost: float  # log t
    education_time: float  # e
    log_education: float  # log(I + E)
    log_earnings: float  # the y at which her marginal net wage equals t / q


@inline_kernel
def describe_parent(
    economy: Economy, prices: PricesAndPolicy, nodes: Floats, kind: int, h: int
) -> Parent:
    weight, spacing = economy.time_weight, nodes[1] - nodes[0]
    log_wage, log_price = math.log(prices.wage) + nodes[h], math.log(1.0 + prices.consumption_tax)
    endowment = math.log(economy.human_capital_scale) + economy.parental_spillover * nodes[h]
    return Parent(
        kind,
        h,
        math.exp(log_wage),
        log_wage,
        log_wage + (0.0 if kind == SINGLE_MAN else math.log(economy.gender_wage_ratio)),
        1.0 / (couple_earnings(economy) - 1.0) if kind == COUPLE else 0.0,
        math.log(economy.work_disutility),
        log_price,
        prices.public_education,
        math.log(prices.public_education),
        (1.0 - weight) * (log_price - math.log(1.0 - weight)) - weight * math.log(weight),
        endowment,
        (endowment - nodes[0]) / spacing,
        economy.investment_elasticity / spacing,
    )


@inline_kernel
def describe_family(
    economy: Economy, prices: PricesAndPolicy, kind: int, children: float
) -> Family:
    per_child = altruism_per_child(economy, kind, children)
    ratio = child_consumption_ratio(economy, per_child)
    level, progressivity = tax_schedule(prices, kind, children)
    weight = economy.discount * economy.child_value_weight * economy.investment_elasticity
    return Family(
        children,
        per_child,
        ratio,
        adults(kind) + children * ratio,
        level,
        progressivity,
        math.log(level * (1.0 - progressivity)),
        math.log(weight * per_child),
    )


@inline_kernel
def _best_log_education(parent: Parent, log_return: float, log_gain: Floats) -> float:
    """log(I + E) from I + E = return x G'(x), or log E where that would need I < 0.

    `log_gain` holds log G' at the nodes. It is linear between them, so each segment is solved
    exactly, from I = 0 upward.
    """
    last = log_gain.size - 2
    floor = parent.position + parent.position_slope * parent.log_public_education
    low = min(max(int(floor), 0), last)
    while True:
        rise = log_gain[low + 1] - log_gain[low]
        benefit = log_return + log_gain[low] + rise * (parent.position - low)
        log_education = benefit / (1.0 - rise * parent.position_slope)
        if low == last or not parent.position + parent.position_slope * log_education > low + 1:
            return max(log_education, parent.log_public_education)
        low += 1


@inline_kernel
def allocate_time(
    economy: Economy,
    parent: Parent,
    family: Family,
    log_q: float,
    log_gain: Floats,
    last: TimeUse,
    tolerance: float,
) -> TimeUse:
    """Find the T that covers child care and the paid hours, if any, that are worth t to her.

    I = e^theta m^(1 - theta) costs (t / theta)^theta (q (1 + tau_c) / (1 - theta))^(1 - theta)
    a unit, of which the share theta goes on time.
    """
    weight = economy.time_weight
    search = start_secant(last.log_time, last.slope, -math.inf, math.inf)
    while True:
        log_time_cost = parent.log_disutility + economy.labor_curvature * search.point
        log_cost = weight * log_time_cost + (1.0 - weight) * log_q + parent.log_cost_offset
        log_education = _best_log_education(parent, family.log_weight - log_cost, log_gain)
        education_time = 0.0
        if log_education > parent.log_public_education:
            private = math.exp(log_education) - parent.public_education
            education_time = weight * private * math.exp(log_cost - log_time_cost)
        care = family.children * (economy.child_time_cost + education_time)
        log_reward = log_q + parent.log_own_wage + family.log_kept
        log_earnings = (log_reward - log_time_cost) / family.progressivity
        working = (care + math.exp(log_earnings - parent.log_own_wage)) / (1.0 + parent.husband)
        shortage = math.log(max(working, care)) - search.point
        if secant_ended(search, shortage, tolerance):
            log_time_cost = log_time_cost if secant_succeeded(search, shortage) else math.nan
            return TimeUse(
                search.point, search.slope, log_time_cost, education_time, log_education,
                log_earnings,
            )  # fmt: skip
        search = secant_step(search, shortage, 0.5)


@inline_kernel
def log_household_earnings(
    economy: Economy, parent: Parent, family: Family, log_q: float, time: TimeUse
) -> float:
    """log y. A couple never earns less than the husband would with his wife at home."""
    if parent.kind != COUPLE:
        return time.log_earnings
    curvature = economy.labor_curvature
    reward = (1.0 + curvature) * parent.log_wage + log_q + family.log_kept
    alone = (reward - parent.log_disutility) / (curvature + family.progressivity)
    return max(time.log_earnings, alone)


@inline_kernel
def log_child_human_capital(economy: Economy, parent: Parent, time: TimeUse) -> float:
    return parent.log_endowment + economy.investment_elasticity * time.log_education
