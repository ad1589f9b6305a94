"""Results over `estimate_draw`: in a query, in the table that ends a run, and in the report."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from sweep.cube.schema import Labels
from sweep.cube.store import Cube
from sweep.cube.summary import summary_table
from sweep.report.markup import figure
from tests.sweep.query.cubes import OUTPUTS, write_cube
from tests.sweep.report.reader import body, panels

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def cube(tmp_path_factory):
    drawn = np.random.default_rng(1).random((3, 50))
    parameters = tuple(Labels(name, values) for name, values in zip("abc", drawn, strict=True))
    dimensions = [
        Labels("estimate_draw", range(50), auxiliary=parameters),
        Labels("policy", ["bonus", "leave"]),
        Labels("draw", range(4)),
    ]
    path = tmp_path_factory.mktemp("uncertainty") / "c.zarr"
    return write_cube(path, dimensions, OUTPUTS, block_points=40, failed=[0, 1, 2, 3, 9])


@pytest.fixture(scope="module")
def truth(cube):
    """By policy. The noise of the draws is no part of an interval."""
    gain = xr.open_zarr(cube, chunks=None)["gain"].mean("draw")
    low, high = gain.quantile([0.05, 0.95], "estimate_draw")
    chance = (gain > 0).sum("estimate_draw") / gain.count("estimate_draw")
    return np.column_stack([gain.mean("estimate_draw"), low, high, chance])


def test_a_query_takes_quantiles_of_the_means_over_draws(workspace, cube, truth):
    words = ["--var=gain", "--mean=draw", "--quantile=estimate_draw=0.05,0.95"]
    said = workspace.sweep("query", cube, *words, "--out", "t.csv").stderr
    found = pd.read_csv("t.csv")
    np.testing.assert_allclose(found[["gain_mean", "gain_q5", "gain_q95"]], truth[:, :3])
    assert "Left out 5 of 400" in said and "NaN at ok points" not in said
    workspace.sweep("query", cube, *words, "--where=policy=leave", "--out", "t.csv")
    np.testing.assert_allclose(pd.read_csv("t.csv"), truth[1:, :3])


def test_a_run_ends_with_intervals(cube, truth):
    caption, _, *rows = summary_table(Cube.open(cube)).splitlines()
    assert "90% intervals" in caption and "leaving out 5 points" in caption
    assert [row.split()[:2] for row in rows[:2]] == [["gain", "bonus"], ["gain", "leave"]]
    found = [list(map(float, row.split()[2:])) for row in rows[:2]]
    np.testing.assert_allclose(found, truth, rtol=2e-4)


def test_the_report_gives_intervals_chances_and_the_drawn_parameters(workspace, cube, truth):
    workspace.sweep("report", cube, "--out", "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    cells = re.findall(r'<td class="number">(.*?)</td>', body(page))
    for row, (mean, low, high, chance) in enumerate(truth):
        expected = [figure(mean, 3), f"{figure(low, 3)} to {figure(high, 3)}", f"{chance:.0%}"]
        assert cells[3 * row : 3 * row + 3] == expected
    overview, gain, *_ = panels(page)
    dots = overview["The estimate draws, in pairs"]["frames"][0]["data"][-1]
    drawn = xr.open_zarr(cube)
    np.testing.assert_allclose([dots["x"], dots["y"]], [drawn["b"], drawn["c"]], rtol=1e-4)
    bars = gain["By policy"]["frames"][0]["data"][0]
    np.testing.assert_allclose(np.add(bars["x"], bars["error_x"]["array"]), truth[:, 2], atol=1e-4)


def test_a_browser_draws_a_histogram_of_each_parameter(read, cube):
    page = read(cube)
    assert page.figure("The estimate draws, by parameter").locator(".barlayer .trace").count() == 3
    assert page.figure("The estimate draws, in pairs").locator(".scatterlayer .trace").count() == 3


def test_a_calibrations_report_draws_its_profile_and_its_posterior(workspace, study):
    workspace.sweep("report", study("posterior"), "--out", "r.html")
    overview = panels(Path("r.html").read_text(encoding="utf-8"))[0]
    cell = xr.open_zarr(study("posterior")).sel(c=0.1)
    fitted, targets = overview["Fit of path, by path_index"]["frames"][1]["data"]
    assert (targets["x"], targets["y"]) == ([0, 2], [1, 5.1])
    np.testing.assert_allclose(targets["error_y"]["array"], [0.196, 0.392])
    np.testing.assert_allclose(fitted["y"], cell["fitted"][[2, 1]], rtol=1e-4)
    (dots,) = overview["The posterior, in pairs"]["frames"][1]["data"]
    np.testing.assert_allclose([dots["x"], dots["y"]], cell["posterior"].T, rtol=1e-4)
    assert len(overview["The posterior, by parameter"]["frames"][1]["data"]) == 2


def test_an_optimum_gets_an_interval(workspace, run):
    code = "def solve(peak, x=0.0):\n    return {'gain': 1 - (x - peak) ** 2, 'seen': peak}"
    fit = """
        [calibrate]
        starts = 1
        parameters.peak = { low = -9, high = 9 }
        targets.seen = { value = 0.5, standard_error = 1 }
    """
    best = """
        estimates_from = "fit.zarr"
        estimate_draws = 8
        [optimize]
        starts = 1
        maximize = "gain"
        parameters.x = { low = -9, high = 9 }
    """
    run(workspace.job(code, fit, "fit"), "fit.zarr")
    said = workspace.sweep("run", workspace.job(code, best), "--workers", 1)
    peaks = workspace.cube()["peak"].values
    expected = [peaks.mean(), *np.quantile(peaks, [0.05, 0.95]), (peaks > 0).mean()]
    row = re.search(r"^optimum x +(.*)", said.stdout + said.stderr, re.MULTILINE)[1]
    np.testing.assert_allclose(list(map(float, row.split())), expected, atol=1e-4)
    workspace.sweep("report", "job.zarr")
    page = Path("job.html").read_text(encoding="utf-8")
    assert f"{figure(expected[1], 3)} to {figure(expected[2], 3)}" in body(page)
    assert "The optimum of x, over estimate draws" in panels(page)[0]
