"""Jobs that take a calibration's estimates. Each model is linear, so the truth is a closed form."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import sweep
from tests.workspace import assert_same_bits

MODEL = """
    def solve(a: float = 1.0, egs: float = 1.0, tax: float = 0.0, bonus: float = 0.0):
        if egs < 0:
            raise ValueError("no such economy")
        return {"y": a * egs * (1 - tax) + bonus, "gain": a * bonus - bonus**2}
"""
FIT = """
    [calibrate]
    starts = 1
    parameters.a = { low = 0, high = 20 }
    targets.y = { value = 2.0, standard_error = 0.1 }
"""
CELLS = """
    [scenarios]
    untaxed = {}
    taxed = { tax = 0.5 }
    [grid]
    egs = [0.5, -1, 2]
"""
AFTER = 'estimates_from = "fit.toml"\n'


def chain(workspace, second="", first=FIT):
    workspace.job(MODEL, first, name="fit")
    return workspace.job(MODEL, AFTER + second)


def test_each_cell_has_its_own_estimates_and_values(workspace, run):
    chain(workspace, "[grid]\nbonus = [0, 1]", "[fixed]\ntax = 0.2\n" + CELLS + FIT)

    cube = run()

    assert cube.y.dims == ("scenario", "egs", "bonus")
    fitted = cube.sel(egs=[0.5, 2])
    np.testing.assert_allclose(fitted.y - fitted.bonus, 2)
    np.testing.assert_allclose(fitted.gain.sel(bonus=1) + 1, [[5, 1.25], [8, 2]])
    assert (cube.status.sel(egs=-1) == 3).all()
    (reason,) = sweep.status("job.zarr")["reasons"]
    assert reason["count"] == 4 and "found no estimates" in reason["message"]

    from_cube = {"model": "model.py:solve", "estimates_from": "fit.zarr", "grid": {"bonus": [0, 1]}}
    assert_same_bits(run(from_cube, "same.zarr"), cube)

    del from_cube["grid"]
    reformed = run(from_cube | {"fixed": {"tax": 0.0}}, "reform.zarr")
    np.testing.assert_allclose(reformed.y.sel(egs=2), [2 / 0.8, 2 / 0.5])
    search = {"maximize": "gain", "starts": 1, "parameters": {"bonus": {"low": 0, "high": 9}}}
    best = run(from_cube | {"optimize": search}, "best.zarr").optimum.squeeze("parameter")
    np.testing.assert_allclose(best.sel(egs=[0.5, 2]), [[2.5, 0.625], [4, 1]], rtol=1e-4)
    assert best.sel(egs=-1).isnull().all()

    for clash in ({"grid": {"egs": [1]}}, {"fixed": {"egs": 1}}, {"scenarios": {"one": {}}}):
        with pytest.raises(ValueError, match=r"^(egs|scenario) varies between the cells"):
            sweep.plan(from_cube | clash)


def test_a_single_cell_adds_no_dimension_but_brings_its_values(workspace, run):
    chain(workspace, first="[scenarios.taxed]\ntax = 0.5\n[grid]\negs = [4]\n" + FIT)
    cube = run()
    assert cube.y.dims == () and cube.y == pytest.approx(2)

    workspace.job(MODEL.replace("+ bonus", "+ 1"), 'estimates_from = "fit.zarr"')
    with pytest.warns(UserWarning, match="may no longer fit their targets: the code of"):
        run(out="edited.zarr")


def test_a_third_job_gets_the_values_of_both_calibrations(workspace, run):
    chain(workspace, first="[grid]\negs = [0.5, 2]\n" + FIT)
    second = "[calibrate]\nstarts = 1\nparameters.bonus = { low = 0, high = 5 }\ntargets.y = 3.0"
    workspace.job(MODEL, AFTER + second, name="second")
    workspace.job(MODEL, 'estimates_from = "second.toml"')

    cube = run()

    np.testing.assert_allclose(cube.y, 3)
    np.testing.assert_allclose(cube.gain, [4 - 1, 1 - 1], atol=1e-8)
    assert "fit.zarr: finished" in workspace.sweep("status", "job.zarr").stdout


def test_options_reach_the_last_stage_alone(workspace, run):
    chain(workspace, "[grid]\nbonus = [0, 1]", "[grid]\negs = [0.5, 2]\n" + FIT)
    planned = workspace.sweep("plan", "job.toml").stdout
    assert "egs (2) x start (1)" in planned and "egs (2) x bonus (2)" in planned
    first = run(out="results/job.zarr")
    written = workspace.folder / "results/fit.zarr/zarr.json"
    before = written.stat().st_mtime_ns

    more = run(out="results/more.zarr", overrides={"bonus": [1, 2]}, reuse="results/job.zarr")
    replaced = run(out="results/job.zarr", overrides={"tax": 0.5}, overwrite=True)

    assert (more.seconds.sel(bonus=1) == first.seconds.sel(bonus=1)).all()
    np.testing.assert_allclose(more.y - more.bonus, 2)
    np.testing.assert_allclose(replaced.y - replaced.bonus, 1)
    assert written.stat().st_mtime_ns == before
    assert sweep.status("results/job.zarr")["first_stage"]["finished"]

    workspace.job(MODEL, "[grid]\negs = [0.5, 2]\n" + FIT.replace("2.0", "3.0"), name="fit")
    with pytest.raises(ValueError, match=r"(?s)different job.*first stage"):
        run(out="results/job.zarr", overwrite=True)
    run("fit.toml", "results/fit.zarr", overwrite=True)
    with pytest.raises(ValueError, match="other estimates"):
        run(out="results/more.zarr", overrides={"bonus": [1, 2]})


@pytest.mark.parametrize(
    ("named", "out", "message"),
    [
        ("job.toml", "job.zarr", "circle"),
        ("other.toml", "job.zarr", "circle: .*job.toml -> .*other.toml -> .*job.toml"),
        ("fit.toml", "fit.zarr", "both stages"),
        ("grid.toml", "job.zarr", r"has no \[calibrate\]"),
        ("nothing", "job.zarr", "no cube or job file"),
    ],
)
def test_a_chain_that_cannot_run_is_refused_with_nothing_written(
    workspace, run, named, out, message
):
    chain(workspace)
    workspace.job(MODEL, 'estimates_from = "job.toml"\n' + FIT, name="other")
    workspace.job(MODEL, "", name="grid")
    workspace.job(MODEL, f'estimates_from = "{named}"\n' + (FIT if named == "other.toml" else ""))
    with pytest.raises(ValueError, match=message):
        run(out=out)
    assert not list(workspace.folder.glob("*.zarr"))


def test_draws_follow_the_estimates_normal_distribution_within_the_box(workspace, run):
    chain(workspace, "estimate_draws = 2000", FIT.replace("high = 20", "high = 2.1"))

    cube = run()

    assert cube.y.dims == ("estimate_draw",) and (cube.y == cube.a).all()
    assert stats.kstest(cube.a, stats.truncnorm(-20, 1, 2, 0.1).cdf).pvalue > 0.01
    fewer = run(out="fewer.zarr", overrides={"estimate_draws": 5}, reuse="job.zarr")
    assert (fewer.seconds == cube.seconds[:5]).all() and (fewer.a == cube.a[:5]).all()
    with pytest.raises(ValueError, match="both stages"):
        run({"model": "model.py:solve", "estimates_from": "fit.zarr"}, "fit.zarr", overwrite=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("high = 20", "high = 1.9"), "a bound holds a"),
        (("targets", "parameters.egs = { low = 0.5, high = 2 }\ntargets"), "do not identify"),
    ],
)
def test_where_no_normal_distribution_fits_the_posterior_serves(workspace, run, change, message):
    first = FIT.replace(*change)
    chain(workspace, "estimate_draws = 30", first)
    with pytest.raises(ValueError, match=f"{message}.*posterior"):
        run()
    assert not (workspace.folder / "job.zarr").exists()

    chain(workspace, "estimate_draws = 30", first + "posterior = 100")
    cube = run()

    particles = sweep.open("fit.zarr").posterior.sel(parameter="a")
    np.testing.assert_array_equal(cube.a, particles[:30])
    assert abs(cube.y - 2).max() < 0.5


def test_python_values_come_back_from_the_calibrations_cube(run):
    def solve(a=1.0, schedule=None, weights=None):
        return {"y": a * schedule[2] * weights.sum()}

    study = {"starts": 1, "parameters": {"a": {"low": 0, "high": 9}}, "targets": {"y": 6.0}}
    values = {"fixed": {"weights": np.array([1.0, 2.0])}, "grid": {"schedule": [{2: 1}, {2: 4}]}}
    run({"model": solve, **values, "calibrate": study}, "fit.zarr")

    cube = run({"model": solve, "estimates_from": "fit.zarr"})

    np.testing.assert_allclose(cube.y, [6, 6])


def test_a_value_that_no_cube_can_hold_must_be_given_again(run):
    def solve(a=1.0, tax=None):
        return {"y": a * (1 - tax.rate)}

    study = {"starts": 1, "parameters": {"a": {"low": 0, "high": 9}}, "targets": {"y": 2.0}}
    fixed = {"fixed": {"tax": SimpleNamespace(rate=0.5)}}
    run({"model": solve, **fixed, "calibrate": study}, "fit.zarr")

    with pytest.raises(ValueError, match="Fix tax in this job too"):
        run({"model": solve, "estimates_from": "fit.zarr"})
    assert run({"model": solve, "estimates_from": "fit.zarr", **fixed}).y == pytest.approx(2)


def test_a_sensitivity_study_runs_in_each_cell(workspace, run):
    study = "outputs = ['gain']\n[sensitivity]\nmethod = 'local'\nparameters = ['{}']\n"
    first = "[fixed]\nbonus = 1\n[grid]\negs = [0.5, 2]\n" + FIT
    chain(workspace, study.format("a"), first)
    with pytest.raises(ValueError, match="a differs between"):
        run()

    chain(workspace, study.format("bonus"), first)
    np.testing.assert_allclose(run().derivative.squeeze(), [2 - 2, 0.5 - 2], atol=1e-6)
