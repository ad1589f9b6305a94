import itertools
import math

import pytest

from sweep.cube.schema import Labels, Variable
from sweep.planning import sizing
from sweep.specification.job import load_job


def anything(**parameters):
    return {"y": 0.0}


def grid_values(entry):
    return list(load_job({"model": anything, "grid": {"a": entry}}).plan.factors[0].labels.values)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ({"from": 0.30, "to": 0.36, "count": 7}, [0.30, 0.31, 0.32, 0.33, 0.34, 0.35, 0.36]),
        ({"from": 0.1, "to": 0.35, "step": 0.1}, [0.1, 0.2, 0.3]),
        ({"from": -0.3, "to": 0.3, "step": 0.3}, [-0.3, 0.0, 0.3]),
        ({"from": 60, "to": 70, "count": 3}, [60, 65, 70]),
        ({"from": 3, "to": 1, "step": -1}, [3, 2, 1]),
        ({"from": 0, "to": 1, "count": 3}, [0.0, 0.5, 1.0]),
        ({"from": 0.001, "to": 1, "count": 4, "scale": "log"}, [0.001, 0.01, 0.1, 1.0]),
        ({"from": 1, "to": 8, "count": 4, "scale": "log"}, [1, 2, 4, 8]),
    ],
)
def test_a_range_gives_the_values_that_one_would_type(entry, expected):
    assert repr(grid_values(entry)) == repr(expected)


def test_point_k_of_a_huge_job_comes_from_arithmetic():
    grid = {"a": {"from": 0, "to": 10**8 - 1, "step": 1}, "b": {"from": 0, "to": 99, "step": 1}}
    plan = load_job({"model": anything, "grid": grid}).plan
    assert plan.layout.points == 10**10
    assert plan.setting(9_876_543_210) == ({"a": 98_765_432, "b": 10}, None)


def test_the_points_are_the_full_product_with_scenarios_over_fixed_values():
    scenarios = {"base": {}, "high": {"c": 9}}
    job = {"fixed": {"c": 1}, "grid": {"a": [1, 2], "b": ["x", "y"]}, "scenarios": scenarios}
    plan = load_job({"model": anything, **job}).plan
    found = [(each["c"], each["a"], each["b"]) for each, _ in plan.settings(range(8))]
    assert found == list(itertools.product([1, 9], [1, 2], "xy"))
    assert sorted(plan.spread()) == list(range(8))


def test_points_that_share_a_baseline_are_adjacent():
    grid = {"target_fertility": [1.5, 1.9], "capital_share": [0.3, 0.33, 0.36]}
    plan = load_job({"model": "poland", "grid": grid, "monte_carlo": {"draws": 2}}).plan
    shares = [overrides["capital_share"] for overrides, _ in plan.settings(range(12))]
    assert shares == sorted(shares)
    assert plan.layout.dimensions == ["target_fertility", "capital_share", "draw"]


@pytest.mark.parametrize(
    ("points", "seconds", "fewest", "most"),
    [
        (10**6, 1e-5, 30, 100),
        (50, 600, 50, 50),
        (20_000, 0.05, 500, 1000),
        (10**6, 600, 2000, 10**4),
    ],
)
def test_blocks_keep_workers_busy_and_files_few(points, seconds, fewest, most):
    variables = (Variable("y"), Variable("path", (Labels("year", range(50)),)))
    assert fewest <= math.ceil(points / sizing.block_points(points, seconds, variables, 2)) <= most


def test_many_workers_do_not_get_more_blocks_a_second_than_the_driver_can_send():
    size = sizing.block_points(10**8, 1e-3, (Variable("y"),), workers=1000)
    assert 10**8 / size >= 2000 and 1000 / (size * 1e-3) * sizing.DRIVER_SECONDS <= 0.5
