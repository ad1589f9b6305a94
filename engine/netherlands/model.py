"""The model as the runner sees it: calibrate a base year, project a baseline, solve a policy."""

from typing import Any

import numpy as np

from engine.baselines import Baselines
from engine.description import Model, Values
from engine.netherlands.baseline import Baseline, solve_baseline
from engine.netherlands.calibration import calibrate
from engine.netherlands.economy import Economy, Policy
from engine.netherlands.equilibrium import solve_equilibrium
from engine.netherlands.outputs import OUTPUTS, BaselineOutputs, baseline_outputs, compute_outputs
from engine.netherlands.parameters import PARAMETERS
from engine.netherlands.replication import is_held_out, replicate


def _typed(values: Values) -> dict[str, Any]:
    return {each.name: each.kind(values[each.name]) for each in PARAMETERS}


def _before_policy(values: Values) -> tuple[Baseline, BaselineOutputs]:
    typed = _typed(values)
    economy = Economy(*(typed[name] for name in Economy._fields))
    base_year = calibrate(economy)
    baseline = solve_baseline(base_year, economy)
    return baseline, baseline_outputs(baseline, base_year)


BASELINES = Baselines(PARAMETERS, _before_policy, size=256)


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    typed = _typed(values)
    policy = Policy(*(typed[name] for name in Policy._fields))
    baseline, before = BASELINES.of(values)
    equilibrium, residual = solve_equilibrium(
        baseline.benchmark,
        baseline.unknowns,
        baseline.jacobian,
        policy,
        tax_closes_budget=typed["budget"] == "first_bracket_rate",
    )
    return compute_outputs(equilibrium, residual, baseline, before)


MODEL = Model(
    name="netherlands",
    summary=(
        "Rationed childcare, labour supply and subsidies: the paper's care block and wage "
        "equation in a reduced stand-in for the rest of its economy"
    ),
    citation=(
        "Graafland, J. J. (1999). Analyzing the macro economic impact of child care subsidies: "
        "an AGE approach. CPB Research Memorandum 147."
    ),
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    solve=solve,
    headline=(
        "private_employment_change",
        "care_cost_change",
        "black_places_change",
        "partner_labour_years_change",
        "public_consumption_change",
    ),
    warm_up=({},),
    replicate=replicate,
    is_held_out=is_held_out,
)
