import numpy as np
import pytest

from engine.numerics.elementary import exp, expm1, log

EDGES = [0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 5e-324, 1e-310, 1.7e308, 709.7, 710.0, -745.0]


@pytest.mark.parametrize(("ours", "numpys"), [(exp, np.exp), (expm1, np.expm1), (log, np.log)])
def test_agrees_with_numpy_over_every_magnitude(ours, numpys):
    rng = np.random.default_rng(0)
    magnitudes = 10 ** rng.uniform(-320, 308, 2000)
    near_one = 1 + rng.normal(size=2000) * 10 ** rng.uniform(-15, 0, 2000)
    spread = [rng.uniform(-reach, reach, 2000) for reach in (1, 750)]
    points = np.concatenate([EDGES, magnitudes, -magnitudes, near_one, *spread])
    with np.errstate(all="ignore"):
        expected = numpys(points)
    np.testing.assert_allclose([ours(x) for x in points], expected, rtol=1e-15, atol=5e-324)
