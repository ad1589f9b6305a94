"""Weights, errors, J and identification, in memory."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from sweep.studies.estimation.estimates import Estimate, infer
from sweep.studies.estimation.inference import Derivatives
from sweep.studies.estimation.targets import read_targets

DESIGN = np.array([[1.0, 0.0], [1.0, 1.0], [1.0, 3.0], [2.0, -1.0], [0.5, 4.0]])
VALUES = np.array([1.0, 2.2, 3.9, 1.3, 4.4])
ERRORS = np.array([0.1, 0.2, 0.3, 0.1, 0.5])
COVARIANCE = np.outer(ERRORS, ERRORS) * 0.6 ** np.abs(np.subtract.outer(range(5), range(5)))
WEIGHTS = {
    "optimal": np.linalg.inv(COVARIANCE),
    "diagonal": np.diag(ERRORS**-2),
    "identity": np.eye(5),
}


def linear_fit(weighting, draws=None):
    table = {"targets": {"m": VALUES.tolist()}, "covariance": COVARIANCE.tolist()}
    targets = read_targets(table | {"weighting": weighting}, SimpleNamespace(outputs=()), Path())
    origin = targets.residuals(np.zeros(5))
    found = np.linalg.lstsq((targets.residuals(DESIGN.T) - origin).T, -origin)[0]
    free, exact = np.ones(2, bool), np.zeros(DESIGN.shape)
    estimate = Estimate(["a", "b"], np.ones(2), free, DESIGN @ found, DESIGN, exact, draws)
    return found, infer(targets, estimate).values


@pytest.mark.parametrize("weighting", WEIGHTS)
def test_each_weighting_has_its_sandwich_and_neweys_j(weighting):
    found, results = linear_fit(weighting)
    weights = WEIGHTS[weighting]
    sensitivity = np.linalg.solve(DESIGN.T @ weights @ DESIGN, DESIGN.T @ weights)
    np.testing.assert_allclose(found, sensitivity @ VALUES)
    sandwich = sensitivity @ COVARIANCE @ sensitivity.T
    np.testing.assert_allclose(results["estimate_covariance"], sandwich)
    gaps, projection = DESIGN @ found - VALUES, np.eye(5) - DESIGN @ sensitivity
    statistic = gaps @ np.linalg.pinv(projection @ COVARIANCE @ projection.T, 1e-10) @ gaps
    assert results["j_statistic"] == pytest.approx(statistic)
    assert results["j_p_value"] == pytest.approx(stats.chi2(3).sf(statistic))


def test_draws_as_noisy_as_the_data_inflate_the_variance_by_one_over_their_number():
    noise = np.random.default_rng(0).normal(size=(20, 5))
    noise = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(19)  # of unit sample covariance
    _, exact = linear_fit("optimal")
    _, noisy = linear_fit("optimal", draws=noise @ np.linalg.cholesky(COVARIANCE).T)
    np.testing.assert_allclose(noisy["estimate_covariance"], 1.05 * exact["estimate_covariance"])
    assert noisy["j_statistic"] == pytest.approx(exact["j_statistic"] / 1.05)


@pytest.mark.parametrize("accuracy", [1e-9, 1e-5, 1e-2])
def test_identification_follows_the_accuracy_of_the_differences_and_not_the_units(accuracy):
    rng = np.random.default_rng(1)
    for _ in range(20):
        rows, columns = 10.0 ** rng.uniform(-6, 6, (5, 1)), 10.0 ** rng.uniform(-6, 6, 3)
        for apart, expected in ((0.0, [0, 1, 0]), (300 * accuracy + 1e-4, [1, 1, 1])):
            twin = 2 * DESIGN[:, 0] + apart * np.array([1, -1, 1, 0, -1])
            jacobian = np.column_stack([DESIGN, twin]) + accuracy * rng.normal(size=(5, 3))
            scaled = (rows * jacobian * columns, rows * accuracy * columns)
            derivatives = Derivatives(*scaled, rows.ravel(), 1 / columns)
            assert derivatives.identified().tolist() == expected


def test_fewer_moments_than_parameters_identify_only_what_they_isolate():
    jacobian = np.array([[1.0, 0.0, 0.0, 0.0], [1.0, 2.0, 3.0, 0.0]])
    derivatives = Derivatives(jacobian, 0 * jacobian, np.ones(2), np.ones(4))
    assert derivatives.identified().tolist() == [True, False, False, False]
