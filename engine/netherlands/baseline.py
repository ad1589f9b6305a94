"""Stage 2: project the base year to the economy that policies are compared with.

Subsidised places grow by `baseline_growth`, and partners' taste for work rises until paid care has
grown as much. Wages and the default policy stay as in the base year. The unknowns are the log black
and formal prices, the chance of a subsidised place and the shift in taste.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.netherlands.calibration import BaseYear
from engine.netherlands.care import Conditions
from engine.netherlands.care_supply import care_market_gaps, provide_care, subsidy_per_place
from engine.netherlands.constants import (
    BASE_BLACK_PRICE,
    BASE_FORMAL_PRICE,
    BASE_PAID_PLACES,
    BASE_SUBSIDISED_PLACES,
    BASELINE_UNEMPLOYMENT,
)
from engine.netherlands.equilibrium import (
    CHANCE,
    EVALUATION_LIMIT,
    LARGEST_STEP,
    TAX_RATE,
    TOLERANCE,
    Economy,
    Setting,
    evaluate,
    settled_chance,
)
from engine.netherlands.government import public_accounts
from engine.netherlands.households import Households, solve_households
from engine.netherlands.labour_market import (
    LabourBaseline,
    care_burden,
    employer_markup,
    labour_supply,
)
from engine.netherlands.parameters import DEFAULT_POLICY, Structure
from engine.netherlands.population import SKILL_COUNT
from engine.numerics.broyden import (
    DIFFERENCE,
    advance,
    new_search,
    require_root,
    unknown_jacobian,
)


class Baseline(NamedTuple):
    setting: Setting
    economy: Economy
    unknowns: Floats  # the eight of stage 3
    jacobian: Floats  # of stage 3, from which every policy starts
    residual: float


def _first_guess(base_year: BaseYear, structure: Structure) -> Floats:
    """Prices as if formal care grew in step with the total, and black care somewhat less."""
    growth, market = math.log(structure.baseline_growth), base_year.market
    return np.array(
        [
            math.log(BASE_BLACK_PRICE) + growth / (structure.black_supply_elasticity + 0.6),
            math.log(BASE_FORMAL_PRICE) + growth * structure.formal_price_elasticity,
            market.subsidised_places / market.subsidised_demand,
            2.0 * growth,
        ]
    )


def _setting(
    base_year: BaseYear,
    structure: Structure,
    taste_shift: float,
    conditions: Conditions,
    households: Households,
) -> Setting:
    care = households.market
    subsidy = subsidy_per_place(care, conditions.formal_price)
    provision = provide_care(
        care, conditions.formal_price, structure.baseline_growth, 1.0, subsidy, DEFAULT_POLICY
    )
    supply = labour_supply(households.work, conditions, structure.breadwinner_wage_elasticity)
    labour = LabourBaseline(
        supply,
        supply.efficiency_units / supply.gross_earnings,
        care_burden(households, conditions.chance, households.parents, supply.hours),
        employer_markup(provision.firm_spending, supply.gross_earnings),
    )
    accounts = public_accounts(
        supply,
        supply,
        conditions.relative_wages,
        np.full(SKILL_COUNT, BASELINE_UNEMPLOYMENT),
        care.bill,
        provision.government_spending,
    )
    return Setting(
        structure,
        base_year.preferences,
        base_year.market,
        taste_shift,
        households.parents,
        labour,
        subsidy,
        accounts.net_revenue,
    )


def project(base_year: BaseYear, structure: Structure) -> Baseline:
    growth = structure.baseline_growth
    # Tighter than a policy's tolerance, so that the default policy is solved where it starts.
    search = new_search(
        _first_guess(base_year, structure),
        unknown_jacobian(4),
        TOLERANCE / 10,
        LARGEST_STEP,
        EVALUATION_LIMIT,
    )
    searching = True
    while searching:
        log_black_price, log_formal_price, chance, taste_shift = search.point.tolist()
        conditions = Conditions(
            math.exp(log_black_price),
            math.exp(log_formal_price),
            settled_chance(chance),
            np.ones(SKILL_COUNT),
            1.0,
            DEFAULT_POLICY.first_bracket_rate,
        )
        households = solve_households(
            base_year.preferences, taste_shift, conditions, DEFAULT_POLICY
        )
        care = households.market
        gaps = care_market_gaps(
            care, growth * BASE_SUBSIDISED_PLACES, conditions, base_year.market, structure
        )
        growth_gap = care.paid_places / (growth * BASE_PAID_PLACES) - 1.0
        searching = advance(search, np.array([*gaps, growth_gap]))
    residual = require_root(search, "the baseline")

    setting = _setting(base_year, structure, taste_shift, conditions, households)
    unknowns = np.zeros(TAX_RATE + 1)
    unknowns[: CHANCE + 1] = search.point[: CHANCE + 1]
    unknowns[TAX_RATE] = DEFAULT_POLICY.first_bracket_rate
    economy = evaluate(unknowns, setting, DEFAULT_POLICY)
    nudged = unknowns + DIFFERENCE * np.eye(unknowns.size)
    changes = [evaluate(point, setting, DEFAULT_POLICY).gaps - economy.gaps for point in nudged]
    jacobian = np.column_stack(changes) / DIFFERENCE
    return Baseline(setting, economy, unknowns, jacobian, max(residual, base_year.residual))
