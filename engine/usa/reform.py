"""The baseline, and the steady state that a policy leads to under each closure."""

from dataclasses import dataclass, field

import numpy as np

from engine.description import Floats, Values
from engine.errors import NotConverged
from engine.usa.accounts import add_up, age_shares, count_births
from engine.usa.closures import Closure
from engine.usa.cohort import Accuracy, Setting, solve_cohort
from engine.usa.distribution import live
from engine.usa.economy import (
    ADULT_AGES,
    MIDDLE,
    MOTHERS,
    YOUNG,
    Terms,
    build_economy,
    policy_terms,
)
from engine.usa.equilibrium import (
    ROUGH_SLOPES,
    Budget,
    SteadyState,
    cold_start,
    equilibrium_gaps,
    find_equilibrium,
    measure_slopes,
    start_from,
    steady_state,
    terms_at,
)
from engine.usa.family_size import MOST_CHILDREN
from engine.usa.generations import child_chances, person_value
from engine.usa.grids import build_grids
from engine.usa.laffer import search_laffer_curve

MOST_AT_EDGE = 1e-3  # the share of households that may stand at an outer edge of a grid


@dataclass(frozen=True, eq=False)
class Baseline:
    """The economy without a policy. Its surplus sets the other spending that a reform keeps."""

    setting: Setting
    state: SteadyState
    _slopes: dict[tuple[bool, str | None], Floats] = field(default_factory=dict)

    def setting_under(self, closure: Closure) -> Setting:
        if closure.fertility_chosen:
            return self.setting
        return self.setting._replace(imposed_children=self.state.cohort.choices.children)

    def budget_under(self, closure: Closure) -> Budget | None:
        if closure.tax is None:
            return None
        return Budget(closure.tax, self.state.accounts.other_spending)

    def slopes_under(self, closure: Closure) -> Floats:
        """The Jacobian with which every reform under this closure starts."""
        key = (closure.fertility_chosen, closure.tax)
        if key not in self._slopes:
            setting, budget = self.setting_under(closure), self.budget_under(closure)
            self._slopes[key] = measure_slopes(setting, self.state, budget)
        return self._slopes[key]


def _checked(state: SteadyState) -> SteadyState:
    """Refuse a steady state that the grids have shaped, or that the preferences rule out."""
    masses, choices = state.lives.masses, state.cohort.choices
    later = np.concatenate([masses[age] for age in range(MIDDLE, ADULT_AGES)]).sum(axis=0)
    later /= ADULT_AGES - MIDDLE
    at_edge = {
        "lowest human capital": max(later[0].sum(), state.parents[0]),
        "highest human capital": max(later[-1].sum(), state.parents[-1]),
        "largest assets": later[:, -1].sum(),
        "largest family": masses[YOUNG][choices.children >= MOST_CHILDREN].sum(),
    }
    for edge, share in at_edge.items():
        if share > MOST_AT_EDGE:
            raise NotConverged(f"{100 * share:.2g}% of households reach the {edge} on the grid")
    if not state.cohort.child_value.min() > 0:
        raise NotConverged("no equilibrium: altruism needs every child's value to be positive")
    return state


def solve_baseline(values: Values) -> Baseline:
    """The steady state at the stated taxes, with whatever policy `values` holds."""
    grids, imposed = build_grids(values), None
    if values["imposed_children"] is not None:
        imposed = np.zeros(grids.households.shape)
        imposed[:MOTHERS] = values["imposed_children"]
    setting, policy = Setting(build_economy(values), grids, imposed), policy_terms(values)
    try:
        state = find_equilibrium(setting, policy, cold_start(setting, policy), ROUGH_SLOPES)
        return Baseline(setting, _checked(state))
    except NotConverged as failure:
        raise NotConverged(f"{failure} (in the baseline)") from None


def _treat_one_cohort(setting: Setting, before: SteadyState, policy: Terms) -> SteadyState:
    """Only today's young households change what they do, and their children get nothing."""
    economy, grids, _ = setting
    terms = terms_at(setting, policy, before.prices)
    life, young = [terms] * ADULT_AGES, before.lives.masses[YOUNG]
    cohort = solve_cohort(
        setting, life, before.cohort.choices, before.cohort.child_value, Accuracy(dynasty=False)
    )
    means = before.lives.means.copy()
    means[:, YOUNG] = live(setting, life, cohort, young).means[:, YOUNG]
    shares = age_shares(before.accounts.fertility / economy.replacement_fertility)
    return before._replace(
        terms=terms,
        cohort=cohort,
        chances=child_chances(economy, grids, cohort.choices),
        lives=before.lives._replace(means=means),
        accounts=add_up(economy, terms, shares, means, count_births(grids, cohort.choices, young)),
    )


def solve_reform(baseline: Baseline, policy: Terms, closure: Closure) -> SteadyState:
    setting, budget = baseline.setting_under(closure), baseline.budget_under(closure)
    start = start_from(baseline.state)
    if not closure.permanent:
        return _treat_one_cohort(setting, baseline.state, policy)
    if not closure.prices_clear:
        return _checked(steady_state(setting, policy, start))
    try:
        state = find_equilibrium(setting, policy, start, baseline.slopes_under(closure), budget)
    except NotConverged:
        if budget is None:
            raise
        state = search_laffer_curve(setting, policy, start, budget)
    return _checked(state)


def largest_residual(baseline: Baseline, state: SteadyState, closure: Closure) -> float:
    """The largest error in the baseline's equations and in those that the closure imposes."""
    gaps = [equilibrium_gaps(baseline.state, None)]
    if closure.permanent:
        found = person_value(baseline.setting.grids, state.cohort.choices)
        gaps.append(found / state.cohort.child_value - 1)
    if closure.prices_clear:
        gaps.append(equilibrium_gaps(state, baseline.budget_under(closure)))
    return float(np.abs(np.concatenate(gaps)).max())
