"""Seeded points across every parameter's tried range, for the tests and the benchmark."""

import numpy as np

from engine.australia.parameters import PARAMETERS


def random_point(index):
    rng = np.random.default_rng([2022, index])
    point = {
        each.name: float(rng.uniform(*each.tried)) for each in PARAMETERS if each.kind is float
    }
    ordered = ("ftb_a_threshold", "ftb_a_base_threshold")
    return point | dict(zip(ordered, sorted(point[name] for name in ordered), strict=True))
