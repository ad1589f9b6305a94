"""The economy's fixed features, and the prices and policies of a period, in the model's units.

One unit of money is $500,000 a year for a period, and one unit of time is 100 hours a week.
"""

from typing import NamedTuple

from engine.compilation import inline_kernel
from engine.description import Values
from engine.usa.timeline import YEARS_A_PERIOD

DOLLARS_A_YEAR = 500_000.0
DOLLARS_ONCE = DOLLARS_A_YEAR * YEARS_A_PERIOD
HOURS_A_WEEK = 100.0

COUPLE, SINGLE_WOMAN, SINGLE_MAN = range(3)
KINDS = 3
MOTHERS = 2  # the first two kinds have children


class Economy(NamedTuple):
    """The parameters that no policy changes. `parameters.py` describes each."""

    egs: float
    altruism_curvature: float
    child_value_weight: float
    work_disutility: float
    labor_curvature: float
    child_time_cost: float
    human_capital_scale: float
    investment_elasticity: float
    parental_spillover: float
    time_weight: float
    ability_shock_sd: float
    gender_wage_ratio: float
    capital_share: float
    capital_tax: float
    old_age_scale: float
    replacement_fertility: float
    discount: float  # a period
    depreciation: float  # a period
    medicare: float


class PricesAndPolicy(NamedTuple):
    """What households take as given in one period."""

    wage: float  # w
    interest: float  # r, a period, before tax
    pension_base: float  # phi: mean lifetime earnings are put at w phi h (section 3.4)
    tax_level: float  # added to every tau_y
    consumption_tax: float
    baby_bonus: float
    public_education: float
    paid_leave: float
    dividend: float


def build_economy(values: Values) -> Economy:
    converted = {
        "discount": values["discount_factor"] ** YEARS_A_PERIOD,
        "depreciation": 1 - (1 - values["depreciation"]) ** YEARS_A_PERIOD,
        "medicare": values["medicare"] / DOLLARS_A_YEAR,
    }
    known = {**values, **converted}
    return Economy(*(float(known[name]) for name in Economy._fields))


def stated_policy(values: Values) -> PricesAndPolicy:
    """The stated taxes and policies. `with_prices` fills in the rest."""
    return PricesAndPolicy(
        wage=0.0,
        interest=0.0,
        pension_base=0.0,
        tax_level=float(values["tax_level_shift"]),
        consumption_tax=float(values["consumption_tax"]),
        baby_bonus=values["baby_bonus"] / DOLLARS_ONCE,
        public_education=values["public_education"] / DOLLARS_A_YEAR,
        paid_leave=float(values["paid_leave"]),
        dividend=values["dividend"] / DOLLARS_A_YEAR,
    )


@inline_kernel
def adults(kind: int) -> float:
    return 2.0 if kind == COUPLE else 1.0


@inline_kernel
def gross_return(economy: Economy, prices: PricesAndPolicy) -> float:
    return 1.0 + prices.interest * (1.0 - economy.capital_tax)
