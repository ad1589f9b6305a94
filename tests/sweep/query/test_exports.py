import csv
import errno
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pyarrow import parquet

from sweep.cube.schema import Labels, Variable
from sweep.query import table
from sweep.query.stata import stata_names
from tests.sweep.query.cubes import write_cube


@pytest.fixture
def tidy(truth):
    return truth[["gain", "level"]].to_dataframe(["rate", "policy", "draw"]).reset_index()


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, check_exact=True)


def test_csv_keeps_every_bit_and_runs_no_formula(workspace, grid, tidy, monkeypatch):
    monkeypatch.setattr(table, "BATCH_CELLS", 100)
    workspace.sweep("query", grid, "--out", "t.csv")
    found = pd.read_csv("t.csv", engine="pyarrow")
    assert_same(found, tidy.replace({"policy": {"=1+1": "'=1+1"}}))
    assert workspace.lines("t.csv")[1] == "-1.0,'=1+1,0,,"


def test_csv_guards_its_header_and_keeps_line_breaks_inside_a_cell(workspace):
    labels = Labels("policy", ["a\r=1", "b\nc", "-2"])
    write_cube(workspace.folder / "c", [labels], (Variable("@y"),))
    workspace.sweep("query", "c", "--out", "t.csv")
    with Path("t.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    assert header == ["policy", "'@y"]
    assert [row[0] for row in rows] == labels.values


def test_parquet_carries_units(workspace, grid, tidy):
    workspace.sweep("query", grid, "--out", "t.parquet")
    assert_same(pd.read_parquet("t.parquet"), tidy)
    found = parquet.read_table("t.parquet")
    assert found.field("gain").metadata[b"units"] == b"percent of GDP"
    assert found["gain"].null_count == 9


def test_stata_carries_labels(workspace, grid, tidy):
    workspace.sweep("query", grid, "--out", "t.dta")
    with pd.read_stata("t.dta", iterator=True) as reader:
        assert_same(reader.read(), tidy)
        assert reader.variable_labels()["gain"] == "fiscal gain (percent of GDP)"


@pytest.mark.filterwarnings("error")
def test_stata_takes_any_name_and_any_number(workspace):
    long = [f"share_of_households_with_{count}_children_at_the_horizon" for count in (1, 2)]
    names = [*long, "2nd wave", "if", "β", "a-b", "a_b"]
    variables = tuple(Variable(name, (), "meaning " * 20, "share") for name in names)

    def edit(batch):
        batch.values[:] = np.arange(len(names))
        batch.values[0, 0] = -np.inf

    write_cube(workspace.folder / "c", [Labels("on", [True, False])], variables, edit=edit)
    said = workspace.sweep("query", "c", "--out", "t.dta").stderr
    with pd.read_stata("t.dta", iterator=True) as reader:
        found, labels = reader.read(), list(reader.variable_labels().values())
    assert list(found)[3:] == ["_2nd_wave", "_if", "β", "a_b_2", "a_b"]
    assert found.iloc[1].tolist() == [0, *range(len(names))]
    assert np.isnan(found.iloc[0, 1]) and "no infinity" in said
    assert labels[2].startswith(long[1]) and labels[2].endswith("... (share)")
    assert f"{long[1]} is {found.columns[2]}" in said


def test_stata_names_never_collide():
    names = stata_names([f"{'x' * 30}{number}{'y' * 30}" for number in range(150)])
    assert len(set(names.values())) == 150
    assert max(map(len, names.values())) == 32


def test_netcdf_keeps_each_variable_in_its_shape(workspace, grid, truth):
    workspace.sweep("query", grid, "--where", "policy=Łódź", "--out", "t.nc")
    found = xr.load_dataset("t.nc")
    xr.testing.assert_equal(found, truth.sel(policy="Łódź"))
    assert found["path"].attrs == {"long_name": "births", "units": "thousands"}
    assert "--where" in found.attrs["history"]


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".dta", ".nc"])
def test_one_number_exports_to_every_format(workspace, grid, truth, suffix):
    words = ["--var", "gain", "--where", "policy=Łódź", "--mean", "rate,draw"]
    workspace.sweep("query", grid, *words, "--out", f"t{suffix}")
    read = {".csv": pd.read_csv, ".parquet": pd.read_parquet, ".dta": pd.read_stata}
    found = read.get(suffix, xr.load_dataset)(f"t{suffix}")
    assert found["gain"].item() == pytest.approx(truth["gain"].sel(policy="Łódź").mean().item())


def test_a_failed_export_leaves_the_old_file(workspace, grid, monkeypatch):
    def fill_the_disk(frame, file, **options):
        file.write("half a row")
        raise OSError(errno.ENOSPC, "No space left on device")

    old = workspace.write("t.csv", "precious")
    monkeypatch.setattr(pd.DataFrame, "to_csv", fill_the_disk)
    assert "No space left" in workspace.sweep("query", grid, "--out", old, expect=2).stderr
    assert old.read_text() == "precious"
    assert list(workspace.folder.iterdir()) == [old]
