"""Anderson acceleration of a fixed-point iteration x = x + f(x).

Each step mixes the last few iterates so that their residuals f cancel as far as they can:

    gamma = argmin |f - dF gamma|,    x' = x + m f - (dX + m dF) gamma

where the rows of dX and dF are differences of successive iterates and residuals, and m is the
mixing weight of each unknown (Walker and Ni 2011, SIAM Journal on Numerical Analysis 49(4)).
The caller owns the loop and the stopping rule:

    history = new_history(guess.size, memory)
    for step in range(limit):
        residual = ...
        if largest_magnitude(residual) <= tolerance:
            break
        guess = accelerate(history, step, guess, residual, mixing)
"""

from typing import NamedTuple

import numpy as np

from engine.compilation import kernel, vector_kernel
from engine.description import Floats

RIDGE = 1e-12  # relative to each diagonal entry; keeps nearly collinear histories solvable


class History(NamedTuple):
    residual_changes: Floats  # dF, [memory, unknown], used as a ring
    update_changes: Floats  # dX + m dF, likewise
    products: Floats  # dF dF', [memory, memory]
    last_residual: Floats
    last_update: Floats  # x + m f of the step before


@kernel
def new_history(unknowns: int, memory: int) -> History:
    return History(
        np.zeros((memory, unknowns)),
        np.zeros((memory, unknowns)),
        np.zeros((memory, memory)),
        np.zeros(unknowns),
        np.zeros(unknowns),
    )


@kernel
def largest_magnitude(values: Floats) -> float:
    """max |value|, and infinity if any is NaN, so that a NaN never passes a tolerance."""
    largest = 0.0
    for value in values:
        if np.isnan(value):
            return np.inf
        largest = max(largest, abs(value))
    return largest


@vector_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(left.size):
        total += left[i] * right[i]
    return total


@kernel
def _solve_normal_equations(products: Floats, weights: Floats) -> None:
    """Overwrite the right-hand side `weights` with the solution, by an LDL' factorisation."""
    size = weights.size
    lower, pivots = np.zeros((size, size)), np.zeros(size)
    for i in range(size):
        pivot = products[i, i] * (1.0 + RIDGE)
        for j in range(i):
            entry = products[i, j]
            for k in range(j):
                entry -= lower[i, k] * lower[j, k] * pivots[k]
            lower[i, j] = entry / pivots[j] if pivots[j] > 0.0 else 0.0
            pivot -= lower[i, j] * entry
            weights[i] -= lower[i, j] * weights[j]
        pivots[i] = pivot
    for i in range(size - 1, -1, -1):
        weights[i] = weights[i] / pivots[i] if pivots[i] > 0.0 else 0.0
        for j in range(i + 1, size):
            weights[i] -= lower[j, i] * weights[j]


@kernel
def accelerate(
    history: History, step: int, guess: Floats, residual: Floats, mixing: Floats
) -> Floats:
    """The next iterate. `step` counts from 0; passing 0 again forgets the history."""
    memory = history.products.shape[0]
    newest, depth = (step - 1) % memory, min(step, memory)
    update = np.empty(guess.size)
    for i in range(guess.size):
        update[i] = guess[i] + mixing[i] * residual[i]
        history.residual_changes[newest, i] = residual[i] - history.last_residual[i]
        history.update_changes[newest, i] = update[i] - history.last_update[i]
        history.last_residual[i], history.last_update[i] = residual[i], update[i]
    weights = np.empty(depth)
    for row in range(depth):
        product = _dot(history.residual_changes[row], history.residual_changes[newest])
        history.products[row, newest] = history.products[newest, row] = product
        weights[row] = _dot(history.residual_changes[row], residual)
    _solve_normal_equations(history.products, weights)
    for row in range(depth):
        weight, change = weights[row], history.update_changes[row]
        for i in range(guess.size):
            update[i] -= weight * change[i]
    return update
