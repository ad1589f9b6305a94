"""The search's numerics, in memory. Points are in the unit cube."""

import numpy as np
import pytest
from scipy.optimize import least_squares

from sweep.studies.search import protocol
from sweep.studies.search.goals import Extremum, LeastSquares
from sweep.studies.search.multistart import Multistart
from sweep.studies.search.roughness import measure_noise
from sweep.studies.search.start import Ending, Start

TIMES = np.linspace(0.1, 3, 8)
TRUTH = np.array([0.6, 0.35, 0.2])


class ZeroTargets:
    def residuals(self, moments):
        return moments


FIT = LeastSquares(ZeroTargets())


def search(function, dimension, goal=FIT, starts=8, limit=1200, **options):
    """What is found, and the batches that were asked for."""
    batches = []

    def evaluate(points):
        batches.append(points)
        return np.array([function(point) for point in points], float)

    wants_slopes = isinstance(goal, LeastSquares)
    multistart = Multistart(goal, dimension, starts, limit, wants_slopes=wants_slopes, **options)
    return protocol.run(multistart.run(), evaluate), batches


def decay(point):
    return 4 * point[0] * np.exp(-3 * point[1] * TIMES) + point[2]


def decay_slopes(point):
    fall = np.exp(-3 * point[1] * TIMES)
    return np.column_stack([4 * fall, -12 * point[0] * TIMES * fall, np.ones_like(TIMES)])


def noise(point, size):
    return np.random.default_rng(np.frombuffer(point.tobytes(), np.uint32)).normal(size=size)


def test_a_poor_fit_is_polished_to_scipys_minimum():
    data = decay(TRUTH) + 0.2 * np.cos(5 * TIMES)
    found, _ = search(lambda point: decay(point) - data, 3)
    exact = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
    theirs = least_squares(lambda point: decay(point) - data, TRUTH, decay_slopes, **exact)
    np.testing.assert_allclose(found.point, theirs.x, atol=1e-6)
    misses = np.linalg.norm(found.slopes - decay_slopes(found.point))
    assert misses < 2 * np.linalg.norm(found.slope_errors) < 1e-5


@pytest.mark.parametrize(
    "roughen",
    [
        lambda point: decay(point) + 1e-3 * noise(point, 8),
        lambda point: np.round(decay(point) / 3e-3) * 3e-3,
    ],
    ids=["noise", "steps"],
)
def test_rough_moments_are_fitted_and_their_slopes_come_with_honest_errors(roughen):
    found, _ = search(lambda point: roughen(point) - decay(TRUTH), 3)
    np.testing.assert_allclose(found.point, TRUTH, atol=3e-3)
    misses = found.slopes - decay_slopes(found.point)
    assert np.abs(misses).max() < 0.1
    assert 0.2 < np.linalg.norm(misses) / np.linalg.norm(found.slope_errors) < 3


@pytest.mark.parametrize("sd", [0, 1e-5, 1e-3])
def test_the_noise_is_told_from_curvature(sd):
    def evaluate(points):
        return np.array([np.sin(40 * each.sum()) + sd * noise(each, 30) for each in points])

    start = Start(FIT, 100)
    protocol.run(start.evaluate(TRUTH[None]), evaluate)
    measured = protocol.run(measure_noise(start, np.ones(30)), evaluate)
    assert sd / 2 < np.sqrt(np.mean(measured**2)) < max(4 * sd, 1e-7)


@pytest.mark.parametrize("penalty", [1e10, np.nan])
def test_a_penalty_beside_the_answer_stalls_no_fit(penalty):
    def gaps(point):
        return np.full(8, penalty) if point[:2].sum() > 0.955 else decay(point) - decay(TRUTH)

    found, _ = search(gaps, 3)
    np.testing.assert_allclose(found.point, TRUTH, atol=1e-7)
    np.testing.assert_allclose(found.slopes, decay_slopes(TRUTH), atol=1e-4)


@pytest.mark.parametrize("sd, tolerance", [(0, 1e-5), (1e-5, 1e-2)])
def test_a_penalty_beside_the_answer_stalls_no_optimisation(sd, tolerance):
    def welfare(point):
        gaps = point - TRUTH
        smooth = -gaps @ gaps - 5 * gaps.sum() ** 2 + sd * noise(point, 1)[0]
        return [-1e10 if point[:2].sum() > 0.97 else smooth]

    found, _ = search(welfare, 3, Extremum(("welfare",), -1.0))
    np.testing.assert_allclose(found.point, TRUTH, atol=tolerance)


def test_an_optimum_on_a_curved_limit_is_found():
    goal = Extremum(("gain", "cost"), -1.0, ((1, -np.inf, 0.81),))
    found, _ = search(lambda point: [point @ [1, 2, 2], point @ point], 3, goal)
    np.testing.assert_allclose(found.point, [0.3, 0.6, 0.6], atol=1e-4)


def test_starts_in_one_basin_are_stopped_and_share_their_batches():
    data = decay(TRUTH) + 0.2 * np.cos(5 * TIMES)
    found, batches = search(lambda point: decay(point) - data, 3, starts=32)
    assert sum(start.ending == Ending.JOINED for start in found.starts) >= 24
    assert not found.elsewhere and len(batches) < 40


def test_a_second_minimum_is_reported_and_the_better_one_wins():
    def gaps(point):
        return [10 * (point[0] - 0.2) * (point[0] - 0.8), 0.1 * (point[0] - 0.8), point[1] - 0.5]

    found, _ = search(gaps, 2)
    np.testing.assert_allclose(found.point, [0.8, 0.5], atol=1e-8)
    others = [found.starts[number].point[0] for number in found.elsewhere]
    assert others and others == pytest.approx([0.2] * len(others), abs=0.01)


def test_a_start_finds_a_well_that_screening_misses():
    def well(point):
        return 1 - np.exp(-(((point - TRUTH) / 0.01) ** 2).sum()) + 0.01 * point[:1]

    assert np.abs(search(well, 3)[0].point - TRUTH).max() > 0.1
    found, batches = search(well, 3, guess=tuple(TRUTH + 0.002))
    assert (batches[0][0] == TRUTH + 0.002).all()
    np.testing.assert_allclose(found.point, TRUTH, atol=1e-3)


@pytest.mark.parametrize("method", ["least_squares", "derivative_free"])
@pytest.mark.parametrize("limit", [24, 41, 70, 99])
def test_no_start_passes_its_limit(method, limit):
    goal = LeastSquares(ZeroTargets(), method)
    found, _ = search(lambda point: decay(point) - 1 + 1e-3 * noise(point, 8), 3, goal, 4, limit)
    assert max(len(start.points) for start in found.starts) <= limit


def test_an_easy_fit_needs_few_evaluations():
    found, _ = search(lambda point: [*(point - 0.3), point.sum() - 0.9], 2, starts=1, limit=30)
    np.testing.assert_allclose(found.point, [0.4, 0.4], atol=1e-9)
