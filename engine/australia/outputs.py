"""What a solve reports. Aggregates are for each living household, in model units of money."""

from typing import Any

import numpy as np

from engine.australia import firms, welfare
from engine.australia.demography import (
    EDUCATION_GROUPS,
    EDUCATION_SHARES,
    HOUSEHOLD_TYPES,
    TYPE_SHARES,
    WOMEN,
)
from engine.australia.equilibrium import Equilibrium
from engine.australia.inequality import male_wage_gini
from engine.australia.timeline import AGES, FIRST_AGE, WORKING_AGES
from engine.changes import Changes, as_difference, in_percent
from engine.description import Axis, Floats, Output, Values

AGE = Axis("age", tuple(range(FIRST_AGE, FIRST_AGE + AGES)), "age of the adults", "years")
HOUSEHOLD_TYPE = Axis("household_type", HOUSEHOLD_TYPES, "type of household at age 21")
EDUCATION = Axis("education", EDUCATION_GROUPS, "education of the adults")

MONEY, PERCENT, OF_OUTPUT = "model units", "percent", "percent of output"

COMPARED = (
    in_percent(Output("output", "output (Y)", MONEY)),
    in_percent(Output("consumption", "consumption, net of tax and without child care (C)", MONEY)),
    in_percent(Output("savings", "net saving: the growth rate of output times assets (S)", MONEY)),
    *(
        as_difference(Output(name, meaning, PERCENT))
        for name, meaning in (
            ("female_participation", "working-age households in which a woman works"),
            ("female_full_time", "working-age households in which a woman works full time"),
            ("participation_among_women", "working-age women who work"),
            ("income_tax_rate", "flat tax on earnings that balances the budget (tau)"),
        )
    ),
    *(
        in_percent(Output(name, meaning, MONEY), baseline_may_be_zero=True)
        for name, meaning in (
            ("ftb_spending", "Family Tax Benefit paid, parts A and B"),
            ("ccs_spending", "Child Care Subsidy paid"),
            ("pension_spending", "Age Pension paid"),
        )
    ),
)
CHANGES = Changes(COMPARED, meaning="change in {name} from the default policy")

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


OUTPUTS = (
    *CHANGES.interleaved,
    *(
        Output(name + suffix, meaning, PERCENT, axes)
        for name, meaning in WELFARE_MEASURES.items()
        for suffix, axes in WELFARE_GROUPS.items()
    ),
    *LEVELS,
    *PROFILES,
)


def compute_outputs(values: Values, reform: Equilibrium, baseline: Equilibrium) -> dict[str, Any]:
    levels, before = _aggregates(values, reform), _aggregates(values, baseline)
    return {
        **levels,
        **CHANGES.compute(levels, before),
        **_welfare(values, reform.population.newborn_value, baseline.population.newborn_value),
        **_ratios(values, reform, levels["savings"]),
        **_profiles(values, reform),
        "gini_male_wage_age_21": male_wage_gini(values, reform.population, 1),
        "gini_male_wage_working_age": male_wage_gini(values, reform.population, WORKING_AGES),
        "bequest": reform.fiscal.bequest,
        "maximum_pension": reform.fiscal.maximum_pension,
        "residual": reform.residual,
    }


def _aggregates(values: Values, state: Equilibrium) -> dict[str, float]:
    total, accounts = state.population.total, state.accounts
    women = float(np.sum(state.population.totals["households"][:, :WORKING_AGES] * WOMEN))
    return {
        "output": accounts.output,
        "consumption": accounts.consumption,
        "savings": firms.output_growth(values) * total("assets"),
        "female_participation": 100 * total("working") / accounts.working_age,
        "female_full_time": 100 * total("full_time") / accounts.working_age,
        "participation_among_women": 100 * total("working") / women,
        "income_tax_rate": 100 * state.fiscal.income_tax,
        "ftb_spending": total("ftb"),
        "ccs_spending": total("ccs"),
        "pension_spending": accounts.pensions,
    }


def _ratios(values: Values, state: Equilibrium, savings: float) -> dict[str, float]:
    accounts, capital_output_ratio = state.accounts, firms.capital_output_ratio(values)
    income_tax = state.fiscal.income_tax * accounts.earnings
    investment_rate = firms.output_growth(values) + values["depreciation"]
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


def _profiles(values: Values, state: Equilibrium) -> dict[str, Floats]:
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
    """Both measures, for the mean value at age 21 of each group."""
    shares, gains = np.outer(TYPE_SHARES, EDUCATION_SHARES), {}
    for suffix, axes in WELFARE_GROUPS.items():
        pooled = tuple(i for i, axis in enumerate((HOUSEHOLD_TYPE, EDUCATION)) if axis not in axes)
        ratio = np.sum(shares * value, axis=pooled) / np.sum(shares * before, axis=pooled)
        gains["newborn_welfare" + suffix] = welfare.equivalent_variation(values, ratio)
        gains["consumption_equivalent" + suffix] = welfare.consumption_equivalent(values, ratio)
    return gains
