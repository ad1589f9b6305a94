"""The model `population` on the UN's own projections."""

import numpy as np
import pandas as pd
import pytest

import sweep
from tests.sweep.demography.test_downloads import DATA

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="needs the files in ../shared/data")


@pytest.mark.parametrize("country", ["Australia", "Netherlands", "Poland", "Spain", "USA"])
def test_the_median_gives_the_uns_population_back(country):
    files = {f"{n}_path": str(DATA / f"{n}.csv") for n in ("population", "mortality", "fertility")}
    result = sweep.solve("population", country=country, fertility_variant="median", **files)

    un = pd.read_csv(files["population_path"]).query("country == @country and year >= 2020")
    total = un.groupby("year").thousands.sum()
    old, working = (
        un[un.age.between(*ages)].groupby("year").thousands.sum() for ages in [(65, 100), (20, 64)]
    )
    np.testing.assert_allclose(result["population"].sel(year=total.index), total, rtol=1e-9)
    np.testing.assert_allclose(result["old_age_dependency"].sel(year=total.index), old / working)
    assert abs(result["births"].sel(year=2101) / result["births"].sel(year=2100) - 1) < 0.02
