"""Whether a study's intervals are narrow enough to rank its leading parameters."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from engine.description import Floats

LEADERS = 3
TIE = 0.05  # of the leader's measure: parameters that are known to be this close are tied
MINOR = 0.1  # of the leader's measure: a parameter below this does not lead


class Overlap(NamedTuple):
    """Two neighbours in the ranking that cannot be told apart."""

    higher: int
    lower: int
    growth: float  # of the design, at which they could


def worst_overlap(estimate: Floats, low: Floats, high: Floats) -> Overlap | None:
    """Of the leaders' overlaps, the one that needs the most solves.

    Intervals are taken to narrow with the square root of the solves. Two are narrow enough once
    they are apart, or together span no more than a tie.
    """
    order = np.argsort(-estimate, kind="stable")[: LEADERS + 1].tolist()
    leading, overlaps = estimate[order[0]], []
    if not leading > 0:
        return None
    for higher, lower in itertools.pairwise(order):
        gap = estimate[higher] - estimate[lower]
        reach = gap + high[lower] - low[higher]
        reach = leading if np.isnan(reach) else reach  # too few points for any interval
        allowed = max(gap, TIE * leading)
        if reach > allowed and not high[higher] < MINOR * leading:
            overlaps.append(Overlap(higher, lower, (reach / allowed) ** 2))
    return max(overlaps, key=lambda overlap: overlap.growth, default=None)


def larger_count(count: int, growth: float) -> int:
    """A power of two, which suits a Sobol sequence."""
    return 2 ** math.ceil(math.log2(count * growth))
