"""The methods in memory, against closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from SALib.analyze import sobol as salib
from scipy.optimize import approx_fprime

from benchmarks import sensitivity_problems as problems
from benchmarks.sensitivity_problems import UNIT, study, totals
from sweep.studies.sensitivity import kriging, measures, ranking

ABC = dict.fromkeys("abc", UNIT)
STANDARD = {"mean": 0, "sd": 1}
both_methods = pytest.mark.parametrize(
    ("keys", "tolerance"),
    [({"method": "sobol", "count": 1024}, 0.02), ({"method": "chaos", "count": 64}, 1e-3)],
    ids=["sobol", "chaos"],
)


@both_methods
def test_a_path_has_indices_for_each_element_and_weighted_ones_for_all(keys, tolerance):
    years = np.arange(40)
    found = study(lambda a, b: [t / 20 * a + b for t in years], {"a": UNIT, "b": UNIT}, **keys)
    variances = np.array([(years / 20) ** 2, np.ones(40)])
    for name in ("first_order", "total_order"):
        assert_allclose(found[name], variances / variances.sum(axis=0), atol=tolerance)
        overall = variances.sum(axis=1) / variances.sum()
        assert_allclose(found[f"{name}_overall"], overall, atol=tolerance)
    assert_allclose(found["sample_mean"], (years / 20 + 1) / 2, atol=0.01)


@both_methods
def test_a_group_owns_the_interactions_within_it(keys, tolerance):
    def function(a, b, c):
        return a * c + 2 * b + b * c

    box = {name: {"low": -(3**0.5), "high": 3**0.5} for name in "abc"}  # each has a variance of 1
    found = study(function, box, groups={"ac": ["a", "c"]}, **keys)
    assert_allclose(found["first_order"][:, 0], [1 / 6, 4 / 6], atol=tolerance)
    assert_allclose(found["total_order"][:, 0], [2 / 6, 5 / 6], atol=tolerance)


@both_methods
def test_a_choice_a_switch_and_a_whole_number_have_their_shares(keys, tolerance):
    def function(kind, on, children: int):
        return 3 * (kind == "b") + on * children

    parameters = {"kind": {"choices": ["c", "b", "a"]}, "on": {"choices": [True, False]}}
    found = study(function, parameters | {"children": {"low": 0, "high": 4}}, **keys)
    assert_allclose(found["first_order"][:, 0], np.array([2, 1, 0.5]) / 4, atol=tolerance)
    assert_allclose(found["total_order"][:, 0], np.array([2, 1.5, 1]) / 4, atol=tolerance)


def test_chaos_weighs_normal_truncated_and_lognormal_parameters():
    parameters = {"a": STANDARD, "b": STANDARD | {"low": 0}, "c": {"median": 2, "log_sd": 0.3}}
    found = study(lambda a, b, c: a**2 / 2 + b + c, parameters, method="chaos", count=128)
    variances = np.array([0.5, 1 - 2 / np.pi, 4 * np.exp(0.09) * np.expm1(0.09)])
    assert_allclose(found["total_order"][:, 0], variances / variances.sum(), atol=1e-3)


def test_sobol_agrees_with_salib():
    function, parameters, _ = problems.ishigami()
    outputs = []
    found = study(lambda **x: outputs.append(function(**x)) or outputs[0], parameters, count=100)
    theirs = salib.analyze({"num_vars": 3, "names": list("abc")}, outputs[0], False, 2, seed=1)
    assert_allclose(found["first_order"][:, 0], theirs["S1"])
    assert_allclose(found["total_order"][:, 0], theirs["ST"])


def test_chaos_finds_ishigamis_indices_from_a_hundred_solves():
    problem = problems.ishigami()
    assert np.abs(totals(problem, range(2), method="chaos", count=100) - problem.total).max() < 0.01


@pytest.mark.parametrize(("method", "count", "width"), [("sobol", 256, 0.1), ("chaos", 128, 0.02)])
def test_intervals_cover_the_truth_and_are_narrow(method, count, width):
    problem = problems.kinked()
    low, index, high = totals(problem, range(20), method=method, count=count)
    given = ~np.isnan(index[:, 0])
    assert given.sum() >= 15
    assert ((low <= problem.total) & (problem.total <= high))[given].mean() >= 0.88
    assert (high - low)[given].mean() < width


def test_sobol_intervals_are_no_wider_than_a_random_samples():
    """Among eleven parameters, runs of 32 points pair the first with its crossed value unevenly."""
    found = study(lambda **x: x["x0"], {f"x{place}": UNIT for place in range(11)}, count=256)
    assert 0 < found["total_order_high"][0, 0] - found["total_order"][0, 0] < 0.2


def test_a_surrogate_that_fails_out_of_sample_gives_no_indices_for_that_element():
    def function(a, b, c):
        return [a + 2 * b, 9 * (a + b > 1), np.sin(1e5 * a * c), 0 * a + 1]

    found = study(function, ABC, method="chaos", count=64)
    assert_allclose(found["total_order"][:, 0], [0.2, 0.8, 0], atol=1e-6)
    assert found["surrogate_r2"][1] < 0.9 and found["surrogate_r2"][2] < 0.2
    for name in ("first_order", "total_order", "total_order_low", "total_order_high"):
        assert np.isnan(found[name][:, 1:]).all() and np.isnan(found[f"{name}_overall"]).all()
    assert found["sample_mean"][1] == pytest.approx(4.5, abs=0.5)


def test_a_surrogate_is_not_stretched_over_most_of_the_distribution():
    def function(a, b, c):
        return [np.where(a > edge, np.nan, a + b) for edge in (0.75, 0.3)]

    found = study(function, ABC, method="chaos", count=32, drop_failed=True)
    assert_allclose(found["total_order"][0], [0.5, np.nan], atol=1e-6)


def test_with_many_points_a_gaussian_process_follows_an_oblique_jump():
    found = study(lambda a, b, c: (a + b > 1) + c, ABC, seed=2, method="chaos", count=512)
    assert found["surrogate_r2"] > 0.95
    assert_allclose(found["total_order"][:, 0], [0.5, 0.5, 0.25], atol=0.02)
    assert_allclose(found["first_order"][:, 0], 0.25, atol=0.02)


def test_a_process_leaves_out_each_fold_as_a_refit_would_and_its_gradient_is_right():
    rng = np.random.default_rng(0)
    features, unknowns = rng.normal(size=(24, 2)), rng.normal(size=7)
    outputs = np.sin(features) + 0.3 * rng.normal(size=(24, 2))
    process = kriging.fit_process(features, outputs, [slice(0), slice(0, 12), slice(12, 24)])
    errors = outputs[12:] - process.predict(features[12:])[:, 2]
    assert_allclose(process.weights[12:, 2], 0, atol=1e-8)
    assert_allclose(process.unexplained, (errors**2).mean(axis=0), rtol=1e-6)

    slopes = approx_fprime(unknowns, lambda x: kriging._deviance(x, features, outputs)[0])
    assert_allclose(kriging._deviance(unknowns, features, outputs)[1], slopes, atol=1e-5)


def test_each_element_loses_only_the_groups_in_which_it_is_undefined(monkeypatch):
    def function(a, b, c):
        return [a + b, np.where(c > 0.75, np.nan, a + 2 * b), b, np.nan * a]

    monkeypatch.setattr(measures, "MAX_BATCH_VALUES", 3 * 5 * 512)
    strict, lenient = (study(function, ABC, count=512, drop_failed=on) for on in (False, True))
    assert strict["dropped_groups"].tolist() == [0, 512 * 7 / 16, 0, 512]
    assert_allclose(strict["total_order"][0], [0.5, np.nan, 0, np.nan], atol=0.02)
    assert_allclose(lenient["total_order"][0], [0.5, 0.2, 0, np.nan], atol=0.02)
    assert_allclose(strict["total_order_overall"], [1 / 3, 2 / 3, 0], atol=0.02)


@pytest.mark.parametrize(
    ("distribution", "span"),
    [
        ({"low": 0, "high": 1}, 1),
        ({"low": 0, "high": 2}, 2),
        ({"low": -3, "high": 7}, 10),
        ({"mean": 5.2, "sd": 0.2}, 1),
        ({"choices": [8, 1, 2, 3, 5]}, 7),
    ],
)
def test_morris_gives_a_whole_number_its_true_effect(distribution, span):
    def function(a, n: int):
        return a - 3 * n

    found = study(function, {"a": UNIT, "n": distribution}, method="morris", count=16)
    assert_allclose(found["mu_star"][:, 0], [1, 3 * span])
    assert_allclose(found["effect_sd"], 0, atol=1e-12)


def test_morris_on_a_switch_text_a_normal_and_a_group():
    def function(on, kind, z, a, b):
        return [2 * on + 5 * (kind == "e") + z + 4 * b, 0 * a]

    parameters = {"on": {"choices": [True, False]}, "kind": {"choices": list("abcde")}}
    parameters |= {"z": STANDARD, "a": UNIT, "b": UNIT}
    found = study(function, parameters, method="morris", count=400, groups={"ab": ["a", "b"]})
    on, kind, z, group = found["mu_star"][:, 0]
    assert_allclose([on, z, group], [2, 2 * 1.959964, 4], rtol=1e-6)
    assert found["mu_star_low"][1, 0] < 5 * 2 / 5 < found["mu_star_high"][1, 0] < kind + 0.4
    assert_allclose(found["mu_star_overall"], found["mu_star"][:, 0])


def test_local_elasticities_of_a_path_and_of_a_group():
    def function(a=2.0, b=3.0, c=0.5):
        return [a * b**2 * c**t for t in range(3)]

    found = study(function, list("abc"), method="local", groups={"ab": ["a", "b"]})
    assert_allclose(found["elasticity"], [[3, 3, 3], [0, 1, 2]], atol=1e-6)
    assert_allclose(found["derivative"], [[np.nan] * 3, [0, 18, 18]], atol=1e-6)
    assert found["elasticity_overall"][0] == pytest.approx(3)


def test_the_advised_count_is_enough_to_rank_the_leaders():
    def overlap(count):
        found = study(lambda a, b, c: 1.2 * a + b + 0.1 * c, ABC, method="sobol", count=count)
        ends = (found[f"total_order{end}"][:, 0] for end in ("", "_low", "_high"))
        return ranking.worst_overlap(*ends)

    few = overlap(32)
    assert {few.higher, few.lower} == {0, 1}
    assert overlap(count := ranking.larger_count(32, few.growth)) is None and count <= 4096


def test_a_tie_that_is_known_precisely_and_minor_parameters_need_no_more_solves():
    indices = np.array([0.49, 0.48, 0.011, 0.01])
    assert ranking.worst_overlap(indices, indices - 0.01, indices + 0.01) is None
    assert ranking.worst_overlap(indices, indices - 0.049, indices + 0.049).growth == pytest.approx(
        16
    )
