"""What passes from parents to children (equations 10, 11 and 17). Here h is a young adult's."""

import numpy as np

from engine.compilation import kernel, vector_kernel
from engine.description import Floats
from engine.errors import NotConverged
from engine.numerics.linear_system import solve_linear_system
from engine.usa.economy import MOTHERS, Economy
from engine.usa.grids import Grids, lognormal_rows
from engine.usa.parents import Choices

MAX_GENERATIONS, TOLERANCE = 10_000, 1e-13


def child_probabilities(economy: Economy, grids: Grids, choices: Choices) -> Floats:
    """[mother, h, child's h]: where a child's human capital falls."""
    log_means = choices.log_child[:MOTHERS].ravel()
    rows = lognormal_rows(grids.log_young, log_means, economy.ability_shock_sd)
    return rows.reshape(MOTHERS, grids.young.size, -1)


@vector_kernel
def intergenerational_matrix(child_transition: Floats, weights: Floats) -> Floats:
    """[h, child's h]: the transition summed over the kinds of mother with `weights` [kind, h]."""
    count = child_transition.shape[1]
    total = np.zeros((count, count))
    for mother in range(MOTHERS):
        for h in range(count):
            weight = weights[mother, h]
            for child in range(count):
                total[h, child] += weight * child_transition[mother, h, child]
    return total


def person_value(grids: Grids, choices: Choices) -> Floats:
    """U(h): the value of a young person who has yet to learn whether they marry."""
    return (grids.people * choices.value).sum(axis=0)


def dynasty_discount(economy: Economy, grids: Grids, choices: Choices) -> Floats:
    """I - M, where M [h, child's h] is the weight of children's U in their parents' U."""
    weights = -economy.discount * economy.child_value_weight * grids.people * choices.altruism
    matrix = intergenerational_matrix(child_probabilities(economy, grids, choices), weights)
    matrix.flat[:: grids.young.size + 1] += 1
    return matrix


def dynasty_value(
    economy: Economy, grids: Grids, choices: Choices, assumed: Floats, found: Floats
) -> Floats:
    """U if every generation made `choices`, which gave `found` when children were worth `assumed`.

    This is one step of policy iteration: U is linear in children's U for fixed choices.
    """
    return assumed + solve_linear_system(dynasty_discount(economy, grids, choices), found - assumed)


@kernel
def _iterate_generations(births: Floats, distribution: Floats) -> float:
    """Replace `distribution` by its children's until it settles. Returns the last change."""
    following, change = np.empty(distribution.size), np.inf
    for _ in range(MAX_GENERATIONS):
        for child in range(distribution.size):
            following[child] = 0.0
        for h in range(distribution.size):
            for child in range(distribution.size):
                following[child] += distribution[h] * births[h, child]
        total = change = 0.0
        for child in range(distribution.size):
            total += following[child]
        for child in range(distribution.size):
            change += abs(following[child] / total - distribution[child])
            distribution[child] = following[child] / total
        if not change > TOLERANCE:
            break
    return change


def stationary_parents(births: Floats) -> Floats:
    """The distribution of h that `births` [h, child's h] reproduces, up to growth."""
    distribution = np.ones(len(births))
    change = _iterate_generations(births, distribution)
    if np.isnan(change):
        raise NotConverged("no children are born at the prices tried")
    if change > TOLERANCE:
        raise NotConverged("the distribution of human capital does not settle")
    return distribution
