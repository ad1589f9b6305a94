import numpy as np
import pytest

from engine.spain.care import TOLERANCE, Childcare, allocate_care, care_problem, paid_care
from engine.spain.model import MODEL
from engine.spain.preferences import read_preferences
from tests.engine.spain.helpers import random_points


def best_care(values, children, period, work, incomes):
    childcare = Childcare(*(float(values[name]) for name in Childcare._fields))
    problem = care_problem(childcare, children, period, work)
    own_care, utility = np.empty((2, len(incomes)))
    error = allocate_care(read_preferences(values), problem, np.array(incomes), own_care, utility)
    assert error <= TOLERANCE
    return problem, own_care, utility


def school_time(values, children, period):
    return 0.0 if period < children else values["preschool_time"] if period == children else 0.375


def plain_utility(values, children, period, work, income, own_care):
    """Equations 4, 13 and 16, written out afresh."""
    tastes, price = read_preferences(values), values["childcare_price"]
    school = school_time(values, children, period)
    paid = np.maximum(1 - school - values["informal_care_time"] - own_care, 0)
    consumed = income - price * np.sqrt(children) * paid
    if period < children:
        consumed += values["childcare_subsidy"] * price * np.minimum(paid, 0.375)
        consumed += values["baby_check"] / 3

    def curved(amount, curvature):
        return (amount ** (1 - curvature) - 1) / (1 - curvature)

    with np.errstate(all="ignore"):
        utility = (
            curved(3 * consumed / (1.7 + 0.5 * children), tastes.consumption_curvature)
            + tastes.leisure_weight * curved(1 - work / 4 - own_care, tastes.leisure_curvature)
            + tastes.child_time_weight * own_care**tastes.child_time_curvature
        )
    return np.where(consumed > 0, utility, -np.inf)


@pytest.mark.parametrize(
    ("work", "hours", "utility"), [(0, 0.5952, 12.2102), (1, 0.3881, 11.5109), (2, 0.1937, 10.7085)]
)
def test_a_first_infant_on_15000_euros(work, hours, utility):
    _, *found = best_care(MODEL.defaults, 1, 0, work, [15000.0])
    np.testing.assert_allclose(np.ravel(found), [hours, utility], atol=5e-5)


def random_problems():
    rng = np.random.default_rng(1)
    for point in random_points(300):
        children, work = int(rng.integers(1, 4)), int(rng.integers(3))
        period = int(rng.integers(children + 2))
        yield MODEL.resolve(point), children, period, work, 10 ** rng.uniform(3, 5.3, 6)


def test_no_point_of_a_fine_grid_beats_the_solution():
    for *case, incomes in random_problems():
        problem, own_care, utility = best_care(*case, incomes)
        grid = np.linspace(0, problem.max_care, 2001)[1:-1, None]
        rival = plain_utility(*case, incomes, grid).max(axis=0)
        assert (utility >= rival - 1e-9 * (1 + np.abs(rival))).all()
        expected = plain_utility(*case, incomes, own_care)
        np.testing.assert_allclose(utility, expected, rtol=1e-9, atol=1e-9)


def test_care_fills_the_day_and_is_bought_only_when_free_care_is_used_up():
    for values, children, period, work, incomes in random_problems():
        problem, own_care, _ = best_care(values, children, period, work, incomes)
        paid = np.array([paid_care(problem, each) for each in own_care])
        informal = 1 - school_time(values, children, period) - own_care - paid
        assert (own_care > 0).all()
        assert (own_care <= 1 - work / 4).all()
        assert (informal >= -1e-15).all()
        assert (informal <= values["informal_care_time"] + 1e-15).all()
        np.testing.assert_allclose(informal[paid > 0], values["informal_care_time"], atol=1e-15)


def test_some_mothers_buy_exactly_the_subsidised_hours():
    values = MODEL.resolve({"childcare_subsidy": 1.0})
    problem, own_care, _ = best_care(values, 1, 0, 1, np.geomspace(2e3, 2e5, 50))
    assert 0.375 in [paid_care(problem, each) for each in own_care]
