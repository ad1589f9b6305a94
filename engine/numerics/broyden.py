"""Broyden's method for a few equations f(x) = 0 that are costly to evaluate.

Each step s = -J^-1 f is capped, then halved until |f| falls. The Jacobian learns from it by

    J' = J + (df - J s) s' / (s' s)

(Broyden 1965, Mathematics of Computation 19(92)). Where halving does not help, J is measured afresh
by forward differences; where that does not help either, the search has stalled. A residual that is
not finite counts as no fall, so f may return NaN outside its domain.

The caller owns the loop, in Python or in a kernel, since numba cannot cache a kernel that takes a
function:

    search = new_search(guess, unknown_jacobian(guess.size), tolerance, largest_step, evaluations)
    while advance(search, residuals(search.point)):
        pass
    require_root(search, "the baseline")

The root is `search.point`, which is also the last point evaluated.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.compilation import kernel
from engine.description import Floats
from engine.errors import NotConverged
from engine.numerics.anderson import largest_magnitude
from engine.numerics.linear_system import solve_linear_system

DIFFERENCE = 1e-6  # the forward-difference step; unknowns should be of order one
HALVINGS_WHEN_MEASURED, HALVINGS_WHEN_UPDATED = 12, 2

# The entries of `Search.counters`. COLUMN is the one being measured, or -1 during a step.
EVALUATIONS, COLUMN, HALVINGS_LEFT, JUST_MEASURED = range(4)


class Search(NamedTuple):
    point: Floats  # where to evaluate next
    best: Floats  # the last point accepted
    residual: Floats  # f(best)
    jacobian: Floats  # [equation, unknown]
    counters: NDArray[np.int64]
    tolerance: float  # on the largest |f|
    largest_step: float  # in any one unknown
    max_evaluations: int


@kernel
def unknown_jacobian(unknowns: int) -> Floats:
    """A starting Jacobian that makes the search measure its own."""
    return np.zeros((unknowns, unknowns))


@kernel
def new_search(
    guess: Floats, jacobian: Floats, tolerance: float, largest_step: float, max_evaluations: int
) -> Search:
    """Start from copies of `guess` and of an estimate of the Jacobian there."""
    return Search(
        guess.copy(),
        guess.copy(),
        np.zeros(guess.size),
        jacobian.copy(),
        np.zeros(4, np.int64),
        tolerance,
        largest_step,
        max_evaluations,
    )


@kernel
def _squared_length(vector: Floats) -> float:
    total = 0.0
    for value in vector:
        total += value * value
    return total


@kernel
def _accept(search: Search, residual: Floats) -> None:
    for i in range(residual.size):
        search.best[i], search.residual[i] = search.point[i], residual[i]


@kernel
def _update_jacobian(search: Search, residual: Floats) -> None:
    step = np.empty(residual.size)
    for j in range(step.size):
        step[j] = search.point[j] - search.best[j]
    length = _squared_length(step)
    for i in range(step.size):
        prediction_error = residual[i] - search.residual[i]
        for j in range(step.size):
            prediction_error -= search.jacobian[i, j] * step[j]
        for j in range(step.size):
            search.jacobian[i, j] += prediction_error * step[j] / length


@kernel
def _propose_difference(search: Search, column: int) -> bool:
    for j in range(search.point.size):
        search.point[j] = search.best[j] + (DIFFERENCE if j == column else 0.0)
    search.counters[COLUMN] = column
    return True


@kernel
def _measure_afresh(search: Search) -> bool:
    return not search.counters[JUST_MEASURED] and _propose_difference(search, 0)


@kernel
def _propose_step(search: Search) -> bool:
    step = solve_linear_system(search.jacobian, search.residual)
    length = largest_magnitude(step)
    if length == np.inf:
        return _measure_afresh(search)
    for j in range(step.size):
        search.point[j] = search.best[j] - min(1.0, search.largest_step / length) * step[j]
    counters = search.counters
    counters[COLUMN] = -1
    counters[HALVINGS_LEFT] = (
        HALVINGS_WHEN_MEASURED if counters[JUST_MEASURED] else HALVINGS_WHEN_UPDATED
    )
    return True


@kernel
def _record_difference(search: Search, residual: Floats) -> bool:
    column = search.counters[COLUMN]
    for i in range(residual.size):
        search.jacobian[i, column] = (residual[i] - search.residual[i]) / DIFFERENCE
    if column + 1 < residual.size:
        return _propose_difference(search, column + 1)
    search.counters[JUST_MEASURED] = True
    return _propose_step(search)


@kernel
def _retreat(search: Search) -> bool:
    if search.counters[HALVINGS_LEFT] == 0:
        return _measure_afresh(search)
    search.counters[HALVINGS_LEFT] -= 1
    for j in range(search.point.size):
        search.point[j] = 0.5 * (search.point[j] + search.best[j])
    return True


@kernel
def advance(search: Search, residual: Floats) -> bool:
    """Take f(`search.point`) and move the point. False once the search has ended, well or not."""
    counters, largest = search.counters, largest_magnitude(residual)
    counters[EVALUATIONS] += 1
    if counters[EVALUATIONS] == 1 or largest <= search.tolerance:
        _accept(search, residual)
        return search.tolerance < largest < np.inf and _propose_step(search)
    if counters[EVALUATIONS] >= search.max_evaluations:
        return False
    if counters[COLUMN] >= 0:
        return _record_difference(search, residual)
    if not _squared_length(residual) < _squared_length(search.residual):
        return _retreat(search)
    _update_jacobian(search, residual)
    _accept(search, residual)
    counters[JUST_MEASURED] = False
    return _propose_step(search)


def require_root(search: Search, subject: str) -> float:
    """The largest |f| at the root of an ended search. Raises `NotConverged` if it found none."""
    largest, evaluations = largest_magnitude(search.residual), search.counters[EVALUATIONS]
    if largest <= search.tolerance:
        return largest
    if largest == np.inf:
        raise NotConverged(f"{subject}: the equations are not defined at the starting point")
    ending = "ran out of steps" if evaluations >= search.max_evaluations else "stalled"
    raise NotConverged(
        f"{subject}: the search {ending} after {evaluations} evaluations, with a residual of "
        f"{largest:.2g} against a tolerance of {search.tolerance:g}"
    )
