"""The parameters. Dollar amounts are Australian dollars of 2018, and flows are yearly."""

from engine.description import (
    INTERIOR_SHARE,
    NOT_NEGATIVE,
    POSITIVE,
    RATE,
    SHARE,
    Bounds,
    Parameter,
)

EXTERNAL = "Tin and Tran (2022), externally calibrated parameters"
INTERNAL = "Tin and Tran (2022), internally calibrated parameters"
WORKING_PAPER = "Tin and Tran (2023)"
AUTHORS_CODE = "the authors' code of October 2021"
PENSION_RULES = "official tests of July 2018 for a home-owning couple"


def _threshold(
    name: str, dollars: float, meaning: str, source: str, highest: float = 3e5
) -> Parameter:
    return Parameter(
        name, dollars, meaning, "dollars", source, (0, highest), NOT_NEGATIVE, policy=True
    )


def _taper(name: str, rate: float, meaning: str, source: str) -> Parameter:
    return Parameter(
        name, rate, meaning, "dollars a dollar", source, (0, 1), NOT_NEGATIVE, policy=True
    )


POLICY = (
    Parameter(
        "ftb_scale",
        1.0,
        "multiplies every Family Tax Benefit (FTB) payment before its means test",
        "factor",
        "Tin and Tran (2023), table 10",
        tried=(0, 2),
        allowed=NOT_NEGATIVE,
        policy=True,
    ),
    Parameter(
        "ccs_scale",
        1.0,
        "multiplies the rates of the Child Care Subsidy (CCS), up to 100%",
        "factor",
        "Tin and Tran (2023), table 10",
        tried=(0, 1.5),
        allowed=NOT_NEGATIVE,
        policy=True,
    ),
    _threshold(
        "ftb_a_threshold",
        52706.0,
        "family income above which FTB A's maximum rate tapers (ybar max)",
        AUTHORS_CODE,
    ),
    _taper("ftb_a_taper", 0.2, "taper of FTB A's maximum rate (omega A1)", AUTHORS_CODE),
    _threshold(
        "ftb_a_base_threshold",
        94316.0,
        "family income above which FTB A's base rate tapers (ybar base)",
        AUTHORS_CODE,
    ),
    _taper("ftb_a_base_taper", 0.3, "taper of FTB A's base rate (omega A2)", AUTHORS_CODE),
    _threshold(
        "ftb_a_supplement_threshold",
        80000.0,
        "family income above which FTB A's supplement is lost",
        AUTHORS_CODE,
    ),
    _threshold(
        "ftb_b_primary_threshold",
        100000.0,
        "the higher earner's pay above which FTB B is lost (ybar pe)",
        AUTHORS_CODE,
    ),
    _threshold(
        "ftb_b_threshold",
        5548.0,
        "the lower earner's pay above which FTB B tapers (ybar se)",
        AUTHORS_CODE,
    ),
    _taper("ftb_b_taper", 0.2, "taper of FTB B (omega B)", AUTHORS_CODE),
    _threshold(
        "ccs_threshold",
        70015.0,
        "family income above which the CCS rate falls from 85% to 50% (ybar sr1)",
        "Tin and Tran (2022), equation 24",
    ),
    _threshold(
        "ccs_upper_threshold",
        254305.0,
        "family income above which the CCS rate falls by up to 30 points more (ybar sr3)",
        WORKING_PAPER,
        highest=5e5,
    ),
    _threshold(
        "ccs_cutoff_threshold",
        354305.0,
        "family income from which no CCS is paid (ybar sr5)",
        WORKING_PAPER,
        highest=5e5,
    ),
    Parameter(
        "ccs_taper_unit",
        3000.0,
        "family income that takes one point off the CCS rate, in both tapers",
        "dollars",
        "Tin and Tran (2022), equation 24",
        tried=(500, 20000),
        allowed=POSITIVE,
        policy=True,
    ),
    _threshold(
        "pension_asset_threshold",
        387500.0,
        "assets above which the Age Pension tapers (abar 1)",
        PENSION_RULES,
        highest=1e6,
    ),
    _taper(
        "pension_asset_taper", 0.078, "taper of the Age Pension on assets (omega a)", PENSION_RULES
    ),
    _threshold(
        "pension_income_threshold",
        7904.0,
        "interest above which the Age Pension tapers (ybar p1)",
        PENSION_RULES,
    ),
    _taper(
        "pension_income_taper", 0.5, "taper of the Age Pension on interest (omega y)", PENSION_RULES
    ),
)

HOUSEHOLDS = (
    Parameter(
        "consumption_weight",
        0.365,
        "weight of consumption against leisure (nu)",
        "share",
        INTERNAL,
        tried=(0.2, 0.6),
        allowed=INTERIOR_SHARE,
    ),
    Parameter(
        "discount_factor",
        0.99,
        "discount factor (beta)",
        "factor a year",
        INTERNAL,
        tried=(0.9, 1),
        allowed=POSITIVE,
    ),
    Parameter(
        "risk_aversion",
        3.0,
        "relative risk aversion (sigma)",
        "level",
        EXTERNAL,
        tried=(1.5, 5),
        allowed=Bounds(above=1, at_most=11),
    ),
    Parameter(
        "full_time_cost",
        0.14,
        "a woman's fixed cost of full-time work (chi)",
        "share of time",
        INTERNAL,
        tried=(0, 0.3),
        allowed=RATE,
    ),
    Parameter(
        "young_child_cost",
        0.025,
        "her further cost of full-time work for each child aged 0 to 6 (chi c)",
        "share of time",
        INTERNAL,
        tried=(0, 0.1),
        allowed=RATE,
    ),
    Parameter(
        "school_child_cost",
        0.005,
        "her further cost of full-time work for each child aged 7 to 12 (chi c)",
        "share of time",
        INTERNAL,
        tried=(0, 0.1),
        allowed=RATE,
    ),
    Parameter(
        "child_care_fee",
        0.48,
        "hourly fee for a child under 3 (kappa)",
        "share of the wage rate",
        "Tin and Tran (2022), calibration of children",
        tried=(0, 1),
        allowed=NOT_NEGATIVE,
    ),
    Parameter(
        "human_capital_depreciation",
        0.074,
        "fall in log human capital in a year at home (delta h)",
        "rate a year",
        INTERNAL,
        tried=(0, 0.2),
        allowed=NOT_NEGATIVE,
    ),
    Parameter(
        "shock_persistence",
        0.98,
        "persistence of the log wage shock (rho)",
        "level",
        INTERNAL,
        tried=(0, 0.99),
        allowed=RATE,
    ),
    Parameter(
        "shock_variance",
        0.0145,
        "variance of its innovation (sigma squared)",
        "level",
        INTERNAL,
        tried=(0, 0.03),
        allowed=NOT_NEGATIVE,
    ),
)

ECONOMY = (
    Parameter(
        "interest_rate",
        0.04,
        "world interest rate (r)",
        "rate a year",
        EXTERNAL,
        tried=(0.02, 0.06),
        allowed=RATE,
    ),
    Parameter(
        "population_growth",
        0.016,
        "population growth (n)",
        "rate a year",
        EXTERNAL,
        tried=(0, 0.03),
        allowed=Bounds(above=-1, below=1),
    ),
    Parameter(
        "productivity_growth",
        0.013,
        "labour-augmenting growth (g)",
        "rate a year",
        EXTERNAL,
        tried=(0, 0.03),
        allowed=Bounds(above=-1, below=1),
    ),
    Parameter(
        "capital_share",
        0.4,
        "capital's share of output (alpha)",
        "share",
        EXTERNAL,
        tried=(0.25, 0.5),
        allowed=INTERIOR_SHARE,
    ),
    Parameter(
        "depreciation",
        0.07172,
        "depreciation of capital (delta)",
        "rate a year",
        "Tin and Tran (2023), table 6",
        tried=(0.03, 0.12),
        allowed=Bounds(above=0, at_most=1),
    ),
    Parameter(
        "consumption_tax",
        0.08,
        "consumption tax (tau c)",
        "rate",
        EXTERNAL,
        tried=(0, 0.3),
        allowed=NOT_NEGATIVE,
    ),
    Parameter(
        "company_tax",
        0.10625,
        "tax on output less wages (tau k)",
        "rate",
        EXTERNAL,
        tried=(0, 0.3),
        allowed=RATE,
    ),
    Parameter(
        "pension_share",
        0.3,
        "a couple's maximum Age Pension",
        "share of mean working-age household earnings",
        INTERNAL,
        tried=(0.1, 0.45),
        allowed=POSITIVE,
    ),
    Parameter(
        "rent_assistance",
        4116.84,
        "part of FTB A's maximum rate that is paid once a family",
        "dollars",
        "Tin and Tran (2023), appendix A",
        tried=(0, 10000.0),
        allowed=NOT_NEGATIVE,
    ),
    Parameter(
        "dollars_per_unit",
        149884.8,
        "value of one model unit of money",
        "dollars",
        "Tin and Tran (2023), table 5: $24.02 an hour for 120 hours in 52 weeks",
        tried=(100000.0, 200000.0),
        allowed=POSITIVE,
    ),
)

GRID = (
    Parameter(
        "asset_points",
        50,
        "nodes of the asset grid (N A)",
        "count",
        "the paper uses 70",
        tried=(30, 210),
        allowed=Bounds(at_least=10, at_most=1000),
        kind=int,
    ),
    Parameter(
        "human_capital_points",
        7,
        "nodes of the grid of women's human capital (N H)",
        "count",
        "the paper uses 25",
        tried=(3, 33),
        allowed=Bounds(at_least=2, at_most=100),
        kind=int,
    ),
)

READINGS = (
    Parameter(
        "part_time_retention",
        0.85,
        "the power of her human capital that a wife earns on, and keeps, in part-time work",
        "exponent",
        "fitted to the paper's benchmark; equation 1 has 1",
        tried=(0.7, 1),
        allowed=SHARE,
        printed=1.0,
    ),
    Parameter(
        "ftb_extra_supplements",
        True,
        "whether the FTB includes the supplements for a birth and the small ones for every year",
        "switch",
        f"Tin and Tran (2023), appendix A; amounts from {AUTHORS_CODE}",
        kind=bool,
    ),
    Parameter(
        "calibration",
        "reference",
        "the defaults: with part_time_retention fitted to the benchmark, or equation 1 as printed",
        kind=str,
        choices=("reference", "printed"),
    ),
)

PARAMETERS = POLICY + HOUSEHOLDS + ECONOMY + GRID + READINGS
