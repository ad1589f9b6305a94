"""The parameters as kernels take them, and the figures that no parameter moves."""

from typing import NamedTuple

import numpy as np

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

# Assumptions of the stand-in: round figures, not taken from the paper.
SKILL_SHARES = np.array([0.1, 0.2, 0.7])
FULL_TIME_WAGES = np.array([42.0, 52.0, 72.0])
PARTNER_WAGE_RATIO = 0.8
LOG_WAGE_SPREAD = 0.25
SKILL_SORTING = 0.5  # this share of couples match on skill, the rest at random
BASE_BREADWINNER_SHARES = np.array([0.1, 0.8, 0.1])  # over their options
BASE_PARTNER_SHARES = np.array([0.55, 0.17, 0.18, 0.10])
BASELINE_UNEMPLOYMENT = 0.06
BASELINE_REPLACEMENT_RATIO = 0.7
BASELINE_PUBLIC_CONSUMPTION = 45_000.0
PUBLIC_JOBS = 0.13 * (1.0 - BASELINE_UNEMPLOYMENT)  # as a share of baseline labour supply
EMPLOYER_LEVY = 0.25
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


DEFAULT_POLICY = Policy(
    **{each.name: each.default for each in POLICY_PARAMETERS if each.name in Policy._fields}
)
