"""The terms of a polynomial chaos expansion.

Each parameter has polynomials that are orthonormal under its own distribution: Legendre's for a
uniform, Hermite's for a normal. A term is a product of these. Terms are then orthonormal too, so
each adds the square of its coefficient to the variance.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats
from sweep.models.distributions import Choice, Distribution, Normal, Numeric

MAX_DEGREE = 14


class Factor(NamedTuple):
    """One parameter's polynomial in a term."""

    parameter: int
    polynomial: int


class Basis(NamedTuple):
    """The candidate terms, from the constant up to the most complex."""

    values: Floats  # [term, point]
    involves: NDArray[np.bool_]  # [term, parameter]
    ranks: Floats  # how many terms are as simple as each, or simpler


def build_basis(
    distributions: Sequence[Distribution], quantiles: Floats, size: int, linear_tails: bool
) -> Basis:
    """About `size` terms at the points `quantiles`, and at least every linear one.

    They form a hyperbolic cross: a term's complexity is the product of 1 + each factor's degree.
    """
    pairs = zip(distributions, quantiles.T, strict=True)
    tables, degrees = zip(*(_polynomials(*pair, linear_tails) for pair in pairs), strict=True)
    terms: list[tuple[Factor, ...]] = [()]
    ranks = [1]
    for complexity in range(2, max(size, 3)):
        space = None if complexity == 2 else max(2 * size - len(terms), 0) + 1
        added = list(itertools.islice(_terms(degrees, complexity, 0), space))
        if len(added) == space or (space and len(terms) >= size):
            break
        terms += added
        ranks += [len(terms)] * len(added)
    values = np.ones((len(terms), len(quantiles)))
    involves = np.zeros((len(terms), len(distributions)), bool)
    for row, term in enumerate(terms):
        for parameter, polynomial in term:
            values[row] *= tables[parameter][polynomial]
            involves[row, parameter] = True
    return Basis(values, involves, np.array(ranks, float))


def linear_terms(distributions: Sequence[Distribution], quantiles: Floats) -> Floats:
    """[point, term]: each number standardised, and the contrasts of each choice."""
    return build_basis(distributions, quantiles, 0, linear_tails=False).values[1:].T


def _terms(
    degrees: Sequence[list[int]], complexity: int, first: int
) -> Iterator[tuple[Factor, ...]]:
    """The terms of exactly this complexity, in the parameters from `first` on."""
    if complexity == 1:
        yield ()
        return
    for parameter in range(first, len(degrees)):
        for polynomial, degree in enumerate(degrees[parameter]):
            if complexity % (1 + degree) == 0:
                for others in _terms(degrees, complexity // (1 + degree), parameter + 1):
                    yield Factor(parameter, polynomial), *others


def _polynomials(
    distribution: Distribution, quantiles: Floats, linear_tails: bool
) -> tuple[Floats, list[int]]:
    """One parameter's polynomials as [polynomial, point], without the constant, and their degrees.

    Choices have no order, so they get Helmert's contrasts, which all count as linear.
    """
    if isinstance(distribution, Choice):
        from scipy.linalg import helmert

        count = len(distribution.choices)
        contrasts = np.sqrt(count) * helmert(count)
        return contrasts[:, distribution.indices_at(quantiles)], [1] * (count - 1)
    assert isinstance(distribution, Numeric)
    points = distribution.scaled(distribution.sample_at(quantiles).astype(float))
    nodes, weights = distribution.quadrature()
    x = np.concatenate([nodes, points]) - weights @ nodes
    if linear_tails and isinstance(distribution, Normal) and nodes.size > MAX_DEGREE:
        values = _with_linear_tails(x, weights)[:, nodes.size :]
    else:
        values = _orthonormal(x, weights)[:, nodes.size :]
    return values, list(range(1, len(values) + 1))


def _orthonormal(x: Floats, weights: Floats) -> Floats:
    """Polynomials at `x`, which begins with the nodes that `weights` belong to.

    Stieltjes's recurrence: p[k + 1] is x p[k], made orthonormal to p[k] and p[k - 1].
    """
    values = np.empty((min(MAX_DEGREE, weights.size - 1), x.size))
    nodes, previous, current, norm = slice(weights.size), np.zeros(x.size), np.ones(x.size), 0.0
    for row in values:
        following = (x - weights @ (x * current**2)[nodes]) * current - norm * previous
        norm = math.sqrt(weights @ following[nodes] ** 2)
        previous, current = current, following / norm
        row[:] = current
    return values


def _with_linear_tails(x: Floats, weights: Floats) -> Floats:
    """Orthonormal combinations of x and of polynomials in a bounded function of x.

    A response that levels off or has a kink needs Hermite polynomials of high degree. Most of their
    variance lies beyond the last point solved, where no cross-validation can see them go wrong.
    """
    nodes = slice(weights.size)
    scores = x / np.sqrt(weights @ x[nodes] ** 2)
    bounded = _orthonormal(np.tanh(scores / 2), weights)[: MAX_DEGREE - 2]
    even_then_odd = bounded.reshape(-1, 2, x.size)[:, ::-1].reshape(bounded.shape)
    functions = np.vstack([scores, even_then_odd])
    triangle = np.linalg.qr((functions[:, nodes] * np.sqrt(weights)).T, mode="reduced").R
    distinct = np.cumprod(np.abs(np.diag(triangle)) > 1e-6).sum()
    return np.linalg.solve(triangle[:distinct, :distinct].T, functions[:distinct])
