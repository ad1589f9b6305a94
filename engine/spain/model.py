"""The model as the runner sees it."""

from copy import copy

import numpy as np

from engine.description import Model, Values
from engine.spain.baseline import BASELINES
from engine.spain.equilibrium import solve_equilibrium
from engine.spain.outputs import OUTPUTS, compute_levels, compute_outputs
from engine.spain.parameters import PARAMETERS
from engine.spain.replication import is_held_out, replicate


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    """Solve one point, and compare it with its baseline."""
    baseline = BASELINES.of(values)
    if BASELINES.is_unreformed(values):
        levels = {name: copy(level) for name, level in baseline.levels.items()}
    else:
        levels = compute_levels(solve_equilibrium(values))
    return compute_outputs(levels, baseline.levels)


MODEL = Model(
    name="spain",
    summary="Childcare subsidies, births, mothers' work and the pension budget in Spain",
    citation=(
        "Cruces and Rodríguez-Román (2021), Quantifying the Impact of Childcare Subsidies on "
        "Social Security, draft of 15 February"
    ),
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    solve=solve,
    headline=(
        "total_fertility_rate_change",
        "participation_child_0_2_change",
        "social_security_present_value_change",
        "policy_cost",
    ),
    warm_up=({"shock_nodes": 3}, {"shock_nodes": 3, "earnings_related_pension": True}),
    replicate=replicate,
    is_held_out=is_held_out,
)
