"""A safeguarded secant search for the root of a falling function of one variable.

It suits many nearby problems, nested or in turn: a search starts from the last root and the slope
there, and needs no bracket. Once the root is bracketed, a step that leaves the bracket or follows
poor progress gives way to bisection. The caller owns the loop, so that a kernel can be cached and
keeps whatever it computed at the root:

    search = start_secant(guess, slope, lowest, highest)
    while True:
        residual = f(search.point)
        if secant_ended(search, residual, tolerance):
            break
        search = secant_step(search, residual, largest_step)
    found = secant_succeeded(search, residual)
"""

import math
from typing import NamedTuple

from engine.compilation import inline_kernel

MAX_STEPS = 200
RESOLUTION = 1e-13  # a bracket this narrow holds a root, or a jump through zero


class Secant(NamedTuple):
    point: float  # where to evaluate next
    slope: float  # the latest estimate, always negative
    last_point: float
    last_residual: float
    below: float  # the highest point seen with a positive residual
    above: float  # the lowest point seen with a negative one
    lowest: float
    highest: float
    steps: int


@inline_kernel
def start_secant(guess: float, slope: float, lowest: float, highest: float) -> Secant:
    """A search within [lowest, highest]. It ends at a bound if the root lies beyond it."""
    point = min(max(guess, lowest), highest)
    return Secant(point, slope, math.nan, math.nan, -math.inf, math.inf, lowest, highest, 0)


@inline_kernel
def secant_succeeded(search: Secant, residual: float) -> bool:
    """Whether an ended search stands at a root or a bound."""
    return search.steps < MAX_STEPS and not math.isnan(residual)


@inline_kernel
def secant_ended(search: Secant, residual: float, tolerance: float) -> bool:
    return (
        abs(residual) <= tolerance
        or search.point == (search.highest if residual > 0.0 else search.lowest)
        or search.above - search.below <= RESOLUTION
        or not secant_succeeded(search, residual)
    )


@inline_kernel
def secant_step(search: Secant, residual: float, largest_step: float) -> Secant:
    point, slope = search.point, search.slope
    below, above = (point, search.above) if residual > 0.0 else (search.below, point)
    if search.steps > 0:
        measured = (residual - search.last_residual) / (point - search.last_point)
        slope = measured if -math.inf < measured < 0.0 else 0.5 * slope
    trial = point + min(max(-residual / slope, -largest_step), largest_step)
    slow = search.steps > 2 and abs(residual) > 0.5 * abs(search.last_residual)
    if above - below < math.inf and (slow or not below < trial < above):
        trial = 0.5 * (below + above)
    lowest, highest = search.lowest, search.highest
    trial = min(max(trial, lowest), highest)
    return Secant(trial, slope, point, residual, below, above, lowest, highest, search.steps + 1)
