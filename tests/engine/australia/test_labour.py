import numpy as np
import pytest

from engine.australia import labour


@pytest.mark.filterwarnings("ignore:The API of rouwenhorst")
@pytest.mark.parametrize(("persistence", "variance"), [(0.98, 0.0145), (0.0, 0.03)])
def test_shocks_match_quantecon(persistence, variance):
    quantecon = pytest.importorskip("quantecon")
    chain = quantecon.rouwenhorst(5, persistence, variance**0.5)
    levels, transition = labour.wage_shocks(persistence, variance)
    np.testing.assert_allclose(np.log(levels), chain.state_values, atol=1e-12)
    np.testing.assert_allclose(transition, chain.P, atol=1e-12)
    np.testing.assert_allclose(labour.SHOCK_SHARES @ transition, labour.SHOCK_SHARES)


@pytest.mark.parametrize("depreciation", [0.0, 0.074])
def test_the_grid_holds_every_level_of_human_capital_that_can_be_reached(depreciation):
    levels, positions = labour.human_capital_grid(depreciation, 7)
    growth = labour.human_capital_growth(depreciation)
    for age in range(len(levels) - 1):
        reached = np.interp(positions[age], np.arange(7), np.log(levels[age + 1]))
        expected = np.maximum(np.log(levels[age]) + growth[age, :, :, None], 0.0)
        np.testing.assert_allclose(reached, expected, atol=1e-12)
