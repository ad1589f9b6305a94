"""The number of children n: altruism, the equivalence scale, and interpolation over n.

In middle age n is a state. That age is solved at a few knots and is quadratic in n on each piece,
whose ends include every kink of the tax schedule. Only the pieces that some parent uses are solved.
"""

import math
from bisect import bisect
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.compilation import inline_kernel
from engine.description import Floats
from engine.usa.economy import COUPLE, MOTHERS, SINGLE_MAN, SINGLE_WOMAN, Economy, adults

Integers = NDArray[np.int64]
Spans = tuple[tuple[int, int], ...]  # the first and last piece for couples and for single women

PIECE_ENDS = np.array([0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 7.0, 12.0])
LAST_PIECE = PIECE_ENDS.size - 2
MAX_CHILDREN = float(PIECE_ENDS[-1])
BLEND = 0.05  # within this of a piece's end, the slopes in n on its two sides are blended
MARGIN = 1.2 * BLEND  # n stays this far from a piece that is not solved, so no blend reaches it


class Rows(NamedTuple):
    """The households for which an age is solved, one a row."""

    kinds: Integers  # [row]
    children: Floats  # [row]


class Knots(NamedTuple):
    """The rows of middle age: single men, then each kind of mother at each of her knots."""

    rows: Rows
    origins: Integers  # [kind]: piece p starts at row origins + 2 p
    bounds: Floats  # [kind, 2]: the range of n in which every piece needed is at hand


CHILDLESS = Rows(np.array([COUPLE, SINGLE_WOMAN, SINGLE_MAN]), np.zeros(3))


@inline_kernel
def altruism_per_child(economy: Economy, kind: int, children: float) -> float:
    """A(n) / n, where A(n) = 1 - exp(-psi n) for each parent (equation 15)."""
    rate = economy.altruism_curvature
    return adults(kind) * (rate if children == 0.0 else -math.expm1(-rate * children) / children)


@inline_kernel
def child_consumption_ratio(economy: Economy, per_child: float) -> float:
    """c_k / c = (A(n) / n)^(1 / gamma_c), which equates the marginal utility of money.

    With the equivalence scale S = adults + n c_k / c, spending is S c and utility is S u(c).
    """
    return math.exp(math.log(per_child) / economy.egs)


@inline_kernel
def piece_of(children: float) -> int:
    piece = 0
    while piece < LAST_PIECE and children >= PIECE_ENDS[piece + 1]:
        piece += 1
    return piece


@inline_kernel
def knot_weights(piece: int, children: float) -> tuple[float, float, float]:
    """The weights of a piece's three knots in the quadratic through them."""
    share = (children - PIECE_ENDS[piece]) / (PIECE_ENDS[piece + 1] - PIECE_ENDS[piece])
    return (1 - share) * (1 - 2 * share), 4 * share * (1 - share), share * (2 * share - 1)


@inline_kernel
def knot_slopes(piece: int, children: float) -> tuple[float, float, float]:
    """The derivatives of `knot_weights` in n."""
    width = PIECE_ENDS[piece + 1] - PIECE_ENDS[piece]
    share = (children - PIECE_ENDS[piece]) / width
    return (4 * share - 3) / width, (4 - 8 * share) / width, (4 * share - 1) / width


def spans_around(children: Floats) -> Spans:
    """The pieces that these choices [kind, h] need, with room to move."""
    joints, room = PIECE_ENDS[1:-1].tolist(), 1.2 * MARGIN
    return tuple(
        (bisect(joints, min(chosen) - room), bisect(joints, max(chosen) + room))
        for chosen in children[:MOTHERS].tolist()
    )


@cache
def knots_for(spans: Spans) -> Knots:
    kinds, children, origins, bounds = [SINGLE_MAN], [0.0], [], []
    for kind, (first, last) in enumerate(spans):
        origins.append(len(kinds) - 2 * first)
        knots = np.interp(np.arange(first, last + 1.1, 0.5), range(PIECE_ENDS.size), PIECE_ENDS)
        kinds += [kind] * knots.size
        children += knots.tolist()
        bounds.append((knots[0] + MARGIN * (first > 0), knots[-1] - MARGIN * (last < LAST_PIECE)))
    # A single man has n = 0, where all the weight of the first piece falls on its first row.
    rows = Rows(np.array(kinds), np.array(children))
    return Knots(rows, np.array([*origins, 0]), np.array([*bounds, (0, 0)]))
