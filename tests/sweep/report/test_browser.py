import numpy as np
import pytest
import xarray as xr

from sweep.cube.schema import Labels, Variable
from tests.sweep.query.cubes import ODD_LABELS, OUTPUTS, write_cube, write_grid, write_sample

pytestmark = pytest.mark.browser


def assert_drawn(found, expected):
    np.testing.assert_allclose(np.array(found, float), expected, rtol=1e-4, atol=1e-12)


def test_a_grid_has_lines_a_heat_map_and_its_failures(read, workspace):
    grid = [Labels("a", [3, 1, 2, 4]), Labels("b", [0.1, 0.2, 0.3]), Labels("on", [False, True])]
    variables = (Variable("y_change", (), "", "percent"), Variable("other"))
    cube = write_cube(workspace.folder / "c", grid, variables, failed=[0])
    truth, reader = xr.open_zarr(cube).sortby("a"), read(cube)
    assert_drawn(reader.traces("By a and b")[1]["y"], truth["y_change"][:, 1, 0])
    assert "y_change (percent)" in reader.text(".ytitle")
    heat_map = reader.figure("Map over a and b").first
    heat_map.get_by_label("on").select_option("true")
    drawn = heat_map.locator(".plot").evaluate("({_fullData: [t]}) => [t.z, t.zmin, t.zmax]")
    assert_drawn(drawn[0], truth["y_change"][:, :, 1].T)
    assert drawn[1] == -drawn[2]
    reader.choose_output(1)
    assert_drawn(reader.traces("By a and b")[0]["y"], truth["other"][:, 0, 1])  # `on` carries over
    assert "ValueError: <no> root" in reader.text()[0]


def test_a_monte_carlo_has_histograms_and_fans(read, workspace):
    cube = write_cube(workspace.folder / "c", [Labels("draw", range(500))], OUTPUTS, 100)
    truth, reader = xr.open_zarr(cube).load(), read(cube)
    (bars,) = reader.traces("Distribution over draws")
    assert_drawn(bars["y"], np.histogram(truth["gain"], len(bars["y"]))[0] / 5)
    outer, _, median = reader.choose_output(2).traces("Spread over draws")
    assert_drawn(median["y"], truth["path"].median("draw"))
    assert_drawn(outer["y"][:7], truth["path"].quantile(0.95, "draw"))


def test_a_sample_is_drawn_against_its_parameters(read, workspace):
    cube = write_sample(workspace.folder / "c", count=60)
    truth, reader = xr.open_zarr(cube), read(cube)
    reader.figure("Against each parameter").get_by_label("parameter").select_option("b")
    dots = reader.traces("Against each parameter")[0]
    assert_drawn([dots["x"], dots["y"]], [truth["b"], truth["gain"]])


def test_labels_show_as_typed(read, workspace):
    reader = read(write_grid(workspace.folder / "c", pending=[35]))
    assert reader.text(".legendtext") == ODD_LABELS
    assert reader.text("select[name=policy] option") == ODD_LABELS
    assert set(ODD_LABELS) < set(reader.text("td"))
    name = "<i>$y$ &amp; %{x}"
    labels = Labels("<u>", ["<img src=x>", "2020-01-01", "1"])
    reader = read(write_cube(workspace.folder / "d", [labels], (Variable(name, (), "", "<s>"),)))
    assert set(reader.text(".ytick")) == set(labels.values)
    assert reader.text(".xtitle") == [f"{name} (<s>)"]


def test_a_sensitivity_study_has_ranked_bars_with_intervals(read, study):
    reader = read(study("sobol"))
    truth = xr.open_zarr(study("sobol")).load().sel(quantity="total")
    truth = truth.sel(parameter=["b", "a"])
    total, first = reader.traces("Parameters, ranked")
    assert total["y"] == ["b", "a"]
    assert_drawn(first["x"], truth["first_order"])
    assert_drawn(total["error_x"]["array"], truth["total_order_high"] - truth["total_order"])
    assert reader.choose_output(2).traces("Parameters, ranked")[0]["y"] == ["a", "b"]


def test_a_calibration_has_its_fit_and_each_starts_progress(read, study):
    reader = read(study("calibration"))
    truth = xr.open_zarr(study("calibration")).load().sel(c=0.1)
    for title in ("Fit against the targets", "progress"):
        reader.figure(title).get_by_label("c").select_option("0.1")
    (gaps,) = reader.traces("Fit against the targets")
    assert_drawn(gaps["x"], (truth["fitted"] - truth["target"]) / 0.1)
    starts = reader.traces("progress")
    assert [each["name"] for each in starts] == ["other starts", "best start"]
    assert_drawn(starts[-1]["y"][-1], truth["loss"])
    assert "a is too large" in reader.text()[0]
    assert max(reader.traces("Where trial points failed")[1]["y"]) > 0


def test_an_optimisation_climbs_to_its_optimum(read, study):
    reader = read(study("optimization"))
    best = reader.traces("progress")[-1]["y"]
    assert best == sorted(best)
    assert_drawn(best[-1], 2.5 + 5)
    assert_drawn(reader.traces("Where each start ended")[-1]["x"], [100, 100])
    assert reader.text(".notes .warning") == ["On a bound: a (upper), b (upper)."]
