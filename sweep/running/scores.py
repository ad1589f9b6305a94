"""How near a model comes to its paper, in a few figures."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from statistics import median
from typing import NamedTuple

from sweep.display import aligned
from sweep.running.replication import Comparison

GROUPS = {"fitted or in view": False, "held out": True}
TITLES = ("signs right", "within 10%", "within 25%", "median error")


class Score(NamedTuple):
    """An error is |computed / published - 1|. Shares and the median are NaN without any error."""

    rows: int
    signs_right: int
    within_10_percent: float
    within_25_percent: float
    median_error: float

    def cells(self) -> list[str]:
        _, _, *shares = self
        percents = ["-" if math.isnan(share) else f"{share:.0%}" for share in shares]
        return [f"{self.signs_right} of {self.rows}", *percents]


def why_unscored(row: Comparison) -> str | None:
    """A failed solve is no reason: it is scored as a miss."""
    if not row.published:
        return "with no published figure"
    if row.role == "suspect":
        return "at odds with the rest of the paper"
    if row.computed is None and row.solved:
        return "with no counterpart in the model"
    if float(row.published) == 0:
        return "published as zero"
    return None


def score(comparisons: Sequence[Comparison]) -> Score:
    """Where a paper gives only a sign, the row counts among the signs and has no error."""
    rows = [row for row in comparisons if not why_unscored(row)]
    ratios = [_ratio(row) for row in rows]
    errors = [abs(_ratio(row) - 1) for row in rows if not row.quantity.endswith("_sign")]
    signs_right = sum(ratio > 0 for ratio in ratios)
    if not errors:
        return Score(len(rows), signs_right, math.nan, math.nan, math.nan)
    within = (sum(error <= limit for error in errors) / len(errors) for limit in (0.10, 0.25))
    return Score(len(rows), signs_right, next(within), next(within), median(errors))


def _ratio(row: Comparison) -> float:
    if row.computed is None or math.isnan(row.computed):
        return -math.inf
    return row.computed / float(row.published)


def scores_by_group(comparisons: Sequence[Comparison]) -> dict[str, Score]:
    return {
        group: score([row for row in comparisons if row.held_out == held_out])
        for group, held_out in GROUPS.items()
    }


def score_table(comparisons: Sequence[Comparison]) -> str:
    """One model's score, with a line for each group and a count of the rows left out."""
    rows = [(group, *each.cells()) for group, each in scores_by_group(comparisons).items()]
    reasons = Counter(filter(None, map(why_unscored, comparisons)))
    left_out = [f"not scored: {count} {reason}" for reason, count in sorted(reasons.items())]
    return "\n".join([aligned(("rows", *TITLES), rows), *left_out])


def scoreboard(by_model: Mapping[str, Sequence[Comparison]]) -> str:
    """A line for each model, with the two groups side by side."""
    groups = [title for group in GROUPS for title in (group, *[""] * (len(TITLES) - 1))]
    rows = [
        (name, *(cell for each in scores_by_group(comparisons).values() for cell in each.cells()))
        for name, comparisons in by_model.items()
    ]
    return aligned(("", *groups), [("model", *TITLES * len(GROUPS)), *rows])
