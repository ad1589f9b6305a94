"""The couples' problem posed to QuantEcon's `DiscreteDP`, as one sparse programme for each age."""

import numpy as np
from quantecon.markov import DiscreteDP
from scipy.sparse import csr_matrix

from engine.spain.households import retirement_value


def build_programmes(economy):
    """A `DiscreteDP` for each period, with the shape of the period's states."""
    pensions, transition = economy.pensions, economy.shocks.transition
    records = pensions.hers.shape[1], pensions.his.size
    shapes = [
        (4, 2 * period + 1, *(records if period - 1 in pensions.moves else (1, 1)), len(transition))
        for period in range(13)
    ]
    return [
        (_programme(economy, period, *shapes[period : period + 2]), shapes[period])
        for period in range(12)
    ]


def _programme(economy, period, shape, next_shape):
    transition, shocks = economy.shocks.transition, shape[-1]
    utility = economy.payoffs[period].utility.reshape(3, *shape[:2], 1, 1, shocks)
    rewards = np.broadcast_to(np.moveaxis(utility, 0, -1), (*shape, 3))
    pairs = np.nonzero(np.isfinite(rewards))
    children, experience, hers, his, shock, work = pairs

    corners = [(0, 0, 1.0)]
    if period in economy.pensions.moves:
        her_move, his_move = economy.pensions.moves[period]
        corners = [
            (her_node, his_node, (her_weight * his_weight)[:, None])
            for her_node, her_weight in _either_side(her_move, (work, experience, hers, shock))
            for his_node, his_weight in _either_side(his_move, (his, shock))
        ]
    columns, probabilities = [], []
    for her_node, his_node, weight in corners:
        reached = children, experience + work, her_node, his_node, 0
        first = np.ravel_multi_index(reached, next_shape).astype(np.int32)
        columns.append(first[:, None] + np.arange(shocks, dtype=np.int32))
        probabilities.append(weight * transition[shock])

    # DiscreteDP has one set of states, so those that exist only next period get an idle action.
    states, next_states = np.prod(shape), np.prod(next_shape)
    idle = np.arange(states, next_states)
    starts = len(corners) * shocks * np.minimum(np.arange(work.size + idle.size + 1), work.size)
    matrix = csr_matrix(
        (np.hstack(probabilities).ravel(), np.hstack(columns).ravel(), starts),
        shape=(work.size + idle.size, next_states),
    )
    return DiscreteDP(
        np.append(rewards[pairs], np.zeros(idle.size)),
        matrix,
        economy.preferences.discount_factor,
        np.append(np.ravel_multi_index(pairs[:-1], shape), idle),
        np.append(work, np.zeros_like(idle)),
    )


def _either_side(move, index):
    return (move.node[index], 1 - move.weight[index]), (move.node[index] + 1, move.weight[index])


def solve_programmes(economy, programmes):
    """The values and the choices of work in each period."""
    pensions = economy.pensions
    retired = retirement_value(economy.preferences, pensions.hers, pensions.his)
    value = np.tile(retired.repeat(len(economy.shocks.transition)), 4)
    solution = []
    for programme, shape in reversed(programmes):
        work = np.empty(value.size, dtype=int)
        value = programme.bellman_operator(value, sigma=work)[: np.prod(shape)]
        solution.append((value.reshape(shape), work[: value.size].reshape(shape)))
    return solution[::-1]
