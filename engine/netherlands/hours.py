"""Couples' choice among discrete working hours (eq. 8 and 9), with logistic tastes for work.

The share who work no more than option k is

    F_k = logistic(logit(F_k in the base year) - shift - w_k response (gain[k + 1] - gain[k]))

where `gain` is utility from consumption less its base-year value. Leisure is the same in every
year, so it is absorbed by the base-year shares. A response is 1 / (2 beta) over the tastes' scale.
The weight w_k is 1, but for a partner's choices among hours of work: `partner_hours_response`.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.netherlands.demography import OPTIONS, TYPE_SHARES, TYPES
from engine.netherlands.economy import BREADWINNER_OPTIONS, PARTNER_OPTIONS
from engine.numerics.elementary import exp, log

BREADWINNER_CHOICES, PARTNER_CHOICES = BREADWINNER_OPTIONS.size, PARTNER_OPTIONS.size
FULL_TIME = 1  # among the breadwinner's choices


class Margins(NamedTuple):
    """The steps from each of an earner's choices to the next."""

    log_odds: Floats  # of working no more than the lower choice, in the base year
    weights: Floats  # on the response


def margins(base_shares: Floats, weights: Floats) -> Margins:
    cumulative = np.cumsum(base_shares)[:-1]
    return Margins(np.log(cumulative / (1.0 - cumulative)), weights)


class CoupleGroup(NamedTuple):
    """The couples with young children, or those without."""

    size: float
    curvature: float
    base_utility: Floats  # [option, type]
    breadwinner_response: Floats  # over types
    partner_response: Floats
    breadwinner_margins: Margins
    partner_margins: Margins


@kernel
def utility(spending: Floats, real_wage: float, curvature: float) -> Floats:
    """c^(1 - curvature) / (1 - curvature), where c is real spending after care (eq. 3)."""
    values, exponent = np.empty((OPTIONS, TYPES)), 1.0 - curvature
    for option in range(OPTIONS):
        for kind in range(TYPES):
            values[option, kind] = log(real_wage * spending[option, kind])
        for kind in range(TYPES):
            values[option, kind] = exp(exponent * values[option, kind]) * (1.0 / exponent)
    return values


@kernel
def _choice_shares(gains: Floats, steps: Margins, response: Floats, shift: float) -> Floats:
    """Eq. 8, as [choice, type]. A choice that is never the best gets nobody."""
    shares, below = np.empty(gains.shape), np.zeros(TYPES)
    log_odds, weights = steps
    for choice in range(log_odds.size):
        row, intercept, weight = shares[choice], shift - log_odds[choice], weights[choice]
        for kind in range(TYPES):
            advantage = weight * (gains[choice + 1, kind] - gains[choice, kind])
            row[kind] = exp(intercept + response[kind] * advantage)
        for kind in range(TYPES):
            cumulative = 1.0 / (1.0 + row[kind])
            if cumulative < below[kind]:  # unlike `max`, this keeps a NaN
                cumulative = below[kind]
            row[kind], below[kind] = cumulative - below[kind], cumulative
    for kind in range(TYPES):
        shares[log_odds.size, kind] = 1.0 - below[kind]
    return shares


@kernel
def choose_hours(
    group: CoupleGroup, spending: Floats, real_wage: float, taste_shift: float
) -> Floats:
    """How many couples take each option, [option, type].

    Partners choose given the breadwinner's hours. Breadwinners expect the partner to choose as
    beside a full-time worker.
    """
    gains = utility(spending, real_wage, group.curvature)
    for option in range(OPTIONS):
        for kind in range(TYPES):
            gains[option, kind] -= group.base_utility[option, kind]

    couples = np.empty((OPTIONS, TYPES))
    for breadwinner in range(BREADWINNER_CHOICES):
        first = breadwinner * PARTNER_CHOICES
        own_gains = gains[first : first + PARTNER_CHOICES]
        shares = _choice_shares(
            own_gains, group.partner_margins, group.partner_response, taste_shift
        )
        for partner in range(PARTNER_CHOICES):
            for kind in range(TYPES):
                couples[first + partner, kind] = shares[partner, kind]

    expected = np.zeros((BREADWINNER_CHOICES, TYPES))
    for option in range(OPTIONS):
        breadwinner, partner = divmod(option, PARTNER_CHOICES)
        beside_full_time = couples[FULL_TIME * PARTNER_CHOICES + partner]
        for kind in range(TYPES):
            expected[breadwinner, kind] += beside_full_time[kind] * gains[option, kind]
    shares = _choice_shares(expected, group.breadwinner_margins, group.breadwinner_response, 0.0)

    for option in range(OPTIONS):
        breadwinner = option // PARTNER_CHOICES
        for kind in range(TYPES):
            couples[option, kind] *= group.size * TYPE_SHARES[kind] * shares[breadwinner, kind]
    return couples
