"""Ways into the model that its tests share."""

import numpy as np

from engine.netherlands.baseline import project
from engine.netherlands.calibration import calibrate
from engine.netherlands.equilibrium import solve_policy
from engine.netherlands.model import MODEL
from engine.netherlands.parameters import DEFAULT_POLICY, Structure


def solve(**overrides):
    return MODEL.solve(MODEL.resolve(overrides), None)


def structure_with(**overrides):
    return Structure(*(MODEL.resolve(overrides)[name] for name in Structure._fields))


def baseline_with(**overrides):
    structure = structure_with(**overrides)
    return project(calibrate(structure), structure)


def economy_under(baseline, **levers):
    policy = DEFAULT_POLICY._replace(**levers)
    return solve_policy(baseline.setting, baseline.unknowns, baseline.jacobian, policy, False)[0]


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
