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
from engine.netherlands.care import CareMarket, CareUse, Conditions
from engine.netherlands.care_supply import Provision, care_market_gaps, provide_care
from engine.netherlands.constants import BASELINE_PUBLIC_CONSUMPTION
from engine.netherlands.government import Accounts, public_accounts
from engine.netherlands.households import Preferences, Work, solve_households
from engine.netherlands.labour_market import (
    LabourBaseline,
    LabourMarket,
    LabourSupply,
    Prices,
    bargain,
    care_burden,
    employer_markup,
    labour_supply,
    production_gaps,
)
from engine.netherlands.parameters import Policy, Structure
from engine.netherlands.population import SKILL_COUNT
from engine.numerics.broyden import Search, advance, new_search, require_root

TOLERANCE, LARGEST_STEP, EVALUATION_LIMIT = 1e-10, 0.5, 300
BLACK_PRICE, FORMAL_PRICE, CHANCE, PRODUCER_PRICE, FIRST_WAGE = range(5)
TAX_RATE = FIRST_WAGE + SKILL_COUNT


class Setting(NamedTuple):
    """What the first two stages fix."""

    structure: Structure
    preferences: Preferences
    base_year: CareMarket
    taste_shift: float
    parents: Floats  # the baseline's, like all below
    labour: LabourBaseline
    subsidy_per_place: float
    net_revenue: float


class Economy(NamedTuple):
    conditions: Conditions
    prices: Prices
    parents: Floats
    placed: CareUse
    rationed: CareUse
    care: CareMarket
    provision: Provision
    work: Work
    supply: LabourSupply
    labour: LabourMarket
    accounts: Accounts
    public_consumption: float  # real
    gaps: Floats  # one for each unknown


@kernel
def settled_chance(chance: float) -> float:
    """Within the tolerance of 0 or 1 is exactly that, so an empty market shows no stray places."""
    if abs(chance) <= TOLERANCE:
        return 0.0
    return 1.0 if abs(chance - 1.0) <= TOLERANCE else chance


@kernel
def _read_unknowns(
    unknowns: Floats, wage_shares: Floats, import_share: float, first_bracket_rate: float
) -> tuple[Conditions, Prices]:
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
    conditions = Conditions(
        math.exp(unknowns[BLACK_PRICE]),
        math.exp(unknowns[FORMAL_PRICE]),
        settled_chance(unknowns[CHANCE]),
        relative_wages,
        prices.mean_wage / prices.consumer,
        unknowns[TAX_RATE] if unknowns.size > TAX_RATE else first_bracket_rate,
    )
    return conditions, prices


@kernel
def evaluate(unknowns: Floats, setting: Setting, policy: Policy) -> Economy:
    """The economy at a guess, with the error in each equilibrium condition."""
    structure, baseline = setting.structure, setting.labour
    conditions, prices = _read_unknowns(
        unknowns, baseline.wage_shares, structure.import_share, policy.first_bracket_rate
    )
    households = solve_households(setting.preferences, setting.taste_shift, conditions, policy)
    care = households.market
    supply = labour_supply(households.work, conditions, structure.breadwinner_wage_elasticity)
    provision = provide_care(
        care,
        conditions.formal_price,
        structure.baseline_growth,
        supply.gross_earnings / baseline.supply.gross_earnings,
        setting.subsidy_per_place,
        policy,
    )
    burden = care_burden(households, conditions.chance, setting.parents, baseline.supply.hours)
    markup = employer_markup(provision.firm_spending, supply.gross_earnings)
    labour = bargain(supply, burden, markup, prices, conditions, baseline, structure)
    accounts = public_accounts(
        supply,
        baseline.supply,
        conditions.relative_wages,
        labour.unemployment,
        care.bill,
        provision.government_spending,
    )
    extra_revenue = accounts.net_revenue - setting.net_revenue
    public_consumption = conditions.real_wage * (BASELINE_PUBLIC_CONSUMPTION + extra_revenue)

    gaps = np.empty(unknowns.size)
    gaps[BLACK_PRICE], gaps[FORMAL_PRICE], gaps[CHANCE] = care_market_gaps(
        care, provision.places, conditions, setting.base_year, structure
    )
    for index, gap in enumerate(production_gaps(labour, supply, prices, baseline, structure)):
        gaps[PRODUCER_PRICE + index] = gap
    if unknowns.size > TAX_RATE:
        gaps[TAX_RATE] = public_consumption / BASELINE_PUBLIC_CONSUMPTION - 1.0
    return Economy(
        conditions,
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
def _search(search: Search, setting: Setting, policy: Policy) -> Economy:
    while True:
        economy = evaluate(search.point, setting, policy)
        if not advance(search, economy.gaps):
            return economy


def _require_sense(economy: Economy) -> None:
    """The log-linear wage equation and the budget have roots that describe no economy."""
    if economy.labour.unemployment.min() < 0.0:
        raise NotConverged("no equilibrium: the wage equation needs negative unemployment")
    if economy.public_consumption < 0.0:
        raise NotConverged("no equilibrium: the budget needs negative public consumption")
    if not 0.0 <= economy.conditions.first_bracket_rate < 1.0:
        raise NotConverged("no equilibrium: the budget needs a first-bracket rate outside 0 to 1")


def solve_policy(
    setting: Setting, guess: Floats, jacobian: Floats, policy: Policy, tax_closes_budget: bool
) -> tuple[Economy, float]:
    """The equilibrium and its residual, from a guess and a Jacobian over all eight unknowns."""
    size = TAX_RATE + 1 if tax_closes_budget else TAX_RATE
    search = new_search(
        guess[:size], jacobian[:size, :size].copy(), TOLERANCE, LARGEST_STEP, EVALUATION_LIMIT
    )
    economy = _search(search, setting, policy)
    subject = "the policy"
    if tax_closes_budget and search.residual[TAX_RATE] < -TOLERANCE:
        subject = "found no first-bracket rate that pays for the policy, as revenue has a peak"
    residual = require_root(search, subject)
    _require_sense(economy)
    return economy, residual
