"""Targets and their covariance, as a job or a file gives them."""

import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sweep.cube.schema import Labels, Variable
from sweep.errors import InputError
from sweep.studies.estimation.labelled_targets import spelt_out
from sweep.studies.estimation.targets import read_targets

AGE, SEX = Labels("age", (20, 30, 40)), Labels("sex", ("f", "m, n"))
VARIABLES = (
    Variable("rate"),
    Variable("hours", (AGE,)),
    Variable("pay", (AGE, SEX)),
    Variable("share", (Labels("cut", (0.1 + 0.2, 0.5)),)),
)
COVARIANCE = [[4.0, 1.5], [1.5, 9.25]]


def read(targets, **keys):
    return read_targets({"targets": targets, **keys}, SimpleNamespace(outputs=()), Path())


def located(targets, **keys):
    found = read(targets, **keys)
    pairs = zip(found.elements(VARIABLES), found.values, strict=True)
    return [(each.name, each.index, value) for each, value in pairs]


@pytest.mark.parametrize(
    ("targets", "last"),
    [
        ({"hours": [1, 2, 3]}, ("hours[age=40]", 2, 3)),
        ({"hours": {"value": [1, 2, 3], "standard_error": 0.5}}, ("hours[age=40]", 2, 3)),
        ({"hours[ age = 30.0 ]": 2}, ("hours[age=30]", 1, 2)),
        ({"hours[30]": 2}, ("hours[age=30]", 1, 2)),
        ({"pay": [[1, 2], [3, 4], [5, 6]]}, ("pay[age=40,sex=m, n]", 5, 6)),
        ({"pay[sex=f]": [1, 2, 3]}, ("pay[age=40,sex=f]", 4, 3)),
        ({"pay[sex=m, n, age=20]": 7}, ("pay[age=20,sex=m, n]", 1, 7)),
        ({"share[cut=0.3]": 1}, ("share[cut=0.3]", 0, 1)),
    ],
)
def test_a_target_finds_its_elements(targets, last):
    assert located(targets)[-1] == last


@pytest.mark.parametrize(
    ("targets", "words"),
    [
        ({"hours": [1, 2]}, "has 2 numbers, and the model's hours has 3"),
        ({"hours": 1}, "name elements as in hours[age=20]"),
        ({"pay": [[1, 2, 3], [4, 5, 6]]}, "2 by 3 numbers"),
        ({"rate": [1, 2]}, "rate has one number"),
        ({"rate[age=20]": 1}, "has no elements"),
        ({"hours[age=35]": 1}, "unknown age label '35'"),
        ({"hours[year=20]": 1}, "unknown dimension 'year'"),
        ({"hours": [1, 2, 3], "hours[20]": 1}, "hours[age=20] is listed twice"),
        ({"hours": {"value": [1, 2, 3], "standard_error": [1, 2]}}, "its value has 3"),
        ({"hours": {"value": [1, 2, 3], "standard_error": [1, 0, 1]}}, "standard_error"),
        ({"hours": [1, float("nan"), 3]}, "hours"),
    ],
)
def test_a_target_that_fits_nothing_is_refused(targets, words):
    with pytest.raises(InputError, match=re.escape(words)):
        located(targets)


@pytest.mark.parametrize(
    "text",
    [
        "Moment,Value,Source\nhours[age=20],1,x\nhours[age=30],2,x\nhours[age=40],3,x\n",
        "moment,value\nhours,1\nhours,2\nhours,3\n",
        "moment;Age;value\nhours;40;3,0\nhours;20;1,0\nhours;30;2,0\n",
    ],
)
def test_a_file_gives_a_profile(workspace, text):
    workspace.write("t.csv", text)
    expected = [(f"hours[age={age}]", at, at + 1) for at, age in enumerate(AGE.values)]
    assert sorted(located({"file": "t.csv"})) == expected


def test_a_file_gives_one_element_by_a_column(workspace):
    workspace.write("t.csv", "moment,age,value\nrate,,1\nhours,30,2\n")
    assert located({"file": "t.csv"}) == [("rate", 0, 1), ("hours[age=30]", 1, 2)]


def test_labelled_objects_from_python_are_matched_by_label():
    pay = xr.DataArray([[1, 2], [3, 4]], {"sex": ["m, n", "f"], "age": [40, 20]})
    errors = pay.T.isel(age=[1, 0]) / 10
    hours = pd.DataFrame({"value": [5], "standard_error": [0.5]}, [30])
    table = spelt_out(
        {"targets": {"pay": {"value": pay, "standard_error": errors}, "hours": hours}}
    )
    assert [each[1:] for each in located(**table)] == [(5, 1), (1, 2), (4, 3), (0, 4), (1, 5)]
    np.testing.assert_allclose(read(**table).standard_errors, [0.1, 0.2, 0.3, 0.4, 0.5])
    with pytest.raises(InputError, match="does not have the labels"):
        spelt_out({"targets": {"pay": {"value": pay, "weight": pay.assign_coords(age=[1, 2])}}})
    with pytest.raises(InputError, match="covariance does not have the targets' labels"):
        spelt_out({"targets": {"a": 1, "b": 2}, "covariance": pd.DataFrame(COVARIANCE)})


def test_a_column_of_remarks_is_noted_and_a_misspelt_one_refused(workspace):
    workspace.write("t.csv", "moment,value,Remarks\nrate,1,checked\n")
    with pytest.warns(UserWarning, match="column '[Rr]emarks' is not used"):
        assert located({"file": "t.csv"}) == [("rate", 0, 1)]
    workspace.write("t.csv", "moment,value,standard_eror\nrate,1,0.1\n")
    with pytest.raises(InputError, match="standard_eror"):
        read({"file": "t.csv"})


@pytest.mark.parametrize(
    "save",
    [
        lambda frame: np.savetxt("c.csv", frame),
        lambda frame: np.savetxt("c.csv", frame, delimiter=",", header="a,b"),
        lambda frame: frame.to_csv("c.csv"),
        lambda frame: frame.to_csv("c.csv", index=False),
        lambda frame: frame.to_csv("c.csv", sep=";", decimal=","),
        lambda frame: frame.iloc[::-1, ::-1].to_csv("c.csv"),
        lambda frame: pd.DataFrame(frame.values).to_csv("c.csv"),
        lambda frame: pd.DataFrame(frame.values).to_csv("c.csv", index=False),
        lambda frame: Path("c.csv").write_text(f"Table 2\n{frame.to_csv()},,\n"),
        lambda frame: frame.to_excel("c.xlsx"),
    ],
)
def test_a_covariance_is_read_however_it_was_saved(workspace, save):
    save(pd.DataFrame(COVARIANCE, ["a", "b"], ["a", "b"]))
    (file,) = Path().iterdir()
    assert read({"a": 1, "b": 2}, covariance=file.name).covariance.tolist() == COVARIANCE


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"covariance": np.eye(3).tolist()}, "covariance has the wrong size"),
        ({"covariance": [1, 2]}, "covariance has the wrong size"),
        ({"covariance": [[1, 2], [2, 1]]}, "covariance is not positive definite"),
        ({"covariance": [[1, 1], [1, 1]]}, "covariance is not positive definite"),
        ({"covariance": [[1, 0], [0, 0]]}, "the variance in row 2 (b)"),
        ({"covariance": [[1, 0.5], [0, 1]]}, "covariance is not symmetric"),
        ({"weighting": "optimal"}, "needs `covariance` or standard errors"),
        ({"weighting": "best"}, "weighting"),
    ],
)
def test_a_bad_covariance_is_refused_by_name(keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read({"a": 1, "b": 2}, **keys)


def test_a_covariance_whose_ages_are_in_another_order_is_refused(workspace):
    pd.DataFrame(np.diag([1.0, 2, 3]), [40, 30, 20], [40, 30, 20]).to_csv("c.csv")
    with pytest.raises(InputError, match="has 40 in row 1, where the targets have 20"):
        located({"hours": [1, 2, 3]}, covariance="c.csv")


def test_a_covariance_may_mix_units_but_not_contradict_the_errors():
    assert read({"a": 1, "b": 2}, covariance=[[1e-14, 0.5], [0.5, 1e14]]).weights is None
    with pytest.raises(InputError, match="gives a the standard error 2"):
        read({"a": {"value": 1, "standard_error": 4}, "b": 2}, covariance=COVARIANCE)
