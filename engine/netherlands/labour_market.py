"""Labour supply and bargained wages (sections 3.5 and 3.6).

Wage indices, prices, output and human capital are all one in the baseline.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.netherlands.care import HouseholdPrices
from engine.netherlands.demography import (
    BREADWINNER_SKILL,
    PARTNER_SKILL,
    SKILL_COUNT,
    combine,
    sum_by_skill,
)
from engine.netherlands.economy import (
    BASELINE_REPLACEMENT_RATIO,
    DEFAULT_POLICY,
    SINGLES_LABOUR_YEARS,
    SKILL_SHARES,
    Economy,
)
from engine.netherlands.households import CouplesLabour, Households
from engine.netherlands.income_tax import Earner, typical_earner

BASELINE_TAX_RATE = DEFAULT_POLICY.first_bracket_rate


class LabourSupply(NamedTuple):
    """Of couples and singles together. Earnings are those of full employment."""

    hours: Floats  # by skill
    efficiency_units: Floats  # by skill
    gross_earnings: float
    net_earnings: float


class CareBurden(NamedTuple):
    """Care costs per labour year, by skill."""

    average: Floats
    marginal: Floats  # with the fee's rise as income rises


class TakeHome(NamedTuple):
    """The share of wage costs that a worker keeps: one minus the wedge."""

    average: float
    marginal: float


class LabourBaseline(NamedTuple):
    """The baseline's labour market, against which wages are bargained."""

    supply: LabourSupply
    wage_shares: Floats  # of each skill in the wage bill
    burden: CareBurden
    markup: float


class Prices(NamedTuple):
    producer: float  # p_y
    consumer: float  # p_c
    mean_wage: float


class LabourMarket(NamedTuple):
    """Each field is by skill."""

    wage_cost: Floats
    human_capital: Floats
    average_wedge: Floats
    marginal_wedge: Floats
    replacement_ratio: Floats
    unemployment: Floats


@kernel
def labour_supply(
    work: CouplesLabour, household_prices: HouseholdPrices, elasticity: float
) -> LabourSupply:
    """Add singles, whose hours follow their real marginal wage with a constant elasticity."""
    hours, efficiency_units = np.empty(SKILL_COUNT), np.empty(SKILL_COUNT)
    gross_earnings, net_earnings = 0.0, work.net_earnings
    wages = household_prices.wages
    for skill in range(SKILL_COUNT):
        wage = household_prices.relative_wages[skill]
        earner = typical_earner(wages, skill, wage, household_prices.first_bracket_rate)
        before = typical_earner(wages, skill, 1.0, BASELINE_TAX_RATE)
        reward = household_prices.real_wage * wage * earner.kept / before.kept
        singles = SINGLES_LABOUR_YEARS * SKILL_SHARES[skill] * math.pow(reward, elasticity)
        hours[skill] = work.breadwinner_hours[skill] + work.partner_hours[skill] + singles
        efficiency_units[skill] = work.efficiency_units[skill] + singles * wages.by_skill[skill]
        gross_earnings += wage * efficiency_units[skill]
        net_earnings += singles * earner.net
    return LabourSupply(hours, efficiency_units, gross_earnings, net_earnings)


@kernel
def _per_labour_year(bills: Floats, parents: Floats, hours: Floats) -> Floats:
    """A couple's bill falls half on the breadwinner's skill and half on the partner's."""
    shared = sum_by_skill(parents, bills, BREADWINNER_SKILL)
    partners = sum_by_skill(parents, bills, PARTNER_SKILL)
    for skill in range(SKILL_COUNT):
        shared[skill] = 0.5 * (shared[skill] + partners[skill]) / hours[skill]
    return shared


@kernel
def care_burden(
    households: Households, chance: float, parents: Floats, hours: Floats
) -> CareBurden:
    """A price index: today's bills at the baseline's choices (`parents`) and `hours`."""
    placed, rationed = households.if_placed, households.if_rationed
    bills = combine(chance, placed.bill, 1.0 - chance, rationed.bill)
    rises = combine(chance, placed.bill_rise, 1.0 - chance, rationed.bill_rise)
    return CareBurden(
        _per_labour_year(bills, parents, hours),
        _per_labour_year(combine(1.0, bills, 1.0, rises), parents, hours),
    )


@kernel
def employer_markup(firm_care_spending: float, gross_earnings: float, economy: Economy) -> float:
    """Wage costs over gross wages."""
    wage_bill = (1.0 - economy.baseline_unemployment) * gross_earnings
    return 1.0 + economy.employer_levy + firm_care_spending / wage_bill


@kernel
def _take_home(
    earner: Earner, average_care: float, marginal_care: float, markup: float
) -> TakeHome:
    """Care costs count like a tax."""
    return TakeHome(
        average=(earner.net - average_care) / (earner.gross * markup),
        marginal=(earner.kept - marginal_care / earner.gross) / markup,
    )


@kernel
def _unemployment(
    real_unit_cost: float,
    price_wedge: float,
    average_ratio: float,
    marginal_ratio: float,
    replacement_ratio: float,
    economy: Economy,
) -> float:
    """Eq. 17, log-linearised and solved for the unemployment at which this wage is agreed.

    The two ratios are take-home shares over their baseline. The equation's form ties the responses
    to prices and to unemployment to the three elasticities that the paper states.
    """
    average = economy.wage_elasticity_average_tax
    marginal = economy.wage_elasticity_marginal_tax
    replacement = economy.wage_elasticity_replacement
    wage_claim = (
        (average + marginal) * math.log(price_wedge)
        - average * math.log(average_ratio)
        - marginal * math.log(marginal_ratio)
        + replacement * math.log(replacement_ratio / BASELINE_REPLACEMENT_RATIO)
    )
    semi_elasticity = (
        replacement * (1.0 / BASELINE_REPLACEMENT_RATIO - 1.0) / economy.baseline_unemployment
    )
    return economy.baseline_unemployment + (wage_claim - math.log(real_unit_cost)) / semi_elasticity


@kernel
def bargain(
    supply: LabourSupply,
    burden: CareBurden,
    markup: float,
    prices: Prices,
    household_prices: HouseholdPrices,
    baseline: LabourBaseline,
    economy: Economy,
) -> LabourMarket:
    """Each skill's wedges, and the unemployment at which its wage would be agreed."""
    wage_cost, human_capital, average_wedge, marginal_wedge, replacement, unemployment = np.empty(
        (6, SKILL_COUNT)
    )
    market = LabourMarket(
        wage_cost, human_capital, average_wedge, marginal_wedge, replacement, unemployment
    )
    shifted, wages = economy.care_wedge_shifting, household_prices.wages
    for skill in range(SKILL_COUNT):
        wage = household_prices.relative_wages[skill]
        earner = typical_earner(wages, skill, wage, household_prices.first_bracket_rate)
        before = typical_earner(wages, skill, 1.0, BASELINE_TAX_RATE)
        care, marginal_care = burden.average[skill], burden.marginal[skill]
        care_before = baseline.burden.average[skill]
        marginal_care_before = baseline.burden.marginal[skill]

        actual = _take_home(earner, care, marginal_care, markup)
        in_baseline = _take_home(before, care_before, marginal_care_before, baseline.markup)
        bargained = _take_home(
            earner,
            care_before + shifted * (care - care_before),
            marginal_care_before + shifted * (marginal_care - marginal_care_before),
            markup,
        )
        market.average_wedge[skill] = 1.0 - actual.average
        market.marginal_wedge[skill] = 1.0 - actual.marginal
        market.replacement_ratio[skill] = (  # the unemployed need no care
            BASELINE_REPLACEMENT_RATIO
            * (1.0 - care_before / before.net)
            / (1.0 - care / earner.net)
        )
        market.wage_cost[skill] = prices.mean_wage * wage * markup / baseline.markup
        market.human_capital[skill] = math.pow(  # eq. 18
            supply.hours[skill] / baseline.supply.hours[skill], economy.human_capital_elasticity
        )
        market.unemployment[skill] = _unemployment(
            market.wage_cost[skill] / (market.human_capital[skill] * prices.producer),
            prices.consumer / prices.producer,
            bargained.average / in_baseline.average,
            bargained.marginal / in_baseline.marginal,
            market.replacement_ratio[skill],
            economy,
        )
    return market
