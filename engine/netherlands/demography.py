"""The types of couple, their options, and sums over both.

A type is a breadwinner's skill, a partner's skill and a wage for each: 3 x 3 x 5 x 3 in all. An
option is a pair of working hours. Arrays over both are [option, type], with the partner's hours
changing fastest along the options.
"""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from engine.compilation import kernel
from engine.description import Floats
from engine.netherlands.economy import (
    BASE_BREADWINNER_SHARES,
    BASE_PARTNER_SHARES,
    BREADWINNER_OPTIONS,
    FULL_TIME_WAGES,
    LOG_WAGE_SPREAD,
    PARTNER_OPTIONS,
    PARTNER_WAGE_RATIO,
    SKILL_SHARES,
    SKILL_SORTING,
)


def _wage_nodes(count: int) -> Floats:
    """Equally likely points of a lognormal distribution, with mean one."""
    normal = NormalDist(sigma=LOG_WAGE_SPREAD)
    nodes = np.exp([normal.inv_cdf((node + 0.5) / count) for node in range(count)])
    return nodes / nodes.mean()


BREADWINNER_NODES, PARTNER_NODES = _wage_nodes(5), _wage_nodes(3)
SKILL_COUNT = SKILL_SHARES.size

# Over types.
BREADWINNER_SKILL, PARTNER_SKILL, _breadwinner_node, _partner_node = (
    index.flatten()
    for index in np.indices((SKILL_COUNT, SKILL_COUNT, BREADWINNER_NODES.size, PARTNER_NODES.size))
)
_match = SKILL_SORTING * np.eye(SKILL_COUNT) + (1.0 - SKILL_SORTING) * SKILL_SHARES
TYPE_SHARES = (
    SKILL_SHARES[BREADWINNER_SKILL]
    * _match[BREADWINNER_SKILL, PARTNER_SKILL]
    / (BREADWINNER_NODES.size * PARTNER_NODES.size)
)
BREADWINNER_WAGE = FULL_TIME_WAGES[BREADWINNER_SKILL] * BREADWINNER_NODES[_breadwinner_node]
PARTNER_WAGE = PARTNER_WAGE_RATIO * FULL_TIME_WAGES[PARTNER_SKILL] * PARTNER_NODES[_partner_node]
TYPES = TYPE_SHARES.size

# Over options.
BREADWINNER_HOURS = np.repeat(BREADWINNER_OPTIONS, PARTNER_OPTIONS.size)
PARTNER_HOURS = np.tile(PARTNER_OPTIONS, BREADWINNER_OPTIONS.size)
BASE_OPTION_SHARES = np.outer(BASE_BREADWINNER_SHARES, BASE_PARTNER_SHARES).flatten()
OPTIONS = BASE_OPTION_SHARES.size


@kernel
def sum_by_skill(couples: Floats, amounts: Floats, skills: NDArray[np.int64]) -> Floats:
    """The total of an amount per couple, for each of the `skills` that the types are given."""
    by_type = np.zeros(skills.size)
    for option in range(len(couples)):
        for kind in range(skills.size):
            by_type[kind] += couples[option, kind] * amounts[option, kind]
    totals = np.zeros(SKILL_COUNT)
    for kind in range(skills.size):
        totals[skills[kind]] += by_type[kind]
    return totals


@kernel
def total(by_skill: Floats) -> float:
    unskilled, low_skilled, high_skilled = by_skill
    return unskilled + low_skilled + high_skilled


@kernel
def combine(weight: float, amounts: Floats, other_weight: float, others: Floats) -> Floats:
    """The weighted sum of two [option, type] arrays."""
    combined = np.empty(amounts.shape)
    for option in range(amounts.shape[0]):
        for kind in range(amounts.shape[1]):
            combined[option, kind] = (
                weight * amounts[option, kind] + other_weight * others[option, kind]
            )
    return combined
