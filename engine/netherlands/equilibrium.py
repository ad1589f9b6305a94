"""Stage 3: the prices, wages and rationing at which a policy clears every market.

The unknowns are the log black and formal prices, the chance of a subsidised place, the log producer
price and each skill's log wage. If the first-bracket rate closes the budget, it is an eighth.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.errors import NotConverged
from engine.netherlands.care import CareMarket, CareUse, HouseholdPrices
from engine.netherlands.care_supply import Provision, care_market_gaps, provide_care
from engine.netherlands.demography import SKILL_COUNT, Wages
from engine.netherlands.economy import Economy, Policy
from engine.netherlands.firms import production_gaps
from engine.netherlands.government import Accounts, public_accounts
from engine.netherlands.households import CouplesLabour, Preferences, solve_households
from engine.netherlands.labour_market import (
    LabourBaseline,
    LabourMarket,
    LabourSupply,
    Prices,
    bargain,
    care_burden,
    employer_markup,
    labour_supply,
)
from engine.numerics.broyden import Search, advance, new_search, require_root

TOLERANCE, MAX_STEP, MAX_EVALUATIONS = 1e-10, 0.5, 300
BLACK_PRICE, FORMAL_PRICE, CHANCE, PRODUCER_PRICE, FIRST_WAGE = range(5)
TAX_RATE = FIRST_WAGE + SKILL_COUNT


class Benchmark(NamedTuple):
    """What the calibration and the baseline fix, and every policy takes as given."""

    economy: Economy
    preferences: Preferences
    wages: Wages
    base_year: CareMarket
    taste_shift: float
    parents: Floats  # this field and those below hold the baseline's values
    labour: LabourBaseline
    subsidy_per_place: float
    net_revenue: float


class Equilibrium(NamedTuple):
    """Prices and quantities. They clear every market once `gaps` are zero."""

    household_prices: HouseholdPrices
    prices: Prices
    parents: Floats
    placed: CareUse
    rationed: CareUse
    care: CareMarket
    provision: Provision
    work: CouplesLabour
    supply: LabourSupply
    labour: LabourMarket
    accounts: Accounts
    public_consumption: float  # real
    gaps: Floats  # one for each unknown


@kernel
def snap_chance(chance: float) -> float:
    """Round a chance within the tolerance of 0 or 1, so that an empty market has no places."""
    if abs(chance) <= TOLERANCE:
        return 0.0
    return 1.0 if abs(chance - 1.0) <= TOLERANCE else chance


@kernel
def _read_unknowns(
    unknowns: Floats,
    wages: Wages,
    wage_shares: Floats,
    import_share: float,
    first_bracket_rate: float,
) -> tuple[HouseholdPrices, Prices]:
    log_mean_wage, relative_wages = 0.0, np.empty(SKILL_COUNT)
    for skill in range(SKILL_COUNT):
        log_mean_wage += wage_shares[skill] * unknowns[FIRST_WAGE + skill]
    for skill in range(SKILL_COUNT):
        relative_wages[skill] = math.exp(unknowns[FIRST_WAGE + skill] - log_mean_wage)
    prices = Prices(
        math.exp(unknowns[PRODUCER_PRICE]),
        math.exp((1.0 - import_share) * unknowns[PRODUCER_PRICE]),
        math.exp(log_mean_wage),
    )
    household_prices = HouseholdPrices(
        math.exp(unknowns[BLACK_PRICE]),
        math.exp(unknowns[FORMAL_PRICE]),
        snap_chance(unknowns[CHANCE]),
        wages,
        relative_wages,
        prices.mean_wage / prices.consumer,
        unknowns[TAX_RATE] if unknowns.size > TAX_RATE else first_bracket_rate,
    )
    return household_prices, prices


@kernel
def evaluate(unknowns: Floats, benchmark: Benchmark, policy: Policy) -> Equilibrium:
    """The economy at a guess, with the error in each equilibrium condition."""
    economy, baseline = benchmark.economy, benchmark.labour
    household_prices, prices = _read_unknowns(
        unknowns,
        benchmark.wages,
        baseline.wage_shares,
        economy.import_share,
        policy.first_bracket_rate,
    )
    households = solve_households(
        benchmark.preferences, benchmark.taste_shift, household_prices, policy
    )
    care = households.market
    supply = labour_supply(households.work, household_prices, economy.breadwinner_wage_elasticity)
    provision = provide_care(
        care,
        household_prices.formal_price,
        economy.baseline_growth,
        supply.gross_earnings / baseline.supply.gross_earnings,
        benchmark.subsidy_per_place,
        policy,
    )
    burden = care_burden(
        households, household_prices.chance, benchmark.parents, baseline.supply.hours
    )
    markup = employer_markup(provision.firm_spending, supply.gross_earnings, economy)
    labour = bargain(supply, burden, markup, prices, household_prices, baseline, economy)
    accounts = public_accounts(
        supply,
        baseline.supply,
        household_prices.relative_wages,
        labour.unemployment,
        care.bill,
        provision.government_spending,
        economy,
    )
    extra_revenue = accounts.net_revenue - benchmark.net_revenue
    public_consumption = household_prices.real_wage * (
        economy.baseline_public_consumption + extra_revenue
    )

    gaps = np.empty(unknowns.size)
    gaps[BLACK_PRICE], gaps[FORMAL_PRICE], gaps[CHANCE] = care_market_gaps(
        care, provision.places, household_prices, benchmark.base_year, economy
    )
    gaps[PRODUCER_PRICE], demand_gaps = production_gaps(labour, supply, prices, baseline, economy)
    for skill in range(SKILL_COUNT):
        gaps[FIRST_WAGE + skill] = demand_gaps[skill]
    if unknowns.size > TAX_RATE:
        gaps[TAX_RATE] = public_consumption / economy.baseline_public_consumption - 1.0
    return Equilibrium(
        household_prices,
        prices,
        households.parents,
        households.placed,
        households.rationed,
        care,
        provision,
        households.work,
        supply,
        labour,
        accounts,
        public_consumption,
        gaps,
    )


@kernel
def _search(search: Search, benchmark: Benchmark, policy: Policy) -> Equilibrium:
    while True:
        equilibrium = evaluate(search.point, benchmark, policy)
        if not advance(search, equilibrium.gaps):
            return equilibrium


def _stalled_at_certainty(search: Search) -> bool:
    """As the black market empties, a search can stop at the small jump that `snap_chance` makes."""
    at_jump = abs(search.best[CHANCE] - 1.0) <= 10 * TOLERANCE
    return bool(at_jump and np.abs(search.residual).max() > TOLERANCE)


def _require_feasible(equilibrium: Equilibrium) -> None:
    """Reject roots of the log-linear wage equation and the budget that are not feasible."""
    if equilibrium.labour.unemployment.min() < 0.0:
        raise NotConverged("no equilibrium: the wage equation needs negative unemployment")
    if equilibrium.public_consumption < 0.0:
        raise NotConverged("no equilibrium: the budget needs negative public consumption")
    if not 0.0 <= equilibrium.household_prices.first_bracket_rate < 1.0:
        raise NotConverged("no equilibrium: the budget needs a first-bracket rate outside 0 to 1")


def solve_equilibrium(
    benchmark: Benchmark, guess: Floats, jacobian: Floats, policy: Policy, tax_closes_budget: bool
) -> tuple[Equilibrium, float]:
    """The equilibrium and its residual, from a guess and a Jacobian over all eight unknowns."""
    size = TAX_RATE + 1 if tax_closes_budget else TAX_RATE
    search = new_search(
        guess[:size], jacobian[:size, :size].copy(), TOLERANCE, MAX_STEP, MAX_EVALUATIONS
    )
    equilibrium = _search(search, benchmark, policy)
    if _stalled_at_certainty(search):
        guess = search.best.copy()
        guess[CHANCE], guess[BLACK_PRICE] = 1.0, 2.0 * guess[BLACK_PRICE]  # beyond the jump
        search = new_search(guess, search.jacobian, TOLERANCE, MAX_STEP, MAX_EVALUATIONS)
        equilibrium = _search(search, benchmark, policy)
    subject = "the policy"
    if tax_closes_budget and search.residual[TAX_RATE] < -TOLERANCE:
        subject = "found no first-bracket rate that pays for the policy, as revenue has a peak"
    residual = require_root(search, subject)
    _require_feasible(equilibrium)
    return equilibrium, residual
