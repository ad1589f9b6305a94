import pandas as pd
import pytest
import xarray as xr

from tests.sweep.query.cubes import write_grid


@pytest.fixture(scope="session")
def grid(tmp_path_factory):
    """An unfinished cube, with three failed points and six pending ones."""
    path = tmp_path_factory.mktemp("query") / "grid.zarr"
    return write_grid(path, failed=[0, 13, 57], pending=[7, 35])


@pytest.fixture(scope="session")
def truth(grid):
    cube = xr.open_zarr(grid, chunks=None).load()
    return cube.assign_coords(policy=cube["policy"].values.astype(object))


@pytest.fixture
def query(workspace):
    """Run a query, and read its table back at full precision."""

    def run(*words):
        workspace.sweep("query", *words, "--out", "answer.parquet")
        return pd.read_parquet("answer.parquet")

    return run
