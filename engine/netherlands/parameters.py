"""Each parameter's meaning, unit, source and range."""

from engine.description import INTERIOR_SHARE, NOT_NEGATIVE, POSITIVE, RATE, SHARE, Parameter

SKILLS = ("unskilled", "low_skilled", "high_skilled")
MONEY, MILLIONS = "thousand 1999 guilders a year", "million 1999 guilders a year"
PLACES = "thousand places"
FITTED = "fitted to Tables 4 to 6"

POLICY_PARAMETERS = (
    Parameter(
        "first_bracket_rate", 0.3635,
        "Tax and premium rate of the first bracket (t1); unused if it closes the budget",
        "share", "1998 statutory rate", (0.33, 0.39), RATE, policy=True,
    ),
    Parameter(
        "public_places_scale", 1.0, "Places that local governments hire (S_g)",
        "multiple of the baseline", "eq. 14", (0, 4), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "firm_budget_scale", 1.0, "Share of the wage bill that firms set aside for care (epsilon)",
        "multiple of the baseline", "eq. 15", (0, 2), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "firm_subsidy_rate", 0.2, "Part of firms' care costs that the government pays (v)",
        "share", "section 2", (0, 0.8), RATE, policy=True,
    ),
    Parameter(
        "fee_min", 1.55, "Lowest fee for a subsidised place (p_min)",
        MONEY, "section 2", (0, 9), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "fee_max", 13.6, "Highest fee for a first child's subsidised place (p_max)",
        MONEY, "section 2", (3, 18), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "fee_slope", 0.25, "Rise of a first child's fee with net household income (alpha)",
        "share", "section 2", (0, 0.4), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "fee_threshold", 20.0, "Net household income at which the fee starts to rise (Y_min)",
        MONEY, "section 2", (0, 60), NOT_NEGATIVE, policy=True,
    ),
    Parameter(
        "firms_compensated", False,
        "Whether the government holds firms' cost of a place, before their subsidy, at baseline",
        "switch", "section 4.1", kind=bool, policy=True,
    ),
    Parameter(
        "deductible_share", 1.0,
        "Tax-deductible part of an unsubsidised place's cost above the subsidised fee",
        "share", "eq. 7", (0, 1), SHARE, policy=True,
    ),
    Parameter(
        "tax_credit_rate", 0.0, "Tax credit on the price of an unsubsidised place",
        "share", "section 4.1", (0, 0.8), SHARE, policy=True,
    ),
    Parameter(
        "budget", "public_consumption", "What adjusts to close the public budget",
        "choice", "section 4.1 uses public consumption",
        kind=str, choices=("public_consumption", "first_bracket_rate"), policy=True,
    ),
)  # fmt: skip

STRUCTURAL_PARAMETERS = (
    Parameter(
        "partner_wage_elasticity", 1.0, "Partners' hours to their net earnings, in the base year",
        "elasticity", "section 3.2", (0, 2), NOT_NEGATIVE,
    ),
    *(
        Parameter(
            f"partner_elasticity_multiplier_{skill}", 1.0,
            f"Scales the wage elasticity of {skill.replace('_', '-')} partners",
            "multiple", "section 5.2", (0.5, 2), NOT_NEGATIVE,
        )
        for skill in SKILLS
    ),
    Parameter(
        "breadwinner_wage_elasticity", 0.1,
        "Breadwinners' and singles' hours to their net earnings, in the base year",
        "elasticity", "section 3.2", (0, 0.3), NOT_NEGATIVE,
    ),
    Parameter(
        "consumption_curvature", 0.25, "Curvature of utility in consumption",
        "exponent", "gives the income elasticity of section 3.2", (0, 0.5), RATE,
    ),
    Parameter(
        "care_intensity", 2 / 3, "Paid care needed for a year of extra work (gamma)",
        "places per labour year", "eq. 4, note 5", (1 / 3, 1), POSITIVE,
    ),
    Parameter(
        "care_substitution", 1.5, "Substitution between formal and black care (sigma)",
        "exponent", "eq. 10, section 5.5", (0.5, 2.5), POSITIVE,
    ),
    Parameter(
        "black_supply_elasticity", 1.0, "Supply of black care to its price (phi)",
        "elasticity", "eq. 16", (0.5, 4), POSITIVE,
    ),
    Parameter(
        "formal_price_elasticity", 0.2, "Price of a formal place to the number in use",
        "elasticity", "section 3.4", (0, 0.5), NOT_NEGATIVE,
    ),
    Parameter(
        "waiting_list", 20.4, "Unmet demand for subsidised places in the base year",
        PLACES, "section 2: 30, times the work-related share 51/75",
        (10, 35), NOT_NEGATIVE,
    ),
    Parameter(
        "baseline_growth", 2.16, "Subsidised places and paid care in the baseline",
        "multiple of the base year", "sized to the 96 thousand subsidised places of Table 4",
        (1, 2.5), POSITIVE,
    ),
    Parameter(
        "choice_after_rationing", False,
        "Whether parents choose their hours knowing if they have a subsidised place",
        "switch", "section 5.7", kind=bool,
    ),
    Parameter(
        "care_wedge_shifting", 1.0, "Weight of care costs in the wedges that wages respond to",
        "share", "section 5.6", (0, 1), SHARE,
    ),
    Parameter(
        "wage_elasticity_average_tax", 0.6, "Bargained wage to the average wedge",
        "elasticity", "section 3.5", (0.2, 0.8),
    ),
    Parameter(
        "wage_elasticity_marginal_tax", -0.1, "Bargained wage to the marginal wedge",
        "elasticity", "section 3.5", (-0.2, 0),
    ),
    Parameter(
        "wage_elasticity_replacement", 0.3, "Bargained wage to the replacement ratio",
        "elasticity", "section 3.5", (0.1, 0.5), POSITIVE,
    ),
    Parameter(
        "skill_substitution", 1.5, "Substitution between skills in production",
        "elasticity", "section 3.1", (1.1, 3), NOT_NEGATIVE,
    ),
    Parameter(
        "import_share", 0.35, "Weight of imports in the consumer price",
        "share", "assumption of the stand-in", (0.2, 0.5), SHARE,
    ),
    Parameter(
        "calibration", "reference",
        "The stand-in's defaults: fitted to Tables 4 to 6, or round guesses that use no result",
        kind=str, choices=("reference", "printed"),
    ),
)  # fmt: skip

# The paper prints none of these. `analysis/fit_netherlands.py` estimates them within their ranges.
FITTED_PARAMETERS = (
    Parameter(
        "base_partner_participation", 0.376, "Partners who work, in the base year",
        "share", FITTED, (0.3, 0.65), INTERIOR_SHARE, printed=0.45,
    ),
    Parameter(
        "partner_hours_response", 0.464,
        "Partners' response in choosing their hours, over that in choosing to work at all",
        "multiple", FITTED, (0.1, 2), NOT_NEGATIVE, printed=1.0,
    ),
    Parameter(
        "father_elasticity_ratio", 0.222,
        "Wage elasticity of breadwinners with young children, over that of other breadwinners",
        "multiple", FITTED, (0.1, 1.2), NOT_NEGATIVE, printed=1.0,
    ),
    Parameter(
        "unskilled_wage", 35.5, "Mean full-time pay of the unskilled; the low-skilled earn 52",
        MONEY, FITTED, (25, 50), POSITIVE, printed=42.0,
    ),
    Parameter(
        "high_skilled_wage", 62.2, "Mean full-time pay of the high-skilled",
        MONEY, FITTED, (55, 110), POSITIVE, printed=72.0,
    ),
    Parameter(
        "log_wage_spread", 0.185, "Standard deviation of log wages within a skill",
        "log points", FITTED, (0.1, 0.6), NOT_NEGATIVE, printed=0.25,
    ),
    Parameter(
        "partner_wage_ratio", 0.868, "A partner's wage over a breadwinner's of the same skill",
        "multiple", FITTED, (0.4, 1), POSITIVE, printed=0.8,
    ),
    Parameter(
        "baseline_unemployment", 0.0574, "Unemployment of each skill in the baseline (u0)",
        "share", FITTED, (0.03, 0.12), INTERIOR_SHARE, printed=0.06,
    ),
    Parameter(
        "baseline_public_consumption", 77_100.0, "Public consumption in the baseline",
        MILLIONS, FITTED, (20_000, 100_000), POSITIVE, printed=45_000.0,
    ),
    Parameter(
        "employer_levy", 0.318, "Employers' contributions, over gross wages",
        "share", FITTED, (0, 0.4), NOT_NEGATIVE, printed=0.25,
    ),
    Parameter(
        "export_elasticity", 1.75, "Fall in demand for domestic output with its price",
        "elasticity", FITTED, (1.2, 5), POSITIVE, printed=2.0,
    ),
    Parameter(
        "human_capital_elasticity", 0.15,
        "Productivity to labour supply: the 8% return of section 3.6, times years of training",
        "elasticity", FITTED, (0, 0.3), NOT_NEGATIVE, printed=0.12,
    ),
)  # fmt: skip

PARAMETERS = POLICY_PARAMETERS + STRUCTURAL_PARAMETERS + FITTED_PARAMETERS
