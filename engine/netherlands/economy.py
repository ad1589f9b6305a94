"""The parameters as kernels take them, and the figures that no parameter moves."""

from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel
from engine.netherlands.parameters import POLICY_PARAMETERS

# The paper's. Hours are shares of full time (section 3.2); the rest describes the base year.
BREADWINNER_OPTIONS = np.array([0.8, 1.0, 1.2])
PARTNER_OPTIONS = np.array([0.0, 0.3, 0.5, 0.8])
BASE_FORMAL_PRICE, BASE_BLACK_PRICE = 18.0, 11.0  # section 2
BASE_FEE_SHARE = 0.45  # of the formal price, section 2
BASE_PAID_PLACES, BASE_FREE_PLACES = 115.0, 51.0  # Table 1
BASE_PUBLIC_PLACES, BASE_FIRM_PLACES = 0.44 * 51.0, 0.43 * 51.0  # section 2 and Table 1
BASE_SUBSIDISED_PLACES = BASE_PUBLIC_PLACES + BASE_FIRM_PLACES
TAX_ALLOWANCE = 8.6  # section 4.1

# The income tax of 1998, above its first bracket.
SECOND_BRACKET_START, SECOND_BRACKET_RATE = 47.184, 0.5
THIRD_BRACKET_START, THIRD_BRACKET_RATE = 103.774, 0.6

# Sizes. Statistics Netherlands counts 3,391 thousand couples in 1993. Singles make up the totals
# that the levels of Table 5 and the percentages of Table 6 imply together.
COUPLES = 3300.0
SINGLES, SINGLES_LABOUR_YEARS = 2900.0, 2500.0

# Assumptions of the stand-in that are not parameters: round figures, not taken from the paper.
SKILL_SHARES = np.array([0.1, 0.2, 0.7])
LOW_SKILLED_WAGE = 52.0  # for a year of full-time work
SKILL_SORTING = 0.5  # this share of couples match on skill, the rest at random
BASE_BREADWINNER_SHARES = np.array([0.1, 0.8, 0.1])  # over their options
WORKING_PARTNER_SHARES = np.array([17.0, 18.0, 10.0]) / 45.0  # over theirs, in the base year
BASELINE_REPLACEMENT_RATIO = 0.7
PUBLIC_JOBS = 0.13  # as a share of baseline employment
CONSUMPTION_TAX = 0.15
OTHER_INCOME = 130_000.0  # of households, net


class Policy(NamedTuple):
    """The instruments that a reform may change."""

    first_bracket_rate: float
    public_places_scale: float
    firm_budget_scale: float
    firm_subsidy_rate: float
    fee_min: float
    fee_max: float
    fee_slope: float
    fee_threshold: float
    firms_compensated: bool
    deductible_share: float
    tax_credit_rate: float


class Economy(NamedTuple):
    """Everything that the calibration and the baseline depend on."""

    partner_wage_elasticity: float
    partner_elasticity_multiplier_unskilled: float
    partner_elasticity_multiplier_low_skilled: float
    partner_elasticity_multiplier_high_skilled: float
    breadwinner_wage_elasticity: float
    consumption_curvature: float
    care_intensity: float
    care_substitution: float
    black_supply_elasticity: float
    formal_price_elasticity: float
    waiting_list: float
    baseline_growth: float
    choice_after_rationing: bool
    care_wedge_shifting: float
    wage_elasticity_average_tax: float
    wage_elasticity_marginal_tax: float
    wage_elasticity_replacement: float
    skill_substitution: float
    export_elasticity: float
    import_share: float
    human_capital_elasticity: float
    base_partner_participation: float
    partner_hours_response: float
    father_elasticity_ratio: float
    unskilled_wage: float
    high_skilled_wage: float
    log_wage_spread: float
    partner_wage_ratio: float
    baseline_unemployment: float
    baseline_public_consumption: float
    employer_levy: float


@inline_kernel
def public_jobs(economy: Economy) -> float:
    """As a share of baseline labour supply."""
    return PUBLIC_JOBS * (1.0 - economy.baseline_unemployment)


DEFAULT_POLICY = Policy(
    **{each.name: each.default for each in POLICY_PARAMETERS if each.name in Policy._fields}
)
