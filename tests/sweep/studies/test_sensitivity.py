import json

import numpy as np
import pytest
from SALib.analyze import morris

import sweep

RANGE = {"low": -np.pi, "high": np.pi}
BOX = dict.fromkeys("abc", RANGE)


def ishigami_job(**study):
    def ishigami(a, b, c, weight=7.0, fails_above=np.inf):
        if a > fails_above:
            raise sweep.NotConverged("too far")
        return {"y": np.sin(a) + weight * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a), "level": 1.0}

    return {"model": ishigami, "sensitivity": {"parameters": BOX, **study}}


def ishigami_indices(weight):
    a, b = 0.5 * (1 + 0.1 * np.pi**4 / 5) ** 2, weight**2 / 8
    joint = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    return np.array([[a, b, 0], [a + joint, b, joint]]) / (a + b + joint)


def test_sobol_indices_match_the_closed_form_in_each_cell(run, workspace):
    cube = run(ishigami_job(count=4096) | {"grid": {"weight": [7, 2]}})
    assert cube.first_order.dims == ("weight", "quantity", "parameter")
    for weight in (7, 2):
        cell, (first, total) = cube.sel(weight=weight, quantity="y"), ishigami_indices(weight)
        np.testing.assert_allclose([cell.first_order, cell.total_order], [first, total], atol=0.02)
        assert ((cell.total_order_low < total) & (total < cell.total_order_high)).all()
        assert cell.sample_mean == pytest.approx(weight / 2, abs=0.02)
    assert cube.share_positive.sel(quantity="level").values.tolist() == [1, 1]
    assert "do not vary" in cube.attrs["notes"]
    assert workspace.cube(group="evaluations").y.shape == (2, 4096 * 5)
    assert workspace.cube().equals(cube)


def test_morris_agrees_with_salib_on_the_stored_evaluations(run, workspace):
    cube = run(ishigami_job(method="morris", count=50)).sel(quantity="y")
    points = workspace.cube(group="evaluations")
    problem = {"num_vars": 3, "names": list("abc"), "bounds": [[-np.pi, np.pi]] * 3}
    theirs = morris.analyze(problem, np.column_stack([points[n] for n in "abc"]), points.y.values)
    np.testing.assert_allclose([cube.mu_star, cube.effect_sd], [theirs["mu_star"], theirs["sigma"]])


def test_local_elasticities_of_a_power_function_are_its_exponents(run):
    def model(a=2.0, b=1.0, rng=None):
        return {"y": a**2 / b**0.5 * rng.lognormal()}

    study = {"method": "local", "parameters": ["a", "b"]}
    job = {"model": model, "fixed": {"b": 4000}, "monte_carlo": {"draws": 3}, "sensitivity": study}
    cube = run(job).sel(quantity="y")
    np.testing.assert_allclose(cube.elasticity, [2, -0.5], rtol=1e-7)
    np.testing.assert_allclose(cube.derivative, cube.base_value.item() * np.array([1, -0.5 / 4000]))


def test_failed_points_refuse_the_analysis_until_their_groups_are_dropped(run, workspace):
    fixed = {"fixed": {"fails_above": 3.0}}
    with pytest.raises(RuntimeError, match=r"too far(.|\n)*a from 3\.0\d* to 3\.1"):
        run(ishigami_job(count=1024) | fixed)
    assert "first_order" not in workspace.cube()
    cube = run(ishigami_job(count=1024, drop_failed=True) | fixed).sel(quantity="y")
    groups = (workspace.cube(group="evaluations").a.values.reshape(-1, 5) > 3).any(axis=1).sum()
    assert cube.dropped_groups == groups > 0
    assert json.loads(cube.attrs["notes"])[0].startswith(f"Dropped {groups} of 1,024")
    np.testing.assert_allclose(cube.first_order, ishigami_indices(7)[0], atol=0.05)


def test_sobol_summaries_and_interval_widths_of_a_sum(run):
    def model(a, b):
        return {"y": 4 * a + b - 1}

    box = {name: {"low": 0, "high": 1} for name in "ab"}
    cube = run({"model": model, "sensitivity": {"count": 256, "parameters": box}}).sel(quantity="y")
    assert cube.sample_sd == pytest.approx(np.sqrt(17 / 12), rel=0.02)
    assert (cube.share_negative, cube.share_positive) == pytest.approx((1 / 8, 7 / 8), abs=0.02)
    for name in ("first_order", "total_order"):
        width = cube[f"{name}_high"] - cube[f"{name}_low"]
        assert ((width > 0) & (width < 0.35)).all()


def test_morris_intervals_hold_their_estimates(run):
    cube = run(ishigami_job(method="morris", count=20)).sel(quantity="y", parameter=["a", "c"])
    assert ((cube.mu_star_low < cube.mu_star) & (cube.mu_star < cube.mu_star_high)).all()
