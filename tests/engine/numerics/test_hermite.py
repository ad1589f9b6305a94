import pytest
from numpy.polynomial import Polynomial

from engine.numerics.hermite import hermite

CUBIC = Polynomial([1.0, -2.0, 0.5, 0.3])
SLOPE = CUBIC.deriv()
ENDS = (CUBIC(0.0), CUBIC(2.0), SLOPE(0.0), SLOPE(2.0))


@pytest.mark.parametrize("offset", [0.0, 0.3, 1.7, 2.0])
def test_reproduces_a_cubic(offset):
    assert hermite(offset, 2.0, *ENDS) == pytest.approx((CUBIC(offset), SLOPE(offset)))


def test_continues_along_the_last_tangent():
    assert hermite(5.0, 2.0, *ENDS) == pytest.approx((CUBIC(2.0) + 3 * SLOPE(2.0), SLOPE(2.0)))
