"""The choice of how many children to have (sections 3.6 and 4.3), in closed form.

Knowing its first shocks and its desired number b*, a couple picks the b that maximises

    V(b) - D |b - b*|^gamma_2 - Z [b > 0]

where D and Z are independent and exponential. Leaving Z aside, each b > 0 is a line in D and is
the best of the three on one interval. It beats childlessness there if Z is below its lead, which
is also a line in D, so every integral is of an exponential.

Probabilities are kept as logarithms. A family size that is too rare for a float then still has a
distribution of shocks, and the shares among such families are still exact.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel
from engine.description import Floats
from engine.spain.preferences import Preferences
from engine.spain.timeline import CHILDLESS, FAMILY_SIZES

DESIRED_SHARES = (0.079, 0.152, 0.4975, 0.2715)  # Table 5


class Families(NamedTuple):
    log_shares: Floats  # ln P(children)
    first_shocks: Floats  # P(shock | children), [children, shock]

    @property
    def shares(self) -> Floats:
        return np.exp(self.log_shares)

    @property
    def fertility_rate(self) -> float:
        return float(self.shares @ np.arange(FAMILY_SIZES))


def choose_families(preferences: Preferences, value: Floats, initial: Floats) -> Families:
    """Sort couples by their number of children, given the first period's V [children, shock]."""
    with np.errstate(divide="ignore"):
        log_joint = _log_probabilities(preferences, value) + np.log(initial)
    peak = log_joint.max(axis=1, keepdims=True)
    relative = np.exp(log_joint - peak)
    total = relative.sum(axis=1, keepdims=True)
    return Families((peak + np.log(total))[:, 0], relative / total)


@kernel
def _log_probabilities(preferences: Preferences, value: Floats) -> Floats:
    """ln P(children | shock). Below, D is counted in multiples of its mean, and so is Z."""
    result = np.full(value.shape, -math.inf)
    penalties = np.empty(FAMILY_SIZES)
    for desired, desired_share in enumerate(DESIRED_SHARES):
        log_desired = math.log(desired_share)
        for children in range(FAMILY_SIZES):
            gap = math.pow(abs(children - desired), preferences.fertility_gap_curvature)
            penalties[children] = preferences.fertility_gap_weight * gap
        for shock in range(value.shape[1]):
            for children in range(1, FAMILY_SIZES):
                start, end = _interval_where_best(value[:, shock], penalties, children)
                lead = (
                    value[children, shock] - value[CHILDLESS, shock]
                ) / preferences.motherhood_cost
                slope = (penalties[CHILDLESS] - penalties[children]) / preferences.motherhood_cost
                mothers, childless = _split_interval(start, end, lead, slope)
                result[children, shock] = np.logaddexp(
                    result[children, shock], log_desired + mothers
                )
                result[CHILDLESS, shock] = np.logaddexp(
                    result[CHILDLESS, shock], log_desired + childless
                )
    return result


@inline_kernel
def _interval_where_best(value: Floats, penalties: Floats, children: int) -> tuple[float, float]:
    """The D at which `children` beats every other positive number. A tie goes to the fewest."""
    start, end = 0.0, math.inf
    for rival in range(1, FAMILY_SIZES):
        lead = value[children] - value[rival]
        slope = penalties[rival] - penalties[children]
        if slope > 0.0:
            start = max(start, -lead / slope)
        elif slope < 0.0:
            end = min(end, -lead / slope)
        elif lead < 0.0 or (lead == 0.0 and rival < children):
            end = 0.0
    return start, end


@kernel
def _split_interval(start: float, end: float, lead: float, slope: float) -> tuple[float, float]:
    """ln P(start < D < end and Z < lead + slope D), and the same with Z above that line."""
    if start >= end:
        return -math.inf, -math.inf
    if slope == 0.0:
        crossing = start if lead > 0.0 else end
    else:
        crossing = min(max(-lead / slope, start), end)
    if slope >= 0.0:
        behind = _log_integral(0.0, 1.0, start, crossing)
        start = crossing
    else:
        behind = _log_integral(0.0, 1.0, crossing, end)
        end = crossing
    if start >= end:
        return -math.inf, behind

    ahead = _log_integral(0.0, 1.0, start, end)
    deterred = min(_log_integral(lead, 1.0 + slope, start, end), ahead)
    return ahead + math.log(-math.expm1(deterred - ahead)), np.logaddexp(behind, deterred)


@inline_kernel
def _log_integral(level: float, rate: float, start: float, end: float) -> float:
    """ln of the integral of exp(-level - rate D) from `start` to `end`."""
    if start >= end:
        return -math.inf
    if rate == 0.0:
        return math.log(end - start) - level
    peak = -level - rate * (start if rate > 0.0 else end)
    return peak + math.log(-math.expm1(-abs(rate) * (end - start)) / abs(rate))
