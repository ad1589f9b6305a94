"""The model as the runner sees it."""

import numpy as np

from engine.australia.baseline import solve_baseline, solve_reform
from engine.australia.outputs import OUTPUTS, compute_outputs
from engine.australia.parameters import PARAMETERS
from engine.australia.replication import is_held_out, replicate
from engine.baselines import Baselines
from engine.description import Model, Values

BASELINES = Baselines(PARAMETERS, solve_baseline, size=64)


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    baseline = BASELINES.of(values)
    unreformed = BASELINES.is_unreformed(values)
    reform = baseline.equilibrium if unreformed else solve_reform(values, baseline)
    return compute_outputs(values, reform, baseline.equilibrium)


MODEL = Model(
    name="australia",
    summary="Means-tested child transfers, women's work and saving over an 80-year life cycle",
    citation=(
        "Tin and Tran (2022), Family Tax Benefits and Child Care Subsidy: A Macroeconomic Analysis"
    ),
    parameters=PARAMETERS,
    outputs=OUTPUTS,
    solve=solve,
    headline=(
        "female_participation_change",
        "output_change",
        "income_tax_rate_change",
        "newborn_welfare",
    ),
    warm_up=({"asset_points": 30, "human_capital_points": 3},),
    replicate=replicate,
    is_held_out=is_held_out,
)
