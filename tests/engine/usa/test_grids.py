import numpy as np
import pytest

from engine.errors import Infeasible
from engine.usa.grids import build_grids, lognormal_rows
from engine.usa.model import MODEL


def test_a_shock_has_the_stated_mean_and_spread_on_a_coarse_grid():
    nodes, log_means = 0.26 * np.arange(-12.0, 13.0), np.array([-0.4, 0.0, 0.13])
    rows = lognormal_rows(nodes, log_means, 0.2)
    assert rows @ np.exp(nodes) == pytest.approx(np.exp(log_means), rel=1e-4)
    assert rows @ nodes**2 - (rows @ nodes) ** 2 == pytest.approx(0.04, rel=1e-3)


def test_a_mean_far_off_the_grid_falls_on_its_end():
    assert lognormal_rows(np.arange(3.0), np.array([500.0]), 0.2)[0] == pytest.approx([0, 0, 1])


@pytest.mark.parametrize("calibration", ["reference", "printed"])
def test_chances_sum_to_one(calibration):
    grids = build_grids(MODEL.resolve({"calibration": calibration}))
    for rows in (*grids.shocks, grids.ability, grids.households.T):
        assert rows.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("overrides", [{"adult_shock_sd": 1e-4}, {"parental_spillover": 0.9999}])
def test_a_grid_that_cannot_be_built_names_the_parameter(overrides):
    with pytest.raises(Infeasible, match=next(iter(overrides))):
        build_grids(MODEL.resolve(overrides))
