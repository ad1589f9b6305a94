"""What a reader must know about the measures of one cell."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sweep.cube.schema import OVERALL, Variable
from sweep.errors import listing
from sweep.studies.sensitivity import ranking
from sweep.studies.sensitivity.chaos import Chaos
from sweep.studies.sensitivity.local import Local
from sweep.studies.sensitivity.measures import DROPPED, Measures
from sweep.studies.sensitivity.method import Method

MAX_RANKINGS = 5


@dataclass(frozen=True)
class Findings:
    """One output's measures in one cell."""

    output: Variable
    measures: Measures

    def summary(self, measure: str) -> Any:
        """A scalar's measure, or an array's overall one."""
        if self.output.axes:
            return self.measures[measure + OVERALL]
        return self.measures[measure][..., 0]


@dataclass(frozen=True)
class Notes:
    method: Method
    drop_failed: bool
    failed: int  # sample groups that hold a failed point
    findings: list[Findings]
    headline: list[Findings]

    def __iter__(self) -> Iterator[str]:
        yield from self._failures()
        yield from self._gaps()
        yield from self._constants()
        yield from self._poor_fits()
        yield from self._signs()
        yield from self._rankings()

    @property
    def _ranking(self) -> str:
        return next(iter(self.method.by_parameter))

    def _failures(self) -> Iterator[str]:
        share = f"{self.failed:,} of {self.method.count:,}"
        if self.failed and isinstance(self.method, Chaos):
            yield (
                f"Left out {share} points, which failed. The surrogate's indices cover the whole "
                "distribution, so they rest on a guess where the model does not solve."
            )
        elif self.failed:
            yield (
                f"Dropped {share} sample groups, which hold a failed point. "
                "The measures describe where the model solves, and may be biased."
            )

    def _gaps(self) -> Iterator[str]:
        def is_gappy(measures: Measures) -> Any:
            return measures[DROPPED] > self.failed

        start = "These outputs are undefined at some points, so"
        if names := self._outputs(lambda each: is_gappy(each) & self._is_estimated(each)):
            yield f"{start} those groups are dropped: {names}."
        if names := self._outputs(lambda each: is_gappy(each) & ~self._is_estimated(each)):
            yield f"{start} their measures are NaN: {names}."

    def _constants(self) -> Iterator[str]:
        def has_no_ranking(measures: Measures) -> Any:
            is_nan = np.isnan(measures[self._ranking]).all(axis=0)
            return is_nan & self._is_estimated(measures) & ~self._fits_badly(measures)

        if names := self._outputs(has_no_ranking):
            why = "are zero at the base point" if isinstance(self.method, Local) else "do not vary"
            yield f"These outputs {why}, so their {self._ranking} is NaN: {names}."

    def _poor_fits(self) -> Iterator[str]:
        if names := self._outputs(self._fits_badly):
            yield (
                f"warning: these outputs have no indices, since their surrogate_r2 is below "
                f"{self.method.min_r2}: {names}. Raise `count` and reuse this cube's points, "
                'or use method = "sobol".'
            )

    def _signs(self) -> Iterator[str]:
        scalars = [each for each in self.headline if not each.output.axes]
        if scalars and "share_positive" in self.method.by_element:
            above, below = map(scalars[0].summary, ("share_positive", "share_negative"))
            if not np.isnan(above):
                yield (
                    f"{scalars[0].output.name} is above zero in {above:.1%} of the samples, "
                    f"and below zero in {below:.1%}."
                )

    def _rankings(self) -> Iterator[str]:
        method, unranked = self.method, []
        for each in self.headline if self._ranking in method.with_intervals else ():
            ends = (each.summary(self._ranking + end) for end in ("", "_low", "_high"))
            if overlap := ranking.worst_overlap(*ends):
                unranked.append((each.output.name, overlap))
        start = "The intervals are too wide to rank the leading parameters of"
        for name, overlap in unranked[:MAX_RANKINGS]:
            pair = f"{method.names[overlap.higher]} and {method.names[overlap.lower]}"
            yield f"{start} {name}: those of {pair} overlap. {self._enough(overlap.growth)}"
        if others := dict(unranked[MAX_RANKINGS:]):
            growth = max(overlap.growth for overlap in others.values())
            yield f"{start} {listing(others)} too. {self._enough(growth)}"

    def _enough(self, growth: float) -> str:
        count = ranking.larger_count(self.method.count, growth)
        return f"About {count * self.method.group_size:,} solves would do (count = {count})."

    def _fits_badly(self, measures: Measures) -> Any:
        return np.less(measures.get("surrogate_r2", 1.0), self.method.min_r2)

    def _is_estimated(self, measures: Measures) -> Any:
        method, dropped = self.method, measures[DROPPED]
        is_enough = method.count - dropped >= method.min_groups
        return is_enough & (self.drop_failed | method.tolerates(dropped))

    def _outputs(self, holds: Callable[[Measures], Any]) -> str:
        """The outputs of which something holds, with a count where it holds of only a part."""
        names = []
        for each in self.findings:
            name, size = each.output.name, each.output.size
            if count := np.count_nonzero(holds(each.measures)):
                names.append(name if count == size else f"{name} ({count:,} of {size:,} elements)")
        return listing(names)
