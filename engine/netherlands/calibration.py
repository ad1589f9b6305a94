"""Stage 1: the deep parameters that give the base year its care market and its elasticities."""

from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.errors import Infeasible
from engine.netherlands.care import (
    CareDemand,
    CareMarket,
    HouseholdPrices,
    arrange_care,
    care_market,
    care_use,
)
from engine.netherlands.demography import (
    BREADWINNER_HOURS,
    PARTNER_HOURS,
    PARTNER_SKILL,
    SKILL_COUNT,
    TYPE_SHARES,
    TYPES,
    Wages,
    base_option_shares,
    base_partner_shares,
    baseline_wages,
)
from engine.netherlands.economy import (
    BASE_BLACK_PRICE,
    BASE_BREADWINNER_SHARES,
    BASE_FEE_SHARE,
    BASE_FORMAL_PRICE,
    BASE_FREE_PLACES,
    BASE_PAID_PLACES,
    BASE_SUBSIDISED_PLACES,
    BREADWINNER_OPTIONS,
    COUPLES,
    DEFAULT_POLICY,
    PARTNER_OPTIONS,
    Economy,
)
from engine.netherlands.hours import (
    BREADWINNER_CHOICES,
    PARTNER_CHOICES,
    CoupleGroup,
    Margins,
    margins,
    utility,
)
from engine.netherlands.households import Preferences
from engine.netherlands.income_tax import net_incomes
from engine.numerics.broyden import advance, new_search, require_root, unknown_jacobian

TOLERANCE = 1e-12


class BaseYear(NamedTuple):
    """The calibrated preferences, and the care market that they give."""

    preferences: Preferences
    wages: Wages
    option_shares: Floats
    market: CareMarket
    unsubsidised_fee: float  # the mean, after tax relief
    incomes: Floats  # after tax, [option, type]
    parents_spending: Floats  # after tax and care, likewise
    residual: float


def free_care(option_shares: Floats) -> float:
    """f of eq. 4, which gives free care its share in Table 1. Paid care is piecewise linear."""
    overlap = np.maximum(BREADWINNER_HOURS + PARTNER_HOURS - 1.0, 0.0)
    kinks = np.sort(overlap)[::-1]
    paid = np.maximum(overlap - kinks[:, None], 0.0) @ option_shares
    paid_share = BASE_PAID_PLACES / (BASE_PAID_PLACES + BASE_FREE_PLACES)
    return float(np.interp(paid_share * paid[-1], paid, kinks))


class _CareFit(NamedTuple):
    demand: CareDemand
    market: CareMarket
    unsubsidised_fee: float
    bills: Floats  # expected, [option, type]
    residual: float


def _fit_care(
    need: Floats, parents: Floats, wages: Wages, incomes: Floats, economy: Economy
) -> _CareFit:
    """xi and mu, from the mean fee and the waiting list."""
    wanted = BASE_SUBSIDISED_PLACES + economy.waiting_list
    if wanted >= BASE_PAID_PLACES:
        raise Infeasible(
            f"waiting_list must be below {BASE_PAID_PLACES - BASE_SUBSIDISED_PLACES:g}, the paid "
            "places of the base year that are not subsidised"
        )
    chance = BASE_SUBSIDISED_PLACES / wanted
    household_prices = HouseholdPrices(
        BASE_BLACK_PRICE,
        BASE_FORMAL_PRICE,
        chance,
        wages,
        np.ones(SKILL_COUNT),
        1.0,
        DEFAULT_POLICY.first_bracket_rate,
    )
    fee = BASE_FEE_SHARE * BASE_FORMAL_PRICE
    relative_fee = (fee / BASE_BLACK_PRICE) ** economy.care_substitution
    guess = np.log([2 / 3, np.log(BASE_PAID_PLACES / wanted) / relative_fee])  # if all paid `fee`
    search = new_search(guess, unknown_jacobian(2), TOLERANCE, 0.5, 100)
    searching = True
    while searching:
        fee_scale, black_preference = np.exp(search.point).tolist()
        demand = CareDemand(need, fee_scale, black_preference, economy.care_substitution)
        if_placed, if_rationed = arrange_care(incomes, household_prices, demand, DEFAULT_POLICY)
        placed, rationed = care_use(parents, if_placed), care_use(parents, if_rationed)
        market = care_market(BASE_PAID_PLACES, placed, rationed, chance)
        gaps = [market.subsidised_fee / fee - 1.0, market.subsidised_demand / wanted - 1.0]
        searching = advance(search, np.array(gaps))
    residual = require_root(search, "the base year")
    unsubsidised_fee = float(rationed.formal_bill.sum() / rationed.formal_places.sum())
    bills = chance * if_placed.bill + (1.0 - chance) * if_rationed.bill
    return _CareFit(demand, market, unsubsidised_fee, bills, residual)


def _hours_elasticity(
    marginal_gain: Floats, hours: Floats, shares: Floats, steps: Margins
) -> Floats:
    """The elasticity of mean hours under a response of one, from eq. 8 and 9.

    `marginal_gain` is [..., choice, type]: the derivative of utility in log own earnings.
    """
    cumulative = np.cumsum(shares)[:-1]
    density = steps.weights * cumulative * (1.0 - cumulative)
    return (np.diff(hours) * density) @ np.diff(marginal_gain, axis=-2) / (shares @ hours)


def _breadwinner_elasticities(parent_count: float, economy: Economy) -> tuple[float, float]:
    """Of fathers and of the childless. Their mean is `breadwinner_wage_elasticity`."""
    ratio, parent_share = economy.father_elasticity_ratio, parent_count / COUPLES
    childless = economy.breadwinner_wage_elasticity / (1.0 + parent_share * (ratio - 1.0))
    return ratio * childless, childless


def _fit_group(
    size: float, incomes: Floats, spending: Floats, breadwinner_elasticity: float, economy: Economy
) -> CoupleGroup:
    """The responses that give every type of couple the same wage elasticities (section 5.2)."""
    curvature = economy.consumption_curvature
    shape = (BREADWINNER_CHOICES, PARTNER_CHOICES, TYPES)
    base_utility = utility(spending, 1.0, curvature)
    marginal_utility = ((1.0 - curvature) * base_utility / spending).reshape(shape)
    breadwinner_earnings = incomes.reshape(shape)[:, :1]
    partner_earnings = incomes.reshape(shape) - breadwinner_earnings
    partner_shares = base_partner_shares(economy)
    breadwinner_margins = margins(BASE_BREADWINNER_SHARES, np.ones(BREADWINNER_CHOICES - 1))
    among_hours = np.full(PARTNER_CHOICES - 2, economy.partner_hours_response)
    partner_margins = margins(partner_shares, np.append(1.0, among_hours))
    breadwinners = partner_shares @ _hours_elasticity(
        (marginal_utility * breadwinner_earnings).swapaxes(0, 1),
        BREADWINNER_OPTIONS,
        BASE_BREADWINNER_SHARES,
        breadwinner_margins,
    )
    partners = BASE_BREADWINNER_SHARES @ _hours_elasticity(
        marginal_utility * partner_earnings, PARTNER_OPTIONS, partner_shares, partner_margins
    )
    if not (breadwinners.min() > 0.0 and partners.min() > 0.0):
        raise Infeasible(
            "some couples work less as their wage rises, so no taste gives them the wage "
            "elasticities: lower consumption_curvature or care_intensity"
        )
    multipliers = np.array(
        [
            economy.partner_elasticity_multiplier_unskilled,
            economy.partner_elasticity_multiplier_low_skilled,
            economy.partner_elasticity_multiplier_high_skilled,
        ]
    )
    return CoupleGroup(
        size,
        curvature,
        base_utility,
        breadwinner_elasticity / breadwinners,
        economy.partner_wage_elasticity * multipliers[PARTNER_SKILL] / partners,
        breadwinner_margins,
        partner_margins,
    )


def calibrate(economy: Economy) -> BaseYear:
    wages, option_shares = baseline_wages(economy), base_option_shares(economy)
    uncovered_hours = BREADWINNER_HOURS + PARTNER_HOURS - 1.0 - free_care(option_shares)
    need = economy.care_intensity * np.maximum(uncovered_hours, 0.0)  # eq. 4
    parent_count = BASE_PAID_PLACES / float(option_shares @ need)
    if parent_count > COUPLES:
        minimum = economy.care_intensity * parent_count / COUPLES
        raise Infeasible(
            f"care_intensity must be above {minimum:.4f}, or the base year's paid care needs more "
            "parents than there are couples"
        )
    parents = parent_count * np.outer(option_shares, TYPE_SHARES)
    incomes = net_incomes(wages, np.ones(SKILL_COUNT), DEFAULT_POLICY.first_bracket_rate)
    care = _fit_care(need, parents, wages, incomes, economy)
    spending = incomes - care.bills
    of_fathers, of_childless = _breadwinner_elasticities(parent_count, economy)
    preferences = Preferences(
        _fit_group(parent_count, incomes, spending, of_fathers, economy),
        _fit_group(COUPLES - parent_count, incomes, incomes, of_childless, economy),
        care.demand,
        economy.choice_after_rationing,
    )
    return BaseYear(
        preferences,
        wages,
        option_shares,
        care.market,
        care.unsubsidised_fee,
        incomes,
        spending,
        care.residual,
    )
