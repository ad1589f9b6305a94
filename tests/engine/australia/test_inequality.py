import numpy as np
import pytest

from engine.australia.inequality import gini


def test_gini_is_half_the_relative_mean_difference():
    incomes, masses = np.random.default_rng(0).random((2, 40))
    difference = np.average(abs(incomes[:, None] - incomes), weights=np.outer(masses, masses))
    expected = difference / 2 / np.average(incomes, weights=masses)
    assert gini(incomes, masses) == pytest.approx(expected)
