"""Consumption equivalents (equations A.17 and A.18).

Each type of family is compared with the same type in the baseline. With d the change in a log,

    dU = sum beta^i pi d(e) + phi sum_work beta^i pi d(e/w),    CE = exp(dU / sum beta^i pi) - 1

and d(e) = d(E) - d(q). The mean weighs each by the present value of its baseline spending, so it
leaves out what a family gains or loses by being of another type.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.poland.equilibrium import Environment, Transition
from engine.poland.households import Cohorts, DecisionRules, Prices, lifetime_weight, scale_of
from engine.poland.timeline import ADULT_YEARS, FIRST, START, sum_over_life


class BaselineWelfare(NamedTuple):
    """The baseline's side of the comparison."""

    leisure_weight: float
    care_by_type: Floats
    discount: Floats  # q, by year
    wage_value: Floats  # q w, by year
    scale: Floats  # E, [type, cohort]
    weight: Floats  # the present value of spending, [type, cohort], summing to 1
    scale_elasticity: Floats  # dU / d(E), by cohort
    consumption_elasticity: Floats  # sum beta^i pi, by cohort


def baseline_welfare(
    environment: Environment, shares: Floats, transition: Transition
) -> BaselineWelfare:
    economy, _, cohorts, care_by_type, _ = environment
    prices, rules = transition.allocation.prices, transition.allocation.rules
    scale = rules.childless_scale - np.outer(care_by_type, rules.scale_per_care)
    households = np.pad(shares, ((0, 0), (START, 0)), "edge") * transition.population.households
    weight = households * scale * cohorts.spending_weight.sum(axis=0)
    return BaselineWelfare(
        economy.leisure_weight,
        care_by_type,
        prices.discount,
        prices.wage_value,
        scale,
        weight / weight.sum(),
        lifetime_weight(economy, cohorts.working_years, cohorts.utility_weight),
        cohorts.utility_weight.sum(axis=0),
    )


@kernel
def welfare_change(
    base: BaselineWelfare, cohorts: Cohorts, prices: Prices, rules: DecisionRules
) -> tuple[float, Floats]:
    """The mean consumption equivalent, in percent: of everyone, and by cohort."""
    goods_price, leisure_price = np.zeros(prices.discount.size), np.zeros(prices.discount.size)
    for year in range(FIRST, goods_price.size):
        goods_price[year] = math.log(prices.discount[year] / base.discount[year])
        leisure_price[year] = math.log(prices.wage_value[year] / base.wage_value[year])
    goods_loss = sum_over_life(cohorts.utility_weight, goods_price, 0, ADULT_YEARS)
    leisure_loss = sum_over_life(cohorts.utility_weight, leisure_price, 0, cohorts.working_years)
    overall, by_cohort = 0.0, np.empty(goods_loss.size)
    for k in range(by_cohort.size):
        loss = goods_loss[k] + base.leisure_weight * leisure_loss[k]
        gain = weight = 0.0
        for kind, care in enumerate(base.care_by_type):
            log_scale_ratio = math.log(scale_of(rules, k, care) / base.scale[kind, k])
            utility_change = base.scale_elasticity[k] * log_scale_ratio - loss
            equivalent = math.exp(utility_change / base.consumption_elasticity[k]) - 1.0
            gain += 100.0 * base.weight[kind, k] * equivalent
            weight += base.weight[kind, k]
        by_cohort[k] = gain / weight
        overall += gain
    return overall, by_cohort
