import shutil
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sweep.commands import query as query_command
from sweep.commands.arguments import build_parser
from sweep.cube.schema import Labels, Variable
from sweep.query import answer, reader, statistics, table
from tests.sweep.query.cubes import ODD_LABELS, OUTPUTS, write_cube, write_grid, write_sample


def assert_table(found, expected):
    order = list(dict.fromkeys(name for each in expected.values() for name in each.dims))
    tidy = expected.to_dataframe(order).reset_index()[[*order, *expected]]
    pd.testing.assert_frame_equal(found, tidy, check_dtype=False, rtol=1e-7, atol=1e-13)


def test_the_default_table_holds_the_scalar_outputs(query, grid, truth):
    assert_table(query(grid), truth[["gain", "level"]])


def test_a_scalar_repeats_beside_a_path(query, grid, truth, monkeypatch):
    monkeypatch.setattr(table, "BATCH_CELLS", 500)
    assert_table(query(grid, "--var", "gain,path"), truth[["gain", "path"]])


@pytest.mark.parametrize(
    ("conditions", "selection"),
    [
        (["rate=-1"], {"rate": -1.0}),
        (["rate=-1e0", "draw=3.0"], {"rate": -1.0, "draw": 3}),
        (["rate=0.3"], {"rate": 0.1 + 0.2}),
        (["rate=-1:0.3"], {"rate": [-1.0, 0.1 + 0.2]}),
        (["draw=9,0,5,0"], {"draw": [9, 0, 5]}),
        (["draw=[4]"], {"draw": [4]}),
        (["draw=:1,8:"], {"draw": [0, 1, 8, 9]}),
        (["draw=2", "draw=7"], {"draw": [2, 7]}),
        (["policy==1+1", "year=2021:2023"], {"policy": "=1+1", "year": slice(2021, 2023)}),
        (["policy=a,b:c"], {"policy": "a,b:c"}),
        (['policy=["Łódź", "=1+1"]'], {"policy": ["Łódź", "=1+1"]}),
    ],
)
def test_selections_equal_xarrays(query, grid, truth, conditions, selection):
    found = query(grid, "--var", "path", *(f"--where={each}" for each in conditions))
    assert_table(found, truth[["path"]].sel(selection, drop=True))


@pytest.mark.parametrize("over", [["draw"], ["rate", "draw"], ["policy"], ["year", "policy"]])
def test_reductions_equal_xarrays(query, grid, truth, over, monkeypatch):
    monkeypatch.setattr(statistics, "MAX_SORTED", 70)
    monkeypatch.setattr(reader, "MIN_THREADED_VALUES", 10)  # paths in threads, scalars not
    names, dims = ["path"] if "year" in over else ["level", "path"], ",".join(over)
    asked, part = [grid, "--var", ",".join(names), "--where", "draw=1:"], truth[names]
    part = part.sel(draw=slice(1, None))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        assert_table(query(*asked, "--mean", dims), part.mean(over))
        assert_table(query(*asked, "--sd", dims), part.std(over, ddof=1))
        expected = part.quantile(0.3, over).drop_vars("quantile")
        assert_table(query(*asked, "--quantile", f"{dims}=0.3"), expected)


def test_several_statistics_get_suffixes(query, grid, truth):
    words = ["--mean", "draw", "--se", "draw", "--quantile", "draw=0.025,1"]
    gain = truth["gain"]
    expected = {
        "gain_mean": gain.mean("draw"),
        "gain_se": gain.std("draw", ddof=1) / np.sqrt(gain.count("draw")),
        "gain_q2_5": gain.quantile(0.025, "draw").drop_vars("quantile"),
        "gain_q100": gain.max("draw"),
    }
    assert_table(query(grid, "--var", "gain", *words), xr.Dataset(expected))


def test_a_reduction_says_what_it_left_out_and_why(workspace, grid):
    said = workspace.sweep("query", grid, "--mean", "draw").stderr
    assert "Left out 9 of 120 points (111 of 120 points ok, 3 failed, 6 pending)" in said
    assert "3: ValueError: <no> root" in said
    said = workspace.sweep("query", grid, "--mean", "draw", "--where", "draw=1:2").stderr
    assert "Left out 0 of 24 points." in said


def test_nan_at_an_ok_point_is_counted_and_infinity_is_kept(workspace):
    def edit(batch):
        batch.values[:2, 0] = np.nan, np.inf

    cube = write_cube(workspace.folder / "c", [Labels("draw", range(5))], OUTPUTS, edit=edit)
    result = workspace.sweep("query", cube, "--var", "gain", "--mean", "draw")
    assert result.stdout.split() == ["gain", "inf"]
    assert "left out: gain (1)" in result.stderr


def test_naming_an_outputs_own_dimension_picks_those_outputs(query, grid):
    assert list(query(grid, "--where", "year=2022", "--mean", "draw")) == ["rate", "policy", "path"]


def test_sample_parameters_are_columns_and_can_be_selected_on(query, workspace):
    cube = write_sample(workspace.folder / "sample.zarr")
    everything = xr.open_zarr(cube)[["gain"]].to_dataframe().reset_index()
    expected = everything.query("a >= 0.5 and b <= 0.6")[["sample", "a", "b", "gain"]]
    found = query(cube, "--var", "gain", "--where", "a=0.5:", "--where", "b=:0.6")
    pd.testing.assert_frame_equal(found, expected.reset_index(drop=True))


def test_switches_and_mixed_labels_are_found_however_typed(query, workspace):
    dimensions = [Labels("on", [False, True]), Labels("cap", ["none", 1.0, [1, 2]])]
    cube = write_cube(workspace.folder / "c", dimensions, (Variable("y"),))
    values = xr.open_zarr(cube)["y"].values
    assert query(cube, "--where", "on=true", "--where", "cap=1")["y"].item() == values[1, 1]
    assert query(cube, "--where", "on=False", "--where", "cap=[1,2]")["y"].item() == values[0, 2]


def test_a_cube_without_dimensions_or_without_outputs(query, workspace):
    point = write_cube(workspace.folder / "point", [], OUTPUTS)
    assert query(point)["gain"].item() == xr.open_zarr(point)["gain"].values
    begun = write_cube(workspace.folder / "begun", [Labels("draw", range(3))], ())
    assert query(begun).to_dict("list") == {"draw": [0, 1, 2], "status": [0, 0, 0]}


def test_values_written_ahead_of_their_status_are_not_shown(query, workspace):
    cube = write_grid(workspace.folder / "c")
    (cube / "status" / "c.0.0.0").unlink()
    assert query(cube)["gain"].isna().tolist() == [True] * 4 + [False] * 116


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--var", "gian"], "Did you mean 'gain'?"),
        (["--where", "rat=1"], "Did you mean 'rate'?"),
        (["--where", "rate=2.4"], "The nearest: -1.0, 0.30000000000000004, 2.5"),
        (["--where", "draw=1e30"], "The nearest: 7, 8, 9"),
        (["--where", "draw=20:30"], "no label from 20 to 30"),
        (["--where", "draw=5:1"], "lower end"),
        (["--where", "draw=few"], "from 0 to 9"),
        (["--where", "policy=Łodź"], "Did you mean 'Łódź'?"),
        (["--where", "beta=1"], "fixes it at 0.97"),
        (["--where", "rate"], "NAME=VALUE"),
        (["--mean", "draws"], "Did you mean 'draw'?"),
        (["--var", "gain", "--mean", "year"], "does not run along year"),
        (["--mean", "draw", "--sd", "rate"], "same dimensions"),
        (["--se", "rate"], "independent"),
        (["--quantile", "draw=95"], "from 0 to 1"),
        (["--quantile", "0.5"], "needs a dimension"),
        (["--evaluations"], "no study"),
        (["--out", "table.xlsx"], ".csv or .parquet"),
        (["--out", "nowhere/table.csv"], "existing folder"),
    ],
)
def test_a_bad_query_is_refused_by_name(workspace, grid, words, message):
    result = workspace.sweep("query", grid, *words, expect=2)
    assert message in result.stderr
    assert not result.stdout


def test_too_large_an_answer_is_refused_but_its_mean_is_not(workspace, grid, monkeypatch):
    monkeypatch.setattr(answer, "MAX_VALUES", 100)
    assert "600 values" in workspace.sweep("query", grid, expect=2).stderr
    workspace.sweep("query", grid, "--mean", "draw")


@pytest.mark.parametrize("file", ["gain/c.1.1.1", "status/c.1.1.1", "rate/c.0"])
@pytest.mark.parametrize("harm", ["flipped", "emptied", "lost"])
def test_damage_is_an_error_and_never_a_number(workspace, grid, file, harm, monkeypatch):
    monkeypatch.setattr(reader, "MIN_THREADED_VALUES", 1)
    chunk = shutil.copytree(grid, workspace.folder / "c") / file
    data = chunk.read_bytes()
    chunk.write_bytes(data[:-5] + bytes([data[-5] ^ 1]) + data[-4:] if harm == "flipped" else b"")
    if harm == "lost":
        chunk.unlink()
    result = workspace.sweep("query", "c", "--mean", "draw", expect=None)
    if (harm, file) == ("lost", "status/c.1.1.1"):  # as if it had not been solved
        assert "10 pending" in result.stderr
    else:
        assert (result.returncode, result.stdout) == (2, "")
        assert "Run the job again" in result.stderr


def test_a_pipe_gets_every_row_aligned_and_rounded(workspace, grid, truth):
    lines = workspace.sweep("query", grid, "--var", "path").stdout.splitlines()
    assert len(lines) == 1 + truth["path"].size
    assert lines[0].split() == ["rate", "policy", "draw", "year", "path"]
    assert lines[8].split() == [
        "-1.0",
        ODD_LABELS[0],
        "1",
        "2020",
        f"{truth['path'][0, 0, 1, 0]:.6g}",
    ]
    assert len(lines[8]) == len(lines[0])


def test_a_query_imports_no_model(grid):
    code = (
        "import sys; from sweep.commands.main import main; assert main(sys.argv[1:]) == 0;"
        "assert not {'engine', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, "query", grid], check=True, capture_output=True)


def test_a_terminal_gets_the_first_rows_and_a_count_of_the_rest(grid, capsys, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    query_command.main(build_parser().parse_args(["query", str(grid), "--var", "path"]))
    shown, said = capsys.readouterr()
    assert len(shown.splitlines()) == 201
    assert "and 640 more rows" in said
