"""What a solve reports: levels, their changes from the baseline, and the policy's cost."""

from typing import Any

import numpy as np

from engine.changes import Changes, as_difference
from engine.description import Axis, Output, Values
from engine.spain.equilibrium import Equilibrium
from engine.spain.government import present_value, project_accounts
from engine.spain.moments import MEASURES, MOMENTS, cell_sums, pooled_moments
from engine.spain.timeline import (
    FAMILY_SIZES,
    FIRST_AGE,
    FIRST_YEAR,
    HORIZON,
    PERIOD_YEARS,
    SCHOOL_TIME,
    WEEKLY_HOURS,
    WORKING_PERIODS,
)

AGE = Axis(
    "age",
    tuple(FIRST_AGE + PERIOD_YEARS * period for period in range(WORKING_PERIODS)),
    "Age at the start of a three-year period",
    "years",
)
CHILDREN = Axis("children", tuple(range(FAMILY_SIZES)), "Number of children ever born")
YEAR = Axis(
    "year",
    tuple(FIRST_YEAR + PERIOD_YEARS * period for period in range(HORIZON)),
    "First year of a three-year period",
)

FAMILY_SHARES = {
    "share_childless": "no child",
    "share_one_child": "one child",
    "share_two_children": "two children",
    "share_three_children": "three children",
}
PROFILED_MEASURES = ("participation", "part_time", "full_time", "paid_care_hours")
PROFILE = (AGE, CHILDREN)
EUROS = "euros a year"
EUROS_A_HEAD = "euros a year for each woman or girl"
OF_EARNINGS = "percent of lifetime earnings"

LEVELS = (
    Output("total_fertility_rate", "Mean number of children", "children a woman"),
    *(Output(name, f"Women with {size}", "percent") for name, size in FAMILY_SHARES.items()),
    *(
        Output(
            name,
            f"{MEASURES[measure].meaning}: {group.meaning}",
            MEASURES[measure].unit,
            may_be_missing=measure == "paid_care_hours_nonworking",
        )
        for name, (measure, group) in MOMENTS.items()
    ),
    Output("share_with_pension", "Women who qualify for a pension", "percent"),
    Output("female_pension", "Mean pension of women, zeros included", EUROS),
    Output("male_pension", "Mean pension of men", EUROS),
    Output(
        "social_security_present_value",
        "Discounted sum of the balance over 50 periods",
        "percent of a working couple's mean earnings",
    ),
    *(Output(name, *MEASURES[name], PROFILE) for name in PROFILED_MEASURES),
    Output("own_care_hours", "A mother's own time with her children", "hours a week", PROFILE),
    Output("female_earnings", "Gross earnings of women, zeros included", EUROS, PROFILE),
    Output("consumption", "A household's consumption", EUROS, PROFILE),
    Output("contributions", "Payroll tax collected", EUROS_A_HEAD, (YEAR,)),
    Output("pension_spending", "Pensions paid", EUROS_A_HEAD, (YEAR,)),
    Output("family_spending", "Childcare subsidies and baby checks paid", EUROS_A_HEAD, (YEAR,)),
    Output("social_security_balance", "Contributions less all spending", EUROS_A_HEAD, (YEAR,)),
    Output(
        "old_age_dependency_ratio",
        "Women aged 66 to 83 over those aged 30 to 65",
        "percent",
        (YEAR,),
        may_be_missing=True,
    ),
)
CHANGES = Changes(map(as_difference, LEVELS), meaning="{meaning}, less the baseline's")
OUTPUTS = (
    *LEVELS,
    *CHANGES.outputs,
    Output("policy_cost", "Subsidy, baby check and preschool costs together", OF_EARNINGS),
    Output("childcare_subsidy_cost", "Childcare subsidies paid to a cohort", OF_EARNINGS),
    Output("baby_check_cost", "Baby checks paid to a cohort", OF_EARNINGS),
    Output("preschool_cost", "Preschool beyond 30 hours, at the price of childcare", OF_EARNINGS),
    Output(
        "residual", "Largest error in mass or in a mother's time, here or in the baseline", "share"
    ),
)


def compute_levels(equilibrium: Equilibrium) -> dict[str, Any]:
    """Every output that needs no baseline."""
    totals, shares = equilibrium.totals, equilibrium.families.shares
    return {
        "total_fertility_rate": equilibrium.families.fertility_rate,
        **dict(zip(FAMILY_SHARES, (100 * shares).tolist(), strict=True)),
        **pooled_moments(totals, equilibrium.families.log_shares),
        **{name: sums for name, sums in cell_sums(totals).items() if name in PROFILED_MEASURES},
        "own_care_hours": WEEKLY_HOURS * totals.own_care.sum(axis=-1),
        "female_earnings": totals.her_earnings.sum(axis=-1),
        "consumption": totals.consumption.sum(axis=-1),
        **_public_finances(equilibrium),
        "residual": equilibrium.residual,
    }


def _public_finances(equilibrium: Equilibrium) -> dict[str, Any]:
    totals, shares = equilibrium.totals, equilibrium.families.shares
    economy = equilibrium.economy
    childcare, pensions = economy.childcare, economy.pensions
    covered, subsidy, baby_check, earnings = (
        each.sum(axis=-1) @ shares
        for each in (
            totals.covered_earnings,
            totals.subsidy,
            totals.baby_check,
            totals.her_earnings + totals.his_earnings,
        )
    )
    retirees = np.einsum("c,cefm->efm", shares, equilibrium.distribution.retirees)
    women, men = retirees.sum(axis=2), retirees.sum(axis=(0, 1))
    her_pension, his_pension = float((women * pensions.hers).sum()), float(men @ pensions.his)
    accounts = project_accounts(
        equilibrium.families.fertility_rate,
        economy.payroll_tax * covered,
        subsidy + baby_check,
        her_pension + his_pension,
    )

    # Preschool matters in one period of each mother's life: when her youngest is 3 to 5.
    extra_preschool = (childcare.preschool_time - SCHOOL_TIME) * shares[1:].sum()
    percent = 100 / float(earnings.sum())
    costs = {
        "childcare_subsidy_cost": percent * float(subsidy.sum()),
        "baby_check_cost": percent * float(baby_check.sum()),
        "preschool_cost": percent * childcare.childcare_price * float(extra_preschool),
    }
    discounted_balance = present_value(accounts.balance, economy.preferences.discount_factor)
    return {
        "share_with_pension": 100 * float(women[pensions.hers > 0].sum()),
        "female_pension": her_pension,
        "male_pension": his_pension,
        "social_security_present_value": percent * WORKING_PERIODS * discounted_balance,
        "contributions": accounts.contributions,
        "pension_spending": accounts.pensions,
        "family_spending": accounts.family_benefits,
        "social_security_balance": accounts.balance,
        "old_age_dependency_ratio": accounts.dependency_ratio,
        "policy_cost": sum(costs.values()),
        **costs,
    }


def compute_outputs(reform: Values, baseline: Values) -> dict[str, Any]:
    """Every output, from the levels of a reform and of its baseline."""
    residual = max(reform["residual"], baseline["residual"])
    return {**reform, **CHANGES.compute(reform, baseline), "residual": residual}
