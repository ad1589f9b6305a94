"""The experiments behind Tables 8 to 11."""

from engine.description import PublishedRow, Solve, Values

SCENARIOS: dict[str, Values] = {
    "baseline": {},
    "no_preschool": {"preschool_time": 0.0},
    "baby_check": {"baby_check": 2500.0},
    "subsidy_50": {"childcare_subsidy": 0.5},
    "subsidy_100": {"childcare_subsidy": 1.0},
}


def is_held_out(row: PublishedRow) -> bool:
    """The other scenarios were in view when the defaults and readings were chosen."""
    return row.scenario in ("baby_check", "subsidy_100")


def replicate(row: PublishedRow, solve: Solve) -> float:
    """Every quantity in the tables is an output of the same name and unit."""
    return float(solve(**SCENARIOS[row.scenario])[row.quantity])
