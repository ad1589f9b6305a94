"""What passes from parents to children (equations 10, 11 and 17)."""

import numpy as np

from engine.description import Floats
from engine.errors import NotConverged
from engine.numerics.linear_system import solve_linear_system
from engine.usa.economy import MOTHERS, Economy
from engine.usa.grids import Grids, lognormal_rows
from engine.usa.parents import Choices


def log_child_human_capital(economy: Economy, grids: Grids, choices: Choices) -> Floats:
    """[mother, h]: x = log E h_k = log(Z (I + E)^kappa h^rho)."""
    return (
        np.log(economy.human_capital_scale)
        + economy.investment_elasticity * choices.log_education[:MOTHERS]
        + economy.parental_spillover * grids.log_young
    )


def child_chances(economy: Economy, grids: Grids, choices: Choices) -> Floats:
    """[mother, h, child's h]: where a child's human capital falls."""
    log_means = log_child_human_capital(economy, grids, choices)
    rows = lognormal_rows(grids.log_young, log_means.ravel(), economy.ability_shock_sd)
    return rows.reshape(*log_means.shape, -1)


def descent(chances: Floats, weights: Floats) -> Floats:
    """[h, child's h]: `chances` summed over the kinds of mother with `weights` [kind, h]."""
    return np.einsum("kh,khc->hc", weights[:MOTHERS], chances)


def person_value(grids: Grids, choices: Choices) -> Floats:
    """U(h): the value of a young person who has yet to learn whether they marry."""
    return np.einsum("kh,kh->h", grids.people, choices.value)


def dynasty_feedback(economy: Economy, grids: Grids, choices: Choices) -> Floats:
    """[h, child's h]: the weight of children's U in their parents' U."""
    weights = economy.discount * economy.child_value_weight * grids.people * choices.altruism
    return descent(child_chances(economy, grids, choices), weights)


def dynasty_value(
    economy: Economy, grids: Grids, choices: Choices, assumed: Floats, found: Floats
) -> Floats:
    """U if every generation made `choices`, which gave `found` when children were worth `assumed`.

    This is one step of policy iteration: U is linear in children's U for fixed choices.
    """
    feedback = dynasty_feedback(economy, grids, choices)
    return assumed + solve_linear_system(np.eye(found.size) - feedback, found - assumed)


def stationary_parents(births: Floats) -> Floats:
    """The law of young adults' h that `births` [h, child's h] reproduces up to growth."""
    power = births
    for _ in range(12):
        total = power.sum()
        if not total > 0:
            raise NotConverged("no equilibrium: no children are born")
        power = power / total
        law = power.sum(axis=0)
        following = law @ births
        if np.abs(following / following.sum() - law).max() < 1e-13:
            return law
        power = np.linalg.matrix_power(power, 8)
    raise NotConverged("the distribution of human capital does not settle")
