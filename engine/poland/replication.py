"""The paper's published numbers, computed.

A scenario is `baseline`, `target_grid`, `[start_<fertility>_]<margin>_<target>` or
`monte_carlo_<subset>`, with `1_9` standing for 1.9.
"""

import re
from collections.abc import Callable
from itertools import product
from statistics import fmean
from typing import Any

import numpy as np

from engine.description import PublishedRow, Solve, Values
from engine.poland.timeline import GENERATION

MARGINS = ("intensive", "extensive")
FIGURE_1_TARGETS = tuple(hundredths / 100 for hundredths in range(145, 211, 5))
FIGURE_2_TARGETS, DRAWS = (1.5, 1.9, 2.1), 100
QUOTED_GROWTH = 1.011  # the long-run productivity growth that the paper's conclusions start from

STATISTICS: dict[str, Callable[[list[float]], float]] = {
    "abs_max": lambda figures: max(map(abs, figures)),
    "max": max,
    "min": min,
    "mean": fmean,
}
# Quantities that are the sign of a difference: what the other side of it overrides.
CONTRASTS: dict[str, Values] = {
    "target_1_78": {"target_fertility": 1.78},
    "start_1_2": {"initial_fertility": 1.2, "target_fertility": 1.28},
}


def is_held_out(row: PublishedRow) -> bool:
    """Every other figure was in view when the paper's readings were settled."""
    return row.table == "figure_a4"


def replicate(row: PublishedRow, solve: Solve) -> float:
    if row.scenario == "baseline":
        return solve()[row.quantity]
    if row.scenario == "target_grid" or row.scenario.startswith("monte_carlo"):
        return _statistic(row, solve)
    point = _overrides(row.scenario)
    result = solve(**point)
    if row.quantity == "fiscal_lambda_vs_extensive":
        extensive = solve(None, **point | {"margin": "extensive"})
        return 100.0 * (result["fiscal_lambda"] / extensive["fiscal_lambda"] - 1.0)
    if row.quantity == "equivalent_productivity_growth":
        rise = point["target_fertility"] / result["completed_fertility"]
        return 100.0 * (QUOTED_GROWTH * rise ** (1.0 / GENERATION) - 1.0)
    if row.quantity.endswith("_sign"):
        output, _, contrast = row.quantity.removesuffix("_sign").partition("_minus_")
        other = solve(**{**point, **CONTRASTS[contrast]})[output] if contrast else 0.0
        return float(np.sign(result[output] - other))
    return result[row.quantity]


def _overrides(scenario: str) -> dict[str, Any]:
    """The parameters that a scenario's name gives."""
    point: dict[str, Any] = {}
    if margin := re.search("|".join(MARGINS), scenario):
        point["margin"] = margin[0]
    for start, whole, decimals in re.findall(r"(start_)?(\d)_(\d+)", scenario):
        point["initial_fertility" if start else "target_fertility"] = float(f"{whole}.{decimals}")
    return point


def _statistic(row: PublishedRow, solve: Solve) -> float:
    name = next(name for name in STATISTICS if row.quantity.endswith(name))
    output, chosen = row.quantity.removesuffix(f"_{name}"), _overrides(row.scenario)
    on_grid = row.scenario == "target_grid"
    cells = [
        {"margin": margin, "target_fertility": target}
        for margin, target in product(MARGINS, FIGURE_1_TARGETS if on_grid else FIGURE_2_TARGETS)
    ]
    draws = [None] if on_grid else range(DRAWS)
    cells = [cell for cell in cells if chosen.items() <= cell.items()]
    return STATISTICS[name]([solve(draw, **cell)[output] for cell in cells for draw in draws])
