"""What a function returns keeps its labels."""

from collections import namedtuple
from dataclasses import make_dataclass
from types import MappingProxyType, SimpleNamespace

import numba
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import sweep
from sweep.models.returns import BadReturn, RowWriter, infer_variables

Result = namedtuple("Result", "wage hours")


def row_of(result, like, **options):
    """The numbers of a result, in a cube that began with the result `like`."""
    row = RowWriter(infer_variables(like, None), None, False, **options).row(result)
    return np.frombuffer(row).tolist()


def solved(output):
    return sweep.solve(lambda: {"y": output})["y"]


@pytest.mark.parametrize(
    "whole",
    [
        Result(1.0, 2.0),
        make_dataclass("Solution", ["wage", "hours"])(1.0, 2.0),
        pd.Series({"hours": 2.0, "wage": 1.0}),
        xr.Dataset({"wage": 1.0, "hours": 2.0}),
        MappingProxyType({"wage": 1.0, "hours": 2.0}),
        SimpleNamespace(wage=1.0, hours=2.0),
    ],
    ids=lambda whole: type(whole).__name__,
)
def test_the_whole_result_may_be_anything_with_names(whole):
    assert sweep.solve(lambda: whole) == {"wage": 1, "hours": 2}
    assert row_of(whole, like={"wage": 0, "hours": 0}) == [1, 2]


def test_a_numba_kernel_is_a_model_as_it_stands(run):
    solution = namedtuple("Solution", "total path")

    @numba.njit
    def kernel(rate, wages):
        return solution(rate * wages.sum(), rate * wages)

    cube = run({"model": kernel, "fixed": {"wages": np.ones(2)}, "grid": {"rate": [0.5, 2.0]}})
    assert cube.total.values.tolist() == [1, 4] and cube.path.sel(rate=2).values.tolist() == [2, 2]


def test_points_are_aligned_by_label_whichever_was_solved_first(run, workspace):
    def solve(working):
        people = pd.Series(["employed"] * working + ["inactive"] * (100 - working))
        table = pd.DataFrame({"f": [working, 0], "m": [1, 2]}, pd.Index([20, 30], name="age"))
        step = 1 if working % 2 else -1
        return {"count": people.value_counts(), "hours": table.iloc[::step, ::step]}

    cube = run({"model": solve, "grid": {"working": range(1, 101)}})

    ok = cube.sel(working=slice(99))
    assert (ok["count"].sel(count_index="employed") == ok.working).all()
    assert (ok.hours.sel(age=20, hours_index_1="f") == ok.working).all()
    assert cube.status.sel(working=100) == 3
    assert "it lacks 'inactive'" in workspace.status()["reasons"][0]["message"]


def test_rows_stay_in_step_whichever_way_their_neighbours_are_read(run):
    def solve(k):
        table = k + np.array([[1, 2], [3, 4]])
        forms = [
            table.astype(float),
            np.asfortranarray(table, float),
            table.astype(np.float32),
            table,
            table.tolist(),
            table[0],  # fails its point, once `first` has been read
        ]
        return {"first": k, "table": forms[k % 6], "last": np.float32(-k)}

    cube = run({"model": solve, "grid": {"k": list(range(600))}})
    k = cube.k.where(cube.k % 6 != 5).values
    np.testing.assert_array_equal(cube["first"], k)
    np.testing.assert_array_equal(cube["table"], k[:, None, None] + [[1, 2], [3, 4]])
    np.testing.assert_array_equal(cube["last"], -k)


def test_a_data_array_is_aligned_by_dimension_and_label():
    first = xr.DataArray([[1, 2], [3, 4]], {"age": [20, 30], "sex": ["f", "m"]})
    assert row_of({"y": first.T[::-1]}, like={"y": first}) == [1, 2, 3, 4]


def test_an_index_names_and_labels_its_dimension():
    assert solved(pd.Series([1, 2], [20, 30])).y_index.values.tolist() == [20, 30]
    assert solved(pd.Series([1], pd.Index([20], name="age"))).dims == ("age",)
    assert solved(pd.Series([1], pd.Index([20], name="y"))).dims == ("y_index",)
    quarters = pd.Series([1, 2], pd.period_range("2020", periods=2, freq="Q", name="quarter"))
    assert solved(quarters).sel(quarter="2020Q2") == 2


def test_an_index_named_like_a_parameter_keeps_the_default_name(run):
    def solve(children):
        return {"paid": pd.Series([5, 12], pd.Index([1, 2], name="children")) * children}

    cube = run({"model": solve, "grid": {"children": [1, 2, 3]}})
    assert cube.paid.sel(children=3, paid_index=2) == 36


def test_each_named_level_is_a_dimension():
    people = pd.DataFrame({"age": [20, 20, 30], "sex": ["f", "m", "m"], "hours": [1, 2, 3]})
    hours = solved(people.groupby(["age", "sex"]).hours.mean())
    assert hours.sel(age=30, sex="m") == 3 and hours.sel(age=30, sex="f").isnull()


def test_missing_values_are_nan():
    np.testing.assert_equal(solved(pd.Series([1, None], dtype="Int64")).values, [1, np.nan])


@pytest.mark.parametrize(
    ("first", "later", "message"),
    [
        (pd.Series([1, 2]), pd.Series([1, 2], [1, 2]), "it lacks 0"),
        (pd.Series([1, 2], ["a", "b"]), np.ones(2), "it lacks 'a'"),
        (pd.Series([1, 2, 3], list("aab")), pd.Series([1, 2, 3], list("aba")), "other labels"),
        (np.eye(2), [pd.Series({"a": 1, "b": 2}), pd.Series({"b": 1, "a": 2})], "labels differ"),
        (np.ones(2), pd.Series(["1", "2"]), "not a real number"),
    ],
)
def test_what_cannot_be_aligned_is_no_result(first, later, message):
    with pytest.raises(BadReturn, match=message):
        row_of({"y": later}, like={"y": first})


def test_a_cube_of_the_first_release_goes_on_by_position_while_the_labels_stand_still():
    variables = infer_variables({"y": np.ones(2)}, None)
    writer = RowWriter(variables, None, False, by_position=True)
    row = writer.row({"y": pd.Series({20: 1, 30: 2})})
    assert np.frombuffer(row).tolist() == [1, 2]
    with pytest.raises(BadReturn, match="by position"):
        writer.row({"y": pd.Series({30: 2, 20: 1})})
