import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sweep.cube.schema import Labels, Variable
from sweep.report import page
from sweep.report.markup import column_figures, figure
from tests.sweep.query.cubes import OUTPUTS, YEAR, write_cube, write_grid, write_sample
from tests.sweep.report.reader import body, panels
from tests.workspace import wait_for

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def report(workspace):
    def write(cube, *words):
        workspace.sweep("report", cube, *words, "--out", "r.html")
        return Path("r.html").read_text(encoding="utf-8")

    return write


def counters(**sizes):
    return [Labels(name, range(size)) for name, size in sizes.items()]


def test_the_headline_comes_first_and_leaves_out_what_is_not_ok(report, tmp_path):
    cube = write_cube(tmp_path / "c", counters(draw=50), OUTPUTS, 10, failed=[3], pending=[4])
    text = body(report(cube))
    order = [
        "unfinished",
        "Headline results",
        "Outputs",
        "Points that are not ok</h2>",
        "sweep run",
    ]
    assert sorted(order, key=text.index) == order
    assert figure(xr.open_zarr(cube)["gain"].mean().values.item()) in text
    assert "Mean of 39 draws" in text


def test_a_million_points_fit_and_one_failure_among_them_shows(report, tmp_path):
    cube = write_cube(tmp_path / "c", counters(a=1000, b=1000), OUTPUTS[:2], failed=[123_457])
    text = report(cube)
    assert len(text.encode()) < 10_000_000
    gain, _, failures = panels(text)
    assert "of the 1,000 labels of a" in gain["Map over a and b"]["caption"]
    shares = np.array(failures["Map over a and b"]["frames"][0]["data"][0]["z"])
    assert np.argwhere(shares).tolist() == [[457 // 20, 123 // 20]]
    assert shares.max() == 100 / 400


def test_two_hundred_outputs_all_fit(report, tmp_path):
    variables = tuple(Variable(f"y{number}") for number in range(200))
    text = report(write_cube(tmp_path / "c", counters(a=100, b=100), variables))
    assert len(text.encode()) < 10_000_000
    assert len(panels(text)) == 200


def test_outputs_that_cannot_fit_are_counted(report, tmp_path, monkeypatch):
    cube = write_cube(tmp_path / "c", counters(a=20, b=20), tuple(map(Variable, "wxyz")))
    monkeypatch.setattr(page, "MAX_BYTES", limit := len(report(cube).encode()) - 5000)
    text = report(cube)
    assert len(text.encode()) < limit + 200
    assert f"{4 - len(panels(text))} more outputs did not fit" in text


@pytest.mark.parametrize(
    ("sizes", "titles"),
    [
        ({}, [["By year"], ["By year and group"]]),
        ({"a": 1, "draw": 1}, [["By year"], ["By year and group"]]),
        ({"a": 20}, [["By a"], ["By year and a", "Map over year and a"]]),
        ({"a": 2, "draw": 3}, [["By a", "Distribution over draws"]]),
        (dict.fromkeys("abcdefghijkl", 2), [["By a and b"], ["By year and a"]]),
    ],
)
def test_pictures_follow_the_shape(report, tmp_path, sizes, titles):
    by_group = Variable("by_group", (Labels("group", ("low", "high")), YEAR))
    cube = write_cube(tmp_path / "c", counters(**sizes), (OUTPUTS[0], OUTPUTS[2], by_group))
    assert [list(each) for each in panels(report(cube))][: len(titles)] == titles


@pytest.mark.parametrize("value", [0.0, 3.0, np.nan, np.inf, 1.7e308])
def test_awkward_values_break_nothing(report, tmp_path, value):
    def edit(batch):
        batch.values[:] = value

    for cube in (write_grid(tmp_path / "g", edit=edit), write_sample(tmp_path / "s", edit=edit)):
        assert len(panels(report(cube))) == 3


def test_a_cube_with_no_ok_point_still_has_a_page(report, tmp_path):
    assert "0 of 3 points ok" in report(write_cube(tmp_path / "new", counters(draw=3), ()))
    lost = write_cube(tmp_path / "lost", [], OUTPUTS, failed=[0])
    assert "ValueError: &lt;no&gt; root" in report(lost)


@pytest.mark.parametrize(("method", "measure"), [("morris", "mu_star"), ("local", "elasticity")])
def test_each_sensitivity_method_ranks_by_its_measure(report, study, method, measure):
    bars = panels(report(study(method)))[0]["Parameters, ranked"]["frames"][0]["data"][0]
    truth = xr.open_zarr(study(method))[measure].sel(quantity="total", parameter=["b", "a"])
    assert (bars["name"], bars["y"]) == (measure, ["b", "a"])
    np.testing.assert_allclose(bars["x"], truth, rtol=1e-4)


def test_a_studys_results_and_evaluations_can_be_queried(workspace, study):
    cube = study("calibration")
    said = workspace.sweep("query", cube, "--where", "c=0", "--out", "t.parquet").stderr
    truth = xr.open_zarr(cube).sel(c=0)
    assert pd.read_parquet("t.parquet")["estimate"].tolist() == truth["estimate"].values.tolist()
    assert "trial points failed" in said
    assert "add --evaluations" in workspace.sweep("query", cube, "--var=total", expect=2).stderr
    workspace.sweep("query", study("sobol"), "--evaluations", "--out", "t.parquet")
    points = pd.read_parquet("t.parquet")
    assert len(points) == 256 and (points["product"] == points["a"] * points["b"]).all()


@pytest.mark.parametrize("name", ["sobol", "calibration"])
def test_a_study_without_results_shows_its_evaluations(report, workspace, study, name):
    evaluations = panels(report(study(name), "--evaluations"))
    root = shutil.copytree(study(name), workspace.folder / "c") / "zarr.json"
    metadata = json.loads(root.read_text())
    del metadata["attributes"]["study"]
    root.write_text(json.dumps(metadata))
    assert "no results yet" in (text := report("c"))
    assert panels(text) == evaluations
    if name == "calibration":  # slots that no start needed are not drawn
        line = evaluations[0]["By evaluation and c"]["frames"][0]["data"][0]
        used = xr.open_zarr(study(name), group="evaluations")["evaluation_status"] > 0
        assert len(line["x"]) == used.sum("evaluation").max()
    assert "no results yet" in workspace.sweep("query", "c").stderr


@pytest.mark.parametrize("file", ["total_order/c.0.0", "parameter/c.0", "evaluations/a/c.0"])
def test_a_damaged_study_is_refused_until_it_is_run_again(workspace, study, file):
    cube = shutil.copytree(study("sobol"), workspace.folder / "c")
    (cube / file).unlink()
    old = workspace.write("c.html", "precious")
    assert "Run the job again" in workspace.sweep("report", cube, expect=2).stderr
    assert old.read_text() == "precious"
    if file.startswith("total_order"):
        workspace.sweep("run", study("sobol").with_suffix(".toml"), "--out", cube, "--workers", 1)
        workspace.sweep("report", cube)
        assert panels(old.read_text(encoding="utf-8"))


def test_a_running_job_is_queried_and_drawn_with_all_its_settings(report, workspace):
    model = """
        import itertools, pathlib, time
        calls = itertools.count()
        def solve(a, b, rng, c=0.0):
            while next(calls) > 4000 and not pathlib.Path(__file__).with_name("go").exists():
                time.sleep(0.05)
            return {"y": a * b + c + rng.normal()}
    """
    tables = """
        scenarios = { base = {}, late = { c = 1.0 } }
        grid = { b = { from = 1, to = 100, count = 3, scale = "log" } }
        sample = { count = 4, parameters = { a = { low = 0, high = 1 } } }
        monte_carlo = { draws = 200 }
    """
    run = workspace.start("run", workspace.job(model, tables), "--workers", 1)
    wait_for(lambda: list(workspace.folder.glob("job.zarr/status/c.*")))
    assert "pending" in workspace.sweep("query", "job.zarr", "--mean", "draw").stderr
    assert "The run is unfinished" in report("job.zarr")
    workspace.write("go", "")
    assert run.wait(60) == 0
    text = report("job.zarr")
    for setting in ("scenario late", "c = 1.0", "4 points over a", "4,800 of 4,800 points ok"):
        assert setting in body(text)
    assert str(workspace.folder / "model.py") not in text
    dots = panels(text)[0]["Against each parameter"]["frames"][-1]["data"][0]
    truth = workspace.cube()["y"].sel(scenario="late", b=100).mean("draw")
    np.testing.assert_allclose([dots["x"], dots["y"]], [truth["a"], truth], rtol=1e-4)


def test_a_report_imports_no_model(workspace, study):
    code = (
        "import sys; from sweep.commands.main import main; assert main(sys.argv[1:]) == 0;"
        "assert not {'engine', 'numba'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, "report", study("calibration")], check=True)
    assert (workspace.folder / "calibration.html").exists()


def test_figures_keep_what_tells_them_apart():
    assert column_figures(np.array([12.0, 0.25, np.nan])) == ["12.00", "0.25", "\N{EM DASH}"]
    assert column_figures(np.array([1e8 + 0.1, 1e8 + 0.3]))[1].startswith("100,000,000.3")
    assert column_figures(np.array([1.0, 2e-6])) == ["1", "2e\N{MINUS SIGN}06"]


def test_each_parameters_share_is_drawn_along_an_array(report, run, workspace):
    def model(a, b, on):
        years = xr.DataArray([b, a + b, 2 * a + b], {"year": [2030, 2020, 2040]})
        return {"debt": years, "hours": xr.DataArray([a, on], {"sex": ["women", "men"]})}

    parameters = {name: {"low": 0, "high": 1} for name in "ab"} | {"on": {"choices": [True, False]}}
    run({"model": model, "sensitivity": {"method": "chaos", "count": 16, "parameters": parameters}})
    debt, hours = panels(report(workspace.folder / "job.zarr"))

    traces = debt["Each parameter, by year"]["frames"][0]["data"]
    lines = {each["name"]: each for each in traces if "name" in each}
    assert lines["a"]["x"] == [2020, 2030, 2040] and len(traces) == 2 * len(lines) == 6
    np.testing.assert_allclose(lines["a"]["y"], [0.5, 0, 0.8], atol=1e-6)
    assert debt["Parameters, ranked"]["frames"][0]["data"][0]["y"] == ["a", "b", "on"]
    bars = {
        each["name"]: each["x"] for each in hours["Each parameter, by sex"]["frames"][0]["data"]
    }
    assert bars["on"] == [0, 1]
