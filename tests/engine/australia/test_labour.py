import numpy as np
import pytest

from engine.australia import labour
from engine.australia.demography import COUPLE


@pytest.mark.filterwarnings("ignore:The API of rouwenhorst")
@pytest.mark.parametrize(("persistence", "variance"), [(0.98, 0.0145), (0.0, 0.03)])
def test_shocks_match_quantecon(persistence, variance):
    quantecon = pytest.importorskip("quantecon")
    chain = quantecon.rouwenhorst(5, persistence, variance**0.5)
    levels, transition = labour.wage_shocks(persistence, variance)
    np.testing.assert_allclose(np.log(levels), chain.state_values, atol=1e-12)
    np.testing.assert_allclose(transition, chain.P, atol=1e-12)
    np.testing.assert_allclose(labour.SHOCK_SHARES @ transition, labour.SHOCK_SHARES)


@pytest.mark.parametrize(("depreciation", "retention"), [(0.0, 1.0), (0.074, 0.85), (0.074, 0.0)])
def test_the_grid_holds_every_level_of_human_capital_that_can_be_reached(depreciation, retention):
    paid_for, positions = labour.human_capital_grid(depreciation, retention, 7)
    logs = np.log(paid_for[:, COUPLE, labour.FULL_TIME])
    kept = np.ones((3, 3, 1))
    kept[COUPLE, labour.PART_TIME] = retention
    growth = labour.human_capital_growth(depreciation)
    for age in range(len(logs) - 1):
        np.testing.assert_allclose(np.log(paid_for[age]), kept * logs[age], atol=1e-12)
        reached = np.interp(positions[age], np.arange(7), logs[age + 1])
        expected = np.maximum(kept * logs[age] + growth[age, :, :, None], 0.0)
        np.testing.assert_allclose(reached, expected, atol=1e-12)
