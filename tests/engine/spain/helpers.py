"""Short ways to solve the model, and random points across its tried ranges."""

import numpy as np

from engine.spain.equilibrium import solve_equilibrium
from engine.spain.model import MODEL


def solve(**overrides):
    return MODEL.solve(MODEL.resolve(overrides), None)


def equilibrium(**overrides):
    return solve_equilibrium(MODEL.resolve(overrides))


def random_points(count):
    """Seeded points that vary every parameter of the economy at once, and the grid of shocks."""
    rng = np.random.default_rng(2021)
    nodes = np.arange(3, 22, 2)
    odds = nodes**-1.5  # the fine grids are slow
    for _ in range(count):
        point = {}
        for parameter in MODEL.parameters:
            if parameter.kind is bool:
                point[parameter.name] = bool(rng.integers(2))
            elif parameter.kind is float:
                low, high = parameter.tried
                if 0 < low < high / 1000:
                    point[parameter.name] = low * (high / low) ** rng.random()
                else:
                    point[parameter.name] = rng.uniform(low, high)
        point["care_periods"] = int(rng.integers(3, 5))
        point["shock_nodes"] = int(rng.choice(nodes, p=odds / odds.sum()))
        if rng.random() < 0.2:
            point["taste_shock_scale"] = 0.0
        yield point


def is_ok(result):
    """What the runner asks of a point: every output in its shape, and finite where it must be."""
    return set(result) == {output.name for output in MODEL.outputs} and all(
        np.shape(result[output.name]) == output.shape
        and (output.may_be_missing or np.isfinite(result[output.name]).all())
        for output in MODEL.outputs
    )
