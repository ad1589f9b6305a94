"""The exact best saving, given cash and a continuation value that need not be concave.

Means tests depend on the state and the work choice, never on saving. So every problem is

    max over z of  kappa (m - z)^e + W(z),    kappa < 0, e < 0,

with cash m, and W linear between the nodes z_k. On segment k, with slope s_k, the first-order
condition gives the spending x_k = (s_k / (kappa e))^(1 / (e - 1)), so the segment's best point is
m - x_k, clipped to its ends. That point can be the best of all only for cash in

    [z_k + x_k,  z_k+1 + max(x_k, x_k+1)],

where the segment "opens" and "closes". The best z never falls as cash rises, so one pointer walks
up the segments, and values are compared only where several segments are open at once.

A "line" is one such problem at every asset node. Several lines are solved at once, in flat arrays
that hold line after line, so that all but the walk itself runs on vector instructions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.australia.power import SMALLEST, Power, raise_all, raise_one, tabulate_power
from engine.compilation import inline_kernel, vector_kernel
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
    intercepts: Floats
    spending: Floats  # x_k
    closes: Floats
    next_opening: Floats  # the least cash at which any later segment of the line opens


class Lines(NamedTuple):
    """The inputs, results and working space of `best_saving`."""

    points: int  # on each line
    cash: Floats  # input: m
    continuation: Floats  # input: W(z_k)
    value: Floats  # result; minus infinity where there is no cash
    saving: Floats  # result: z
    segment: NDArray[np.uint32]  # result: the flat index of the segment that holds z
    bases: Floats
    powers: Floats
    segments: Segments


def tabulate_utility(exponent: float) -> Utility:
    return Utility(exponent, tabulate_power(exponent), tabulate_power(1 / (exponent - 1)))


def new_lines(nodes: Floats, count: int) -> Lines:
    """Room for `count` lines on `nodes`, which ascend from 0."""
    size = count * nodes.size
    inverse_widths = np.append(1 / np.diff(nodes), 0.0)
    segments = Segments(np.tile(nodes, count), np.tile(inverse_widths, count), *np.ones((5, size)))
    cash, continuation, value, saving, bases, powers = np.ones((6, size))
    segment = np.zeros(size, np.uint32)
    return Lines(nodes.size, cash, continuation, value, saving, segment, bases, powers, segments)


@inline_kernel
def _describe_segments(utility: Utility, weight: float, lines: Lines) -> None:
    nodes, inverse_widths, slopes, intercepts, spending, closes, next_opening = lines.segments
    continuation, bases, points = lines.continuation, lines.bases, np.uint64(lines.points)
    scale = 1.0 / (weight * utility.exponent)
    for k in range(nodes.size - 1):
        slopes[k] = (continuation[k + 1] - continuation[k]) * inverse_widths[k]
    for k in range(nodes.size):
        intercepts[k] = continuation[k] - slopes[k] * nodes[k]
        bases[k] = max(slopes[k] * scale, SMALLEST)  # where W falls, all is spent
    raise_all(utility.inverse_marginal, bases, spending)
    for k in range(nodes.size - 1):
        closes[k] = nodes[k + 1] + max(spending[k], spending[k + 1])
    for start in range(0, nodes.size, lines.points):
        segment = np.uint64(start) + points - ONE - ONE
        closes[segment] = next_opening[segment] = earliest = np.inf
        for _ in range(lines.points - 2):
            earliest = min(earliest, nodes[segment] + spending[segment])
            segment -= ONE
            next_opening[segment] = earliest


@inline_kernel
def _best_on_segment(segments: Segments, segment: np.uint64, cash: float) -> tuple[float, float]:
    """The segment's best z, and W there."""
    unclipped = cash - segments.spending[segment]
    saving = min(max(unclipped, segments.nodes[segment]), segments.nodes[segment + ONE])
    return saving, segments.intercepts[segment] + segments.slopes[segment] * saving


@inline_kernel
def _best_open_segment(
    utility: Utility, weight: float, segments: Segments, first: np.uint64, cash: float
) -> np.uint64:
    """Compare `first` with the later segments that are open at this cash."""
    best, best_value, segment = first, -np.inf, first
    while True:
        opens = segments.nodes[segment] + segments.spending[segment]
        if segment == first or opens <= cash <= segments.closes[segment]:
            saving, later = _best_on_segment(segments, segment, cash)
            value = weight * raise_one(utility.level, max(cash - saving, SMALLEST)) + later
            if value > best_value:
                best, best_value = segment, value
        if not segments.next_opening[segment] < cash:
            return best
        segment += ONE


@inline_kernel
def _walk(utility: Utility, weight: float, lines: Lines) -> None:
    """Find the segment that holds each best z."""
    segments, points = lines.segments, np.uint64(lines.points)
    for line in range(lines.cash.size // lines.points):
        start = np.uint64(line) * points
        segment, last_cash = start, -np.inf
        for here in range(start, start + points):
            cash = lines.cash[here]
            if cash < last_cash:  # a benefit was cut off
                segment = start
            last_cash = cash
            while segments.closes[segment] < cash:
                segment += ONE
            if segments.next_opening[segment] < cash:
                segment = _best_open_segment(utility, weight, segments, segment, cash)
            lines.segment[here] = segment


@vector_kernel
def best_saving(utility: Utility, weight: float, lines: Lines) -> None:
    """Fill the results in `lines`. `weight` is kappa."""
    _describe_segments(utility, weight, lines)
    _walk(utility, weight, lines)
    cash, value, saving = lines.cash, lines.value, lines.saving
    for i in range(cash.size):
        saving[i], value[i] = _best_on_segment(lines.segments, np.uint64(lines.segment[i]), cash[i])
    for i in range(cash.size):
        lines.bases[i] = max(cash[i] - saving[i], SMALLEST)
    raise_all(utility.level, lines.bases, lines.powers)
    for i in range(cash.size):
        total = value[i] + weight * lines.powers[i]
        value[i] = -np.inf if cash[i] <= 0.0 else total
