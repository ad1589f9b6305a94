"""The economy without a reform, against which every policy is measured."""

from dataclasses import dataclass, field

import numpy as np

from engine.description import Floats, Values
from engine.errors import NotConverged
from engine.usa.closures import Closure
from engine.usa.cohort import Environment
from engine.usa.economy import MOTHERS, build_economy, stated_policy
from engine.usa.equilibrium import (
    INITIAL_JACOBIAN,
    Budget,
    SteadyState,
    checked,
    cold_start,
    measure_jacobian,
    solve_steady_state,
)
from engine.usa.grids import build_grids


@dataclass(frozen=True, eq=False)
class Baseline:
    """The economy without a policy. Its surplus sets the other spending that a reform keeps."""

    environment: Environment
    state: SteadyState
    _jacobians: dict[tuple[bool, str | None], Floats] = field(default_factory=dict)

    def environment_under(self, closure: Closure) -> Environment:
        if closure.fertility_chosen:
            return self.environment
        return self.environment._replace(imposed_children=self.state.cohort.choices.children)

    def budget_under(self, closure: Closure) -> Budget | None:
        if closure.tax is None:
            return None
        return Budget(closure.tax, self.state.accounts.other_spending)

    def jacobian_under(self, closure: Closure) -> Floats:
        """The Jacobian with which every reform under this closure starts."""
        key = (closure.fertility_chosen, closure.tax)
        if key not in self._jacobians:
            environment, budget = self.environment_under(closure), self.budget_under(closure)
            self._jacobians[key] = measure_jacobian(environment, self.state, budget)
        return self._jacobians[key]


def solve_baseline(values: Values) -> Baseline:
    """The steady state at the stated taxes, with whatever policy `values` holds."""
    grids, imposed = build_grids(values), None
    if values["imposed_children"] is not None:
        imposed = np.zeros(grids.households.shape)
        imposed[:MOTHERS] = values["imposed_children"]
    environment, policy = Environment(build_economy(values), grids, imposed), stated_policy(values)
    try:
        state = solve_steady_state(
            environment, policy, cold_start(environment, policy), INITIAL_JACOBIAN
        )
        return Baseline(environment, checked(state))
    except NotConverged as failure:
        raise NotConverged(f"{failure} (in the baseline)") from None
