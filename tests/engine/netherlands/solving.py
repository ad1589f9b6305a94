"""Ways into the model that its tests share."""

import numpy as np

from engine.netherlands.baseline import solve_baseline
from engine.netherlands.calibration import calibrate
from engine.netherlands.economy import DEFAULT_POLICY, Economy
from engine.netherlands.equilibrium import solve_equilibrium
from engine.netherlands.model import MODEL


def solve(**overrides):
    return MODEL.solve(MODEL.resolve(overrides), None)


def economy_with(**overrides):
    return Economy(*(MODEL.resolve(overrides)[name] for name in Economy._fields))


def baseline_with(**overrides):
    economy = economy_with(**overrides)
    return solve_baseline(calibrate(economy), economy)


def equilibrium_under(baseline, **levers):
    policy = DEFAULT_POLICY._replace(**levers)
    return solve_equilibrium(
        baseline.benchmark, baseline.unknowns, baseline.jacobian, policy, False
    )[0]


def random_points(count, seed):
    """Every number uniform over the range tried, and every switch a coin toss."""
    rng = np.random.default_rng(seed)
    return [
        {
            each.name: rng.uniform(*each.tried) if each.tried else bool(rng.integers(2))
            for each in MODEL.parameters
            if not each.choices
        }
        for _ in range(count)
    ]
