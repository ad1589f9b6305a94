"""A cohort's path through life: where its households are at each age, and their means.

Saving is split between the two ends of its segment, and n among the three knots of its piece, with
the weights that interpolate. Means, and so every budget, are kept exactly. A weight, and with it a
node's mass, can be slightly negative.
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import inline_kernel, kernel, vector_kernel
from engine.description import Floats
from engine.usa.cohort import Cohort, Environment
from engine.usa.economy import COUPLE, KINDS, SINGLE_WOMAN, Economy, PricesAndPolicy, adults
from engine.usa.family_size import CHILDLESS, Integers, knot_weights, piece_of
from engine.usa.grids import Grids
from engine.usa.households import LEVEL, DecisionRules
from engine.usa.parents import Choices
from engine.usa.spending import segment_of
from engine.usa.timeline import ADULT_AGES, MIDDLE, RETIRED, YOUNG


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


@inline_kernel
def _hourly_earnings(economy: Economy, wage: float, kind: int) -> float:
    """For each hour worked at h = 1. A wife works v^(1 / gamma_l) of her husband's hours."""
    ratio = economy.gender_wage_ratio
    if kind == COUPLE:
        wife = ratio ** (1.0 / economy.labor_curvature)
        return wage * (1.0 + ratio * wife) / (1.0 + wife)
    return wage * (ratio if kind == SINGLE_WOMAN else 1.0)


@vector_kernel
def _add_means(
    economy: Economy,
    wage: float,
    human_capital: Floats,
    assets: Floats,
    kinds: Integers,
    rules: DecisionRules,
    mass: Floats,
    means: Floats,
) -> None:
    for row in range(kinds.size):
        people, hourly = adults(kinds[row]), _hourly_earnings(economy, wage, kinds[row])
        skill = hours = households = wealth = spending = income = square = net = value = 0.0
        for h in range(human_capital.size):
            per_skill = 1.0 / human_capital[h]
            for a in range(assets.size):
                share, earned = mass[row, h, a], mass[row, h, a] * rules.income[row, h, a]
                households += share
                skill += share * human_capital[h]
                hours += earned * per_skill
                wealth += share * assets[a]
                spending += share * rules.spending[row, h, a]
                income += earned
                square += earned * rules.income[row, h, a]
                net += share * rules.net_income[row, h, a]
                value += share * rules.values[LEVEL, row, h, a]
        sums = (
            people * households, people * skill, hours / hourly, wealth, spending, income, square,
            net, value,
        )  # fmt: skip
        for field in range(len(sums)):
            means[field] += sums[field]


@kernel
def _save(
    assets: Floats, kinds: Integers, saving: Floats, segment: Integers, mass: Floats
) -> Floats:
    """[kind, h, a']: where households stand after saving, before their shock."""
    following, density = np.zeros((KINDS, mass.shape[1], assets.size)), np.empty(assets.size - 1)
    for low in range(density.size):
        density[low] = 1.0 / (assets[low + 1] - assets[low])
    for row in range(kinds.size):
        kind = kinds[row]
        for a in range(assets.size):
            for h in range(mass.shape[1]):  # innermost, so that no sum waits for the last
                share, low = mass[row, h, a], segment[row, h, a]
                upper = share * (saving[row, h, a] - assets[low]) * density[low]
                following[kind, h, low] += share - upper
                following[kind, h, low + 1] += upper
    return following


class LifeCycle(NamedTuple):
    means: Floats  # [field of `Means`, age]
    masses: dict[int, Floats]  # by age: [kind, h] when young, then [row, h, a]


def simulate_from_age(
    environment: Environment,
    prices: list[PricesAndPolicy],
    rules: dict[int, DecisionRules],
    first_age: int,
    kinds: Integers,
    mass: Floats,
) -> LifeCycle:
    """Follow households that stand at `mass` [row, h, a] at an age after the first."""
    (economy, grids, _), masses = environment, {}
    means = np.zeros((ADULT_AGES, len(Means._fields)))
    for age in range(first_age, ADULT_AGES):
        masses[age], now = mass, rules[age]
        _add_means(
            economy, prices[age].wage, grids.older, grids.assets, kinds, now, mass, means[age]
        )
        if age < RETIRED:
            mass = grids.shocks[age].T @ _save(grids.assets, kinds, now.saving, now.segment, mass)
            kinds = CHILDLESS.kinds
    means[RETIRED, HOURS] = 0.0
    return LifeCycle(means.T, masses)


def leave_youth(grids: Grids, cohort: Cohort, young: Floats) -> Floats:
    """[row of middle age, h, a']: where the masses `young` [kind, h] stand before their shock."""
    following = np.zeros((cohort.knots.rows.kinds.size, grids.young.size, grids.assets.size))
    _leave_youth(grids.assets, cohort.knots.origins, cohort.choices, young, following)
    return following


def simulate_cohort(
    environment: Environment, prices: list[PricesAndPolicy], cohort: Cohort, young: Floats
) -> LifeCycle:
    """Follow a cohort whose young households have the masses `young` [kind, h]."""
    grids, knots = environment.grids, cohort.knots
    mass = grids.shocks[YOUNG].T @ leave_youth(grids, cohort, young)
    life_cycle = simulate_from_age(
        environment, prices, cohort.rules, MIDDLE, knots.rows.kinds, mass
    )
    _young_means(grids.young, cohort.choices, young, life_cycle.means[:, YOUNG])
    life_cycle.masses[YOUNG] = young
    return life_cycle
