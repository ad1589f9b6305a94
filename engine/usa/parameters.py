"""The parameters. Dollars are those of 2010, and a period is 11 years.

The printed values of seven parameters do not give the paper's economy. Their defaults, the
`reference` calibration, are fitted to the paper's own targets.
"""

from engine.description import (
    INTERIOR_SHARE,
    NOT_NEGATIVE,
    POSITIVE,
    RATE,
    SHARE,
    Bounds,
    Parameter,
)
from engine.usa.closures import CLOSURES
from engine.usa.family_size import MAX_CHILDREN
from engine.usa.government import MIN_TAX_LEVEL

TABLE_1 = "Zhou (2025), table 1"


def _fitted(target: str) -> str:
    return f"fitted to {target}; the printed value is in {TABLE_1}"


POLICY = (
    Parameter(
        "baby_bonus", 0.0, "payment for each birth (B)", "dollars",
        "Zhou (2025), section 5.1", (0, 180_000), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "public_education", 7200.0, "public spending on each child's education (E)",
        "dollars a year", "Zhou (2025), section 3.3", (1000, 25_000), POSITIVE, policy=True,
    ),
    Parameter(
        "paid_leave", 0.0, "time paid at the parents' wage for each birth (P)",
        "share of a period's time", "Zhou (2025), section 6.2", (0, 0.1), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "dividend", 0.0, "payment to each adult and child from outside the government's budget",
        "dollars a year", "Zhou (2025), section 4.1", (0, 10_000), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "closure", "labor_tax", "what adjusts to the policy, and which tax pays for it", "",
        "Zhou (2025), tables 3 to 6", kind=str, choices=tuple(CLOSURES), policy=True,
    ),
    Parameter(
        "transition", False, "also solve the path from the baseline to the new steady state", "",
        "Zhou (2025), section 5.2", kind=bool, policy=True,
    ),
)  # fmt: skip

PREFERENCES = (
    Parameter(
        "egs", 0.68,
        "elasticity of intergenerational substitution, as the paper names the curvature of "
        "utility (gamma_c); the textbook elasticity is 1 / egs",
        "number", TABLE_1, (0.45, 0.9), INTERIOR_SHARE,
    ),
    Parameter(
        "altruism_curvature", 1.594, "how fast altruism per child falls with their number (psi)",
        "per child", _fitted("1.92 births a household"), (0.8, 4), POSITIVE, printed=1.65,
    ),
    Parameter(
        "child_value_weight", 0.65, "weight on grown children's value (eta)", "factor",
        "set from the ratio of permanent to one-time welfare gains in Zhou (2025), tables 3 to 5",
        (0.3, 1), POSITIVE, printed=1.0,
    ),
    Parameter(
        "work_disutility", 23.27, "weight on the disutility of hours (iota)", "factor",
        _fitted("34 hours a week"), (10, 60), POSITIVE, printed=25.0,
    ),
    Parameter(
        "labor_curvature", 3.0, "inverse of the Frisch elasticity (gamma_l)", "number",
        TABLE_1, (1, 6), POSITIVE,
    ),
    Parameter(
        "discount_factor", 0.99, "weight on next year (beta)", "factor a year",
        TABLE_1, (0.95, 1), Bounds(above=0, at_most=1),
    ),
)  # fmt: skip

FAMILY = (
    Parameter(
        "child_time_cost", 0.15, "mother's time that each child needs (chi)",
        "100 hours a week", TABLE_1, (0.075, 0.25), POSITIVE,
    ),
    Parameter(
        "marriage_intercept", 0.45, "chance of marrying at zero human capital (alpha_0)",
        "probability", TABLE_1, (0.05, 0.95), SHARE,
    ),
    Parameter(
        "marriage_slope", 0.7, "how fast that chance rises with human capital (alpha_1)",
        "per unit of human capital", TABLE_1, (0, 3), NOT_NEGATIVE,
    ),
    Parameter(
        "replacement_fertility", 2.1, "births that keep the population constant",
        "children a household", "inferred from the age shares in Zhou (2025), section 5.1",
        (1.9, 2.3), POSITIVE,
    ),
    Parameter(
        "imposed_children", None, "if set, every mother has this many children instead of choosing",
        "children", "Zhou (2025), section 3.5", (1, 4), Bounds(above=0, at_most=MAX_CHILDREN),
    ),
)  # fmt: skip

HUMAN_CAPITAL = (
    Parameter(
        "human_capital_scale", 1.339,
        "scale of children's human capital (Z); refit it if investment_elasticity moves far",
        "factor", _fitted("a median income of $50,000"), (0.8, 6), POSITIVE, printed=4.1,
    ),
    Parameter(
        "investment_elasticity", 0.1034, "elasticity of a child's human capital to investment "
        "(kappa)", "number", _fitted("1.92 hours of education a week"), (0.02, 0.4),
        INTERIOR_SHARE, printed=0.4,
    ),
    Parameter(
        "parental_spillover", 0.3265, "elasticity of a child's human capital to its parents' (rho)",
        "number", _fitted("the rank slope of 0.341 in Chetty et al. (2014)"), (0, 0.5), RATE,
        printed=0.24,
    ),
    Parameter(
        "time_weight", 0.6, "share of time in parents' investment (theta)", "share",
        TABLE_1, (0.3, 0.85), INTERIOR_SHARE,
    ),
    Parameter(
        "ability_shock_sd", 0.485, "standard deviation of a child's log ability (sigma_epsilon)",
        "log points", _fitted("an earnings CV of 0.75 at ages 22 to 33"), (0.25, 1.2), POSITIVE,
        printed=1.2,
    ),
    Parameter(
        "adult_shock_sd", 0.2, "standard deviation of each period's log shock to adults (sigma_z)",
        "log points", _fitted("an earnings CV of 0.90 at ages 55 to 66"), (0.15, 0.6), POSITIVE,
        printed=0.6,
    ),
    Parameter(
        "wage_growth", (1.25, 1.15, 1.1, 1.0),
        "growth of human capital after each of the four working periods (zeta_2 to zeta_5)",
        "factor a period", "Zhou (2025), section 3.5", (0.8, 1.5), POSITIVE, kind=tuple,
    ),
    Parameter(
        "gender_wage_ratio", 0.8, "women's wage over men's (v)", "ratio",
        TABLE_1, (0.5, 1), POSITIVE,
    ),
)  # fmt: skip

FIRMS_AND_GOVERNMENT = (
    Parameter(
        "capital_share", 0.33, "capital's share of output (alpha)", "share",
        TABLE_1, (0.25, 0.45), INTERIOR_SHARE,
    ),
    Parameter(
        "depreciation", 0.065, "depreciation of capital (delta)", "share a year",
        TABLE_1, (0.03, 0.12), SHARE,
    ),
    Parameter(
        "capital_tax", 0.36, "tax on interest (tau_a)", "share", TABLE_1, (0, 0.6), SHARE
    ),
    Parameter(
        "consumption_tax", 0.05, "tax on consumption in the baseline (tau_c)", "share",
        TABLE_1, (0, 0.3), Bounds(above=-1),
    ),
    Parameter(
        "tax_level_shift", 0.0,
        "added to every income-tax level (tau_y) in the baseline; negative is a higher tax",
        "level", "Zhou (2025), section 5.1", (-0.4, 0.2), Bounds(above=-MIN_TAX_LEVEL),
    ),
    Parameter(
        "medicare", 10_000.0, "Medicare spending on each retired household (M)", "dollars a year",
        TABLE_1, (0, 25_000), NOT_NEGATIVE,
    ),
    Parameter(
        "old_age_scale", 1.0, "multiplies pensions and Medicare, in the baseline too", "factor",
        "Zhou (2025), section 6.4", (0.01, 2), POSITIVE,
    ),
)  # fmt: skip

SETTINGS = (
    Parameter(
        "calibration", "reference", "which defaults apply: refitted, or as printed in table 1", "",
        TABLE_1, kind=str, choices=("reference", "printed"),
    ),
    Parameter(
        "grid_refinement", 1.0, "divides the spacing of the human-capital and asset grids",
        "factor", "numerical setting", (1, 6), Bounds(at_least=1),
    ),
)  # fmt: skip

PARAMETERS = POLICY + PREFERENCES + FAMILY + HUMAN_CAPITAL + FIRMS_AND_GOVERNMENT + SETTINGS
