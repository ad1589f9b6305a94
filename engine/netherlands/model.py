"""The model as the runner sees it: calibrate a base year, project a baseline, solve a policy."""

from typing import Any

import numpy as np

from engine.baselines import Baselines
from engine.description import Model, Values
from engine.netherlands.base_year_outputs import base_year_levels
from engine.netherlands.baseline import Baseline, project
from engine.netherlands.calibration import calibrate
from engine.netherlands.equilibrium import solve_policy
from engine.netherlands.outputs import OUTPUTS, changes, levels
from engine.netherlands.parameters import PARAMETERS, Policy, Structure
from engine.netherlands.replication import replicate


def _typed(values: Values) -> dict[str, Any]:
    return {each.name: each.kind(values[each.name]) for each in PARAMETERS}


def _before_policy(values: Values) -> tuple[Baseline, dict[str, float], dict[str, float]]:
    """The baseline, its levels and the base year's."""
    typed = _typed(values)
    structure = Structure(*(typed[name] for name in Structure._fields))
    base_year = calibrate(structure)
    baseline = project(base_year, structure)
    return baseline, levels(baseline.economy, baseline.setting), base_year_levels(base_year)


BASELINES = Baselines(PARAMETERS, _before_policy, size=256)


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    typed = _typed(values)
    policy = Policy(*(typed[name] for name in Policy._fields))
    baseline, before, base_year = BASELINES.of(values)
    economy, residual = solve_policy(
        baseline.setting,
        baseline.unknowns,
        baseline.jacobian,
        policy,
        tax_closes_budget=typed["budget"] == "first_bracket_rate",
    )
    after = levels(economy, baseline.setting)
    residual = max(residual, baseline.residual)
    return {**after, **changes(after, before), **base_year, "residual": residual}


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
)
