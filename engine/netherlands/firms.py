"""Private firms: what they sell, and their demand for each skill (section 3.1)."""

import math

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.netherlands.demography import SKILL_COUNT
from engine.netherlands.economy import Economy, public_jobs
from engine.netherlands.labour_market import LabourBaseline, LabourMarket, LabourSupply, Prices


@kernel
def private_output(prices: Prices, economy: Economy) -> float:
    """What a small open economy with balanced trade can sell at its price."""
    return math.pow(prices.producer, -economy.export_elasticity)


@kernel
def production_gaps(
    market: LabourMarket,
    supply: LabourSupply,
    prices: Prices,
    baseline: LabourBaseline,
    economy: Economy,
) -> tuple[float, Floats]:
    """The errors in CES firms' zero profit, and in their demand for each skill.

    With z the real cost of an efficiency unit and s the elasticity of substitution, these are
    sum of share (z^(1 - s) - 1) / (1 - s) = 0, and private efficiency units = output z^-s.
    """
    profit_gap, demand_gaps = 0.0, np.empty(SKILL_COUNT)
    output = private_output(prices, economy)
    substitution = economy.skill_substitution
    for skill in range(SKILL_COUNT):
        human_capital = market.human_capital[skill]
        log_cost = math.log(market.wage_cost[skill] / (human_capital * prices.producer))
        exponent = 1.0 - substitution
        excess_cost = math.expm1(exponent * log_cost) / exponent if exponent else log_cost
        profit_gap += baseline.wage_shares[skill] * excess_cost
        offered = supply.efficiency_units[skill] / baseline.supply.efficiency_units[skill]
        private = (1.0 - market.unemployment[skill]) * offered - public_jobs(economy)
        private /= 1.0 - economy.baseline_unemployment - public_jobs(economy)
        demand = output * math.exp(-substitution * log_cost)
        demand_gaps[skill] = private * human_capital - demand
    return profit_gap, demand_gaps
