"""Nelder and Mead's simplex, which only ranks points, and so copes with kinks and ragged edges.

Its coefficients are Gao and Han's (2012), which suit many parameters.
"""

import numpy as np

from sweep.studies.search.protocol import Procedure
from sweep.studies.search.start import Start


class Simplex:
    """`method = "derivative_free"`. It restarts to polish, since a simplex can collapse."""

    def __init__(self, start: Start) -> None:
        self._start = start

    def explore(self) -> Procedure[None]:
        yield from contract(self._start, 0.15, 1e-3)

    def polish(self) -> Procedure[bool]:
        yield from contract(self._start, 0.05, 1e-6)
        return True


def contract(start: Start, first_size: float, last_size: float) -> Procedure[None]:
    """Move a simplex downhill from where the start stands, until it is as small as `last_size`."""
    count = start.point.size
    dimension = max(count, 2)
    expansion, contraction, shrinkage = 1 + 2 / dimension, 0.75 - 0.5 / dimension, 1 - 1 / dimension
    edges = np.diag(np.where(start.point < 0.5, first_size, -first_size))
    corners = [start.current, *(yield from start.evaluate(start.point + edges))]
    score = start.scores.__getitem__
    for iteration in range(1, 10 * start.limit):
        corners.sort(key=score)
        start.move_to_best(corners)
        if iteration % (10 * count) == 0:
            start.end_iteration()
        points = np.array([start.points[corner] for corner in corners])
        if np.abs(points - points[0]).max() <= last_size:
            return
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
                shrunk = points[0] + shrinkage * (points[1:] - points[0])
                corners[1:] = yield from start.evaluate(shrunk)
