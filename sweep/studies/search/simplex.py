"""Nelder and Mead's simplex, which only ranks points, and so copes with kinks and ragged edges.

Its coefficients are Gao and Han's (2012), which suit many parameters.
"""

import numpy as np

from sweep.studies.search.protocol import Procedure
from sweep.studies.search.start import OutOfEvaluations, Start

MOVES = 10  # in one iteration, for each parameter


class Simplex:
    """`method = "derivative_free"`. It begins anew to polish, since a simplex can collapse."""

    def __init__(self, start: Start) -> None:
        self._start = start
        self._corners: list[int] = []  # numbers of evaluations

    def explore(self) -> Procedure[bool]:
        if not self._corners:
            yield from self._surround(0.15)
        return (yield from self._iterate(1e-3))

    def polish(self, first_size: float = 0.05) -> Procedure[bool]:
        yield from self._surround(first_size)
        while not (yield from self._iterate(1e-6)):
            pass
        return True

    def _surround(self, size: float) -> Procedure[None]:
        start = self._start
        edges = np.diag(np.where(start.point < 0.5, size, -size))
        self._corners = [start.current, *(yield from start.evaluate(start.point + edges))]

    def _iterate(self, last_size: float) -> Procedure[bool]:
        """Says whether the simplex has become as small as `last_size`."""
        start = self._start
        if len(start.path) > start.limit:  # it circles among points that it has tried
            raise OutOfEvaluations
        for _ in range(MOVES * start.point.size):
            yield from self._move()
            start.move_to_best(self._corners)
            points = np.array([start.points[corner] for corner in self._corners])
            if (size := np.abs(points - start.point).max()) <= last_size:
                break
        start.end_iteration(has_slowed=size < 0.02)
        return size <= last_size

    def _move(self) -> Procedure[None]:
        """Reflect, expand or contract the worst corner, or else shrink towards the best."""
        start, corners, score = self._start, self._corners, self._start.scores.__getitem__
        dimension = max(start.point.size, 2)
        expansion, contraction = 1 + 2 / dimension, 0.75 - 0.5 / dimension
        corners.sort(key=score)
        points = np.array([start.points[corner] for corner in corners])
        centre = points[:-1].mean(axis=0, keepdims=True)
        away = centre - points[-1]
        (trial,) = yield from start.evaluate(centre + away)
        if score(trial) < score(corners[0]):
            (further,) = yield from start.evaluate(centre + expansion * away)
            corners[-1] = min(trial, further, key=score)
        elif score(trial) < score(corners[-2]):
            corners[-1] = trial
        else:
            side = 1 if score(trial) < score(corners[-1]) else -1
            (nearer,) = yield from start.evaluate(centre + side * contraction * away)
            if score(nearer) < min(score(trial), score(corners[-1])):
                corners[-1] = nearer
            else:
                shrunk = points[0] + (1 - 1 / dimension) * (points[1:] - points[0])
                corners[1:] = yield from start.evaluate(shrunk)
