"""What the calibrated base year shows beside the paper's data. No policy moves these."""

import numpy as np

from engine.description import Floats, Output
from engine.netherlands.calibration import BaseYear
from engine.netherlands.care_supply import provide_care, subsidy_per_place
from engine.netherlands.demography import BREADWINNER_HOURS, PARTNER_HOURS
from engine.netherlands.economy import BASE_BLACK_PRICE, BASE_FORMAL_PRICE, COUPLES, DEFAULT_POLICY
from engine.netherlands.hours import PARTNER_CHOICES, choose_hours
from engine.netherlands.parameters import MILLIONS, PLACES

EARNINGS_RISE = 1e-6  # of net earnings, to measure elasticities

BASE_YEAR_OUTPUTS = tuple(
    Output(name, f"Base year: {meaning}", unit)
    for name, meaning, unit in (
        ("formal_places_work_related", "formal places (Table 1)", PLACES),
        ("black_places_work_related", "black places (Table 1)", PLACES),
        ("fee_share_of_cost", "mean subsidised fee over the formal price", "percent"),
        ("formal_care_cost_parents_millions", "parents' cost of formal care (Table 3)", MILLIONS),
        ("formal_care_cost_government_millions", "public cost of formal care (Table 3)", MILLIONS),
        ("formal_care_cost_firms_millions", "firms' cost of formal care (Table 3)", MILLIONS),
        ("subsidised_price_elasticity", "subsidised demand to its mean fee", "elasticity"),
        ("unsubsidised_price_elasticity", "unsubsidised demand to its mean cost", "elasticity"),
        ("measured_partner_wage_elasticity", "partners' hours to their earnings", "elasticity"),
        ("measured_breadwinner_wage_elasticity", "breadwinners' hours to theirs", "elasticity"),
        (
            "partner_income_elasticity_magnitude",
            "fall in partners' hours with breadwinners' earnings",
            "elasticity",
        ),
    )
)


def _hours_elasticities(base_year: BaseYear, earnings: Floats) -> tuple[float, float]:
    """Of breadwinners and of partners, to a rise in `earnings` at a given care bill."""
    preferences, extra = base_year.preferences, EARNINGS_RISE * earnings
    couples = choose_hours(preferences.parents, base_year.parents_spending + extra, 1.0, 0.0)
    couples += choose_hours(preferences.childless, base_year.incomes + extra, 1.0, 0.0)
    shares = couples.sum(axis=1) / COUPLES
    breadwinners, partners = (
        float((shares @ hours) / (base_year.option_shares @ hours) - 1.0) / EARNINGS_RISE
        for hours in (BREADWINNER_HOURS, PARTNER_HOURS)
    )
    return breadwinners, partners


def base_year_levels(base_year: BaseYear) -> dict[str, float]:
    market, demand = base_year.market, base_year.preferences.care
    subsidy = subsidy_per_place(market, BASE_FORMAL_PRICE)
    provision = provide_care(market, BASE_FORMAL_PRICE, 1.0, 1.0, subsidy, DEFAULT_POLICY)
    one_earner = np.repeat(base_year.incomes[::PARTNER_CHOICES], PARTNER_CHOICES, axis=0)
    breadwinner_own, partner_cross = _hours_elasticities(base_year, one_earner)
    _, partner_own = _hours_elasticities(base_year, base_year.incomes - one_earner)

    def price_elasticity(fee: float) -> float:
        """Note 7."""
        exponent = demand.substitution
        return -demand.black_preference * exponent * (fee / BASE_BLACK_PRICE) ** exponent

    return {
        "formal_places_work_related": market.subsidised_places + market.unsubsidised_places,
        "black_places_work_related": market.black_places,
        "fee_share_of_cost": 100.0 * market.subsidised_fee / BASE_FORMAL_PRICE,
        "formal_care_cost_parents_millions": market.formal_bill,
        "formal_care_cost_government_millions": provision.government_spending,
        "formal_care_cost_firms_millions": provision.firm_spending,
        "subsidised_price_elasticity": price_elasticity(market.subsidised_fee),
        "unsubsidised_price_elasticity": price_elasticity(base_year.unsubsidised_fee),
        "measured_partner_wage_elasticity": partner_own,
        "measured_breadwinner_wage_elasticity": breadwinner_own,
        "partner_income_elasticity_magnitude": -partner_cross,
    }
