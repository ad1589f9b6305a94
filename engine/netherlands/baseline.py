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
from engine.netherlands.care import HouseholdPrices
from engine.netherlands.care_supply import care_market_gaps, provide_care, subsidy_per_place
from engine.netherlands.demography import SKILL_COUNT
from engine.netherlands.economy import (
    BASE_BLACK_PRICE,
    BASE_FORMAL_PRICE,
    BASE_PAID_PLACES,
    BASE_SUBSIDISED_PLACES,
    DEFAULT_POLICY,
    Economy,
)
from engine.netherlands.equilibrium import (
    CHANCE,
    MAX_EVALUATIONS,
    MAX_STEP,
    TAX_RATE,
    TOLERANCE,
    Benchmark,
    Equilibrium,
    evaluate,
    snap_chance,
)
from engine.netherlands.government import public_accounts
from engine.netherlands.households import Households, solve_households
from engine.netherlands.labour_market import (
    LabourBaseline,
    care_burden,
    employer_markup,
    labour_supply,
)
from engine.numerics.broyden import (
    DIFFERENCE,
    advance,
    new_search,
    require_root,
    unknown_jacobian,
)


class Baseline(NamedTuple):
    """The economy without a reform."""

    benchmark: Benchmark
    equilibrium: Equilibrium
    unknowns: Floats  # the eight of stage 3
    jacobian: Floats  # of stage 3, from which every policy starts
    residual: float


def _first_guess(base_year: BaseYear, economy: Economy) -> Floats:
    """Prices as if formal care grew in step with the total, and black care somewhat less."""
    growth, market = math.log(economy.baseline_growth), base_year.market
    return np.array(
        [
            math.log(BASE_BLACK_PRICE) + growth / (economy.black_supply_elasticity + 0.6),
            math.log(BASE_FORMAL_PRICE) + growth * economy.formal_price_elasticity,
            market.subsidised_places / market.subsidised_demand,
            2.0 * growth,
        ]
    )


def _benchmark(
    base_year: BaseYear,
    economy: Economy,
    taste_shift: float,
    household_prices: HouseholdPrices,
    households: Households,
) -> Benchmark:
    care = households.market
    subsidy = subsidy_per_place(care, household_prices.formal_price)
    provision = provide_care(
        care, household_prices.formal_price, economy.baseline_growth, 1.0, subsidy, DEFAULT_POLICY
    )
    supply = labour_supply(households.work, household_prices, economy.breadwinner_wage_elasticity)
    labour = LabourBaseline(
        supply,
        supply.efficiency_units / supply.gross_earnings,
        care_burden(households, household_prices.chance, households.parents, supply.hours),
        employer_markup(provision.firm_spending, supply.gross_earnings, economy),
    )
    accounts = public_accounts(
        supply,
        supply,
        household_prices.relative_wages,
        np.full(SKILL_COUNT, economy.baseline_unemployment),
        care.bill,
        provision.government_spending,
        economy,
    )
    return Benchmark(
        economy,
        base_year.preferences,
        base_year.wages,
        base_year.market,
        taste_shift,
        households.parents,
        labour,
        subsidy,
        accounts.net_revenue,
    )


def solve_baseline(base_year: BaseYear, economy: Economy) -> Baseline:
    growth = economy.baseline_growth
    # Tighter than a policy's tolerance, so that the default policy is solved where it starts.
    search = new_search(
        _first_guess(base_year, economy),
        unknown_jacobian(4),
        TOLERANCE / 10,
        MAX_STEP,
        MAX_EVALUATIONS,
    )
    searching = True
    while searching:
        log_black_price, log_formal_price, chance, taste_shift = search.point.tolist()
        household_prices = HouseholdPrices(
            math.exp(log_black_price),
            math.exp(log_formal_price),
            snap_chance(chance),
            base_year.wages,
            np.ones(SKILL_COUNT),
            1.0,
            DEFAULT_POLICY.first_bracket_rate,
        )
        households = solve_households(
            base_year.preferences, taste_shift, household_prices, DEFAULT_POLICY
        )
        care = households.market
        gaps = care_market_gaps(
            care, growth * BASE_SUBSIDISED_PLACES, household_prices, base_year.market, economy
        )
        growth_gap = care.paid_places / (growth * BASE_PAID_PLACES) - 1.0
        searching = advance(search, np.array([*gaps, growth_gap]))
    residual = require_root(search, "the baseline")

    benchmark = _benchmark(base_year, economy, taste_shift, household_prices, households)
    unknowns = np.zeros(TAX_RATE + 1)
    unknowns[: CHANCE + 1] = search.point[: CHANCE + 1]
    unknowns[TAX_RATE] = DEFAULT_POLICY.first_bracket_rate
    equilibrium = evaluate(unknowns, benchmark, DEFAULT_POLICY)
    nudged = unknowns + DIFFERENCE * np.eye(unknowns.size)
    changes = [
        evaluate(point, benchmark, DEFAULT_POLICY).gaps - equilibrium.gaps for point in nudged
    ]
    jacobian = np.column_stack(changes) / DIFFERENCE
    return Baseline(benchmark, equilibrium, unknowns, jacobian, max(residual, base_year.residual))
