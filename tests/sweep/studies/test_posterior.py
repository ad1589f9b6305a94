"""The sampler in memory, against closed forms and quadrature, and then in a run."""

import numpy as np
import pytest

from sweep.errors import InputError
from sweep.studies.estimation.posterior import Posterior
from sweep.studies.search import protocol
from tests.workspace import assert_same_bits

PARTICLES = 1000
EFFECTIVE = PARTICLES / 2  # benchmarks/posterior.py measures more


def sample(residuals, dimensions, particles=PARTICLES, best=None):
    """`residuals` takes rows of the unit cube to moments whose targets are 0, with errors of 1."""
    best = np.full(dimensions, 0.5) if best is None else best
    count = residuals(best[None]).shape[1]
    posterior = Posterior(particles, dimensions, np.zeros(count), np.eye(count))
    return posterior.assess(protocol.run(posterior.run(best, np.random.default_rng(0)), residuals))


def assert_normal(points, mean, covariance, effective=EFFECTIVE):
    """Within four Monte Carlo standard errors, after whitening."""
    white = np.linalg.solve(np.linalg.cholesky(covariance), (points - mean).T)
    assert np.abs(white.mean(axis=1)).max() < 4 / np.sqrt(effective)
    assert np.abs(np.cov(white) - np.eye(len(white))).max() < 4 * np.sqrt(2 / effective)


def assert_as_quadrature(points, residuals, *functions):
    nodes = (np.arange(800) + 0.5) / 800
    grid = np.stack(np.meshgrid(nodes, nodes), axis=-1).reshape(-1, 2)
    weights = np.nan_to_num(np.exp(-np.square(residuals(grid)).sum(axis=1) / 2))
    for function in functions:
        mean = np.average(function(*grid.T), weights=weights)
        variance = np.average((function(*grid.T) - mean) ** 2, weights=weights)
        assert abs(function(*points.T).mean() - mean) < 4 * np.sqrt(variance / EFFECTIVE)


def test_a_linear_model_has_the_closed_form():
    design = np.random.default_rng(1).normal(size=(7, 5)) * [30, 100, 1000, 50, 300]
    mean = np.array([0.4, 0.5, 0.9, 0.6, 0.2])
    points, notes = sample(lambda points: (points - mean) @ design.T, 5)
    assert_normal(points, mean, np.linalg.inv(design.T @ design))
    assert not any("warning" in note for note in notes)


def test_two_unequal_modes_on_a_curved_ridge_agree_with_quadrature():
    def residuals(points):
        a, b = (4 * points - 2).T
        return np.column_stack([(a**2 - 1) / 0.2, (b - 0.8 * a**2 + 0.3 * a) / 0.03, a - 0.5])

    def off_the_ridge(x, y):
        return residuals(np.column_stack([x, y]))[:, 1] ** 2

    points, _ = sample(residuals, 2)
    moments = (lambda x, y: x < 0.5, lambda x, y: x, lambda x, y: y, lambda x, y: x * y)
    assert_as_quadrature(points, residuals, *moments, off_the_ridge)


@pytest.mark.parametrize("failure", [np.nan, 1e10])
def test_bounds_and_failed_points_cut_the_posterior_off(failure):
    def residuals(points):
        x, y = points.T
        return np.where((y > 0.3)[:, None], failure, np.column_stack([x - 1, y - 0.28]) / 0.05)

    points, _ = sample(residuals, 2)
    assert points[:, 0].max() < 1 and points[:, 1].max() <= 0.3
    assert_as_quadrature(points, residuals, lambda x, y: x, lambda x, y: y)


def test_too_few_distinct_particles_are_warned_of():
    _, notes = sample(lambda points: (points - 0.5) * 20, 6, particles=20)
    assert any("too few distinct particles" in note for note in notes)


def test_a_missed_mode_is_warned_of():
    def residuals(points):
        return np.where(np.abs(points - 0.5).max(axis=1, keepdims=True) < 1e-6, 0.0, 9 + points)

    assert any("missed a narrow mode" in note for note in sample(residuals, 2, 100)[1])


def test_there_is_no_posterior_where_nothing_solves():
    points, notes = sample(lambda points: points * np.nan, 2, 50)
    assert np.isnan(points).all() and "no posterior" in notes[0]


def test_a_run_uses_the_covariance_whatever_the_weights_and_can_add_a_posterior_later(run):
    design, values = np.array([[1.0, 0.0], [1.0, 1.0], [1.0, 3.0]]), np.array([1.0, 2.2, 3.9])
    covariance = np.array([[1.0, 1.5, 0.0], [1.5, 4.0, 3.0], [0.0, 3.0, 9.0]]) / 100

    def model(a, b):
        return {"m": design @ [a, b]}

    box = {"a": {"low": -3, "high": 5}, "b": {"low": -1, "high": 3}}
    study = {"starts": 1, "parameters": box, "targets": {"m": values.tolist()}}
    with pytest.raises(InputError, match="posterior needs the targets' likelihood"):
        run({"model": model, "calibrate": study | {"posterior": 400}})
    study |= {"covariance": covariance.tolist(), "weighting": "identity"}
    assert "posterior" not in run({"model": model, "calibrate": study})
    job = {"model": model, "calibrate": study | {"posterior": 400}}
    cube = run(job)
    weighted = np.linalg.solve(covariance, design).T
    spread = np.linalg.inv(weighted @ design)
    assert cube.posterior.dims == ("particle", "parameter")
    assert_normal(cube.posterior.values, spread @ weighted @ values, spread, 200)
    assert_same_bits(cube, run(job, "whole.zarr"))
