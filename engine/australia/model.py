"""The model's description, and the solve of one point against its baseline."""

from functools import lru_cache
from typing import Any

import numpy as np

from engine.australia.equilibrium import Baseline, solve_baseline, solve_reform
from engine.australia.outputs import OUTPUTS, report
from engine.australia.parameters import PARAMETERS
from engine.australia.replication import replicate
from engine.description import Model, Values

DEFAULT_POLICY = {each.name: each.default for each in PARAMETERS if each.policy}
ECONOMY_NAMES = tuple(each.name for each in PARAMETERS if not each.policy)


@lru_cache(maxsize=64)
def _baseline(economy: tuple[Any, ...]) -> Baseline:
    return solve_baseline(DEFAULT_POLICY | dict(zip(ECONOMY_NAMES, economy, strict=True)))


def solve(values: Values, rng: np.random.Generator | None) -> Values:
    baseline = _baseline(tuple(values[name] for name in ECONOMY_NAMES))
    unreformed = all(values[name] == default for name, default in DEFAULT_POLICY.items())
    reform = baseline.equilibrium if unreformed else solve_reform(values, baseline)
    return report(values, reform, baseline.equilibrium)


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
)
