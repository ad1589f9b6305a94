import numpy as np
from quantecon.markov import tauchen
from scipy.stats import multivariate_normal

from engine.spain.shocks import discretise_shocks, over_shocks


def test_each_spouses_chain_is_quantecons_tauchen():
    shocks, chain = discretise_shocks(7, 2.0), tauchen(7, 0.655, 0.3701, n_std=2)
    joint = shocks.transition.reshape(7, 7, 7, 7)
    np.testing.assert_allclose(np.log(shocks.levels), chain.state_values, atol=1e-14)
    np.testing.assert_allclose(joint.sum(axis=3)[:, 1], chain.P, atol=1e-12)
    np.testing.assert_allclose(joint.sum(axis=2)[5], chain.P, atol=1e-12)
    np.testing.assert_allclose(shocks.initial, joint[3, 3].ravel(), atol=1e-15)


def test_a_joint_cell_holds_the_bivariate_normals_mass():
    shocks = discretise_shocks(5, 2.0)
    grid = np.log(shocks.levels)
    half_step = (grid[1] - grid[0]) / 2
    normal = multivariate_normal(0.655 * grid[[1, 4]], 0.3701**2 * np.array([[1, 0.25], [0.25, 1]]))
    mass = normal.cdf(grid[[2, 3]] + half_step, lower_limit=grid[[2, 3]] - half_step)
    np.testing.assert_allclose(shocks.transition.reshape(5, 5, 5, 5)[1, 4, 2, 3], mass, atol=1e-6)


def test_a_fine_grids_product_in_blocks_is_the_whole_product():
    transition = discretise_shocks(15, 3.0).transition
    states = np.random.default_rng(0).random((4, 5, 2, 3, 225))
    np.testing.assert_allclose(over_shocks(states, transition), states @ transition, rtol=1e-13)
