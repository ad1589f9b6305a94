"""A cohort's path through life: where its households are at each age, and their means.

Saving is split between the two ends of its segment, and n among the three knots of its piece, with
the weights that interpolate. Means, and so every budget, are kept exactly. A weight, and with it a
node's mass, can be slightly negative.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import kernel
from engine.description import Floats
from engine.usa.cohort import Cohort, Setting
from engine.usa.economy import ADULT_AGES, KINDS, MIDDLE, RETIRED, YOUNG, Terms, adults
from engine.usa.family_size import CHILDLESS, Integers, knot_weights, piece_of
from engine.usa.grids import Grids
from engine.usa.households import Rules
from engine.usa.parents import Choices, segment_of


class Means(NamedTuple):
    """Means over the households of one age. Arrays of them are [field, age]."""

    adults: float
    human_capital: float  # summed over a household's adults, like hours
    hours: float
    assets: float
    spending: float
    income: float  # earnings, or retirees' pensions
    income_squared: float
    net_income: float
    value: float


ADULTS, HUMAN_CAPITAL, HOURS, ASSETS, SPENDING, INCOME, SQUARE, NET_INCOME, VALUE = range(9)


@kernel
def _young_means(human_capital: Floats, choices: Choices, mass: Floats, means: Floats) -> None:
    for kind in range(KINDS):
        for h in range(human_capital.size):
            share, earnings = mass[kind, h], choices.earnings[kind, h]
            means[ADULTS] += share * adults(kind)
            means[HUMAN_CAPITAL] += share * adults(kind) * human_capital[h]
            means[HOURS] += share * choices.hours[kind, h]
            means[SPENDING] += share * choices.spending[kind, h]
            means[INCOME] += share * earnings
            means[SQUARE] += share * earnings**2
            means[NET_INCOME] += share * choices.net_income[kind, h]
            means[VALUE] += share * choices.value[kind, h]


@kernel
def _leave_youth(
    assets: Floats, origins: Integers, choices: Choices, mass: Floats, following: Floats
) -> None:
    for kind in range(KINDS):
        low = 0
        for h in range(mass.shape[1]):
            children, saving = choices.children[kind, h], choices.saving[kind, h]
            piece, low = piece_of(children), segment_of(assets, saving, low)
            upper = (saving - assets[low]) / (assets[low + 1] - assets[low])
            weights, row = knot_weights(piece, children), origins[kind] + 2 * piece
            for knot in range(3):
                following[row + knot, h, low] += mass[kind, h] * weights[knot] * (1.0 - upper)
                following[row + knot, h, low + 1] += mass[kind, h] * weights[knot] * upper


@kernel
def _live_through(
    grids: Grids,
    kinds: Integers,
    hourly: Floats,
    rules: Rules,
    mass: Floats,
    means: Floats,
    following: Floats,
) -> None:
    """Add up an age's means, and place its households at the assets that they save."""
    assets = grids.assets
    for row in range(kinds.size):
        kind = kinds[row]
        for h in range(mass.shape[1]):
            households = wealth = spending = income = square = net_income = value = 0.0
            for a in range(assets.size):
                share, low = mass[row, h, a], rules.segment[row, h, a]
                upper = (rules.saving[row, h, a] - assets[low]) / (assets[low + 1] - assets[low])
                following[kind, h, low] += share * (1.0 - upper)
                following[kind, h, low + 1] += share * upper
                households += share
                wealth += share * assets[a]
                spending += share * rules.spending[row, h, a]
                income += share * rules.income[row, h, a]
                square += share * rules.income[row, h, a] ** 2
                net_income += share * rules.net_income[row, h, a]
                value += share * rules.values[0, row, h, a]
            means[ADULTS] += households * adults(kind)
            means[HUMAN_CAPITAL] += households * adults(kind) * grids.older[h]
            means[HOURS] += income / (hourly[kind] * grids.older[h])
            means[ASSETS] += wealth
            means[SPENDING] += spending
            means[INCOME] += income
            means[SQUARE] += square
            means[NET_INCOME] += net_income
            means[VALUE] += value


def _hourly_earnings(setting: Setting, terms: Terms) -> Floats:
    """[kind]: earnings for each hour worked at h = 1. A wife works v^(1 / gamma_l) of his hours."""
    economy = setting.economy
    ratio = economy.gender_wage_ratio
    wife = ratio ** (1 / economy.labor_curvature)
    return terms.wage * np.array([(1 + ratio * wife) / (1 + wife), ratio, 1.0])


class Lives(NamedTuple):
    means: Floats  # [field of `Means`, age]
    masses: dict[int, Floats]  # by age: [kind, h] when young, then [row, h, a]


def live_from(
    setting: Setting,
    terms: list[Terms],
    rules: dict[int, Rules],
    first_age: int,
    kinds: Integers,
    mass: Floats,
) -> Lives:
    """Follow households that stand at `mass` [row, h, a] at an age after the first."""
    grids, masses = setting.grids, {first_age: mass}
    means = np.zeros((ADULT_AGES, len(Means._fields)))
    for age in range(first_age, ADULT_AGES):
        following = np.zeros((KINDS, *mass.shape[1:]))
        hourly = _hourly_earnings(setting, terms[age])
        _live_through(grids, kinds, hourly, rules[age], masses[age], means[age], following)
        if age < RETIRED:
            masses[age + 1], kinds = grids.shocks[age].T @ following, CHILDLESS.kinds
    means[RETIRED, HOURS] = 0.0
    return Lives(means.T, masses)


def leave_youth(grids: Grids, cohort: Cohort, young: Floats) -> Floats:
    """[row of middle age, h, a']: where the masses `young` [kind, h] stand before their shock."""
    following = np.zeros((cohort.knots.rows.kinds.size, grids.young.size, grids.assets.size))
    _leave_youth(grids.assets, cohort.knots.origins, cohort.choices, young, following)
    return following


def live(setting: Setting, terms: list[Terms], cohort: Cohort, young: Floats) -> Lives:
    """Follow a cohort whose young households have the masses `young` [kind, h]."""
    grids, knots = setting.grids, cohort.knots
    mass = grids.shocks[YOUNG].T @ leave_youth(grids, cohort, young)
    lives = live_from(setting, terms, cohort.rules, MIDDLE, knots.rows.kinds, mass)
    _young_means(grids.young, cohort.choices, young, lives.means[:, YOUNG])
    lives.masses[YOUNG] = young
    return lives
