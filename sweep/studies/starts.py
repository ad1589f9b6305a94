"""The starts of one finished cell: which is best, and what they give cause to say."""

from typing import TYPE_CHECKING

import numpy as np

from engine.description import Floats
from sweep.cube.schema import Status
from sweep.cube.study_state import NO_RESULT
from sweep.errors import listing
from sweep.studies.results import CellResult
from sweep.studies.search.definition import Extras, Search
from sweep.studies.search.multistart import APART
from sweep.studies.search.storage import SEQUEL

if TYPE_CHECKING:
    import xarray

ON_BOUND = 1e-5  # of the range
GO_ON = "raise max_evaluations, and run again to go on in this cube"


class Starts:
    """`best` is the best start that converged, and None if none did.

    `outcome` is None in a cube of release 0.1.0, which polished every start.
    """

    def __init__(
        self, search: Search, evaluations: "xarray.Dataset", outcome: Extras | None
    ) -> None:
        self.elements = search.elements
        self._search, self._evaluations = search, evaluations
        self._numbers = evaluations["best_evaluation"].values
        self._ended = ~np.isnan(self._numbers)
        self._converged = self._ended & (evaluations["optimizer_converged"].values == 1)
        self.criteria = self.at_end("criterion")
        self.values = np.column_stack([self.at_end(name) for name in search.names])
        self._outcome = self._first_release_outcome() if outcome is None else outcome
        self.best = int(self._outcome["best"]) if "best" in self._outcome else None

    @property
    def outputs(self) -> Floats:
        """[element], at the result."""
        return self._outcome["outputs"]

    @property
    def jacobian(self) -> Floats:
        """[element, parameter], at the result."""
        return self._evaluations["jacobian"].values[self.best]

    @property
    def jacobian_error(self) -> Floats | None:
        """The absolute error of each of its entries, from noise and from curvature."""
        return self._outcome.get("jacobian_error")

    @property
    def draws(self) -> Floats | None:
        """[draw, element], at the result."""
        return self._outcome.get("draws")

    @property
    def extras(self) -> Extras:
        """What the search's sequel returned."""
        own = (name for name in self._outcome if name.startswith(SEQUEL))
        return {name.removeprefix(SEQUEL): self._outcome[name] for name in own}

    @property
    def on_bound(self) -> Floats:
        point = self._search.box.points(self.values[self.best])
        return 1.0 * (point > 1 - ON_BOUND) - (point < ON_BOUND)

    def at_end(self, name: str) -> Floats:
        """A variable of the history, at each start's result."""
        numbers = np.nan_to_num(self._numbers).astype(int)
        values = self._evaluations[name].values[np.arange(numbers.size), numbers]
        return np.where(self._ended, values, np.nan)

    def result(self, criterion: str, place: str, sign: float = 1.0) -> CellResult:
        """The values of `SearchStudy.start_variables`, and the notes."""
        status = self._evaluations["evaluation_status"].values
        failed = int((status > Status.OK).sum())
        lost = int((self._evaluations["status"].values != Status.OK).sum())
        result = CellResult(
            {
                f"start_{place}": self.values,
                f"start_{criterion}": sign * self.criteria,
                f"{criterion}_history": sign * self._evaluations["criterion"].values,
                "failed_evaluations": failed,
            }
        )
        if failed:
            total = int((status > Status.PENDING).sum())
            result.notes.append(f"{failed:,} of {total:,} trial points failed, and were avoided.")
        if lost:
            result.notes.append(f"{lost} of {self._ended.size} starts found no point that solves.")
        if self.best is None:
            result.status = Status.FAILED if lost == self._ended.size else Status.NOT_CONVERGED
            result.notes.append(self._why_no_result(criterion, sign, lost))
            return result
        result.values |= {place: self.values[self.best], "on_bound": self.on_bound}
        result.notes += self._warnings(criterion, sign)
        return result

    def _why_no_result(self, criterion: str, sign: float, lost: int) -> str:
        if lost == self._ended.size:
            return f"{NO_RESULT}, since no point solves: fix the model, or move the bounds."
        if not self._ended.any():
            return (
                f"{NO_RESULT}, since no start found a point that is allowed: loosen the limits, "
                "or raise starts or max_evaluations and run again to go on in this cube."
            )
        nearest = int(np.nanargmin(self.criteria))
        values = zip(self._search.names, self.values[nearest], strict=True)
        return (
            f"{NO_RESULT}, since no start converged: {GO_ON}. The best {criterion} so far is "
            f"{sign * self.criteria[nearest]:.6g}, at "
            f"{', '.join(f'{name} = {value:.6g}' for name, value in values)}."
        )

    def _warnings(self, criterion: str, sign: float) -> list[str]:
        warnings, count, best = [], self._ended.size, self.criteria[self.best]
        sides = zip(self._search.names, self.on_bound, strict=True)
        if bound := [f"{name} ({'upper' if at > 0 else 'lower'})" for name, at in sides if at]:
            warnings.append(f"warning: on a bound: {listing(bound, 30)}.")
        if (elsewhere := self._outcome["elsewhere"]).size:
            warnings.append(
                f"warning: the starts disagree: {elsewhere.size} of {count} ended elsewhere. "
                f"Their best {criterion} is {sign * self.criteria[elsewhere].min():.6g}, "
                f"against {sign * best:.6g}."
            )
        if (unfinished := self._ended & ~self._converged).any():
            warnings.append(
                f"warning: {unfinished.sum()} of {count} starts did not converge and are not used. "
                f"Their best {criterion} is {sign * self.criteria[unfinished].min():.6g}."
            )
        if self._outcome["is_cut_short"]:
            warnings.append(f"warning: the result is not fully polished: {GO_ON}.")
        return warnings

    def _first_release_outcome(self) -> Extras:
        if not self._converged.any():
            return {}
        best = np.where(self._converged, self.criteria, np.inf).argmin()
        points = self._search.box.points(self.values)
        apart = (np.abs(points - points[best]) > APART).any(axis=1)
        return {
            "best": np.array(best),
            "outputs": np.array([self.at_end(each.output)[best] for each in self.elements]),
            "elsewhere": np.flatnonzero(self._converged & apart),
            "is_cut_short": np.array(False),
        }
