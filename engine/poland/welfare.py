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
from engine.poland.baseline import Baseline
from engine.poland.equilibrium import FIRST
from engine.poland.households import Cohorts, Plans, Prices, lifetime_weight, scale_of
from engine.poland.timeline import ADULT_YEARS, sum_over_life


class Yardstick(NamedTuple):
    """The baseline's side of the comparison."""

    leisure_weight: float
    care_by_type: Floats
    discount: Floats  # q, by year
    wage_value: Floats  # q w, by year
    scale: Floats  # E, [type, cohort]
    weight: Floats  # the present value of spending, [type, cohort], summing to 1
    scale_elasticity: Floats  # dU / d(E), by cohort
    consumption_elasticity: Floats  # sum beta^i pi, by cohort


def yardstick_of(baseline: Baseline) -> Yardstick:
    economy, _, cohorts, care_by_type = baseline.environment
    population, transition, *_ = baseline.solution
    plans = transition.plans
    scale = plans.childless_scale - np.outer(care_by_type, plans.scale_per_care)
    households = np.outer(baseline.families, population.households)
    weight = households * scale * cohorts.spending_weight.sum(axis=0)
    return Yardstick(
        economy.leisure_weight,
        care_by_type,
        transition.prices.discount,
        transition.prices.wage_value,
        scale,
        weight / weight.sum(),
        lifetime_weight(economy, cohorts.working_years, cohorts.utility_weight),
        cohorts.utility_weight.sum(axis=0),
    )


@kernel
def welfare_change(
    base: Yardstick, cohorts: Cohorts, prices: Prices, plans: Plans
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
            richer = math.log(scale_of(plans, k, care) / base.scale[kind, k])
            utility = base.scale_elasticity[k] * richer - loss
            equivalent = math.exp(utility / base.consumption_elasticity[k]) - 1.0
            gain += 100.0 * base.weight[kind, k] * equivalent
            weight += base.weight[kind, k]
        by_cohort[k] = gain / weight
        overall += gain
    return overall, by_cohort
