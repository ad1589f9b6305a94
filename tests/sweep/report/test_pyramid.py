import numpy as np
import pytest
import xarray as xr

from sweep.cube.schema import Labels, Variable
from tests.sweep.query.cubes import write_cube
from tests.sweep.report.reader import panels

AXES = (Labels("age", (10, 0, 5)), Labels("date", (1, 2, 3)), Labels("sex", ("female", "male")))


def test_an_output_by_sex_and_age_is_a_pyramid_with_bands(workspace):
    cube = write_cube(workspace.folder / "c", [Labels("draw", range(99))], (Variable("n", AXES),))
    workspace.sweep("report", cube, "--out", "r.html")
    (charts,) = panels((workspace.folder / "r.html").read_text(encoding="utf-8"))
    truth = xr.open_zarr(cube)["n"].sortby("age").sel(date=3).load()
    traces = charts["Age pyramid"]["frames"][2]["data"]
    for sex, axis in (("male", "x"), ("female", "x2")):
        _, outer, _, median = (each for each in traces if each["xaxis"] == axis)
        low, middle, high = truth.sel(sex=sex).quantile([0.05, 0.5, 0.95], "draw").values
        np.testing.assert_allclose(median["x"], middle, rtol=1e-4)
        np.testing.assert_allclose(outer["x"][:6], [*high, *low[::-1]], rtol=1e-4)
        assert median["y"] == [0, 5, 10]


@pytest.mark.browser
def test_a_populations_page_opens_with_its_fans_and_pyramid(read, run):
    cube = run({"model": "population", "monte_carlo": {"draws": 20}})
    reader = read("job.zarr")
    for name in ("population", "old_age_dependency"):
        median = reader.figure(name).first.locator(".plot").evaluate("plot => plot.data[2].y")
        np.testing.assert_allclose(median, cube[name].median("draw"), rtol=1e-4)
    men = next(each for each in reader.traces("Age pyramid") if each.get("name") == "male")
    expected = cube.population_by_age.sel(pyramid_year=2075, sex="male").median("draw")
    np.testing.assert_allclose(men["x"], expected, rtol=1e-4)
