"""Every parameter of the model. Sections, tables and equations are those of the paper."""

from engine.description import (
    INTERIOR_SHARE,
    NOT_NEGATIVE,
    POSITIVE,
    RATE,
    SHARE,
    Bounds,
    Parameter,
    SeriesBySex,
    SeriesSource,
)

CHILDREN = "children per woman"
FERTILITY = Bounds(above=0, at_most=3.5)
GROWTH = Bounds(above=-1)
FITTED_TO_UN = "fitted to the bands for Poland in UN World Population Prospects 2024"
UN_MEN = "UN World Population Prospects 2024, Polish men, 2060-65"

# fmt: off
FERTILITY_PARAMETERS = (
    Parameter(
        "target_fertility", 1.9, "completed fertility at the end of the phase-in (b)", CHILDREN,
        "section 4", (1.0, 2.2), FERTILITY, policy=True,
    ),
    Parameter(
        "margin", "intensive", "whether family size (intensive) or childlessness (extensive) moves",
        source="appendix D", kind=str, choices=("intensive", "extensive"), policy=True,
    ),
    Parameter(
        "one_child_quantile", None,
        "place of the final one-child share in its feasible range; left out, each draw picks it "
        "uniformly, and a job without draws follows the margin's central rule",
        "share", "appendix D", (0.0, 1.0), SHARE, policy=True,
    ),
    Parameter(
        "phase_in_years", 46.0, "time from 2014 until the target is reached", "years",
        "assumed: the paper's projections end in 2060", (1, 80), POSITIVE, policy=True,
    ),
    Parameter(
        "fertility_process", "phase_in",
        "whether fertility moves to the target (phase_in) or wanders year by year (random)",
        source="phase_in is the paper's", kind=str, choices=("phase_in", "random"), policy=True,
    ),
    Parameter(
        "recent_fertility", 1.3, "random process: fertility in 2023, when its shocks begin",
        CHILDREN, "UN World Population Prospects 2024, Poland", (1.0, 2.0), FERTILITY, policy=True,
    ),
    Parameter(
        "long_run_fertility", 1.81, "random process: the level to which it reverts", CHILDREN,
        FITTED_TO_UN, (1.0, 2.1), FERTILITY, policy=True,
    ),
    Parameter(
        "fertility_persistence", 0.9948,
        "random process: the part of a gap from the long run that lasts a year", "share",
        FITTED_TO_UN, (0.5, 1.0), SHARE, policy=True,
    ),
    Parameter(
        "fertility_volatility", 0.155, "random process: standard deviation of a year's shock",
        "log odds of the place in the feasible range", FITTED_TO_UN, (0.0, 0.4), NOT_NEGATIVE,
        policy=True,
    ),
    Parameter(
        "fertility_path", None, "file of fertility rates by year, which replace the phase-in",
        kind=str, policy=True,
        series=SeriesSource("tfr", "fertility_country", "fertility_variant"),
    ),
    Parameter("fertility_country", None, "country in the fertility file", kind=str, policy=True),
    Parameter("fertility_variant", None, "variant in the fertility file", kind=str, policy=True),
)

FAMILY_PARAMETERS = (
    Parameter(
        "initial_fertility", 1.44, "completed fertility up to 2014, and in the stationary baseline",
        CHILDREN, "table 1", (1.0, 2.0), FERTILITY,
    ),
    Parameter(
        "family_shares", (0.35, 0.16, 0.29, 0.20),
        "households with 0, 1, 2 and 3 or more children (s); parents' shares are then scaled "
        "together to give initial_fertility",
        "shares", "table 1, with 0.29 for 0.28 so that they sum to 1", allowed=SHARE, kind=tuple,
        printed=(0.36, 0.16, 0.28, 0.20),
    ),
    Parameter(
        "child_time_cost_1", 0.231, "a mother's care for one child (varphi)", "share of her time",
        "assumed", (0.0, 0.5), RATE,
    ),
    Parameter(
        "child_time_cost_2", 0.236, "a mother's care for two children (varphi)",
        "share of her time", "assumed", (0.0, 0.5), RATE,
    ),
    Parameter(
        "child_time_cost_3", 0.257, "a mother's care for three or more children (varphi)",
        "share of her time", "assumed", (0.0, 0.5), RATE,
    ),
)

ECONOMIC_PARAMETERS = (
    Parameter(
        "calibration", "reference",
        "printed takes labor_tax from table A.1 and family_shares from the data of table 1",
        source="tables 1 and A.1", kind=str, choices=("reference", "printed"),
    ),
    Parameter(
        "discount_factor", 0.97, "weight of next year's utility (beta)", "per year", "table A.1",
        (0.94, 1.0), POSITIVE,
    ),
    Parameter(
        "leisure_weight", 0.28, "weight of leisure in utility (phi)", "level", "table A.1",
        (0.1, 1.0), NOT_NEGATIVE,
    ),
    Parameter(
        "capital_share", 0.33, "capital's share of output in 2014 (alpha)", "share", "section 2.2",
        (0.25, 0.45), INTERIOR_SHARE,
    ),
    Parameter(
        "depreciation", 0.14, "wear of capital (d)", "share per year", "table A.1", (0.04, 0.2),
        SHARE,
    ),
    Parameter(
        "factor_substitution", 1.0,
        "elasticity of substitution between capital and labour; 1 is Cobb-Douglas", "level",
        "footnote 6, which gives no value", (0.4, 2.0), POSITIVE,
    ),
    Parameter(
        "productivity_growth_2014", 0.018, "growth of labour productivity in 2014 (gamma - 1)",
        "share per year", "assumed, to give the interest rate of table A.1", (0.0, 0.04), GROWTH,
    ),
    Parameter(
        "productivity_growth_2060", 0.01, "growth of labour productivity from 2060 (gamma - 1)",
        "share per year", "section 2.2", (0.0, 0.025), GROWTH,
    ),
    Parameter(
        "labor_tax", 0.068, "tax on earnings and pensions (tau_l)", "share", "section 2.2",
        (0.0, 0.3), Bounds(below=1), printed=0.065,
    ),
    Parameter(
        "capital_tax", 0.1, "tax on interest (tau_k)", "share", "section 2.2", (0.0, 0.4),
        Bounds(at_most=1),
    ),
    Parameter(
        "contribution_rate", 0.12, "pension contribution (tau)", "share of earnings", "table A.1",
        (0.0, 0.25), RATE,
    ),
    Parameter(
        "retirement_age", 65, "first age without work (J bar)", "years", "inferred from table 1",
        (55, 75), Bounds(at_least=41, at_most=100), kind=int,
    ),
    Parameter(
        "government_share", 0.2, "public consumption in 2014 (g)", "share of GDP", "section 2.2",
        (0.1, 0.3), RATE,
    ),
    Parameter(
        "child_spending_weight", 1.0, "public consumption per child, relative to that per adult",
        "ratio", "section 4: spending is constant per head", (0.0, 1.0), NOT_NEGATIVE,
    ),
    Parameter("debt_to_gdp", 0.6, "public debt", "share of GDP", "section 2.2", (0.0, 1.0)),
    Parameter(
        "horizon", 200, "length of the transition that is solved (T)", "years", "numerical",
        (150, 400), Bounds(at_least=50, at_most=1000), kind=int,
    ),
)

DEMOGRAPHIC_PARAMETERS = (
    Parameter(
        "demography", "stationary",
        "whether births are constant up to 2014 (stationary), or the cohorts are Poland's own and "
        "the baseline has the UN's median fertility (observed)",
        kind=str, choices=("stationary", "observed"),
    ),
    Parameter(
        "population_path", None,
        "observed demography: file of people by year, sex and age, from 2015 or earlier", kind=str,
        series=SeriesSource(
            "population", "population_country", "population_variant", kind=SeriesBySex
        ),
    ),
    Parameter("population_country", None, "country in the population file", kind=str),
    Parameter("population_variant", None, "variant in the population file", kind=str),
    Parameter(
        "life_expectancy_2014", 73.83, "life expectancy at birth in 2014", "years", "table 1",
        (70, 80), Bounds(above=40, below=100),
    ),
    Parameter(
        "life_expectancy_65_2014", 15.42, "life expectancy at 65 in 2014", "years", "table 1",
        (14, 20), Bounds(above=1, below=36),
    ),
    Parameter(
        "life_expectancy_2060", 82.2, "life expectancy at birth from 2060", "years", UN_MEN,
        (73, 88), Bounds(above=40, below=100),
    ),
    Parameter(
        "life_expectancy_65_2060", 21.0, "life expectancy at 65 from 2060", "years", UN_MEN,
        (15, 25), Bounds(above=1, below=36),
    ),
    Parameter(
        "mortality_path", None,
        "file of death rates by year and age, which replace the four life expectancies", kind=str,
        series=SeriesSource("mx", "mortality_country", "mortality_variant", "mortality_sex"),
    ),
    Parameter("mortality_country", None, "country in the mortality file", kind=str),
    Parameter("mortality_variant", None, "variant in the mortality file", kind=str),
    Parameter("mortality_sex", None, "sex in the mortality file: female, male or both", kind=str),
)
# fmt: on

PARAMETERS = FERTILITY_PARAMETERS + FAMILY_PARAMETERS + ECONOMIC_PARAMETERS + DEMOGRAPHIC_PARAMETERS
