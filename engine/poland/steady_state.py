"""The economy of 2014: constant births, mortality and productivity growth, and no transfer.

One household is followed through life. Its years, less growth, are also the cross-section.
"""

from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.numerics.broyden import advance, new_search, require_root, unknown_jacobian
from engine.poland.economy import Economy
from engine.poland.families import Families
from engine.poland.firms import produce
from engine.poland.government import net_return, surplus_before_consumption_tax, take_home_share
from engine.poland.households import (
    Cohorts,
    DecisionRules,
    Prices,
    aggregate,
    asset_values,
    is_interior,
    require_interior,
    solve_households,
)
from engine.poland.timeline import ADULT_YEARS, GENERATION

HOUSEHOLDS = 0.5  # formed from each year's births
TOLERANCE = 1e-13


class SteadyState(NamedTuple):
    """Totals are in units of the births and the productivity of 2014."""

    log_capital: float  # log K/(z L)
    interest_rate: float
    wage: float
    labour: float
    capital: float
    output: float
    assets: float
    spending: float
    pensions: float
    labour_by_age: Floats
    assets_by_age: Floats  # at the start of each year of life, per household formed
    points_by_age: Floats  # likewise, per surviving household


def solve_steady_state(
    economy: Economy, cohort: Cohorts, families: Families, care_by_type: Floats, growth: float
) -> SteadyState:
    """Find the capital at which households' assets equal capital and public debt."""
    care = float(care_by_type @ families)
    return_guess = 0.05 + max(growth, 0.0) + max(1.0 - economy.discount_factor, 0.0)
    rental = return_guess + economy.depreciation
    guess = np.log([economy.capital_share / rental]) / (1.0 - economy.capital_share)
    search = new_search(guess, unknown_jacobian(1), TOLERANCE, 0.25, 200)
    while True:
        state, prices, rules = _state_at(economy, cohort, care, growth, search.point[0])
        excess = (state.assets - state.capital) / state.output - economy.debt_to_gdp
        if not advance(search, np.array([excess if state.labour > 0.0 else np.nan])):
            break
    require_root(search, "the initial steady state")
    interior = is_interior(economy, cohort, prices, rules, care_by_type)
    require_interior(interior, "the initial steady state")
    return state


def _state_at(
    economy: Economy, cohort: Cohorts, care: float, growth: float, log_capital: float
) -> tuple[SteadyState, Prices, DecisionRules]:
    life = np.arange(ADULT_YEARS)
    capital, output, wage, interest_rate = produce(economy, log_capital, log_capital)
    gross_return = net_return(economy, interest_rate)
    discount: Floats = np.power(gross_return, -life)
    deflator = discount * (1.0 + growth) ** life
    # Labour divides points and multiplies the payroll, so here it can be counted as 1.
    prices = Prices(
        gross_return,
        discount,
        take_home_share(economy) * wage * deflator,
        np.zeros(ADULT_YEARS),
        wage * deflator,
        np.full(ADULT_YEARS, economy.contribution_rate),
    )
    rules = solve_households(economy, cohort, prices, np.array([care]))
    flows = aggregate(economy, cohort, prices, rules, np.ones(1))
    survival = cohort.size[:, 0].copy()
    endowment = survival * (life < cohort.working_years) * (2.0 - care * (life < GENERATION))
    assets = asset_values(economy, prices, flows, endowment, 2.0 * survival)
    assets /= gross_return * deflator
    hours = endowment - flows.leisure / prices.wage_value
    labour = HOUSEHOLDS * hours.sum()
    earned = economy.contribution_rate * hours / (survival * labour)
    state = SteadyState(
        log_capital,
        interest_rate,
        wage,
        labour,
        capital * labour,
        output * labour,
        HOUSEHOLDS * assets.sum(),
        HOUSEHOLDS * (flows.spending / deflator).sum(),
        HOUSEHOLDS * (flows.pensions / deflator).sum(),
        HOUSEHOLDS * hours,
        assets,
        earned.cumsum() - earned,
    )
    return state, prices, rules


def consumption_tax_share(
    economy: Economy, state: SteadyState, growth: float, public_consumption: float
) -> float:
    """tau_c/(1 + tau_c), the part of spending that balances the budget."""
    debt = economy.debt_to_gdp * state.output
    surplus = surplus_before_consumption_tax(
        economy,
        state.wage * state.labour,
        state.pensions,
        state.interest_rate,
        state.assets,
        public_consumption,
        debt,
        (1.0 + growth) * debt,
    )
    return -surplus / state.spending
