import numpy as np

from engine.numerics.anderson import accelerate, largest_magnitude, new_history


def test_solves_a_linear_system_on_which_plain_iteration_diverges():
    rng = np.random.default_rng(0)
    matrix, constant = 0.8 * rng.normal(size=(6, 6)), rng.normal(size=6)
    assert np.abs(np.linalg.eigvals(matrix)).max() > 1
    guess, history = np.zeros(6), new_history(6, 6)
    for step in range(15):
        residual = matrix @ guess + constant - guess
        guess = accelerate(history, step, guess, residual, np.full(6, 0.5))
    np.testing.assert_allclose(guess, np.linalg.solve(np.eye(6) - matrix, constant), atol=1e-9)


def test_a_nan_never_passes_a_tolerance():
    assert largest_magnitude(np.array([0.0, np.nan, -1.0])) == np.inf
    assert largest_magnitude(np.array([0.5, -1.0])) == 1.0
