"""What a solve reports."""

from typing import Any

import numpy as np

from engine.compilation import kernel
from engine.description import Axis, Floats, Output, Values
from engine.poland.baseline import Baseline
from engine.poland.demography import Population
from engine.poland.equilibrium import (
    FIRST,
    TOLERANCE,
    Environment,
    Production,
    require_equilibrium,
    solve_transition,
)
from engine.poland.government import net_return
from engine.poland.mortality import life_expectancy
from engine.poland.parameters import CHILDREN, Economy
from engine.poland.timeline import FIRST_ADULT_AGE, GENERATION, INITIAL_YEAR, START
from engine.poland.welfare import Yardstick, welfare_change, yardstick_of

YEARS_SHOWN = 200
LAST_YEAR = INITIAL_YEAR + YEARS_SHOWN
YEAR = Axis("year", tuple(range(INITIAL_YEAR, LAST_YEAR + 1)), "calendar year")
COHORT = Axis(
    "cohort",
    tuple(range(INITIAL_YEAR - START - GENERATION, LAST_YEAR - GENERATION + 1)),
    "year of birth; a cohort forms its households 20 years later",
)

OF_GDP = "percent of GDP"
OF_CONSUMPTION = "percent of lifetime consumption"
FAMILY_TYPES = {
    "childless": "no children",
    "one_child": "one child",
    "two_children": "two children",
    "three_plus_children": "three or more children",
}
INITIAL_SHARES = tuple(f"share_{name}" for name in FAMILY_TYPES)
FINAL_SHARES = tuple(f"final_share_{name}" for name in FAMILY_TYPES)


def _path(name: str, meaning: str, unit: str, axis: Axis = YEAR) -> Output:
    """A path is missing beyond the horizon, where that is shorter than its axis."""
    return Output(name, meaning, unit, (axis,), may_be_missing=True)


PATHS = (
    _path("fertility", "completed fertility of the households formed in the year", CHILDREN),
    _path("births", "births", "2014 = 1"),
    _path("population", "people of all ages", "2014 = 1"),
    _path("old_age_dependency", "retirees per adult of working age", "ratio"),
    _path("fiscal_flow", "budget surplus at the baseline's tax rates", OF_GDP),
    _path("output", "GDP", "2014 = 1"),
    _path("wage", "hourly wage before tax", "2014 = 1"),
    _path("interest_rate_by_year", "interest rate after tax", "percent"),
)
OUTPUTS = (
    Output("fiscal_gain", "present value of the budget surplus that the path brings", OF_GDP),
    Output("fiscal_lambda", "minus fiscal_gain: the paper's lambda, read as a deficit", OF_GDP),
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
    *PATHS,
    _path("welfare_by_cohort", "a cohort's mean consumption equivalent", OF_CONSUMPTION, COHORT),
)
PATH_NAMES = tuple(path.name for path in PATHS)


class Reporter:
    """Gives the outputs of any path within one baseline."""

    def __init__(self, baseline: Baseline, values: Values) -> None:
        self.baseline, self.yardstick = baseline, yardstick_of(baseline)
        self.steady_figures = _steady_figures(baseline, values["productivity_growth_2014"])
        state, survival = baseline.steady_state, baseline.initial_survival
        workers = survival[: baseline.environment.cohorts.working_years].sum()
        self.initial_year = np.array(  # in the order of PATHS, and not yet as indices
            [
                baseline.families.fertility,
                1.0,
                GENERATION + survival.sum(),
                survival.sum() / workers - 1.0,
                0.0,
                state.output,
                state.wage,
                self.steady_figures["interest_rate"],
            ]
        )

    def outputs(self, shares: Floats, guess: Floats) -> dict[str, Any]:
        """Solve the path of family shares [type, t], starting from `guess`."""
        residual, interior, gain, welfare, by_cohort, paths = _solve_and_measure(
            self.baseline.environment, self.yardstick, self.initial_year, shares, guess
        )
        require_equilibrium(residual, interior, TOLERANCE, "the transition")
        return {
            "fiscal_gain": gain,
            "fiscal_lambda": -gain,
            "welfare": welfare,
            "residual": max(residual, self.baseline.solution.residual),
            **dict(zip(FINAL_SHARES, shares[:, -1].tolist(), strict=True)),
            **self.steady_figures,
            **dict(zip(PATH_NAMES, paths, strict=True)),
            "welfare_by_cohort": by_cohort,
        }


@kernel
def _solve_and_measure(
    environment: Environment, yardstick: Yardstick, initial: Floats, shares: Floats, guess: Floats
) -> tuple[float, bool, float, float, Floats, Floats]:
    """One call, since handing a whole transition to Python and back costs as much as a draw."""
    economy, _, cohorts, _ = environment
    people, transition, residual, interior = solve_transition(environment, shares, guess, TOLERANCE)
    firms, surplus = transition.production, transition.surplus
    gain = _fiscal_gain(firms, surplus, guess.size // 3)
    welfare, by_cohort = welfare_change(yardstick, cohorts, transition.prices, transition.plans)
    shown = np.empty(FIRST + YEARS_SHOWN)
    for k in range(shown.size):
        shown[k] = by_cohort[k] if k < by_cohort.size else np.nan
    return (
        residual,
        interior,
        gain,
        welfare,
        shown,
        _paths(economy, people, firms, surplus, initial),
    )


def _steady_figures(baseline: Baseline, growth: float) -> dict[str, float]:
    economy, _, cohorts, _ = baseline.environment
    state, survival = baseline.steady_state, baseline.initial_survival
    people, percent_of_gdp = GENERATION + survival.sum(), 100.0 / state.output
    taxable = (1.0 - economy.contribution_rate) * state.wage * state.labor + state.pensions
    retirement_age = FIRST_ADULT_AGE + cohorts.working_years
    figures = {
        **dict(zip(INITIAL_SHARES, baseline.families, strict=True)),
        "completed_fertility": baseline.families.fertility,
        "population_share_children": GENERATION / people,
        "population_share_age_21_40": survival[:GENERATION].sum() / people,
        "population_share_retired": survival[cohorts.working_years :].sum() / people,
        "life_expectancy_at_birth": life_expectancy(survival, 1),
        "life_expectancy_at_retirement": life_expectancy(survival, retirement_age),
        "investment_rate": (growth + economy.depreciation) * state.capital * percent_of_gdp,
        "labor_tax_revenue_to_gdp": economy.labor_tax * taxable * percent_of_gdp,
        "pension_benefits_to_gdp": state.pensions * percent_of_gdp,
        "average_hours": 100.0 * state.labor / survival.sum(),
        "interest_rate": 100.0 * (net_return(economy, state.interest_rate) - 1.0),
        "capital_to_output": state.capital / state.output,
        "consumption_tax": baseline.initial_consumption_tax,
    }
    return {name: float(figure) for name, figure in figures.items()}


@kernel
def _fiscal_gain(firms: Production, surplus: Floats, horizon: int) -> float:
    """The surpluses as a percentage of GDP, both discounted at the interest rate before tax."""
    surpluses = outputs = 0.0
    discount = 1.0
    for year in range(FIRST, FIRST + horizon):
        discount /= 1.0 + firms.interest_rate[year]
        surpluses += discount * surplus[year]
        outputs += discount * firms.output[year]
    return 100.0 * surpluses / outputs


@kernel
def _paths(
    economy: Economy, people: Population, firms: Production, surplus: Floats, initial: Floats
) -> Floats:
    """[path, year], in the order of PATHS."""
    paths = np.full((initial.size, YEARS_SHOWN + 1), np.nan)
    for t in range(1, min(people.births.size - START, YEARS_SHOWN + 1)):
        year = START + t
        paths[0, t] = people.fertility[year]
        paths[1, t] = people.births[year]
        paths[2, t] = people.adults[year] + people.children[year]
        paths[3, t] = people.retirees[year] / (people.adults[year] - people.retirees[year])
        paths[4, t] = 100.0 * surplus[year] / firms.output[year]
        paths[5, t] = firms.output[year]
        paths[6, t] = firms.wage[year]
        paths[7, t] = 100.0 * (net_return(economy, firms.interest_rate[year]) - 1.0)
    for path in range(initial.size):
        paths[path, 0] = initial[path]
    for index in (2, 5, 6):
        for t in range(YEARS_SHOWN + 1):
            paths[index, t] /= initial[index]
    return paths
