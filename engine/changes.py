"""Outputs that are also reported as a change from the no-reform baseline.

    COMPARED = (in_percent(Output("output", ...)), as_difference(Output("tax_rate", ...)))
    CHANGES = Changes(COMPARED, meaning="change from the baseline in {meaning}")
    OUTPUTS = (*CHANGES.levels, *CHANGES.outputs)

`CHANGES.compute(reform, baseline)` then gives `output_change` and `tax_rate_change`.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from engine.description import Output, Values


def percent_change(level: Any, baseline: Any) -> Any:
    """100 (level / baseline - 1). From a baseline of zero it is NaN, or zero if nothing changed."""
    if isinstance(baseline, float) and baseline:  # the usual case, which numpy would slow down
        return 100.0 * (level / baseline - 1.0)
    with np.errstate(divide="ignore", invalid="ignore"):
        change = 100.0 * (np.divide(level, baseline) - 1.0)
    return np.where(baseline != 0, change, np.where(level == 0, 0.0, np.nan))[()]


class Compared(NamedTuple):
    """A level, and how its change is measured."""

    level: Output
    in_percent: bool
    baseline_may_be_zero: bool = False  # so that the change in percent may be missing

    @property
    def change_unit(self) -> str:
        if self.in_percent:
            return "percent"
        return "percentage points" if self.level.unit.startswith("percent") else self.level.unit

    def change(self, level: Any, baseline: Any) -> Any:
        return percent_change(level, baseline) if self.in_percent else level - baseline


def in_percent(level: Output, baseline_may_be_zero: bool = False) -> Compared:
    """The change is in percent of the baseline's level."""
    return Compared(level, True, baseline_may_be_zero)


def as_difference(level: Output) -> Compared:
    """The change is the level less the baseline's: in points, if the level is a percentage."""
    return Compared(level, False)


class Changes:
    """Declares and computes `<name>_change` for each compared level.

    `meaning` describes a change, and may use the level's `{name}` and `{meaning}`.
    """

    def __init__(self, compared: Iterable[Compared], meaning: str) -> None:
        self.compared = {each.level.name: each for each in compared}
        self.levels = tuple(each.level for each in self.compared.values())
        self.outputs = tuple(_declare_change(each, meaning) for each in self.compared.values())
        self._names = [
            (level.name, change.name)
            for level, change in zip(self.levels, self.outputs, strict=True)
        ]

    @property
    def interleaved(self) -> tuple[Output, ...]:
        """Each level, followed by its change."""
        return tuple(each for pair in zip(self.levels, self.outputs, strict=True) for each in pair)

    def compute(self, reform: Values, baseline: Values) -> dict[str, Any]:
        """Every change by its name, from two sets of levels."""
        return {
            change: self.compared[level].change(reform[level], baseline[level])
            for level, change in self._names
        }


def _declare_change(compared: Compared, meaning: str) -> Output:
    level = compared.level
    return Output(
        f"{level.name}_change",
        meaning.format(name=level.name, meaning=level.meaning),
        compared.change_unit,
        level.axes,
        may_be_missing=level.may_be_missing or compared.baseline_may_be_zero,
    )
