"""Moves between states that both the backward and the forward pass make."""

import numpy as np

from engine.australia.labour import SHOCK_STATES
from engine.compilation import inline_kernel, vector_kernel
from engine.description import Floats


@inline_kernel
def neighbours(position: float, points: int) -> tuple[np.uint64, np.uint64, float]:
    """The two nodes around a position on a grid, and the weight of the upper one."""
    lower = int(position)
    return np.uint64(lower), np.uint64(min(lower + 1, points - 1)), position - lower


@vector_kernel
def _mix(matrix: Floats, source: Floats, target: Floats, block: int) -> None:
    """Apply the matrix along an axis of shocks, in flat arrays whose entries lie `block` apart."""
    size = np.uint64(block)
    for row in range(source.size // block):
        state = np.uint64(row % SHOCK_STATES)
        here, first = np.uint64(row) * size, (np.uint64(row) - state) * size
        for i in range(size):
            total = 0.0
            for other in range(SHOCK_STATES):
                there = first + np.uint64(other) * size
                total += matrix[state, other] * source[there + np.uint64(i)]
            target[here + np.uint64(i)] = total


@vector_kernel
def mix_shocks(matrix: Floats, array: Floats, spare: Floats) -> None:
    """Apply the matrix in place along her shock and then his, which are independent.

    The transition matrix takes expectations, and its transpose moves a distribution forward.
    `array` is [his shock, her shock, human capital, assets]; `spare` is flat and no smaller.
    """
    his, hers, levels, points = array.shape
    flat, between = array.reshape(array.size), spare[: array.size]
    if his > 1 and hers > 1:
        _mix(matrix, flat, between, levels * points)
        _mix(matrix, between, flat, hers * levels * points)
    elif his > 1 or hers > 1:
        for i in range(flat.size):
            between[i] = flat[i]
        _mix(matrix, between, flat, levels * points)
