"""The model as the runner sees it."""

from typing import NamedTuple

import numpy as np

from engine.baselines import Baselines
from engine.description import Model, Values
from engine.errors import Infeasible
from engine.usa import report
from engine.usa.closures import CLOSURES
from engine.usa.economy import policy_terms
from engine.usa.outputs import OUTPUTS
from engine.usa.parameters import PARAMETERS
from engine.usa.reform import Baseline, largest_residual, solve_baseline, solve_reform
from engine.usa.replication import replicate
from engine.usa.transition import solve_transition
from engine.usa.welfare import consumption_equivalent, utility_from_consumption

LONG_RUN_CLOSURES = tuple(name for name, closure in CLOSURES.items() if closure.long_run)


class _Reference(NamedTuple):
    """The baseline, and what every reform is measured against."""

    baseline: Baseline
    levels: Values
    utility_from_consumption: float


def _reference(values: Values) -> _Reference:
    baseline = solve_baseline(values)
    state = baseline.state
    return _Reference(
        baseline,
        report.levels(baseline, state, state.parents),
        utility_from_consumption(baseline.setting, state),
    )


BASELINES = Baselines(PARAMETERS, _reference, size=32)


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    closure, policy = CLOSURES[values["closure"]], policy_terms(values)
    if values["transition"] and not closure.long_run:
        raise Infeasible(
            f"the closure {values['closure']!r} has no long run for a transition to reach; "
            f"choose one of {', '.join(LONG_RUN_CLOSURES)}"
        )
    baseline, before, from_consumption = BASELINES.of(values)
    unchanged = policy == policy_terms({**values, **BASELINES.default_policy})
    state = baseline.state if unchanged else solve_reform(baseline, policy, closure)
    after = report.levels(baseline, state, (state if closure.long_run else baseline.state).parents)
    residual = largest_residual(baseline, state, closure)
    if values["transition"]:
        path = solve_transition(baseline.setting_under(closure), baseline.state, state)
        residual = max(residual, path.residual)
        transition = report.transition_outputs(baseline, before, path)
    else:
        transition = report.missing_transition()
    gain = after["welfare"] - before["welfare"]
    return {
        **after,
        **report.changes(after, before),
        "consumption_equivalent": consumption_equivalent(values["egs"], gain, from_consumption),
        "policy_cost_share_of_baseline_output": report.policy_cost(baseline, policy),
        "budget_shortfall": 100 * state.accounts.shortfall(baseline.state.accounts.other_spending),
        "residual": residual,
        **transition,
    }


MODEL = Model(
    name="usa",
    summary="Baby bonuses, public education and paid leave when parents choose how many children "
    "to have and how much to invest in each",
    citation='Zhou (2025), "The Macroeconomic Consequences of Family Policies"',
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    solve=solve,
    headline=(
        "fertility_change",
        "human_capital_change",
        "output_change",
        "welfare_change",
        "tax_level_change",
    ),
    warm_up=({"transition": True},),
    replicate=replicate,
)
