"""What a solve reports."""

from typing import Any

import numpy as np

from engine.compilation import kernel
from engine.description import Axis, Floats, Output
from engine.poland import aggregates
from engine.poland.aggregates import YEARS_SHOWN, fiscal_gain, yearly_paths
from engine.poland.baseline import Baseline
from engine.poland.equilibrium import TOLERANCE, Environment, require_equilibrium, solve_transition
from engine.poland.families import FAMILY_TYPES, INITIAL_SHARES
from engine.poland.parameters import CHILDREN
from engine.poland.timeline import FIRST, GENERATION, INITIAL_YEAR, START
from engine.poland.welfare import BaselineWelfare, welfare_change

LAST_YEAR = INITIAL_YEAR + YEARS_SHOWN
YEAR = Axis("year", tuple(range(INITIAL_YEAR, LAST_YEAR + 1)), "calendar year")
COHORT = Axis(
    "cohort",
    tuple(range(INITIAL_YEAR - START - GENERATION, LAST_YEAR - GENERATION + 1)),
    "year of birth; a cohort forms its households 20 years later",
)

OF_GDP = "percent of GDP"
OF_CONSUMPTION = "percent of lifetime consumption"
FINAL_SHARES = tuple(f"final_share_{name}" for name in FAMILY_TYPES)


def _path(name: str, meaning: str, unit: str, axis: Axis = YEAR) -> Output:
    """A path is missing beyond the horizon, where that is shorter than its axis."""
    return Output(name, meaning, unit, (axis,), may_be_missing=True)


PATHS = {  # by row of `yearly_paths`
    aggregates.FERTILITY: _path(
        "fertility", "completed fertility of the households formed in the year", CHILDREN
    ),
    aggregates.BIRTHS: _path("births", "births", "2014 = 1"),
    aggregates.POPULATION: _path("population", "people of all ages", "2014 = 1"),
    aggregates.DEPENDENCY: _path(
        "old_age_dependency", "retirees per adult of working age", "ratio"
    ),
    aggregates.FISCAL_FLOW: _path(
        "fiscal_flow", "budget surplus at the baseline's tax rates", OF_GDP
    ),
    aggregates.OUTPUT: _path("output", "GDP", "2014 = 1"),
    aggregates.WAGE: _path("wage", "hourly wage before tax", "2014 = 1"),
    aggregates.INTEREST: _path("interest_rate_by_year", "interest rate after tax", "percent"),
    aggregates.PENSIONS: _path("pensions", "pensions before tax", OF_GDP),
    aggregates.CONSUMPTION_TAX: _path(
        "consumption_tax_by_year", "consumption tax that balances the baseline's budget", "share"
    ),
}
OUTPUTS = (
    Output(
        "fiscal_gain",
        "present value of the budget surplus that the path brings; a cost if negative",
        OF_GDP,
    ),
    Output(
        "fiscal_lambda",
        "fiscal_gain with its sign reversed, to compare with the paper's lambda, read as a deficit",
        OF_GDP,
    ),
    Output("welfare", "mean consumption equivalent, against the baseline", OF_CONSUMPTION),
    Output("residual", "largest gap in any year's capital, labour or public budget", "ratio"),
    *(
        Output(name, f"households with {children}, at the horizon", "share")
        for name, children in zip(FINAL_SHARES, FAMILY_TYPES.values(), strict=True)
    ),
    *(
        Output(name, f"households with {children}, in 2014", "share")
        for name, children in zip(INITIAL_SHARES, FAMILY_TYPES.values(), strict=True)
    ),
    Output("completed_fertility", "completed fertility in 2014", CHILDREN),
    Output("population_share_children", "people up to age 20, in 2014", "share"),
    Output("population_share_age_21_40", "people aged 21 to 40, in 2014", "share"),
    Output("population_share_retired", "retirees, in 2014", "share"),
    Output("life_expectancy_at_birth", "life expectancy at birth in 2014", "years"),
    Output("life_expectancy_at_retirement", "life expectancy at retirement in 2014", "years"),
    Output("investment_rate", "investment in 2014", OF_GDP),
    Output("labor_tax_revenue_to_gdp", "labour tax revenue in 2014", OF_GDP),
    Output("pension_benefits_to_gdp", "pensions before tax in 2014", OF_GDP),
    Output("average_hours", "work per adult in 2014, retirees included", "percent of time"),
    Output("interest_rate", "interest rate after tax in 2014", "percent"),
    Output("capital_to_output", "capital over GDP in 2014", "years"),
    Output("consumption_tax", "consumption tax that balances the budget in 2014", "share"),
    *PATHS.values(),
    _path("welfare_by_cohort", "a cohort's mean consumption equivalent", OF_CONSUMPTION, COHORT),
)


def compute_outputs(baseline: Baseline, shares: Floats, guess: Floats) -> dict[str, Any]:
    """Solve the path of family shares [type, t], starting from `guess`, and give every output."""
    residual, interior, gain, welfare, by_cohort, paths = _solve_and_measure(
        baseline.environment_for(shares), baseline.welfare, baseline.initial_levels, shares, guess
    )
    require_equilibrium(residual, interior, TOLERANCE, "the transition")
    return {
        "fiscal_gain": gain,
        "fiscal_lambda": -gain,
        "welfare": welfare,
        "residual": max(residual, baseline.transition.residual),
        **dict(zip(FINAL_SHARES, shares[:, -1].tolist(), strict=True)),
        **baseline.figures,
        **{output.name: paths[row] for row, output in PATHS.items()},
        "welfare_by_cohort": by_cohort,
    }


@kernel
def _solve_and_measure(
    environment: Environment, base: BaselineWelfare, initial: Floats, shares: Floats, guess: Floats
) -> tuple[float, bool, float, float, Floats, Floats]:
    """One call, since handing a whole transition to Python and back costs as much as a draw."""
    transition = solve_transition(environment, shares, guess, TOLERANCE)
    allocation = transition.allocation
    gain = fiscal_gain(allocation)
    welfare, by_cohort = welfare_change(
        base, environment.cohorts, allocation.prices, allocation.rules
    )
    shown = np.empty(FIRST + YEARS_SHOWN)
    for k in range(shown.size):
        shown[k] = by_cohort[k] if k < by_cohort.size else np.nan
    paths = yearly_paths(environment, transition, initial)
    return transition.residual, transition.interior, gain, welfare, shown, paths
