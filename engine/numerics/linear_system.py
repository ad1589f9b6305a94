"""Small dense linear systems, without the cost of compiling and loading LAPACK's bindings."""

import numpy as np

from engine.compilation import kernel
from engine.description import Floats


@kernel
def solve_linear_system(matrix: Floats, right_side: Floats) -> Floats:
    """x in A x = b, by Gaussian elimination with partial pivoting. Not finite if A is singular."""
    size = right_side.size
    rows = np.empty((size, size + 1))
    for i in range(size):
        for j in range(size):
            rows[i, j] = matrix[i, j]
        rows[i, size] = right_side[i]
    for column in range(size):
        pivot = column
        for i in range(column + 1, size):
            if abs(rows[i, column]) > abs(rows[pivot, column]):
                pivot = i
        for j in range(column, size + 1):
            rows[column, j], rows[pivot, j] = rows[pivot, j], rows[column, j]
        for i in range(column + 1, size):
            factor = rows[i, column] / rows[column, column]
            for j in range(column + 1, size + 1):
                rows[i, j] -= factor * rows[column, j]
    solution = np.empty(size)
    for i in range(size - 1, -1, -1):
        remainder = rows[i, size]
        for j in range(i + 1, size):
            remainder -= rows[i, j] * solution[j]
        solution[i] = remainder / rows[i, i]
    return solution
