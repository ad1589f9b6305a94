"""The types of couple, their options, and sums over both.

A type is a breadwinner's skill, a partner's skill and a wage for each: 3 x 3 x 5 x 3 in all. An
option is a pair of working hours. Arrays over both are [option, type], with the partner's hours
changing fastest along the options.
"""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.compilation import kernel
from engine.description import Floats
from engine.netherlands.economy import (
    BASE_BREADWINNER_SHARES,
    BREADWINNER_OPTIONS,
    LOW_SKILLED_WAGE,
    PARTNER_OPTIONS,
    SKILL_SHARES,
    SKILL_SORTING,
    WORKING_PARTNER_SHARES,
    Economy,
)

BREADWINNER_NODES, PARTNER_NODES = 5, 3  # of the wage distribution within a skill
SKILL_COUNT = SKILL_SHARES.size

# Over types.
BREADWINNER_SKILL, PARTNER_SKILL, _breadwinner_node, _partner_node = (
    index.flatten()
    for index in np.indices((SKILL_COUNT, SKILL_COUNT, BREADWINNER_NODES, PARTNER_NODES))
)
_match = SKILL_SORTING * np.eye(SKILL_COUNT) + (1.0 - SKILL_SORTING) * SKILL_SHARES
TYPE_SHARES = (
    SKILL_SHARES[BREADWINNER_SKILL]
    * _match[BREADWINNER_SKILL, PARTNER_SKILL]
    / (BREADWINNER_NODES * PARTNER_NODES)
)
TYPES = TYPE_SHARES.size

# Over options.
BREADWINNER_HOURS = np.repeat(BREADWINNER_OPTIONS, PARTNER_OPTIONS.size)
PARTNER_HOURS = np.tile(PARTNER_OPTIONS, BREADWINNER_OPTIONS.size)
OPTIONS = BREADWINNER_HOURS.size


class Wages(NamedTuple):
    """Pay for a year of full-time work, in the base year and the baseline."""

    by_skill: Floats  # the mean
    nodes: Floats  # a breadwinner's or a single's wage, over the mean of that skill
    breadwinner: Floats  # over types
    partner: Floats


def _wage_nodes(count: int, log_spread: float) -> Floats:
    """Equally likely points of a lognormal distribution, with mean one."""
    scores = np.array([NormalDist().inv_cdf((node + 0.5) / count) for node in range(count)])
    nodes = np.exp(log_spread * scores)
    return nodes / nodes.mean()


def baseline_wages(economy: Economy) -> Wages:
    by_skill = np.array([economy.unskilled_wage, LOW_SKILLED_WAGE, economy.high_skilled_wage])
    nodes = _wage_nodes(BREADWINNER_NODES, economy.log_wage_spread)
    partner_nodes = _wage_nodes(PARTNER_NODES, economy.log_wage_spread)
    return Wages(
        by_skill,
        nodes,
        breadwinner=by_skill[BREADWINNER_SKILL] * nodes[_breadwinner_node],
        partner=economy.partner_wage_ratio * by_skill[PARTNER_SKILL] * partner_nodes[_partner_node],
    )


def base_partner_shares(economy: Economy) -> Floats:
    """Over the partner's options, in the base year."""
    working = economy.base_partner_participation
    return np.append(1.0 - working, working * WORKING_PARTNER_SHARES)


def base_option_shares(economy: Economy) -> Floats:
    """Over a couple's options, in the base year."""
    return np.outer(BASE_BREADWINNER_SHARES, base_partner_shares(economy)).flatten()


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
