"""Working households from age 33 on: consumption, hours and saving (section 2.1 and appendix A).

    V(a, h) = max S u(c) - d(l_f) - d(l_m) + beta E V'(a', h')
    a' + (1 + tau_c) S c = R a + tau y^(1 - lambda) + dividends,    a' >= 0

Let q = u'(c) / (1 + tau_c) be the marginal utility of money. Hours are a power of q, so each
working age is one step of the endogenous grid method. Arrays are [row, h, a].
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel, vector_kernel
from engine.description import Floats
from engine.numerics.elementary import exp, log
from engine.numerics.hermite import hermite
from engine.usa.economy import (
    COUPLE,
    SINGLE_WOMAN,
    Economy,
    PricesAndPolicy,
    adults,
    gross_return,
)
from engine.usa.family_size import Integers, Rows, altruism_per_child, child_consumption_ratio
from engine.usa.government import tax_schedule
from engine.usa.grids import Grids

LEVEL, SLOPE = 0, 1  # the rows of `DecisionRules.values`: V and dV/da
MAX_NEWTON_STEPS, NEWTON_STEP_TOLERANCE = 50, 1e-6  # the error after a step is its square


class DecisionRules(NamedTuple):
    """What households of one age get and do."""

    values: Floats  # [LEVEL then SLOPE, row, h, a]
    spending: Floats  # on consumption, before its tax
    income: Floats  # earnings or pensions, before tax
    net_income: Floats
    saving: Floats  # a'
    segment: Integers  # of the asset grid, in which a' lies


class EndogenousGrid(NamedTuple):
    """The choices that go with each a', flat over [h, a']."""

    consumption: Floats
    net_income: Floats


class Worker(NamedTuple):
    """One row's constants. Optimal hours give log y = intercept + to_skill log h + to_q log q."""

    equivalence_scale: float  # S
    price: float  # 1 + tau_c
    dividends: float
    log_tax_level: float
    retention: float  # 1 - lambda
    intercept: float
    to_skill: float
    to_q: float


@inline_kernel
def couple_earnings(economy: Economy) -> float:
    """A couple's earnings over the husband's when neither cares for children: 1 + v^(1 + 1/g)."""
    return 1.0 + economy.gender_wage_ratio ** (1.0 + 1.0 / economy.labor_curvature)


@kernel
def _worker(economy: Economy, prices: PricesAndPolicy, kind: int, children: float) -> Worker:
    """From iota D l^(gamma_l + lambda) = q tau (1 - lambda) W^(1 - lambda) and y = W l.

    D is `couple_earnings` for a couple and 1 otherwise. W = D w h, times v for a single woman.
    """
    level, progressivity = tax_schedule(prices, kind, children)
    ratio = child_consumption_ratio(economy, altruism_per_child(economy, kind, children))
    earners = couple_earnings(economy) if kind == COUPLE else 1.0
    wage = prices.wage * (economy.gender_wage_ratio if kind == SINGLE_WOMAN else earners)
    to_q = 1.0 / (economy.labor_curvature + progressivity)
    to_skill = (1.0 + economy.labor_curvature) * to_q
    incentive = level * (1.0 - progressivity) / (economy.work_disutility * earners)
    return Worker(
        adults(kind) + children * ratio,
        1.0 + prices.consumption_tax,
        prices.dividend * (adults(kind) + children),
        math.log(level),
        1.0 - progressivity,
        to_skill * math.log(wage) + to_q * math.log(incentive),
        to_skill,
        to_q,
    )


@inline_kernel
def _log_earnings(worker: Worker, log_skill: float, log_q: float) -> float:
    return worker.intercept + worker.to_skill * log_skill + worker.to_q * log_q


@inline_kernel
def _log_net_income(worker: Worker, log_earnings: float) -> float:
    return worker.log_tax_level + worker.retention * log_earnings


@kernel
def _invert_euler(
    economy: Economy, worker: Worker, log_skill: Floats, slope: Floats, out: EndogenousGrid
) -> None:
    """For each a', c from q = beta E dV'/da', and the net income that goes with it."""
    log_price, consumption, net_income = math.log(worker.price), out.consumption, out.net_income
    for i in range(slope.size):
        log_q = log(economy.discount * slope[i])
        consumption[i] = exp((log_q + log_price) * (-1.0 / economy.egs))
        net_income[i] = exp(_log_net_income(worker, _log_earnings(worker, log_skill[i], log_q)))


@inline_kernel
def _hand_to_mouth(
    economy: Economy, worker: Worker, cash: float, consumption: float, net_income: float
) -> tuple[float, float]:
    """c and net income at a' = 0, by Newton's method from a pair that meets the hours condition.

    Net income is a power of c, so log(cash + net income) - log(spending) is convex and falling.
    """
    elasticity = -economy.egs * worker.to_q * worker.retention
    for _ in range(MAX_NEWTON_STEPS):
        resources = cash + net_income
        gap = math.log(resources / (worker.price * worker.equivalence_scale * consumption))
        step = gap / (1.0 - elasticity * net_income / resources)
        consumption *= math.exp(step)
        net_income *= math.exp(elasticity * step)
        if abs(step) < NEWTON_STEP_TOLERANCE:
            return consumption, net_income
    return math.nan, math.nan


@kernel
def _interpolate_consumption(
    economy: Economy,
    worker: Worker,
    assets: Floats,
    wealth: Floats,
    endogenous: EndogenousGrid,
    consumption: Floats,
    segment: Integers,
) -> None:
    """Move c from the cash at which each a' is chosen to the cash at each node, h by h."""
    count, cost = assets.size, worker.price * worker.equivalence_scale
    needed = np.empty(count)
    for start in range(0, consumption.size, count):
        for a in range(count):
            needed[a] = (
                assets[a]
                + cost * endogenous.consumption[start + a]
                - endogenous.net_income[start + a]
            )
        low, bound, net_income = 0, endogenous.consumption[start], endogenous.net_income[start]
        for a in range(count):
            cash = wealth[a] + worker.dividends
            if cash < needed[0]:
                bound, net_income = _hand_to_mouth(economy, worker, cash, bound, net_income)
                consumption[start + a] = bound
            else:
                while low < count - 2 and needed[low + 1] < cash:
                    low += 1
                left, right = (
                    endogenous.consumption[start + low],
                    endogenous.consumption[start + low + 1],
                )
                share = (cash - needed[low]) / (needed[low + 1] - needed[low])
                consumption[start + a] = left + share * (right - left)
            segment[start + a] = low


@kernel
def _follow_consumption(
    economy: Economy,
    worker: Worker,
    log_skill: Floats,
    consumption: Floats,
    q: Floats,
    earnings: Floats,
    net_income: Floats,
) -> None:
    """Fill in the q, earnings and net income that go with each c."""
    log_price = math.log(worker.price)
    for i in range(consumption.size):
        log_q = -economy.egs * log(consumption[i]) - log_price
        log_earnings = _log_earnings(worker, log_skill[i], log_q)
        q[i] = exp(log_q)
        earnings[i] = exp(log_earnings)
        net_income[i] = exp(_log_net_income(worker, log_earnings))


@vector_kernel
def _add_continuation(
    discount: float,
    assets: Floats,
    later: Floats,
    slope: Floats,
    saving: Floats,
    segment: Integers,
    value: Floats,
) -> None:
    """Add beta E V'(a') to `value` [h, a]."""
    for h in range(value.shape[0]):
        for a in range(assets.size):
            low, high = np.uint64(segment[h, a]), np.uint64(segment[h, a] + 1)  # never wrap round
            value[h, a] += discount * hermite(
                saving[h, a] - assets[low], assets[high] - assets[low],
                later[h, low], later[h, high], slope[h, low], slope[h, high],
            )[0]  # fmt: skip


@kernel
def _work(
    economy: Economy,
    prices: PricesAndPolicy,
    nodes: Floats,
    assets: Floats,
    rows: Rows,
    expected: Floats,
    rules: DecisionRules,
) -> None:
    """Each row's [h, a] arrays are handled flat, so that the loops run in vector instructions."""
    gross, size = gross_return(economy, prices), nodes.size * assets.size
    log_skill, wealth, consumption, q = (
        np.empty(size),
        np.empty(size),
        np.empty(size),
        np.empty(size),
    )
    endogenous = EndogenousGrid(np.empty(size), np.empty(size))
    for h in range(nodes.size):
        for a in range(assets.size):
            log_skill[h * assets.size + a], wealth[h * assets.size + a] = (
                nodes[h],
                gross * assets[a],
            )
    for row in range(rows.kinds.size):
        kind, segment = rows.kinds[row], rules.segment[row]
        worker = _worker(economy, prices, kind, rows.children[row])
        earnings, net_income = rules.income[row].ravel(), rules.net_income[row].ravel()
        _invert_euler(economy, worker, log_skill, expected[SLOPE, kind].ravel(), endogenous)
        _interpolate_consumption(
            economy, worker, assets, wealth, endogenous, consumption, segment.ravel()
        )
        _follow_consumption(economy, worker, log_skill, consumption, q, earnings, net_income)

        spending, saving = rules.spending[row].ravel(), rules.saving[row].ravel()
        for i in range(size):
            spending[i] = worker.equivalence_scale * consumption[i]
            saving[i] = wealth[i] + worker.dividends + net_income[i] - worker.price * spending[i]

        # In money, S u(c) is spending over 1 - gamma_c, and d(l) is a multiple of net income.
        utility_weight = worker.price / (1.0 - economy.egs)
        disutility_weight = worker.retention / (1.0 + economy.labor_curvature)
        value, slope = rules.values[LEVEL, row].ravel(), rules.values[SLOPE, row].ravel()
        for i in range(size):
            value[i] = q[i] * (utility_weight * spending[i] - disutility_weight * net_income[i])
            slope[i] = gross * q[i]
        _add_continuation(
            economy.discount, assets, expected[LEVEL, kind], expected[SLOPE, kind],
            rules.saving[row], segment, rules.values[LEVEL, row],
        )  # fmt: skip


def blank_rules(grids: Grids, rows: int) -> DecisionRules:
    shape = (rows, grids.older.size, grids.assets.size)
    block = np.empty((6, *shape))  # one allocation is quicker than five
    values, (spending, income, net_income, saving) = block[:2], block[2:]
    return DecisionRules(values, spending, income, net_income, saving, np.empty(shape, np.int64))


def working_rules(
    economy: Economy, prices: PricesAndPolicy, grids: Grids, rows: Rows, expected: Floats
) -> DecisionRules:
    """One age's rules, given the next age's expected `values` by kind and today's h."""
    rules = blank_rules(grids, rows.kinds.size)
    _work(economy, prices, grids.log_older, grids.assets, rows, expected, rules)
    return rules
