"""The spouses' correlated earnings shocks (Table 4), on a grid by Tauchen's method.

    e' = 0.655 e + nu

A couple's `shock` index is hers times the number of nodes, plus his.
"""

import math
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from engine.description import Floats

PERSISTENCE = 0.655
INNOVATION_SD = 0.3701
CORRELATION = 0.25
QUADRATURE_POINTS = 40
BLOCK = 90  # OpenBLAS keeps a product of 25 x 90 by 90 x 90 on one thread


class Shocks(NamedTuple):
    levels: Floats  # exp(e), [node]
    transition: Floats  # [shock, next shock]
    initial: Floats  # [shock]: one step on from e = (0, 0)


@lru_cache(maxsize=4)
def discretise_shocks(nodes: int, width: float) -> Shocks:
    """Equal steps over `width` stationary standard deviations on each side."""
    reach = width * INNOVATION_SD / math.sqrt(1 - PERSISTENCE**2)
    grid = np.linspace(-reach, reach, nodes)
    edges = np.concatenate([[-np.inf], (grid[1:] + grid[:-1]) / 2, [np.inf]])
    return Shocks(
        np.exp(grid),
        _cell_probabilities(edges, PERSISTENCE * grid),
        _cell_probabilities(edges, np.zeros(1))[0],
    )


def _cell_probabilities(edges: Floats, means: Floats) -> Floats:
    """The bivariate normal's mass in each pair of cells, for each pair of means.

    The innovations are independent given a common factor, which quadrature integrates out.
    """
    factor, weights = np.polynomial.hermite_e.hermegauss(QUADRATURE_POINTS)
    centres = means[:, None] + INNOVATION_SD * math.sqrt(CORRELATION) * factor
    scores = (edges - centres[..., None]) / (INNOVATION_SD * math.sqrt(1 - CORRELATION))
    cells = np.diff(np.vectorize(math.erfc)(-scores / math.sqrt(2)) / 2)  # [mean, factor, cell]
    joint = np.einsum("q,aqc,bqd->abcd", weights / weights.sum(), cells, cells)
    return joint.reshape(means.size**2, -1)


def over_shocks(states: Floats, matrix: Floats) -> Floats:
    """Multiply [children, experience, ..., shock] by a matrix [shock, shock].

    BLAS gets small products only. It would spread a large one over threads, and the last bits
    would then depend on their number.
    """
    stacked = states.reshape(-1, states.shape[1], len(matrix))
    if len(matrix) <= BLOCK:
        return (stacked @ matrix).reshape(states.shape)
    blocks = [slice(start, start + BLOCK) for start in range(0, len(matrix), BLOCK)]
    result = np.zeros_like(stacked)
    for rows, columns in product(blocks, blocks):
        result[..., columns] += stacked[..., rows] @ matrix[rows, columns]
    return result.reshape(states.shape)
