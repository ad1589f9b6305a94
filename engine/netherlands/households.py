"""One pass over all couples: from prices and policy to their care and their work."""

from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.netherlands.care import (
    Arrangements,
    CareDemand,
    CareMarket,
    CareUse,
    HouseholdPrices,
    arrange_care,
    care_market,
    care_use,
)
from engine.netherlands.demography import (
    BREADWINNER_HOURS,
    BREADWINNER_SKILL,
    OPTIONS,
    PARTNER_HOURS,
    PARTNER_SKILL,
    SKILL_COUNT,
    TYPES,
    Wages,
    combine,
    sum_by_skill,
    total,
)
from engine.netherlands.economy import Policy
from engine.netherlands.hours import CoupleGroup, choose_hours
from engine.netherlands.income_tax import net_incomes


class Preferences(NamedTuple):
    parents: CoupleGroup
    childless: CoupleGroup
    care: CareDemand
    choice_after_rationing: bool


class CouplesLabour(NamedTuple):
    """The labour supply of couples, by the worker's own skill."""

    breadwinner_hours: Floats
    partner_hours: Floats
    working_partners: Floats
    efficiency_units: Floats  # hours at baseline wages
    net_earnings: float


class Households(NamedTuple):
    parents: Floats  # how many take each option, [option, type]
    if_placed: Arrangements
    if_rationed: Arrangements
    placed: CareUse
    rationed: CareUse
    market: CareMarket
    work: CouplesLabour


@kernel
def _sum_labour(couples: Floats, incomes: Floats, wages: Wages) -> CouplesLabour:
    breadwinner_hours, partner_hours, working = np.zeros(TYPES), np.zeros(TYPES), np.zeros(TYPES)
    for option in range(OPTIONS):
        for kind in range(TYPES):
            breadwinner_hours[kind] += couples[option, kind] * BREADWINNER_HOURS[option]
            partner_hours[kind] += couples[option, kind] * PARTNER_HOURS[option]
            working[kind] += couples[option, kind] * (PARTNER_HOURS[option] > 0.0)
    work = CouplesLabour(
        np.zeros(SKILL_COUNT),
        np.zeros(SKILL_COUNT),
        np.zeros(SKILL_COUNT),
        np.zeros(SKILL_COUNT),
        total(sum_by_skill(couples, incomes, BREADWINNER_SKILL)),
    )
    for kind in range(TYPES):
        breadwinner, partner = BREADWINNER_SKILL[kind], PARTNER_SKILL[kind]
        work.breadwinner_hours[breadwinner] += breadwinner_hours[kind]
        work.partner_hours[partner] += partner_hours[kind]
        work.working_partners[partner] += working[kind]
        work.efficiency_units[breadwinner] += breadwinner_hours[kind] * wages.breadwinner[kind]
        work.efficiency_units[partner] += partner_hours[kind] * wages.partner[kind]
    return work


@kernel
def _paid_places(parents: Floats, need: Floats) -> float:
    by_type = np.zeros(TYPES)
    for option in range(OPTIONS):
        for kind in range(TYPES):
            by_type[kind] += parents[option, kind] * need[option]
    return by_type.sum()


@kernel
def solve_households(
    preferences: Preferences, taste_shift: float, household_prices: HouseholdPrices, policy: Policy
) -> Households:
    """Parents choose hours on their expected care bill, or on the actual one (section 5.7)."""
    chance, real_wage = household_prices.chance, household_prices.real_wage
    incomes = net_incomes(
        household_prices.wages, household_prices.relative_wages, household_prices.first_bracket_rate
    )
    if_placed, if_rationed = arrange_care(incomes, household_prices, preferences.care, policy)
    left_if_placed = combine(1.0, incomes, -1.0, if_placed.bill)
    left_if_rationed = combine(1.0, incomes, -1.0, if_rationed.bill)

    if preferences.choice_after_rationing:
        placed_parents = choose_hours(preferences.parents, left_if_placed, real_wage, taste_shift)
        rationed_parents = choose_hours(
            preferences.parents, left_if_rationed, real_wage, taste_shift
        )
        parents = combine(chance, placed_parents, 1.0 - chance, rationed_parents)
    else:
        expected = combine(chance, left_if_placed, 1.0 - chance, left_if_rationed)
        parents = choose_hours(preferences.parents, expected, real_wage, taste_shift)
        placed_parents = rationed_parents = parents
    childless = choose_hours(preferences.childless, incomes, real_wage, taste_shift)

    placed, rationed = care_use(placed_parents, if_placed), care_use(rationed_parents, if_rationed)
    market = care_market(_paid_places(parents, preferences.care.need), placed, rationed, chance)
    work = _sum_labour(combine(1.0, parents, 1.0, childless), incomes, household_prices.wages)
    return Households(parents, if_placed, if_rationed, placed, rationed, market, work)
