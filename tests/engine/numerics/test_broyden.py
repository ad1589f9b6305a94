import numpy as np
import pytest

from engine.errors import NotConverged
from engine.numerics.broyden import advance, new_search, require_root, unknown_jacobian


def find_root(equations, guess, jacobian=None, largest_step=0.5, limit=200):
    guess = np.array(guess)
    jacobian = unknown_jacobian(guess.size) if jacobian is None else jacobian
    search, points = new_search(guess, jacobian, 1e-11, largest_step, limit), [guess]
    while advance(search, equations(search.point)):
        points.append(search.point.copy())
    assert require_root(search, "the test") <= 1e-11
    return points


def circle_and_diagonal(point):
    return np.array([point @ point - 2.0, point[0] - point[1]])


@pytest.mark.parametrize("jacobian", [None, np.eye(2), -np.eye(2)])
def test_the_last_point_is_the_root_whatever_the_starting_jacobian(jacobian):
    points = find_root(circle_and_diagonal, [3.0, 0.5], jacobian)
    np.testing.assert_allclose(points[-1], [1.0, 1.0], atol=1e-10)


def test_a_true_jacobian_solves_a_linear_system_in_one_step_and_is_not_changed():
    matrix = np.array([[2.0, 1.0], [-1.0, 3.0]])
    jacobian = matrix.copy()
    assert len(find_root(lambda point: matrix @ point - 0.1, [0.0, 0.0], jacobian)) == 2
    np.testing.assert_array_equal(jacobian, matrix)


def test_steps_are_capped():
    points = find_root(lambda point: point - 3.0, [0.0], np.eye(1))
    np.testing.assert_allclose(np.diff(np.ravel(points)), 0.5)


@pytest.mark.filterwarnings("ignore:invalid value")
def test_retreats_from_outside_the_domain():
    points = find_root(np.log, [9.0], largest_step=100.0)
    assert min(points) < 0
    assert points[-1] == pytest.approx(1.0)


@pytest.mark.parametrize(
    ("equations", "limit", "reason"),
    [
        (lambda point: point**2 + 1.0, 500, "stalled"),
        (lambda point: np.ones(1), 500, "stalled"),
        (lambda point: point - 100.0, 10, "ran out of steps after 10"),
        (lambda point: point * np.nan, 500, "not defined"),
    ],
)
def test_says_why_it_found_no_root(equations, limit, reason):
    with pytest.raises(NotConverged, match=reason):
        find_root(equations, [1.3], limit=limit)
