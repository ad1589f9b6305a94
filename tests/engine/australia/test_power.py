import numpy as np
import pytest

from engine.australia.power import raise_all, raise_one, tabulate_power


@pytest.mark.parametrize(
    ("exponent", "error"), [(-0.1, 1e-10), (-0.73, 1e-10), (-2.5, 1e-10), (-10.0, 1e-7)]
)
def test_matches_the_library(exponent, error):
    anchors = 1 + np.arange(33) / 32
    spread = 10 ** np.random.default_rng(0).uniform(-25, 25, 5000)
    bases = np.concatenate([spread, anchors, np.nextafter(anchors, 0)])
    power, results = tabulate_power(exponent), np.empty(bases.size)
    raise_all(power, bases, results)
    np.testing.assert_allclose(results, bases**exponent, rtol=error)
    assert raise_one(power, 0.3) == pytest.approx(0.3**exponent, rel=error)


def test_a_nan_stays_a_nan():
    power = tabulate_power(-0.73)
    assert np.isnan([raise_one(power, np.nan), raise_one(power, -np.nan)]).all()
