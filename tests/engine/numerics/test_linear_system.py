import numpy as np

from engine.numerics.linear_system import solve_linear_system


def test_agrees_with_lapack_where_a_pivot_is_needed():
    rng = np.random.default_rng(0)
    matrix, right_side = rng.normal(size=(7, 7)), rng.normal(size=7)
    matrix[0, 0] = 0.0
    expected = np.linalg.solve(matrix, right_side)
    np.testing.assert_allclose(solve_linear_system(matrix, right_side), expected, rtol=1e-10)


def test_a_singular_system_has_no_finite_solution():
    assert not np.isfinite(solve_linear_system(np.ones((2, 2)), np.array([1.0, 2.0]))).all()
