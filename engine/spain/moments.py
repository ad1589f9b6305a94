"""The shares and hours of Tables 8 to 11: each is a mean over a group of women.

A group pools cells of (period, children), with cohorts of equal size.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from engine.spain.distribution import Totals
from engine.spain.timeline import (
    FAMILY_SIZES,
    FIRST_AGE,
    FULL_TIME,
    NO_WORK,
    PART_TIME,
    PERIOD_YEARS,
    WEEKLY_HOURS,
    WORKING_PERIODS,
)


class Measure(NamedTuple):
    meaning: str
    unit: str


MEASURES = {
    "participation": Measure("Share in work", "percent"),
    "part_time": Measure("Share in part-time work", "percent"),
    "full_time": Measure("Share in full-time work", "percent"),
    "paid_care_hours": Measure("Paid childcare", "hours a week"),
    "paid_care_hours_nonworking": Measure("Paid childcare of those not in work", "hours a week"),
}


class Group(NamedTuple):
    name: str
    meaning: str
    cells: NDArray[np.bool_]  # [period, children]

    def in_period(self, period: int) -> "Group":
        age = FIRST_AGE + PERIOD_YEARS * period
        return Group(
            f"{self.name}_age_{age}_{age + PERIOD_YEARS}",
            f"{self.meaning}, at ages {age} to {age + PERIOD_YEARS - 1}",
            self.cells & (_period == period),
        )


_period, _children = np.indices((WORKING_PERIODS, FAMILY_SIZES))
_age = FIRST_AGE + PERIOD_YEARS * _period
_youngest_age = PERIOD_YEARS * (_period - _children + 1)

MOTHERS = Group("mothers", "mothers", _children > 0)
CHILDLESS = Group("childless", "childless women", _children == 0)
OLDER = Group("age_48_59", "women aged 48 to 59", (_age >= 48) & (_age < 60))
WITH_INFANT = Group("child_0_2", "women with a child under 3", _period < _children)
WITH_PRESCHOOLER = Group(
    "child_3_6", "women with a child aged 3 to 5", (_period >= 1) & (_period <= _children)
)
WITH_SCHOOLCHILD = Group(
    "youngest_6_12",
    "women whose youngest is 6 to 11",
    MOTHERS.cells & (_youngest_age >= 6) & (_youngest_age < 12),
)

_WORK = ("full_time", "part_time")
_PAIRS = (
    *((measure, group) for measure in _WORK for group in (WITH_SCHOOLCHILD, OLDER)),
    *(("participation", group) for group in (WITH_INFANT, CHILDLESS, MOTHERS)),
    ("paid_care_hours", WITH_INFANT),
    ("paid_care_hours_nonworking", WITH_INFANT),
    *(("participation", WITH_PRESCHOOLER.in_period(period)) for period in (1, 2, 3)),
    *((measure, MOTHERS.in_period(period)) for measure in _WORK for period in range(6)),
    *(
        (measure, WITH_INFANT.in_period(period))
        for measure in (*_WORK, "paid_care_hours")
        for period in range(3)
    ),
)
MOMENTS = {f"{measure}_{group.name}": (measure, group) for measure, group in _PAIRS}
_CELLS = np.array([group.cells for _, group in _PAIRS], dtype=float)
_HAS_FAMILY_SIZE = _CELLS.any(axis=1)


def cell_sums(totals: Totals) -> dict[str, Floats]:
    """Each measure's sum over the women of a cell, [period, children]."""
    part_time, full_time = 100 * totals.mass[..., PART_TIME], 100 * totals.mass[..., FULL_TIME]
    return {
        "participation": part_time + full_time,
        "part_time": part_time,
        "full_time": full_time,
        "paid_care_hours": WEEKLY_HOURS * totals.paid_care.sum(axis=-1),
        "paid_care_hours_nonworking": WEEKLY_HOURS * totals.paid_care[..., NO_WORK],
    }


def pooled_moments(totals: Totals, log_shares: Floats) -> dict[str, float]:
    """Every moment by name. One about women out of work is NaN if there are none."""
    log_weights = np.where(_HAS_FAMILY_SIZE, log_shares, -np.inf)
    weights = _CELLS * np.exp(log_weights - log_weights.max(axis=1, keepdims=True))[:, None]
    sums = cell_sums(totals)
    counts = dict.fromkeys(MEASURES, totals.mass.sum(axis=-1))
    counts["paid_care_hours_nonworking"] = totals.mass[..., NO_WORK]

    def pooled(cells: dict[str, Floats]) -> Floats:
        return np.einsum("mpc,mpc->m", weights, np.array([cells[name] for name, _ in _PAIRS]))

    with np.errstate(invalid="ignore"):
        return dict(zip(MOMENTS, (pooled(sums) / pooled(counts)).tolist(), strict=True))
