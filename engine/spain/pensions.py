"""The two pension rules (equations 7 to 9).

Under the flat rule everyone who qualifies gets the minimum pension. Under the earnings-related
rule a pension is the replacement rate times the spouse's earnings record, within the legal limits.
Husbands always qualify, at the full rate.
"""

from typing import NamedTuple

import numpy as np

from engine.description import Floats
from engine.spain.earnings import Earnings
from engine.spain.records import RecordTransition, move_record, record_grid
from engine.spain.timeline import FULL_TIME, PERIOD_YEARS, WORK_CHOICES, WORKING_PERIODS

CONTRIBUTED_YEARS = (15.0, 25.0, 35.0)
REPLACEMENT_RATES = (0.5, 0.8, 1.0)
RECORDED_PERIODS = range(WORKING_PERIODS - 5, WORKING_PERIODS)


class PensionRules(NamedTuple):
    min_pension: float
    max_pension: float
    earnings_cap: float


class Pensions(NamedTuple):
    hers: Floats  # euros a year, [experience, her record]
    his: Floats  # [his record]
    # Hers and his, in each period that enters the records.
    moves: dict[int, tuple[RecordTransition, RecordTransition]]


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
    """His record has `nodes` nodes. Hers, which her choices move, has twice as many."""
    shocks = earnings[0].his.size
    her_covered, his_covered = [], []
    for period in RECORDED_PERIODS:
        her_pay = earnings[period].hers.reshape(WORK_CHOICES, -1, shocks)
        her_covered.append(np.minimum(her_pay, rules.earnings_cap))
        his_covered.append(np.minimum(earnings[period].his[:shocks], rules.earnings_cap))
    her_grid, his_grid = record_grid(her_covered, 2 * nodes), record_grid(his_covered, nodes)
    moves = {
        period: (
            move_record(her_grid, her_covered[counted], counted),
            move_record(his_grid, his_covered[counted], counted),
        )
        for counted, period in enumerate(RECORDED_PERIODS)
    }

    rates = replacement_rates()[:, None]
    hers = np.clip(rates * her_grid, rules.min_pension, rules.max_pension) * (rates > 0)
    return Pensions(hers, np.clip(his_grid, rules.min_pension, rules.max_pension), moves)
