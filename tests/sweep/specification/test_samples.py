"""Distributions and correlations, and samples that are the same job on every CPU."""

import math

import numpy as np
import pytest
from scipy import stats

from sweep.models import distributions
from sweep.specification.job import load_job
from tests.workspace import assert_same_bits

UNIT = {"low": 0, "high": 1}
LOG = {"low": 0.1, "high": 10, "scale": "log"}


def sampled(parameters, count=2048, **keys):
    def model(a=0.0, b=0.0, c=0.0, n: int = 0, on: bool = False, kind: str = ""):
        return {"y": a}

    sample = {"count": count, "parameters": parameters, **keys}
    rows = load_job({"model": model, "sample": sample}).plan.factors[0]
    return {column.name: column.values for column in rows.columns}


@pytest.mark.parametrize(
    ("entry", "truth"),
    [
        ({"mean": 0.96, "sd": 0.02, "high": 0.98}, stats.truncnorm(-np.inf, 1, 0.96, 0.02)),
        ({"mean": 0, "sd": 2, "low": 20, "high": 22}, stats.truncnorm(10, 11, 0, 2)),
        ({"median": 2, "log_sd": 0.3}, stats.lognorm(0.3, scale=2)),
    ],
)
def test_a_sample_follows_its_distribution(entry, truth):
    values = sampled({"a": entry})["a"]
    assert stats.kstest(values, truth.cdf).statistic < 0.001
    assert entry.get("low", 0) < values.min() and values.max() < entry.get("high", np.inf)


def test_a_truncated_whole_number_keeps_the_weight_of_its_ends():
    values = sampled({"n": {"mean": 1, "sd": 1, "low": 0, "high": 2}})["n"]
    weights = np.diff(stats.norm.cdf([-1.5, -0.5, 0.5, 1.5]))
    np.testing.assert_allclose(np.bincount(values) / 2048, weights / weights.sum(), atol=0.002)


def test_choices_reach_the_model_as_typed_and_equally_often(run):
    def model(kind, on, n):
        assert (type(kind), type(on), type(n)) == (str, bool, int)
        return {"y": len(kind) * on * n}

    choices = {"kind": ["short", "much longer"], "on": [True, False], "n": [7, 1, 3, 2]}
    parameters = {name: {"choices": values} for name, values in choices.items()}
    cube = run({"model": model, "sample": {"count": 16, "parameters": parameters}})
    assert (cube.y == [len(kind) for kind in cube.kind.values] * cube.on * cube.n).all()
    for name, values in choices.items():
        assert sorted(cube[name].values.tolist()) == sorted(values * (16 // len(values)))


@pytest.mark.parametrize("method", ["sobol", "latin", "random"])
def test_rank_correlations_hold_and_leave_each_distribution_as_it_is(method):
    parameters = {
        "a": UNIT,
        "b": {"median": 1, "log_sd": 1},
        "c": UNIT,
        "n": {"low": 0, "high": 99},
    }
    keys = {"method": method, "correlation": [["c", "a", -0.6], ["b", "c", 0.5]]}
    values = sampled(parameters, 2**15, **keys)
    expected = [[1, 0, -0.6, 0], [0, 1, 0.5, 0], [-0.6, 0.5, 1, 0], [0, 0, 0, 1]]
    found = stats.spearmanr(list(values.values()), axis=1).statistic
    np.testing.assert_allclose(found, expected, atol=0.014)
    assert stats.kstest(values["c"], "uniform").statistic < (1e-4 if method == "latin" else 0.01)
    if method != "latin":
        np.testing.assert_array_equal(sampled(parameters, 37, **keys)["c"], values["c"][:37])


@pytest.mark.parametrize(
    ("parameters", "correlation", "message"),
    [
        ({"a": {"mean": 0, "log_sd": 1}}, [], "`median` and `log_sd`"),
        ({"a": {"median": 0, "log_sd": 1}}, [], "above 0"),
        ({"a": {"mean": 0, "sd": 1, "low": 1, "high": 0}}, [], "below"),
        ({"a": {"choices": [1]}}, [], "two or more"),
        ({"a": {"choices": [1, 1.0]}}, [], "repeats"),
        ({"a": {"choices": [1, "x"]}}, [], "all numbers"),
        ({"on": UNIT}, [], "Give `choices`"),
        ({}, ["a", "b", 0.5], "such as"),
        ({}, [["a", "d", 0.5]], "unknown parameter 'd'"),
        ({}, [["a", "b", 1.5]], "below 1"),
        ({}, [["a", "b", 0.5], ["b", "a", 0.4]], "twice"),
        ({}, [["a", "b", 0.9], ["b", "c", 0.9]], "cannot all hold"),
        ({"kind": {"choices": ["x", "y"]}}, [["a", "kind", 0.5]], "no ranks"),
    ],
)
def test_a_bad_sample_is_refused(parameters, correlation, message):
    with pytest.raises(ValueError, match=message):
        sampled(dict.fromkeys("abc", UNIT) | parameters, correlation=correlation)


def move_to_another_cpu(monkeypatch):
    """Powers and logarithms come out one bit higher."""
    values_at, log = distributions.Uniform.values_at, math.log
    monkeypatch.setattr(
        distributions.Uniform, "values_at", lambda *given: np.nextafter(values_at(*given), np.inf)
    )
    monkeypatch.setattr(math, "log", lambda *given: math.nextafter(log(*given), math.inf))


@pytest.mark.parametrize("table", ["sample", "sensitivity"])
def test_a_job_is_resumed_and_reused_on_another_cpu(run, workspace, monkeypatch, table):
    def model(a, b):
        return {"y": a * b}

    def job(count, distribution=LOG):
        grid = {"b": {"from": 0.3, "to": 7, "count": 3, "scale": "log"}}
        return {
            "model": model,
            "grid": grid,
            table: {"count": count, "parameters": {"a": distribution}},
        }

    def points(name):
        return workspace.cube(name, group="evaluations" if table == "sensitivity" else None)

    run(job(4))
    first = points("job.zarr")
    move_to_another_cpu(monkeypatch)
    run(job(4))
    run(job(8), "longer.zarr", reuse="job.zarr")

    assert_same_bits(points("job.zarr"), first)
    assert np.isin(points("longer.zarr").seconds[:, : first.a.size], first.seconds).all()
    with pytest.raises(ValueError, match="different job"):
        run(job(4, LOG | {"high": 10.000001}))
