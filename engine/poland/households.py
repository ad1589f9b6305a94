"""The household's problem, in closed form (equations A.1 to A.4, A.7 and A.8).

Two adults maximise sum beta^i pi [2 log c + phi log(1 - l) + phi log(1 - l* - care)], with the
leisure terms while they work and care in their first twenty years. Savings of the dead go to the
survivors of their cohort and type. With q the discount factor of the market and w the net wage,

    spending   e = (1 + tau_c) c = E beta^i pi / q
    hours      l + l* = 2 - care - phi e / w
    points     P = P0 + tau sum hours / L,    and the pension is P W / (expected years retired)

and the lifetime budget gives the scale E. It weighs each year by the cohort's size n per household
formed, which is pi unless people migrate. It is linear in care, so one household with its cohort's
mean care stands exactly for all four types of family. Sums cover the years from 2015 on.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.errors import NotConverged
from engine.poland.economy import Economy
from engine.poland.timeline import (
    ADULT_YEARS,
    GENERATION,
    sum_over_cohorts,
    sum_over_first_years,
    sum_over_life,
)


class Cohorts(NamedTuple):
    """What prices do not change. Tables are [year of life, cohort] and zero before 2015."""

    working_years: int
    size: Floats  # n
    utility_weight: Floats  # beta^i pi
    spending_weight: Floats  # beta^i pi n
    outlay: Floats  # the present cost of goods and leisure per unit of E; the rest are by cohort
    pension_years: Floats  # expected at retirement
    initial_assets: Floats  # carried into 2015, per household formed
    initial_points: Floats  # P0


class Prices(NamedTuple):
    """What households take as given, by year. Each array is zero before 2015."""

    first_return: float  # R in 2015
    discount: Floats  # q, 1 in 2015
    wage_value: Floats  # q w
    transfer_value: Floats  # q times the transfer per adult
    payroll_value: Floats  # q W
    points_per_hour: Floats  # tau / L


class DecisionRules(NamedTuple):
    """Choices by cohort."""

    childless_scale: Floats  # E without care
    scale_per_care: Floats  # -dE/dcare
    scale: Floats  # E at the cohort's mean care
    points: Floats  # P at retirement, likewise


class Flows(NamedTuple):
    """Present values by year, summed over households."""

    spending: Floats  # q X
    leisure: Floats  # q w times the hours of leisure
    pensions: Floats  # q B, before tax


def describe_cohorts(
    economy: Economy, working_years: int, survival: Floats, first_year: int
) -> Cohorts:
    """Cohorts without assets, points or migrants, whose choices begin in `first_year`."""
    life = np.arange(ADULT_YEARS)[:, None]
    pension_years = survival[working_years:].sum(axis=0) / survival[working_years]
    survival = np.where(life + np.arange(survival.shape[1]) >= first_year, survival, 0.0)
    utility_weight = economy.discount_factor**life * survival
    spending_weight = utility_weight * survival
    outlay = lifetime_weight(economy, working_years, spending_weight)
    assets, points = np.zeros((2, outlay.size))
    tables = survival, utility_weight, spending_weight
    return Cohorts(working_years, *tables, outlay, pension_years, assets, points)


def lifetime_weight(economy: Economy, working_years: int, table: Floats) -> Floats:
    """A table's sum over life, with the working years counted again for their leisure."""
    return table.sum(axis=0) + economy.leisure_weight * table[:working_years].sum(axis=0)


@kernel
def solve_households(
    economy: Economy, cohorts: Cohorts, prices: Prices, care: Floats
) -> DecisionRules:
    """Solve each cohort's lifetime budget. An hour's worth includes the pension that it earns."""
    working, years = cohorts.working_years, prices.discount.size
    full_income, points_forgone = np.empty(years), np.zeros(years)
    for year in range(years):
        full_income[year] = prices.wage_value[year] + prices.transfer_value[year]
        if prices.wage_value[year] != 0.0:
            points_forgone[year] = prices.points_per_hour[year] / prices.wage_value[year]
    income = sum_over_life(cohorts.size, full_income, 0, working)
    late_income = sum_over_life(cohorts.size, prices.transfer_value, working, ADULT_YEARS)
    payrolls = sum_over_life(cohorts.size, prices.payroll_value, working, ADULT_YEARS)
    leisure_points = sum_over_life(cohorts.utility_weight, points_forgone, 0, working)
    full_points = sum_over_first_years(prices.points_per_hour, working)
    care_points = sum_over_first_years(prices.points_per_hour, GENERATION)
    care_earnings = sum_over_life(cohorts.size, prices.wage_value, 0, GENERATION)

    count = care.size
    rules = DecisionRules(np.empty(count), np.empty(count), np.empty(count), np.empty(count))
    for k in range(count):
        point_value = (1.0 - economy.labor_tax) * payrolls[k] / cohorts.pension_years[k]
        max_points = cohorts.initial_points[k] + 2.0 * full_points[k]
        points_per_scale = economy.leisure_weight * leisure_points[k]
        wealth = prices.first_return * cohorts.initial_assets[k] + point_value * max_points
        wealth += 2.0 * (income[k] + late_income[k])
        cost = cohorts.outlay[k] + point_value * points_per_scale
        rules.childless_scale[k] = wealth / cost
        rules.scale_per_care[k] = (care_earnings[k] + point_value * care_points[k]) / cost
        rules.scale[k] = rules.childless_scale[k] - care[k] * rules.scale_per_care[k]
        rules.points[k] = max_points - care[k] * care_points[k] - rules.scale[k] * points_per_scale
    return rules


@kernel
def aggregate(
    economy: Economy, cohorts: Cohorts, prices: Prices, rules: DecisionRules, households: Floats
) -> Flows:
    """Sum the choices of `households` of each cohort into each year's totals."""
    working = cohorts.working_years
    scales, claims = np.empty(households.size), np.empty(households.size)
    for k in range(households.size):
        scales[k] = households[k] * rules.scale[k]
        claims[k] = households[k] * rules.points[k] / cohorts.pension_years[k]
    leisure = sum_over_cohorts(cohorts.spending_weight, scales, 0, working)
    spending = sum_over_cohorts(cohorts.spending_weight, scales, working, ADULT_YEARS)
    pensions = sum_over_cohorts(cohorts.size, claims, working, ADULT_YEARS)
    for year in range(spending.size):
        spending[year] += leisure[year]
        leisure[year] *= economy.leisure_weight
        pensions[year] *= prices.payroll_value[year]
    return Flows(spending, leisure, pensions)


@kernel
def asset_values(
    economy: Economy, prices: Prices, flows: Flows, endowment: Floats, adults: Floats
) -> Floats:
    """q R A by year: what households will yet spend beyond their income.

    Summed backwards, since the forward recursion compounds rounding errors at the interest rate.
    """
    values, total = np.empty(adults.size), 0.0
    for year in range(adults.size - 1, -1, -1):
        earnings = prices.wage_value[year] * endowment[year] - flows.leisure[year]
        benefits = (1.0 - economy.labor_tax) * flows.pensions[year]
        benefits += prices.transfer_value[year] * adults[year]
        total += flows.spending[year] - earnings - benefits
        values[year] = total
    return values


@kernel
def scale_of(rules: DecisionRules, cohort: int, care: float) -> float:
    """E for one type of family."""
    return rules.childless_scale[cohort] - care * rules.scale_per_care[cohort]


@kernel
def _greatest_leisure(cohorts: Cohorts, leisure_per_weight: Floats, first: int, end: int) -> Floats:
    greatest = np.zeros(cohorts.outlay.size)
    for i in range(first, end):
        weights, values = cohorts.utility_weight[i], leisure_per_weight[i:]
        for k in range(greatest.size):
            leisure = weights[k] * values[k]
            greatest[k] = leisure if leisure > greatest[k] else greatest[k]
    return greatest


@kernel
def is_interior(
    economy: Economy, cohorts: Cohorts, prices: Prices, rules: DecisionRules, care_by_type: Floats
) -> bool:
    """Whether every type of family spends and nobody works negative hours, as the formulas need."""
    leisure_per_weight = np.zeros(prices.discount.size)
    for year in range(leisure_per_weight.size):
        if prices.wage_value[year] != 0.0:
            leisure_per_weight[year] = economy.leisure_weight / (2.0 * prices.wage_value[year])
    young = _greatest_leisure(cohorts, leisure_per_weight, 0, GENERATION)
    older = _greatest_leisure(cohorts, leisure_per_weight, GENERATION, cohorts.working_years)
    for care in care_by_type:
        for k in range(young.size):
            scale = scale_of(rules, k, care)
            if not (scale > 0.0 and scale * young[k] + care <= 1.0 and scale * older[k] <= 1.0):
                return False
    return True


def require_interior(interior: bool, subject: str) -> None:
    if not interior:
        raise NotConverged(
            f"in {subject} some adult's hours or spending would be negative, a corner that the "
            "model does not solve; try a lower leisure_weight, child time cost or retirement_age"
        )
