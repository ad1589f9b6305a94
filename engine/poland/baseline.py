"""The economy with which every other path is compared.

Its fertility stays as in 2014, or under the observed demography follows the UN's median.

In the baseline the consumption tax balances each year's budget. It changes no choice of spending or
hours, so it is read off afterwards. Other paths keep that tax and hand the surplus back per adult.
"""

from dataclasses import dataclass

import numpy as np

from engine.description import Floats, Values
from engine.errors import Infeasible
from engine.poland import observed
from engine.poland.aggregates import initial_figures, initial_levels
from engine.poland.demography import NOT_OBSERVED
from engine.poland.economy import Economy, economy_of
from engine.poland.equilibrium import (
    FINE_TOLERANCE,
    Environment,
    Exogenous,
    Transition,
    require_equilibrium,
    solve_transition,
)
from engine.poland.families import CHILDREN, INITIAL_SHARES, Families, initial_families
from engine.poland.fertility import shares_along
from engine.poland.government import people_served
from engine.poland.households import describe_cohorts
from engine.poland.initial_economy import InitialEconomy, inherit, solve_initial_economy
from engine.poland.mortality import hazards_by_year, survival_by_cohort
from engine.poland.timeline import FIRST, START, trend_progress
from engine.poland.welfare import BaselineWelfare, baseline_welfare


@dataclass(frozen=True, eq=False)
class Baseline:
    """The no-reform economy. It is hashed by identity, and nothing writes to its arrays."""

    horizon: int
    families: Families
    fertility: Floats  # in 2014 + t
    shares: Floats  # [type, t]
    reference: observed.Reference | None  # None under the stationary demography
    initial: InitialEconomy
    environment: Environment  # with the baseline's consumption tax, as other paths take it
    transition: Transition
    welfare: BaselineWelfare
    figures: dict[str, float]  # the outputs that every path shares
    initial_levels: Floats  # of the yearly paths

    def environment_for(self, shares: Floats) -> Environment:
        return _populate(self.environment, self.reference, self.initial, shares)


def solve_baseline(values: Values) -> Baseline:
    """Solve the economy of 2014, and the transition from it at the baseline's fertility."""
    economy, horizon = economy_of(values), values["horizon"]
    families = initial_families(values["family_shares"], float(values["initial_fertility"]))
    care_by_type = np.array([0.0, *(values[f"child_time_cost_{size}"] for size in (1, 2, 3))])
    if values["demography"] == "observed":
        reference = observed.reference_projection(values)
        hazards = reference.adult_hazards(horizon)
        fertility = np.append(families.fertility, reference.fertility[reference.first :][:horizon])
        shares = shares_along(families, values["margin"], fertility)
    else:
        if values["population_path"] is not None:
            raise Infeasible('population_path needs demography = "observed"')
        reference, hazards = None, hazards_by_year(values)
        fertility = np.full(horizon + 1, families.fertility)
        shares = np.outer(families, np.ones(horizon + 1))

    initial = solve_initial_economy(values, families, care_by_type, hazards[START], reference)
    state, working_years = initial.state, initial.cohort.working_years
    cohorts = describe_cohorts(economy, working_years, survival_by_cohort(hazards), FIRST)
    exogenous = _exogenous(values, economy, initial)
    environment = Environment(economy, exogenous, cohorts, care_by_type, NOT_OBSERVED)
    environment = _populate(environment, reference, initial, shares)
    inherit(environment.cohorts, initial)
    if reference is not None:
        observed.share_out_assets(environment.cohorts, initial.survival)
    worked = state.labour / initial.heads.adults[:working_years].sum()
    guess = np.repeat([state.log_capital, worked, 0.0], horizon)
    transition = solve_transition(environment, shares, guess, FINE_TOLERANCE)
    require_equilibrium(transition.residual, transition.interior, FINE_TOLERANCE, "the baseline")

    tax_share, solved = np.zeros(exogenous.productivity.size), slice(FIRST, FIRST + horizon)
    allocation = transition.allocation
    tax_share[solved] = -allocation.surplus[solved] / allocation.spending[solved]
    if max(initial.tax_share, tax_share.max()) >= 1.0:
        raise Infeasible("no consumption tax balances the budget: public spending is too high")
    exogenous = exogenous._replace(consumption_tax_share=tax_share, pays_transfer=True)
    figures = {
        **dict(zip(INITIAL_SHARES, families, strict=True)),
        "completed_fertility": families.fertility,
        **initial_figures(economy, initial),
    }
    return Baseline(
        horizon,
        families,
        fertility,
        shares,
        reference,
        initial,
        environment._replace(exogenous=exogenous),
        transition,
        baseline_welfare(environment, shares, transition),
        figures,
        initial_levels(initial, figures),
    )


def _populate(
    environment: Environment,
    reference: observed.Reference | None,
    initial: InitialEconomy,
    shares: Floats,
) -> Environment:
    """Under the observed demography, the environment with the people that `shares` bring."""
    if reference is None:
        return environment
    fertility = np.einsum("k,kt->t", CHILDREN, shares)
    economy, exogenous, cohorts, care_by_type, _ = environment
    cohorts, generations = reference.generations(economy, cohorts, fertility, initial.unit)
    return Environment(economy, exogenous, cohorts, care_by_type, generations)


def _exogenous(values: Values, economy: Economy, initial: InitialEconomy) -> Exogenous:
    """The baseline's, which has no consumption tax and no transfer until it is solved."""
    state, growth, heads = initial.state, initial.growth, initial.heads
    productivity = _productivity(growth, values["productivity_growth_2060"], values["horizon"])
    return Exogenous(
        productivity,
        state.log_capital,
        economy.debt_to_gdp * state.output * (1.0 + growth),
        initial.public_consumption / people_served(economy, heads.adults.sum(), heads.children),
        np.zeros(productivity.size),
        pays_transfer=False,
    )


def _productivity(first_growth: float, last_growth: float, horizon: int) -> Floats:
    """z by year, 1 up to 2014."""
    factors = 1.0 + first_growth + trend_progress(horizon) * (last_growth - first_growth)
    factors[:FIRST] = 1.0
    return factors.cumprod()
