"""When to stop a start: it is bound for a better start's minimum, or will never catch up."""

import numpy as np

from engine.description import Floats
from sweep.studies.search.protocol import Procedure
from sweep.studies.search.start import Ending, Iterate, Score, Start

NEAR = 0.02  # of each range: starts so close are in one basin
PATIENCE = 4  # a start must be able to catch up in so many times its last two iterations
PROBES = (0.25, 0.5)  # shares of the way to a better start


def reason_to_stop(number: int, starts: list[Start]) -> Procedure[Ending | None]:
    """Judge a start after an iteration. The best one is never stopped."""
    start = starts[number]
    rank = (start.score, number)
    better = [each for n, each in enumerate(starts) if each.path and (each.score, n) < rank]
    if not better:
        return None
    now, ahead = start.path[-1], np.array([each.point for each in better])
    if _is_heading_for(now, ahead):
        return Ending.JOINED
    if len(start.path) <= 2:
        return None
    if now.is_reliable and _lags(now.score, start.path[-3].score, min(s.score for s in better)):
        return Ending.ABANDONED
    if now.has_slowed and not now.score.violation and (yield from _shares_a_basin(start, ahead)):
        return Ending.JOINED
    return None


def _is_heading_for(now: Iterate, ahead: Floats) -> bool:
    reach = np.clip(0.5 * np.abs(now.heading - now.point).max(), NEAR, 3 * NEAR)
    return _distance(now.point, ahead) < NEAR or _distance(now.heading, ahead) < reach


def _distance(point: Floats, others: Floats) -> float:
    return float(np.abs(others - point).max(axis=1).min())


def _lags(now: Score, earlier: Score, best: Score) -> bool:
    if earlier.violation:
        return now.violation - best.violation > PATIENCE * (earlier.violation - now.violation)
    return now.criterion - best.criterion > PATIENCE * (earlier.criterion - now.criterion)


def _shares_a_basin(start: Start, ahead: Floats) -> Procedure[bool]:
    """Whether no hill lies on the way to the nearest better start."""
    ways = ahead - start.point
    way = ways[np.linalg.norm(ways, axis=1).argmin()]
    probes = yield from start.evaluate(start.point + np.outer(PROBES, way))
    return all(start.scores[probe] <= start.score for probe in probes)
