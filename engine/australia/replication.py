"""Computes the rows of published.csv, on the paper's grid."""

from engine.description import PublishedRow, Solve
from engine.errors import Unavailable

PAPER_GRID = {"asset_points": 70, "human_capital_points": 25}

SCENARIOS: dict[str, dict[str, float]] = {
    "benchmark": {},
    "remove_ftb": {"ftb_scale": 0.0},
    "remove_ccs": {"ccs_scale": 0.0},
    "remove_both": {"ftb_scale": 0.0, "ccs_scale": 0.0},
    "ftb_plus_50": {"ftb_scale": 1.5},
    "ftb_minus_50": {"ftb_scale": 0.5},
    "ccs_plus_50": {"ccs_scale": 1.5},
    "ccs_minus_50": {"ccs_scale": 0.5},
}


def is_held_out(row: PublishedRow) -> bool:
    """The benchmark and the removals were in view when `part_time_retention` was chosen."""
    return row.table == "scaling"


def replicate(row: PublishedRow, solve: Solve) -> float:
    if row.scenario not in SCENARIOS:
        raise Unavailable(f"{row.scenario} is not one of the paper's experiments")
    outputs = solve(None, **PAPER_GRID, **SCENARIOS[row.scenario])
    level = outputs[row.quantity]
    if row.unit in ("level", "percent") or row.quantity == "newborn_welfare":
        return float(level)
    before = solve(None, **PAPER_GRID)[row.quantity]
    return float(level - before if row.unit == "pp_change" else 100 * (level / before - 1))
