"""The model as the runner sees it."""

from copy import copy
from typing import Any

import numpy as np

from engine.baselines import Baselines
from engine.description import Model, Values
from engine.spain.economy import solve_economy
from engine.spain.outputs import OUTPUTS, measure_economy, with_changes
from engine.spain.parameters import PARAMETERS
from engine.spain.replication import replicate


def _levels(values: Values) -> dict[str, Any]:
    return measure_economy(solve_economy(values), values["payroll_tax"])


BASELINES = Baselines(PARAMETERS, _levels, size=256)


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    baseline = BASELINES.of(values)
    if BASELINES.is_unreformed(values):
        return with_changes({name: copy(level) for name, level in baseline.items()}, baseline)
    return with_changes(_levels(values), baseline)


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
)
