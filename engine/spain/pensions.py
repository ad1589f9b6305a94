"""The two pension rules (equations 7 to 9), and the earnings records that one of them needs.

Under the flat rule everyone who qualifies gets the minimum pension. Under the earnings-related
rule each spouse's `record`, the running mean of covered earnings in the last five working periods,
joins the state. Records live on a grid: values are interpolated linearly between its nodes, and
mass is split between them with the same weights.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from engine.spain.earnings import Earnings
from engine.spain.timing import FULL_TIME, PERIOD_YEARS, WORK_CHOICES, WORKING_PERIODS

CONTRIBUTED_YEARS = (15.0, 25.0, 35.0)
REPLACEMENT_RATES = (0.5, 0.8, 1.0)
FIRST_RECORDED_PERIOD = WORKING_PERIODS - 5
HER_RECORD_NODES = 8
HIS_RECORD_NODES = 4


class PensionRules(NamedTuple):
    min_pension: float
    max_pension: float
    earnings_cap: float


class RecordMoves(NamedTuple):
    """Where one period takes each record: the node below, and the weight on the node above."""

    her_node: NDArray[np.int64]  # [work, experience, her record, her shock node]
    her_weight: Floats
    his_node: NDArray[np.int64]  # [his record, his shock node]
    his_weight: Floats
    her_records: int  # the number of nodes in the next period
    his_records: int


class Pensions(NamedTuple):
    hers: Floats  # euros a year, [experience, her record]
    his: Floats  # [his record]
    moves: dict[int, RecordMoves]  # by period, for those that count towards the pension


def replacement_rates() -> Floats:
    """Equation 9 at each final experience. Part-time years count half."""
    years = PERIOD_YEARS / FULL_TIME * np.arange(FULL_TIME * WORKING_PERIODS + 1)
    return np.interp(years, CONTRIBUTED_YEARS, REPLACEMENT_RATES, left=0.0)


def flat_pensions(rules: PensionRules) -> Pensions:
    hers = np.where(replacement_rates() > 0, rules.min_pension, 0.0)
    return Pensions(hers[:, None], np.array([rules.min_pension]), {})


def earnings_related_pensions(
    rules: PensionRules, earnings: list[Earnings], nodes: int
) -> Pensions:
    periods = range(FIRST_RECORDED_PERIOD, WORKING_PERIODS)
    her_covered, his_covered = [], []
    for period in periods:
        by_her_node = earnings[period].hers[:, ::nodes].reshape(WORK_CHOICES, -1, nodes)
        her_covered.append(np.minimum(by_her_node, rules.earnings_cap))
        his_covered.append(np.minimum(earnings[period].his[:nodes], rules.earnings_cap))
    her_grid = _record_grid(her_covered, HER_RECORD_NODES)
    his_grid = _record_grid(his_covered, HIS_RECORD_NODES)

    moves = {}
    for counted, period in enumerate(periods):
        moves[period] = RecordMoves(
            *_move_record(her_grid, her_covered[counted], counted),
            *_move_record(his_grid, his_covered[counted], counted),
            her_grid.size,
            his_grid.size,
        )

    rates = replacement_rates()[:, None]
    hers = np.clip(rates * her_grid, rules.min_pension, rules.max_pension) * (rates > 0)
    his = np.clip(his_grid, rules.min_pension, rules.max_pension)
    return Pensions(hers, his, moves)


def _record_grid(covered: list[Floats], nodes: int) -> Floats:
    """From zero to the highest covered earnings, denser at the bottom."""
    return max(each.max() for each in covered) * np.linspace(0.0, 1.0, nodes) ** 2


def _move_record(grid: Floats, covered: Floats, counted: int) -> tuple[NDArray[np.int64], Floats]:
    """Add a period's earnings [..., shock node] to a mean of `counted` periods, on the grid."""
    records = grid if counted else np.zeros(1)
    means = (counted * records[:, None] + covered[..., None, :]) / (counted + 1)
    position = np.interp(means, grid, np.arange(grid.size))
    node = np.minimum(position, grid.size - 2).astype(np.int64)
    return node, position - node
