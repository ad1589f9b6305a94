"""A fast x^p for one fixed exponent p.

The leading 17 bits of a float (sign, octave and five bits of mantissa) round it down to an anchor
b, whose power is tabulated. The rest is the binomial series

    x^p = b^p (1 + d)^p = b^p sum_k C(p, k) d^k,    0 <= d = x / b - 1 < 1/32.

The relative error is below 1e-10 for |p| <= 2.5 and below 1e-7 for |p| <= 10. With
exp(p log x) from `engine.numerics.elementary` in its place, a reform takes over a third longer.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel, vector_kernel
from engine.description import Floats

ANCHORS_PER_OCTAVE = 32
DROPPED_BITS = np.uint64(47)
WITHOUT_SIGN = np.uint64(2**16 - 1)
SERIES_TERMS = 8
MIN_BASE = 1e-300  # callers raise their arguments to this


class Power(NamedTuple):
    at_anchors: Floats  # b^p, by the leading bits of b
    series: tuple[float, ...]  # C(p, k), highest k first


def tabulate_power(exponent: float) -> Power:
    mantissas = 1.0 + np.arange(ANCHORS_PER_OCTAVE) / ANCHORS_PER_OCTAVE
    with np.errstate(over="ignore", under="ignore"):
        octaves = np.ldexp(1.0, np.arange(-1023, 1025)) ** exponent
        at_anchors = np.outer(octaves, mantissas**exponent).ravel()
    series = [1.0]
    for order in range(1, SERIES_TERMS):
        series.append(series[-1] * (exponent - order + 1) / order)
    return Power(at_anchors, tuple(reversed(series)))


@inline_kernel
def _at_anchor(at_anchors: Floats, base: float) -> float:
    return at_anchors[(np.float64(base).view(np.uint64) >> DROPPED_BITS) & WITHOUT_SIGN]


@inline_kernel
def _excess(base: float) -> float:
    """d. It is compiled strictly, or the series would repeat the division in every term."""
    anchor_bits = np.float64(base).view(np.uint64) >> DROPPED_BITS << DROPPED_BITS
    anchor = np.uint64(anchor_bits).view(np.float64)
    return base / anchor - 1.0


@vector_kernel
def _beyond_anchor(series: tuple[float, ...], base: float) -> float:
    """Horner's rule on the odd and the even terms side by side, which halves the wait."""
    excess, odd, even = _excess(base), series[0], series[1]
    square = excess * excess
    for term in range(2, SERIES_TERMS, 2):
        odd, even = odd * square + series[term], even * square + series[term + 1]
    return odd * excess + even


@inline_kernel
def raise_one(power: Power, base: float) -> float:
    return _at_anchor(power.at_anchors, base) * _beyond_anchor(power.series, base)


@kernel
def raise_all(power: Power, bases: Floats, results: Floats) -> None:
    """The look-ups have a loop to themselves, so that the series runs on vector instructions."""
    for i in range(bases.size):
        results[i] = _at_anchor(power.at_anchors, bases[i])
    for i in range(bases.size):
        results[i] *= _beyond_anchor(power.series, bases[i])
