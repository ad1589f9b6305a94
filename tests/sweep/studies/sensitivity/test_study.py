import json
import re

import numpy as np
import pytest
from SALib.analyze import morris

import sweep
from benchmarks.sensitivity_problems import UNIT
from sweep.specification.job import load_job
from sweep.studies import results
from sweep.studies.sensitivity import evaluations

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


def notes(cube):
    return "\n".join(json.loads(cube.attrs["notes"]))


def test_arrays_get_results_over_their_own_dimensions_from_slabs_of_means(run, monkeypatch):
    def model(a, b, rng):
        import xarray as xr

        shock = rng.normal()
        debt = [[b + shock, a + b], [2 * a + b, a], [np.nan, 1]]
        labels = {"year": [2020, 2030, 2040], "sex": ["women", "men"]}
        return {"debt": xr.DataArray(debt, labels), "odd": xr.DataArray([a], dims="parameter")}

    monkeypatch.setattr(evaluations, "MAX_SLAB_VALUES", 4 * 16)
    monkeypatch.setattr(evaluations, "MAX_READ_VALUES", 2 * 6)
    study = {"method": "chaos", "count": 16, "parameters": {"a": UNIT, "b": UNIT}}
    cube = run({"model": model, "monte_carlo": {"draws": 3}, "sensitivity": study})

    shares = cube.debt_total_order.sel(parameter="a")
    assert shares.dims == ("year", "sex") and shares.year.values.tolist() == [2020, 2030, 2040]
    np.testing.assert_allclose(shares, [[0, 0.5], [0.8, 1], [np.nan] * 2], atol=1e-6)
    np.testing.assert_allclose(cube.debt_total_order_overall, [2 / 3, 1 / 3], atol=0.03)
    assert cube.debt_sample_mean.sel(year=2040, sex="men") == 1
    assert "quantity" not in cube.dims and "odd is not analysed" in notes(cube)
    assert "measures are NaN: debt (1 of 6 elements)" in notes(cube)
    assert "do not vary, so their total_order is NaN: debt (1 of 6 elements)" in notes(cube)


def test_a_study_with_nothing_to_analyse_stops_after_its_pilot(run, workspace):
    log = str(workspace.folder / "calls.log")

    def model(a, b):
        import xarray as xr

        with open(log, "a") as file:  # noqa: PTH123
            file.write("solved\n")
        return {"y": xr.DataArray([a, b], dims="quantity")}

    with pytest.raises(ValueError, match=r"no output to analyse.*the name quantity"):
        run({"model": model, "sensitivity": {"count": 256, "parameters": {"a": UNIT, "b": UNIT}}})
    assert len(workspace.lines()) < 100


def test_outputs_that_are_constant_in_the_pilot_get_a_warning(run):
    study = {"count": 4, "parameters": {"a": UNIT}}
    with pytest.warns(UserWarning, match="no output varies"):
        assert run({"model": lambda a: {"y": 1.0}, "sensitivity": study}).sample_mean == 1


def test_chaos_leaves_out_a_few_failed_points_and_a_larger_count_reuses_the_rest(run, workspace):
    fixed = {"fixed": {"fails_above": 2.9}}
    few = run(ishigami_job(method="chaos", count=24) | fixed, "few.zarr").sel(quantity="y")
    assert few.surrogate_r2 < 0.99 and few.total_order.isnull().all()
    assert "no indices" in notes(few) and "Raise `count`" in notes(few)

    cube = run(ishigami_job(method="chaos", count=128) | fixed, reuse="few.zarr").sel(quantity="y")

    before, points = (workspace.cube(n, group="evaluations") for n in ("few.zarr", "job.zarr"))
    reused = before.status.values == 1
    assert (points.seconds[:24] == before.seconds)[reused].all()
    assert cube.dropped_groups == (points.a > 2.9).sum() > 0 and "Left out" in notes(cube)
    np.testing.assert_allclose([cube.first_order, cube.total_order], ishigami_indices(7), atol=0.01)
    assert "too wide" not in notes(cube)


def test_a_cell_that_failed_wholly_stops_no_other_and_wide_intervals_get_advice(run):
    cube = run(ishigami_job(count=16) | {"grid": {"fails_above": [-4, 4]}}).sel(quantity="y")
    assert cube.status.values.tolist() == [3, 1]
    assert cube.total_order.notnull().all("parameter").values.tolist() == [False, True]
    solves, count = re.search(
        r"too wide.* About ([\d,]+) solves .*count = (\d+)", notes(cube)
    ).groups()
    assert int(solves.replace(",", "")) == 5 * int(count) > 5 * 16


def test_large_results_are_written_cell_by_cell(run, workspace, monkeypatch):
    def model(a, power):
        return {"path": [a**power, 1 / (power - 2) * a]}

    monkeypatch.setattr(results, "MAX_HELD_VALUES", 1)
    monkeypatch.setattr(results, "MIN_CHUNK_VALUES", 1)
    study = {"method": "local", "parameters": {"a": UNIT}}
    cube = run({"model": model, "grid": {"power": [3, 2, 5]}, "sensitivity": study})
    np.testing.assert_allclose(cube.path_elasticity[:, 0], [[3, 1], [np.nan] * 2, [5, 1]], 1e-6)
    assert workspace.cube().path_elasticity.encoding["chunks"] == (1, 1, 2)


def test_many_failed_points_refuse_chaos_and_name_the_choice(run):
    def model(a, kind):
        return {"y": a / (kind == "good")}

    parameters = {"a": UNIT, "kind": {"choices": ["good", "bad"]}}
    with pytest.raises(RuntimeError, match=r"kind = bad \(of bad, good\)"):
        run(
            {
                "model": model,
                "sensitivity": {"method": "chaos", "count": 16, "parameters": parameters},
            }
        )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": {"g": ["a", "d"]}}, "unknown parameter 'd'"),
        ({"groups": {"g": ["a"], "h": ["a", "b"]}}, "listed twice"),
        ({"groups": {"c": ["a", "b"]}}, "needs a name"),
        ({"groups": {"g": ["a", "b", "c"]}}, "holds every parameter"),
        ({"groups": {"g": "a"}}, "must be a list"),
        ({"correlation": [["a", "b", 0.5]]}, "independent"),
        ({"method": "chaos", "count": 4}, "at least 8"),
    ],
)
def test_a_bad_table_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        load_job(ishigami_job(**{"count": 8} | keys))


def test_a_parameter_that_is_set_leaves_its_group_and_its_correlations():
    job = ishigami_job(count=8, groups={"ab": ["a", "b"], "last": ["c"]})
    assert load_job(job, ["c=1", "b=1"]).study.method.names == ["ab"]
    assert load_job(job, ["a=1"]).study.method.names == ["ab", "last"]
    sample = {"count": 8, "parameters": BOX, "correlation": [["a", "b", 0.5]]}
    assert load_job({"model": job["model"], "sample": sample}, ["a=1"]).plan.varied == ["b", "c"]
