"""Cubes of every released format keep opening. The fixtures are never written again."""

import json
import shutil

import numpy as np
import pytest

import sweep
from sweep.cube.store import FORMAT_VERSION
from tests.workspace import ROOT

FIXTURES = ROOT / "tests/fixtures"


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_cube_of_each_format_opens_whole(workspace, version):
    folder = FIXTURES / f"format-{version}"
    with pytest.warns(UserWarning, match="4 of 6 points ok, 2 not converged") as warned:
        cube = sweep.open(folder / "grid.zarr")
    assert len(warned) == 1 and cube.y.chunks and cube.attrs["format_version"] == version
    np.testing.assert_array_equal(cube.y, [[2, 3], [4, 5], [np.nan, np.nan]])
    assert cube.path.sel(a=2, kind="high", year=2040) == -5 and cube.path.units == "percent"
    assert workspace.status(folder / "grid.zarr")["reasons"][0]["message"] == "residual 0.5"
    assert sweep.open(folder / "study.zarr").derivative.values == pytest.approx(2)
    assert workspace.cube(folder / "study.zarr", group="evaluations").y.size == 3


def test_a_cube_of_a_later_format_asks_for_an_upgrade(workspace):
    shutil.copytree(FIXTURES / "format-1/grid.zarr", "later.zarr")
    metadata = json.loads((workspace.folder / "later.zarr/zarr.json").read_text())
    metadata["attributes"]["format_version"] = FORMAT_VERSION + 1
    workspace.write("later.zarr/zarr.json", json.dumps(metadata))
    assert "Upgrade" in workspace.sweep("status", "later.zarr", expect=2).stderr
