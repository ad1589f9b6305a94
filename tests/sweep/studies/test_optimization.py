import numpy as np
import pytest


def consumer_job(price_list, **study):
    def consumer(food, rent, price):
        if food > 80:
            raise ValueError("sated")
        utility = 0.3 * np.log(food) + 0.7 * np.log(rent)
        return {"utility": utility, "cost": price * food + rent / 1000, "ratio": rent / food}

    box = {"food": {"low": 0.1, "high": 100}, "rent": {"low": 100, "high": 100_000}}
    study = {"parameters": box, "starts": 2, **study}
    return {"model": consumer, "grid": {"price": price_list}, "optimize": study}


def test_a_budget_limit_gives_cobb_douglas_shares_in_each_cell(run):
    job = consumer_job([1, 3], maximize="utility", limits={"cost": {"high": 50}})
    cube = run(job | {"outputs": ["ratio"]})
    np.testing.assert_allclose(cube.optimum, [[15, 35_000], [5, 35_000]], rtol=1e-3)
    np.testing.assert_allclose(cube.objective, 0.3 * np.log([15, 5]) + 0.7 * np.log(35_000))
    assert (cube.at_optimum.sel(quantity="cost") <= 50 * (1 + 1e-7)).all()
    np.testing.assert_allclose(cube.at_optimum.sel(quantity="ratio"), [7000 / 3, 7000], rtol=2e-3)


def test_a_minimum_in_a_corner_is_marked(run):
    cube = run(consumer_job([1], minimize="cost")).sel(price=1)
    assert cube.objective == pytest.approx(0.2) and cube.on_bound.values.tolist() == [-1, -1]


def test_a_limit_that_cannot_be_kept_gives_no_optimum(run):
    cube = run(consumer_job([1], maximize="utility", limits={"cost": {"high": 0.01}}))
    assert (cube.status == 2).all() and cube.optimum.isnull().all()
