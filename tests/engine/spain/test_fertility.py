import numpy as np
import pytest

from engine.spain.fertility import DESIRED_SHARES, choose_families
from engine.spain.model import MODEL
from engine.spain.preferences import read_preferences
from tests.engine.spain.helpers import equilibrium, solve

DRAWS = 200_000


def families(value, **overrides):
    preferences = read_preferences(MODEL.resolve(overrides))
    value = np.array(value, dtype=float).reshape(4, -1)
    return choose_families(preferences, value, np.full(value.shape[1], 1 / value.shape[1]))


@pytest.mark.parametrize("seed", range(12))
def test_the_closed_form_agrees_with_a_monte_carlo(seed):
    rng = np.random.default_rng(seed)
    value = rng.normal(size=4) * 3
    weight, cost = (1.0, 1.0) if seed == 0 else 10 ** rng.uniform(-1, 1, 2)
    curvature = 1.0 if seed == 0 else rng.uniform(0.5, 6)
    sizes = np.arange(4)
    gaps = np.abs(sizes - rng.choice(4, (DRAWS, 1), p=DESIRED_SHARES)) ** curvature
    net = value - rng.exponential(weight, (DRAWS, 1)) * gaps
    net -= rng.exponential(cost, (DRAWS, 1)) * (sizes > 0)
    simulated = np.bincount(net.argmax(axis=1), minlength=4) / DRAWS
    exact = families(
        value, fertility_gap_weight=weight, motherhood_cost=cost, fertility_gap_curvature=curvature
    )
    assert exact.shares.sum() == pytest.approx(1, abs=1e-14)
    np.testing.assert_allclose(exact.shares, simulated, atol=4 * 0.5 / np.sqrt(DRAWS))


def test_equal_values_split_no_mass_twice():
    assert families([0, 0, 0, 0]).shares.sum() == pytest.approx(1, abs=1e-14)


def test_couples_who_care_only_for_their_desired_number_have_it():
    shares = equilibrium(fertility_gap_weight=1e7).families.shares
    np.testing.assert_allclose(shares, DESIRED_SHARES, atol=1e-5)


def test_a_family_size_too_rare_for_a_float_keeps_its_distribution_of_shocks():
    # Three children need D above the loss from the third, so each unit of loss costs exp(-1 / 1.6).
    rare = families([[0, 0], [0, 0], [0, 0], [-5000, -5001]])
    assert rare.shares[3] == 0
    assert rare.first_shocks[3, 1] / rare.first_shocks[3, 0] == pytest.approx(np.exp(-1 / 1.6))


@pytest.mark.parametrize(
    ("name", "values", "sign"),
    [
        ("childcare_subsidy", (0.0, 0.5, 1.0), -1),
        ("baby_check", (0.0, 2500.0, 30000.0), -1),
        ("preschool_time", (0.0, 0.2, 0.375), -1),
        ("childcare_price", (0.0, 7000.0, 20000.0), 1),
    ],
)
def test_childlessness_follows_the_cost_of_children(name, values, sign):
    childless = [solve(**{name: value})["share_childless"] for value in values]
    assert (sign * np.diff(childless) > 0).all()
