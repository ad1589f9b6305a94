"""Shared by the Australian model's tests and benchmarks."""

import numpy as np

from engine.australia.model import MODEL

SMALL_GRID = {"asset_points": 30, "human_capital_points": 3}
PRINTED_RULES = {"part_time_retention": 1.0, "ftb_extra_supplements": False}


def solve(**overrides):
    return MODEL.solve(MODEL.resolve(overrides), None)


def is_ok(outputs):
    required = (each.name for each in MODEL.outputs if not each.may_be_missing)
    return outputs["residual"] <= 5e-5 and all(
        np.isfinite(outputs[name]).all() for name in required
    )


def random_point(index):
    """Every parameter but the grid's sizes, drawn across its tried range."""
    rng = np.random.default_rng([2022, index])
    drawn = [each for each in MODEL.parameters if each.kind is float]
    point = {each.name: float(rng.uniform(*each.tried)) for each in drawn}
    ordered = ("ftb_a_threshold", "ftb_a_base_threshold")
    return point | dict(zip(ordered, sorted(point[name] for name in ordered), strict=True))
