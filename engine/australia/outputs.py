"""What a solve reports. Aggregates are for each living household, in model units of money."""

import math
from typing import Any

import numpy as np

from engine.australia import firm
from engine.australia.demography import (
    AGES,
    EDUCATION_GROUPS,
    EDUCATION_SHARES,
    FIRST_AGE,
    HOUSEHOLD_TYPES,
    TYPE_SHARES,
    WOMEN,
    WORKING_AGES,
)
from engine.australia.economy import spending_exponent
from engine.australia.equilibrium import State
from engine.australia.inequality import male_wage_gini
from engine.description import Axis, Floats, Output, Values

AGE = Axis("age", tuple(range(FIRST_AGE, FIRST_AGE + AGES)), "age of the adults", "years")
HOUSEHOLD_TYPE = Axis("household_type", HOUSEHOLD_TYPES, "type of household at age 21")
EDUCATION = Axis("education", EDUCATION_GROUPS, "education of the adults")

MONEY, PERCENT, OF_OUTPUT = "model units", "percent", "percent of output"

# Each of these has a `_change`: in points for a percentage, and otherwise in percent.
COMPARED = (
    Output("output", "output (Y)", MONEY),
    Output("consumption", "consumption, net of tax and without child care (C)", MONEY),
    Output("savings", "net saving: the growth rate of output times assets (S)", MONEY),
    Output("female_participation", "working-age households in which a woman works", PERCENT),
    Output("female_full_time", "working-age households in which a woman works full time", PERCENT),
    Output("participation_among_women", "working-age women who work", PERCENT),
    Output("income_tax_rate", "flat tax on earnings that balances the budget (tau)", PERCENT),
    Output("ftb_spending", "Family Tax Benefit paid, parts A and B", MONEY),
    Output("ccs_spending", "Child Care Subsidy paid", MONEY),
    Output("pension_spending", "Age Pension paid", MONEY),
)

LEVELS = (
    Output("capital_output_ratio", "capital over output (K/Y)", "years"),
    Output("savings_to_output", "net saving", OF_OUTPUT),
    Output("consumption_to_output", "consumption", OF_OUTPUT),
    Output("investment_to_output", "gross investment", OF_OUTPUT),
    Output("consumption_tax_to_output", "consumption tax", OF_OUTPUT),
    Output("company_tax_to_output", "company tax", OF_OUTPUT),
    Output("income_tax_to_output", "income tax", OF_OUTPUT),
    Output("tax_revenue_to_output", "all three taxes", OF_OUTPUT),
    Output("pension_to_output", "Age Pension paid", OF_OUTPUT),
    Output("child_transfers_to_output", "public cost of the two child transfers", OF_OUTPUT),
    Output("gini_male_wage_age_21", "Gini coefficient of men's hourly wages at 21", "level"),
    Output("gini_male_wage_working_age", "the same at ages 21 to 64", "level"),
    Output("bequest", "inherited each year by each working-age household", MONEY),
    Output("maximum_pension", "a couple's Age Pension before the means tests", MONEY),
    Output("residual", "bound on the gaps in the tax rate, bequest and maximum pension", "level"),
)

PROFILES = (
    Output("participation_by_age", "households in which a woman works", PERCENT, (AGE,)),
    Output("full_time_by_age", "households in which a woman works full time", PERCENT, (AGE,)),
    Output("hours_by_age", "mean paid hours of all women", "hours a week", (AGE,)),
    Output("assets_by_age", "a household's mean assets at the start of the year", MONEY, (AGE,)),
    Output("consumption_by_age", "a household's mean consumption", MONEY, (AGE,)),
)

WELFARE_MEASURES = {
    "newborn_welfare": "the paper's gain at age 21, in consumption and leisure together (HEV)",
    "consumption_equivalent": "the gain at age 21, in lifetime consumption alone",
}
WELFARE_GROUPS = {
    "": (),
    "_by_type": (HOUSEHOLD_TYPE,),
    "_by_education": (EDUCATION,),
    "_by_type_and_education": (HOUSEHOLD_TYPE, EDUCATION),
}


def _change_of(level: Output) -> Output:
    name, meaning = f"{level.name}_change", f"change in {level.name} from the default policy"
    if level.unit == PERCENT:
        return Output(name, meaning, "percentage points")
    return Output(name, meaning, PERCENT, may_be_missing=level.name.endswith("_spending"))


OUTPUTS = (
    *(each for level in COMPARED for each in (level, _change_of(level))),
    *(
        Output(name + suffix, meaning, PERCENT, axes)
        for name, meaning in WELFARE_MEASURES.items()
        for suffix, axes in WELFARE_GROUPS.items()
    ),
    *LEVELS,
    *PROFILES,
)


def report(values: Values, reform: State, baseline: State) -> dict[str, Any]:
    levels, before = _aggregates(values, reform), _aggregates(values, baseline)
    changes = {
        f"{each.name}_change": _change(each.unit, levels[each.name], before[each.name])
        for each in COMPARED
    }
    return {
        **levels,
        **changes,
        **_welfare(values, reform.population.newborn_value, baseline.population.newborn_value),
        **_ratios(values, reform, levels["savings"]),
        **_profiles(values, reform),
        "gini_male_wage_age_21": male_wage_gini(values, reform.population, 1),
        "gini_male_wage_working_age": male_wage_gini(values, reform.population, WORKING_AGES),
        "bequest": reform.fiscal.bequest,
        "maximum_pension": reform.fiscal.maximum_pension,
        "residual": reform.residual,
    }


def _change(unit: str, level: float, before: float) -> float:
    if unit == PERCENT or level == before:
        return level - before
    return 100 * (level / before - 1) if before else math.nan


def _aggregates(values: Values, state: State) -> dict[str, float]:
    total, accounts = state.population.total, state.accounts
    women = float(np.sum(state.population.totals["households"][:, :WORKING_AGES] * WOMEN))
    return {
        "output": accounts.output,
        "consumption": accounts.consumption,
        "savings": firm.output_growth(values) * total("assets"),
        "female_participation": 100 * total("working") / accounts.working_age,
        "female_full_time": 100 * total("full_time") / accounts.working_age,
        "participation_among_women": 100 * total("working") / women,
        "income_tax_rate": 100 * state.fiscal.income_tax,
        "ftb_spending": total("ftb"),
        "ccs_spending": total("ccs"),
        "pension_spending": accounts.pensions,
    }


def _ratios(values: Values, state: State, savings: float) -> dict[str, float]:
    accounts, capital_output_ratio = state.accounts, firm.capital_output_ratio(values)
    income_tax = state.fiscal.income_tax * accounts.earnings
    investment_rate = firm.output_growth(values) + values["depreciation"]
    flows = {
        "savings": savings,
        "consumption": accounts.consumption,
        "investment": investment_rate * capital_output_ratio * accounts.output,
        "consumption_tax": accounts.consumption_tax,
        "company_tax": accounts.company_tax,
        "income_tax": income_tax,
        "tax_revenue": accounts.consumption_tax + accounts.company_tax + income_tax,
        "pension": accounts.pensions,
        "child_transfers": accounts.child_transfers,
    }
    ratios = {f"{name}_to_output": 100 * flow / accounts.output for name, flow in flows.items()}
    return ratios | {"capital_output_ratio": capital_output_ratio}


def _profiles(values: Values, state: State) -> dict[str, Floats]:
    by_age = state.population.by_age
    households = by_age("households")
    women = state.population.totals["households"].sum(axis=0) @ WOMEN
    consumption = (by_age("cash") - by_age("saving")) / (1 + values["consumption_tax"])
    return {
        "participation_by_age": 100 * by_age("working") / households,
        "full_time_by_age": 100 * by_age("full_time") / households,
        "hours_by_age": by_age("her_hours") / women,
        "assets_by_age": by_age("assets") / households,
        "consumption_by_age": consumption / households,
    }


def _welfare(values: Values, value: Floats, before: Floats) -> dict[str, Any]:
    """100 ((V / V0)^(1 / degree) - 1), for mean values at age 21.

    Utility is homogeneous of degree 1 - sigma in consumption and leisure together, and of degree
    nu (1 - sigma) in consumption.
    """
    degrees = (1 - values["risk_aversion"], spending_exponent(values))
    shares, gains = np.outer(TYPE_SHARES, EDUCATION_SHARES), {}
    for suffix, axes in WELFARE_GROUPS.items():
        pooled = tuple(i for i, axis in enumerate((HOUSEHOLD_TYPE, EDUCATION)) if axis not in axes)
        ratio = np.sum(shares * value, axis=pooled) / np.sum(shares * before, axis=pooled)
        for name, degree in zip(WELFARE_MEASURES, degrees, strict=True):
            gains[name + suffix] = 100 * (ratio ** (1 / degree) - 1)
    return gains
