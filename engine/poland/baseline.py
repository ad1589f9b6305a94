"""The economy at unchanged fertility, with which every other path is compared.

In the baseline the consumption tax balances each year's budget. It changes no choice of spending or
hours, so it is read off afterwards. Other paths keep that tax and hand the surplus back per adult.
"""

from dataclasses import dataclass

import numpy as np

from engine.description import Floats, Values
from engine.errors import Infeasible
from engine.poland.aggregates import initial_levels, steady_state_figures
from engine.poland.economy import economy_of
from engine.poland.equilibrium import (
    FINE_TOLERANCE,
    Environment,
    Exogenous,
    Transition,
    require_equilibrium,
    solve_transition,
)
from engine.poland.families import INITIAL_SHARES, Families, initial_families
from engine.poland.government import people_served
from engine.poland.households import Cohorts, describe_cohorts
from engine.poland.mortality import hazards_by_year, survival_by_cohort
from engine.poland.steady_state import SteadyState, consumption_tax_share, solve_steady_state
from engine.poland.timeline import FIRST, FIRST_ADULT_AGE, GENERATION, START, trend_progress
from engine.poland.welfare import BaselineWelfare, baseline_welfare


@dataclass(frozen=True, eq=False)
class Baseline:
    """The no-reform economy. It is hashed by identity, and nothing writes to its arrays."""

    horizon: int
    families: Families
    initial_survival: Floats  # by year of adult life
    steady_state: SteadyState
    environment: Environment  # for other paths: with the baseline's consumption tax
    transition: Transition
    welfare: BaselineWelfare
    figures: dict[str, float]  # the outputs that every path shares
    initial_levels: Floats  # of the yearly paths


def solve_baseline(values: Values) -> Baseline:
    """Solve the steady state of 2014, and the transition from it at unchanged fertility."""
    economy, horizon = economy_of(values), values["horizon"]
    families = initial_families(values["family_shares"], float(values["initial_fertility"]))
    care_by_type = np.array([0.0, *(values[f"child_time_cost_{size}"] for size in (1, 2, 3))])
    working_years = values["retirement_age"] - FIRST_ADULT_AGE
    growth = values["productivity_growth_2014"]

    hazards = hazards_by_year(values)
    initial_survival = np.exp(-hazards[START].cumsum())
    if not initial_survival[-1] > 0.0:
        raise Infeasible("the death rates of 2014 leave no survivors; they must be per person")
    cohort = describe_cohorts(economy, working_years, initial_survival[:, None], 0)
    state = solve_steady_state(economy, cohort, families, care_by_type, growth)
    public_consumption = values["government_share"] * state.output
    initial_tax_share = consumption_tax_share(economy, state, growth, public_consumption)

    cohorts = describe_cohorts(economy, working_years, survival_by_cohort(hazards), FIRST)
    _inherit(cohorts, cohort, state, growth)
    productivity = _productivity(growth, values["productivity_growth_2060"], horizon)
    exogenous = Exogenous(
        productivity,
        state.log_capital,
        economy.debt_to_gdp * state.output * (1.0 + growth),
        public_consumption / people_served(economy, initial_survival.sum(), float(GENERATION)),
        np.zeros(productivity.size),
        pays_transfer=False,
    )
    environment = Environment(economy, exogenous, cohorts, care_by_type)
    shares = np.outer(families, np.ones(horizon + 1))
    worked = state.labour / initial_survival[:working_years].sum()
    guess = np.repeat([state.log_capital, worked, 0.0], horizon)
    transition = solve_transition(environment, shares, guess, FINE_TOLERANCE)
    require_equilibrium(transition.residual, transition.interior, FINE_TOLERANCE, "the baseline")

    tax_share, solved = np.zeros(productivity.size), slice(FIRST, FIRST + horizon)
    allocation = transition.allocation
    tax_share[solved] = -allocation.surplus[solved] / allocation.spending[solved]
    if max(initial_tax_share, tax_share.max()) >= 1.0:
        raise Infeasible("no consumption tax balances the budget: public spending is too high")
    exogenous = exogenous._replace(consumption_tax_share=tax_share, pays_transfer=True)
    figures = {
        **dict(zip(INITIAL_SHARES, families, strict=True)),
        "completed_fertility": families.fertility,
        **steady_state_figures(economy, state, initial_survival, working_years, growth),
        "consumption_tax": float(initial_tax_share / (1.0 - initial_tax_share)),
    }
    return Baseline(
        horizon,
        families,
        initial_survival,
        state,
        environment._replace(exogenous=exogenous),
        transition,
        baseline_welfare(environment, families, transition),
        figures,
        initial_levels(economy, state, initial_survival, working_years, families),
    )


def _productivity(first_growth: float, last_growth: float, horizon: int) -> Floats:
    """z by year, 1 up to 2014."""
    factors = 1.0 + first_growth + trend_progress(horizon) * (last_growth - first_growth)
    factors[:FIRST] = 1.0
    return factors.cumprod()


def _inherit(cohorts: Cohorts, steady: Cohorts, state: SteadyState, growth: float) -> None:
    """Give the adults of 2014 the assets, points and pensions of the steady state."""
    cohorts.initial_assets[:FIRST] = (1.0 + growth) * state.assets_by_age[:0:-1]
    cohorts.initial_points[:FIRST] = state.points_by_age[:0:-1]
    cohorts.pension_years[: FIRST - cohorts.working_years] = steady.pension_years[0]
