import math

import pytest

from engine.numerics.secant import secant_ended, secant_step, secant_succeeded, start_secant


def search_for(function, guess, slope=-1.0, lowest=-math.inf, highest=math.inf):
    search = start_secant(guess, slope, lowest, highest)
    while not secant_ended(search, function(search.point), 1e-12):
        search = secant_step(search, function(search.point), 1.0)
    return search, secant_succeeded(search, function(search.point))


@pytest.mark.parametrize("guess", [-30.0, 0.0, 0.7, 25.0])
@pytest.mark.parametrize(
    ("function", "root"),
    [
        (lambda x: 2 - math.exp(x), math.log(2)),
        (lambda x: -math.atan(50 * (x - 1)), 1.0),
        (lambda x: min(3 - x, 1000 * (2 - x)), 2.0),
        (lambda x: 1.0 if x < 0.3 else -1.0, 0.3),
    ],
)
def test_finds_the_root_without_a_bracket(function, root, guess):
    search, found = search_for(function, guess)
    assert found
    assert search.point == pytest.approx(root, abs=1e-11)


def test_the_last_root_and_slope_make_a_nearby_problem_quick():
    first, _ = search_for(lambda x: 2 - math.exp(x), 5.0)
    second, _ = search_for(lambda x: 2.0001 - math.exp(x), first.point, first.slope)
    assert second.steps <= 2


@pytest.mark.parametrize(("root", "bound"), [(-4.0, 0.0), (9.0, 2.0)])
def test_stops_at_the_bound_nearest_a_root_outside(root, bound):
    search, found = search_for(lambda x: root - x, 1.0, lowest=0.0, highest=2.0)
    assert found
    assert search.point == bound


@pytest.mark.parametrize("function", [lambda x: 1.0, lambda x: math.nan])
def test_says_when_there_is_no_root(function):
    assert not search_for(function, 0.0)[1]
