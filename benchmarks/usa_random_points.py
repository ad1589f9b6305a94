"""The `usa` model: how many of 500 seeded random points solve, and how accurate its grid is.

Each point draws every parameter in `BOX` uniformly, and so has all three public policies at once
and a baseline of its own. The labour tax balances the budget. "No equilibrium" means that a search
of the Laffer curve found no tax that pays for the policy.

The grid's error is the largest gap, in any percent change of tables 3 to 5, from a grid four times
as fine each way, over the ready jobs' ranges.
"""

from collections import Counter

import numpy as np

from benchmarks.harness import Comparison, print_table
from engine.errors import Infeasible, NotConverged
from engine.usa.closures import CLOSURES
from engine.usa.model import MODEL

BOX = {
    "egs": (0.45, 0.9),
    "altruism_curvature": (1.2, 2.2),
    "child_value_weight": (0.45, 0.85),
    "work_disutility": (17, 30),
    "human_capital_scale": (1.1, 1.6),
    "investment_elasticity": (0.06, 0.16),
    "parental_spillover": (0.2, 0.45),
    "ability_shock_sd": (0.35, 0.65),
    "adult_shock_sd": (0.15, 0.3),
    "time_weight": (0.45, 0.75),
    "child_time_cost": (0.11, 0.2),
    "marriage_intercept": (0.3, 0.6),
    "marriage_slope": (0.4, 1.0),
    "old_age_scale": (0.5, 1.5),
    "baby_bonus": (0, 60_000),
    "public_education": (5000, 12_000),
    "paid_leave": (0, 0.04),
}
PERCENT_CHANGES = ("human_capital", "labor", "capital", "output", "earnings_cv", "welfare")


def random_points() -> list[dict[str, float]]:
    low, high = np.transpose(list(BOX.values()))
    draws = np.random.default_rng(2025).uniform(low, high, (500, len(BOX)))
    return [dict(zip(BOX, draw, strict=True)) for draw in draws.tolist()]


def outcome(point: dict[str, float]) -> str:
    try:
        outputs = MODEL.solve(MODEL.resolve(point), None)
    except (NotConverged, Infeasible) as failure:
        return "no equilibrium" if str(failure).startswith("no equilibrium") else "flagged"
    required = (output.name for output in MODEL.outputs if not output.may_be_missing)
    return "converged" if all(np.isfinite(outputs[name]).all() for name in required) else "flagged"


def grid_error(point: dict[str, object]) -> float:
    coarse = MODEL.solve(MODEL.resolve(point), None)
    fine = MODEL.solve(MODEL.resolve({**point, "grid_refinement": 4.0}), None)
    return max(abs(coarse[f"{name}_change"] - fine[f"{name}_change"]) for name in PERCENT_CHANGES)


def ready_points() -> list[dict[str, object]]:
    policies = ({"baby_bonus": 30_000}, {"public_education": 11_196}, {"paid_leave": 0.02655})
    return [{**policy, "closure": closure} for policy in policies for closure in CLOSURES] + [
        {"egs": egs, "baby_bonus": bonus}
        for egs in np.linspace(0.45, 0.9, 10).tolist()
        for bonus in range(15_000, 60_001, 15_000)
    ]


def measure() -> list[Comparison]:
    counts = Counter(outcome(point) for point in random_points())
    settled = counts["converged"] + counts["no equilibrium"]
    what = f"usa: points that converge ({counts['converged']}) or have no equilibrium"
    error = max(grid_error(point) for point in ready_points())
    return [
        Comparison(what, settled, "all", counts.total(), "points", at_least=0.99),
        Comparison("usa: largest error of the grid", error, "limit", 0.1, "points", at_most=1),
    ]


if __name__ == "__main__":
    print_table(measure())
