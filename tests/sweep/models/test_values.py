"""A function gets the values of a job as they were given."""

import datetime
import enum
import json
import subprocess
import sys
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import cloudpickle
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.models import packing
from sweep.models.packing import Packed
from sweep.specification import record
from sweep.specification.job import load_job


@dataclass(frozen=True)
class Tax:
    rate: float
    brackets: tuple = (0, 100)


class Wages(NamedTuple):
    low: float
    high: float


class Regime(enum.Enum):
    JOINT = "joint"
    SEPARATE = "separate"


# Each differs from all the others, though many would be equal as lists and text.
VALUES = [
    [1, 2],
    (1, 2),
    range(1, 3),
    {1, 2},
    np.array([1, 2]),
    np.array([1.0, 2.0]),
    np.array([[1, 2]]),
    np.ma.masked_array([1, 2], [False, True]),
    pd.Series([1, 2]),
    pd.Series([1, 2], index=[20, 30]),
    pd.DataFrame({"a": [1, 2]}),
    pd.DataFrame({"b": [1, 2]}),
    xr.DataArray([1, 2], {"age": [20, 30]}),
    Wages(1, 2),
    {1: 500},
    {"1": 500},
    {(1, "single"): 500},
    defaultdict(int, {1: 500}),
    Tax(0.2),
    Tax(0.3),
    Regime.JOINT,
    datetime.date(2020, 1, 1),
    datetime.datetime(2020, 1, 1),
    pd.Timestamp("2020-01-01", tz="UTC"),
    pd.Period("2020Q1"),
    np.datetime64("2020-01-01"),
    Fraction(1, 3),
    Path("wages.csv"),
    range(20_000),
]


def anything(value=None, a=0):
    return {"y": a}


def test_every_kind_of_value_arrives_whether_fixed_or_on_a_grid_or_in_a_scenario(run):
    expected = [(type(each), repr(each)) for each in VALUES]

    def solve(along, bundled, **fixed):
        arrived = [along, bundled, *fixed.values()]
        return {"found": [expected.index((type(each), repr(each))) for each in arrived]}

    job = {
        "model": solve,
        "fixed": {f"value_{position}": each for position, each in enumerate(VALUES)},
        "grid": {"along": VALUES},
        "scenarios": {"only": {"bundled": {1: 500}}},
    }
    found = run(job).found.sel(scenario="only").values

    positions = list(range(len(VALUES)))
    assert found[:, 0].tolist() == positions
    assert (found[:, 1:] == [expected.index((dict, "{1: 500}")), *positions]).all()


def test_one_solve_gets_its_values_as_given():
    def solve(wages, benefit):
        return {"income": (wages + wages).sum() + benefit[1]}

    assert sweep.solve(solve, wages=np.ones(2), benefit=pd.Series({1: 10, 2: 20})) == {"income": 14}


@pytest.mark.parametrize(
    ("held", "override", "is_dimension"),
    [
        ({1: 5}, {1: 6}, False),
        (None, pd.Series({1: 6}), False),
        (np.ones(2), np.zeros(2), False),
        (np.eye(2), np.zeros((2, 2)), False),
        (np.ones(2), [np.zeros(2), np.ones(2)], True),
        (1.0, np.linspace(0, 1, 3), True),
        (1.0, {"from": 0, "to": 1, "count": 3}, True),
    ],
)
def test_an_override_replaces_a_value_of_its_own_depth(held, override, is_dimension):
    plan = load_job({"model": anything, "fixed": {"value": held}}, {"value": override}).plan
    assert bool(plan.factors) == is_dimension
    assert is_dimension or repr(plan.fixed["value"].unpack()) == repr(override)


def test_a_job_file_gives_lists_and_its_dates_as_text(workspace):
    workspace.job("def solve(a, b): pass", "[fixed]\na = [1, [2]]\nb = 2020-01-01")
    assert packing.unpacked(load_job("job.toml").plan.fixed) == {"a": [1, [2]], "b": "2020-01-01"}


@pytest.mark.parametrize(
    ("values", "labels"),
    [
        (np.array([0.5, 1.5]), [0.5, 1.5]),
        (pd.Series({"low": 1, "high": 2}), [1, 2]),
        (np.eye(2), [[1, 0], [0, 1]]),
        ([(1, 2), (3, 4)], [[1, 2], [3, 4]]),
        ([{1: 5}, {1: 6}], ["{1: 5}", "{1: 6}"]),
        (
            [Tax(0.2, ()), Tax(0.3, ())],
            ["Tax(rate=0.2, brackets=())", "Tax(rate=0.3, brackets=())"],
        ),
        (list(Regime), ["Regime.JOINT", "Regime.SEPARATE"]),
        (pd.date_range("2020", periods=2), ["2020-01-01T00:00:00", "2020-01-02T00:00:00"]),
        ([np.log, np.sqrt], ["log", "sqrt"]),
    ],
)
def test_a_grid_is_labelled_by_what_its_user_would_type(values, labels):
    (factor,) = load_job({"model": anything, "grid": {"value": values}}).plan.factors
    assert factor.labels.values == labels


def test_values_that_print_alike_are_told_apart_and_equal_ones_are_refused():
    first, second = np.zeros(5000), np.zeros(5000)
    with pytest.raises(ValueError, match="repeats the value"):
        load_job({"model": anything, "grid": {"value": [first, second]}})
    second[2500] = 1
    (factor,) = load_job({"model": anything, "grid": {"value": [first, second]}}).plan.factors
    assert len(set(factor.labels.values)) == 2


def test_a_value_that_cannot_travel_is_refused_by_name():
    with pytest.raises(ValueError, match="the value of value cannot be sent"):
        load_job({"model": anything, "fixed": {"value": (each for each in "ab")}})


@pytest.mark.parametrize("size", [3, 300_000], ids=["copied", "mapped"])
def test_no_point_sees_what_another_did_to_a_value(run, size):
    def solve(a, rates, tables):
        rates += 1
        tables[1].append(a)
        return {"total": rates.sum() + len(tables[1])}

    fixed = {"rates": np.zeros(size), "tables": {1: []}}
    cube = run({"model": solve, "fixed": fixed, "grid": {"a": range(40)}})
    assert set(cube.total.values) == {size + 1}


def test_each_draw_of_a_search_gets_its_own_copy(run):
    def solve(a: float, rates, rng):
        rates[1] += 1
        return {"y": a + rates[1]}

    study = {"starts": 1, "parameters": {"a": {"low": 0, "high": 10}}, "targets": {"y": 4.0}}
    job = {"model": solve, "fixed": {"rates": {1: 0}}, "monte_carlo": {"draws": 3}}
    assert run(job | {"calibrate": study}).estimate.item() == pytest.approx(3)

    after = run({"model": solve, "estimates_from": "job.zarr"}, "after.zarr")
    assert after.y.item() == pytest.approx(4)


def test_a_search_does_not_send_a_large_value_with_its_trial_points():
    study = {"parameters": {"a": {"low": 0, "high": 1}}, "targets": {"y": 0.5}}
    job = load_job({"model": anything, "fixed": {"value": np.ones(10**5)}, "calibrate": study})
    assert len(cloudpickle.dumps(job.search.settings(job.plan, 0, np.ones((1, 1)), [0]))) < 1000


def test_values_count_by_content():
    assert len({json.dumps(Packed("x", each).recorded) for each in VALUES}) == len(VALUES)
    for value in VALUES:
        copy = cloudpickle.loads(cloudpickle.dumps(value))
        assert Packed("x", copy).recorded == Packed("x", value).recorded
    columns = np.arange(6.0).reshape(2, 3)
    assert Packed("x", np.asfortranarray(columns)).recorded == Packed("x", columns).recorded


def test_their_record_is_the_same_in_another_interpreter():
    script = """if True:
        import dataclasses, pandas, scipy.stats
        from sweep.models.packing import Packed
        @dataclasses.dataclass
        class Tax:
            exempt: set
            def due(self): return 1
        frame = pandas.DataFrame({"kind": pandas.Categorical(["a", "b"]), "name": ["x", "y"]})
        print(Packed("x", [Tax(set("abcdef")), frame, scipy.stats.norm(1), lambda: 2]).recorded)
    """
    first, second = (subprocess.check_output([sys.executable, "-c", script]) for _ in range(2))
    assert first == second


def test_a_changed_element_is_refused_by_name_and_the_shared_points_are_reused(run, workspace):
    def solve(wages, schedule):
        with Path("calls.log").open("a") as log:
            print(schedule[1], file=log)
        return {"income": wages.sum() + schedule[1]}

    wages = np.ones(5000)
    job = {"model": solve, "fixed": {"wages": wages}, "grid": {"schedule": [{1: 5}, {1: 6}]}}
    first = run(job)
    wider = run(job | {"grid": {"schedule": [{1: 7}, {1: 6}]}}, "wider.zarr", reuse="job.zarr")
    assert wider.income.values.tolist() == [5007, 5006]
    assert wider.seconds[1] == first.seconds[1]

    wages[2500] = 2
    with pytest.raises(ValueError, match="wages is"):
        run(job)
    assert run(job, "new.zarr", reuse="job.zarr").income.values.tolist() == [5006, 5007]


def test_a_large_value_is_not_in_the_cube_nor_in_a_failure(run, workspace):
    def solve(a, wages):
        return {"y": wages[0] / float(a) + 1 / a}

    run(
        {
            "model": solve,
            "fixed": {"wages": np.random.default_rng(0).random(10**6)},
            "grid": {"a": [0, 1]},
        }
    )
    assert sum(each.stat().st_size for each in Path("job.zarr").rglob("*") if each.is_file()) < 1e5
    assert "ndarray of shape (1000000,)" in workspace.sweep("status", "job.zarr").stdout


@pytest.mark.parametrize(
    ("given", "recorded_then", "matches"),
    [
        (np.array([1.0, 2.0]), [1.0, 2.0], True),
        ({"ages": (20, 30)}, {"ages": [20, 30]}, True),
        (datetime.date(2020, 1, 1), "2020-01-01", True),
        (np.array([1.0, 3.0]), [1.0, 2.0], False),
        ({1: 500}, {"1": 500}, False),
        (pd.Series({1: 500}), [500], False),
    ],
)
def test_a_record_of_the_first_release_matches_unless_it_lost_labels(given, recorded_then, matches):
    job = load_job({"model": anything, "fixed": {"value": given}, "grid": {"a": [given, 1]}})
    held = record.job_record(job)
    del held["python_values"]
    held["fixed"]["value"] = held["dimensions"]["a"][0] = recorded_then
    assert bool(record.job_differences(job, {"job": json.dumps(held)})) != matches


def test_a_record_gives_back_data_and_only_names_what_needs_code():
    def given_back(value):
        held = record.job_record(load_job({"model": anything, "fixed": {"value": value}}))
        return packing.restored(held, held["overrides"]["value"])

    frame = pd.DataFrame({"wage": [1.5, 2.5], "sex": ["f", "m"]}, pd.Index([20, 30], name="age"))
    pd.testing.assert_frame_equal(given_back(frame), frame)
    nested = {(1, "a"): [range(3), {datetime.date(2020, 1, 1)}]}
    assert given_back(nested) == nested
    assert given_back(Tax(0.2)).startswith("<Tax(rate=0.2")
