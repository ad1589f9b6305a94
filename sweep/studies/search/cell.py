"""One cell's search under way: it feeds the procedure known answers, and names the rest."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from engine.description import Floats
from sweep.studies.search.definition import Extras, Search
from sweep.studies.search.goals import LeastSquares
from sweep.studies.search.history import History
from sweep.studies.search.multistart import Found
from sweep.studies.search.protocol import Running
from sweep.studies.search.start import Score


class Request(NamedTuple):
    """Some draws of one point. A job without draws has the draw 0 alone."""

    point: bytes
    draws: list[int]


class Outcome(NamedTuple):
    found: Found
    extras: Extras  # of the sequel
    draws: Floats | None  # [draw, element] at the estimate


class CellSearch:
    outcome: Outcome  # once `advance` asks for nothing

    def __init__(self, search: Search, history: History) -> None:
        self.history = history
        self._wants_each_draw = False
        self._search, self._running = search, Running(search.procedure())

    @property
    def score_to_beat(self) -> Score | None:
        """Each draw is wanted of a point that beats this, or of every point if it is None."""
        return None if self._wants_each_draw else self.history.best_score

    def advance(self, between_batches: Callable[[], None] = lambda: None) -> list[Request]:
        """Go on as far as the history allows, and say what must be solved next."""
        known, running = self.history.evaluations, self._running
        while running.asked is not None:
            points = [point.tobytes() for point in np.asarray(running.asked, float)]
            if new := [point for point in dict.fromkeys(points) if point not in known]:
                return [Request(point, self.history.missing_draws(point)) for point in new]
            outputs = np.array([known[point].outputs for point in points])
            running.tell(outputs.reshape(len(points), len(self._search.elements)))
            between_batches()
        (found, extras), draws = running.result, None
        is_fit = isinstance(self._search.goal, LeastSquares)
        if is_fit and self._search.draws and found.point is not None:
            point = found.point.tobytes()
            if missing := self.history.missing_draws(point):
                self._wants_each_draw = True
                return [Request(point, missing)]
            draws = np.array(
                [each.outputs for _, each in sorted(self.history.draws[point].items())]
            )
        self.outcome = Outcome(found, extras, draws)
        return []
