"""The exact best saving, given cash and a continuation value that need not be concave.

Means tests depend on the state and the work choice, never on saving. So every problem is

    max over z of  kappa (m - z)^e + W(z),    kappa < 0, e < 0,

with cash m, and W linear between the nodes z_k. On segment k, with slope s_k, the first-order
condition gives the spending x_k = (s_k / (kappa e))^(1 / (e - 1)), so the segment's best point is
m - x_k, clipped to its ends. That point can be the best of all only for cash in

    [z_k + x_k,  z_k+1 + max(x_k, x_k+1)],

where the segment "opens" and "closes". The first open segment never falls as cash rises, so one
pointer walks up the segments, and values are compared only where several are open at once.

A "line" is one such problem at every asset node. Several lines are solved at once, in flat arrays
that hold line after line, so that all but the walk itself runs on vector instructions.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.australia.power import MIN_BASE, Power, raise_all, raise_one, tabulate_power
from engine.compilation import inline_kernel, kernel
from engine.description import Floats

ONE = np.uint64(1)  # unsigned indices spare numba its test for negative ones


class Utility(NamedTuple):
    exponent: float  # e
    level: Power  # x^e
    inverse_marginal: Power  # x^(1 / (e - 1))


class Segments(NamedTuple):
    """The segments of W, each at the index of its lower node."""

    nodes: Floats  # z_k, repeated for each line
    inverse_widths: Floats  # 0 at a line's last node, which starts no segment
    slopes: Floats
    spending: Floats  # x_k
    closes: Floats
    next_opening: Floats  # the least cash at which any later segment of the line opens


class Lines(NamedTuple):
    """The input, results and working space of `best_saving`."""

    points: int  # on each line
    continuation: Floats  # input: W(z_k)
    value: Floats  # result; minus infinity where there is no cash
    saving: Floats  # result: z
    segment: NDArray[np.uint32]  # result: the flat index of the segment that holds z
    contested: NDArray[np.uint32]
    bases: Floats
    powers: Floats
    segments: Segments


def new_lines(nodes: Floats, count: int) -> Lines:
    """Room for `count` lines on `nodes`, which ascend from 0."""
    size = count * nodes.size
    inverse_widths = np.append(1 / np.diff(nodes), 0.0)
    segments = Segments(np.tile(nodes, count), np.tile(inverse_widths, count), *np.zeros((4, size)))
    continuation, value, saving, bases, powers = np.ones((5, size))
    segment, contested = np.zeros((2, size), np.uint32)
    return Lines(
        nodes.size, continuation, value, saving, segment, contested, bases, powers, segments
    )


@lru_cache(maxsize=4)
def tabulate_utility(exponent: float) -> Utility:
    return Utility(exponent, tabulate_power(exponent), tabulate_power(1 / (exponent - 1)))


@kernel
def _find_slopes(weight: float, exponent: float, lines: Lines) -> None:
    """s_k, and in `lines.bases` the number s_k / (kappa e) whose power is x_k."""
    segments, scale = lines.segments, 1.0 / (weight * exponent)
    for k in range(segments.nodes.size - 1):
        slope = (lines.continuation[k + 1] - lines.continuation[k]) * segments.inverse_widths[k]
        segments.slopes[k] = slope
        lines.bases[k] = max(slope * scale, MIN_BASE)  # where W falls, x_k is vast


@kernel
def _find_open_ranges(segments: Segments, points: int) -> None:
    for k in range(segments.nodes.size - 1):
        max_spending = max(segments.spending[k], segments.spending[k + 1])
        segments.closes[k] = segments.nodes[k + 1] + max_spending
    for line in range(segments.nodes.size // points):
        segment = np.uint64((line + 1) * points - 2)
        segments.closes[segment] = segments.next_opening[segment] = earliest = np.inf
        for _ in range(points - 2):
            earliest = min(earliest, segments.nodes[segment] + segments.spending[segment])
            segment -= ONE
            segments.next_opening[segment] = earliest


@inline_kernel
def _best_on_segment(lines: Lines, segment: np.uint64, cash: float) -> tuple[float, float]:
    """The segment's best z, and W there."""
    segments = lines.segments
    low, high = segments.nodes[segment], segments.nodes[segment + ONE]
    saving = min(max(cash - segments.spending[segment], low), high)
    return saving, lines.continuation[segment] + segments.slopes[segment] * (saving - low)


@inline_kernel
def _best_open_segment(
    weight: float, utility: Utility, lines: Lines, first: np.uint64, cash: float
) -> np.uint64:
    """Compare `first` with the later segments that are open at this cash."""
    segments = lines.segments
    best, best_value, segment = first, -np.inf, first
    while True:
        opens = segments.nodes[segment] + segments.spending[segment]
        if segment == first or opens <= cash <= segments.closes[segment]:
            saving, later = _best_on_segment(lines, segment, cash)
            value = weight * raise_one(utility.level, max(cash - saving, MIN_BASE)) + later
            if value > best_value:
                best, best_value = segment, value
        if not segments.next_opening[segment] < cash:
            return best
        segment += ONE


@kernel
def _walk(cash: Floats, lines: Lines) -> int:
    """Find each state's first open segment, and count those where a later one is open too.

    Those few states are listed in `lines.contested`. Comparing their values here would slow the
    walk for all.
    """
    closes, next_opening = lines.segments.closes, lines.segments.next_opening
    points, count = np.uint64(lines.points), np.uint64(0)
    for line in range(cash.size // lines.points):
        start = np.uint64(line) * points
        segment, last_cash = start, -np.inf
        for here in range(start, start + points):
            money = cash[here]
            if money < last_cash:  # a benefit was cut off
                segment = start
            last_cash = money
            while closes[segment] < money:
                segment += ONE
            lines.segment[here] = segment
            if next_opening[segment] < money:
                lines.contested[count] = here
                count += ONE
    return int(count)


@kernel
def _settle(weight: float, utility: Utility, cash: Floats, lines: Lines, count: int) -> None:
    for i in range(count):
        here = lines.contested[i]
        first = np.uint64(lines.segment[here])
        lines.segment[here] = _best_open_segment(weight, utility, lines, first, cash[here])


@kernel
def _find_savings(cash: Floats, lines: Lines) -> None:
    """z, with W(z) in `lines.value` and the spending m - z in `lines.bases`."""
    for i in range(cash.size):
        segment = np.uint64(lines.segment[i])
        lines.saving[i], lines.value[i] = _best_on_segment(lines, segment, cash[i])
    for i in range(cash.size):  # apart from the look-ups, this runs on vector instructions
        lines.bases[i] = max(cash[i] - lines.saving[i], MIN_BASE)


@kernel
def _add_utility(weight: float, cash: Floats, lines: Lines) -> None:
    for i in range(cash.size):
        total = lines.value[i] + weight * lines.powers[i]
        lines.value[i] = -np.inf if cash[i] <= 0.0 else total


@inline_kernel
def best_saving(weight: float, utility: Utility, cash: Floats, lines: Lines) -> None:
    """Fill the results in `lines`, for kappa = `weight`."""
    _find_slopes(weight, utility.exponent, lines)
    raise_all(utility.inverse_marginal, lines.bases, lines.segments.spending)
    _find_open_ranges(lines.segments, lines.points)
    _settle(weight, utility, cash, lines, _walk(cash, lines))
    _find_savings(cash, lines)
    raise_all(utility.level, lines.bases, lines.powers)
    _add_utility(weight, cash, lines)
