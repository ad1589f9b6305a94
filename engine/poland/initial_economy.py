"""The economy of 2014, from which every path starts: a steady state's lives, and who lives them."""

from typing import NamedTuple

import numpy as np

from engine.description import Floats, Values
from engine.errors import Infeasible
from engine.poland.demography import HeadCounts
from engine.poland.economy import economy_of
from engine.poland.families import Families
from engine.poland.households import Cohorts, describe_cohorts
from engine.poland.observed import Reference, weigh_2014
from engine.poland.steady_state import SteadyState, consumption_tax_share, solve_steady_state
from engine.poland.timeline import FIRST, FIRST_ADULT_AGE, GENERATION


class InitialEconomy(NamedTuple):
    state: SteadyState
    cohort: Cohorts  # the steady state's one
    survival: Floats  # by year of adult life
    heads: HeadCounts
    unit: float  # the observed people who count as one
    growth: float  # of productivity
    public_consumption: float
    tax_share: float  # tau_c/(1 + tau_c)


def solve_initial_economy(
    values: Values,
    families: Families,
    care_by_type: Floats,
    hazards: Floats,
    reference: Reference | None,
) -> InitialEconomy:
    """The people are the steady state's own, or those of the `reference` projection."""
    economy, growth = economy_of(values), values["productivity_growth_2014"]
    working_years = values["retirement_age"] - FIRST_ADULT_AGE
    survival = np.exp(-hazards.cumsum())
    if not survival[-1] > 0.0:
        raise Infeasible("the death rates of 2014 leave no survivors; they must be per person")
    cohort = describe_cohorts(economy, working_years, survival[:, None], 0)
    state = solve_steady_state(economy, cohort, families, care_by_type, growth)
    heads, unit = HeadCounts(1.0, float(GENERATION), survival), 1.0
    if reference is not None:
        people = reference.people_of_2014()
        state, heads, unit = weigh_2014(economy, state, survival, people, working_years)
    public = values["government_share"] * state.output
    tax_share = consumption_tax_share(economy, state, growth, public)
    return InitialEconomy(state, cohort, survival, heads, unit, growth, public, tax_share)


def inherit(cohorts: Cohorts, initial: InitialEconomy) -> None:
    """Give the adults of 2014 the assets, points and pensions of the steady state."""
    cohorts.initial_assets[:FIRST] = (1.0 + initial.growth) * initial.state.assets_by_age[:0:-1]
    cohorts.initial_points[:FIRST] = initial.state.points_by_age[:0:-1]
    cohorts.pension_years[: FIRST - cohorts.working_years] = initial.cohort.pension_years[0]
