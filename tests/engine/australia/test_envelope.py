import numpy as np
import pytest

from engine.australia.envelope import best_saving, new_lines, tabulate_utility

LINES = 4


def objective(weight, exponent, spending, continuation):
    with np.errstate(all="ignore"):
        return np.where(spending > 0, weight * spending**exponent + continuation, -np.inf)


def search_all_segments(weight, exponent, nodes, continuation, cash):
    """Ternary search on every segment, where the objective is concave. It uses no derivative."""

    def at(saving):
        later = np.interp(saving, nodes, continuation)
        return objective(weight, exponent, cash[:, None] - saving, later)

    low, high = np.tile(nodes[:-1], (cash.size, 1)), np.tile(nodes[1:], (cash.size, 1))
    for _ in range(70):
        left, right = (2 * low + high) / 3, (low + 2 * high) / 3
        rises = at(left) < at(right)
        low, high = np.where(rises, left, low), np.where(rises, high, right)
    return at(low).max(axis=1)


def run(weight, exponent, nodes, continuation, cash):
    lines = new_lines(nodes, len(cash))
    lines.continuation[:] = continuation.ravel()
    best_saving(weight, tabulate_utility(exponent), cash.ravel(), lines)
    return (array.reshape(cash.shape) for array in (lines.value, lines.saving, lines.segment))


@pytest.mark.parametrize("seed", range(40))
def test_equals_a_search_over_all_segments(seed):
    """W is bumpy, with falls and flats, and cash has cliffs and may be negative."""
    rng = np.random.default_rng(seed)
    points, weight, exponent = rng.integers(3, 30), -rng.uniform(0.2, 3), -rng.uniform(0.1, 2.4)
    nodes = np.append(0.0, np.cumsum(rng.uniform(0.02, 0.6, points - 1)))
    rises = rng.lognormal(-2, 1.2, (LINES, points))
    continuation = np.cumsum(rises * rng.choice([1, 0, -1], rises.shape, p=[0.8, 0.1, 0.1]), axis=1)
    cash = 1.1 * nodes + rng.normal(0.3, rng.choice([0.02, 0.8]), (LINES, points))

    values, savings, segments = run(weight, exponent, nodes, continuation, cash)
    for line, (value, saving) in enumerate(zip(values, savings, strict=True)):
        later, money = continuation[line], cash[line]
        best = search_all_segments(weight, exponent, nodes, later, money)
        np.testing.assert_allclose(value, best, rtol=1e-9, atol=1e-9)
        attained = objective(weight, exponent, money - saving, np.interp(saving, nodes, later))
        np.testing.assert_allclose(value, attained, rtol=1e-9, atol=1e-9)
        on_nodes = objective(weight, exponent, money[:, None] - nodes, later).max(axis=1)
        assert np.all((value >= on_nodes) | np.isclose(value, on_nodes, rtol=1e-9))
        segment = segments[line] - line * points
        assert np.all((nodes[segment] <= saving) & (saving <= nodes[segment + 1]))


def test_a_linear_continuation_gives_constant_spending():
    nodes, cash = np.linspace(0.0, 4.0, 9), np.linspace(0.1, 6.0, 9)[None]
    _, saving, _ = run(-1.0, -1.0, nodes, 4.0 * nodes, cash)  # 1 / x^2 = 4
    np.testing.assert_allclose(saving, np.clip(cash - 0.5, 0.0, 4.0), atol=1e-10)
