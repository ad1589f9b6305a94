"""The model as the runner sees it."""

import numpy as np

from engine.baselines import Baselines
from engine.description import Model, Values
from engine.errors import Infeasible
from engine.usa.aggregates import measure_baseline
from engine.usa.closures import CLOSURES
from engine.usa.economy import stated_policy
from engine.usa.outputs import OUTPUTS, compute_outputs
from engine.usa.parameters import PARAMETERS
from engine.usa.reform import solve_reform
from engine.usa.replication import is_held_out, replicate
from engine.usa.transition import solve_transition

LONG_RUN_CLOSURES = tuple(name for name, closure in CLOSURES.items() if closure.long_run)


BASELINES = Baselines(PARAMETERS, measure_baseline, size=32)


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    closure, policy = CLOSURES[values["closure"]], stated_policy(values)
    if values["transition"] and not closure.long_run:
        raise Infeasible(
            f"the closure {values['closure']!r} has no long run for a transition to reach; "
            f"choose one of {', '.join(LONG_RUN_CLOSURES)}"
        )
    reference = BASELINES.of(values)
    baseline = reference.baseline
    unchanged = policy == stated_policy({**values, **BASELINES.default_policy})
    state = baseline.state if unchanged else solve_reform(baseline, policy, closure)
    path = None
    if values["transition"]:
        path = solve_transition(baseline.environment_under(closure), baseline.state, state)
    return compute_outputs(reference, policy, closure, state, path)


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
    is_held_out=is_held_out,
)
