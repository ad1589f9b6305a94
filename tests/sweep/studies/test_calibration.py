import os
import signal

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import sweep
from tests.workspace import assert_same_bits, wait_for


def bounds(low, high, **more):
    return {"low": low, "high": high, **more}


def calibration(model, parameters, targets, starts=2, **options):
    study = {"parameters": parameters, "targets": targets, "starts": starts, **options}
    return {"model": model, "calibrate": study}


def with_errors(values, errors):
    pairs = enumerate(zip(values, errors, strict=True))
    return {f"m{i}": {"value": value, "standard_error": error} for i, (value, error) in pairs}


def test_known_parameters_of_a_builtin_model_are_recovered_and_passed_on(run):
    truth = {"discount_factor": 0.98, "leisure_weight": 0.4}
    solved = sweep.solve("poland", **truth, capital_tax=0.2)
    targets = {name: solved[name] for name in ("interest_rate", "average_hours")}
    box = {"discount_factor": bounds(0.94, 1), "leisure_weight": bounds(0.1, 1, scale="log")}
    cube = run(calibration("poland", box, targets) | {"fixed": {"capital_tax": 0.2}})
    np.testing.assert_allclose(cube.estimate, list(truth.values()), rtol=1e-7)
    assert cube.standard_error.isnull().all() and "state no standard_error" in cube.attrs["notes"]
    after = run({"model": "poland", "estimates_from": "job.zarr", "outputs": ["welfare"]}, "b.zarr")
    assert after.welfare == pytest.approx(solved["welfare"], abs=1e-6)


def test_estimates_and_errors_agree_with_estimagic_in_a_mostly_flat_box(run):
    import estimagic

    def moments(a, b):
        x, z = np.tanh(8 * (a - 1)), np.tanh((b - 2000) / 150)  # flat a little way from (1, 2000)
        return np.array([x + z, x - 0.5 * z + x * z, np.exp(x), z**3 + z])

    values, errors = np.array([0.52, 0.1, 1.25, 0.36]), np.array([0.02, 0.05, 0.03, 0.01])

    def model(a, b):
        return {f"m{i}": value for i, value in enumerate(moments(a, b))}

    box = {"a": bounds(0, 10), "b": bounds(0, 10_000)}
    cube = run(calibration(model, box, with_errors(values, errors), starts=16))
    scale = np.array([1.0, 1000.0])
    theirs = estimagic.estimate_msm(
        lambda point: moments(*point * scale),
        values,
        np.diag(errors**2),
        np.array([1.0, 2.0]),
        {"algorithm": "scipy_ls_lm", "algo_options": {"convergence.ftol_rel": 1e-14}},
    )
    np.testing.assert_allclose(cube.estimate, theirs.params * scale, rtol=1e-5)
    np.testing.assert_allclose(cube.standard_error, theirs.se() * scale, rtol=0.01)
    assert cube.j_p_value == pytest.approx(stats.chi2(2).sf(cube.loss.item()))


def test_a_linear_model_gives_weighted_least_squares(run, workspace):
    design = np.array([[1.0, 0.0], [1.0, 1.0], [1.0, 3.0]])
    values, errors, weights = (
        np.array([1.0, 2.2, 3.9]),
        np.array([0.1, 0.2, 0.3]),
        np.array([1, 4, 2]),
    )
    rows = "".join(f"m{i};{values[i]};{errors[i]};{weights[i]}\n" for i in range(3))
    workspace.write("moments.csv", "Moment;Value;standard_error;weight\n" + rows.replace(".", ","))

    def model(a, b):
        return {f"m{i}": value for i, value in enumerate(design @ [a, b])}

    cube = run(calibration(model, dict.fromkeys("ab", bounds(-5, 5)), {"file": "moments.csv"}))
    sensitivity = np.linalg.solve(design.T * weights @ design, design.T * weights)
    np.testing.assert_allclose(cube.estimate, sensitivity @ values, rtol=1e-8)
    np.testing.assert_allclose(cube.sensitivity, sensitivity, rtol=1e-6)
    covariance = sensitivity * errors**2 @ sensitivity.T
    np.testing.assert_allclose(cube.standard_error, np.sqrt(np.diag(covariance)), rtol=1e-6)
    efficient = np.linalg.lstsq(design / errors[:, None], values / errors)
    assert cube.j_statistic.item() == pytest.approx(efficient[1].item())


@pytest.mark.parametrize("weighting", ["optimal", "diagonal"])
def test_a_profile_with_a_full_covariance_agrees_with_estimagic(run, weighting):
    import estimagic

    ages = np.arange(20, 70, 10)
    values, errors = np.array([1.1, 1.5, 2.4, 3.2, 5.1]), np.array([0.05, 0.1, 0.1, 0.2, 0.4])
    covariance = np.outer(errors, errors) * 0.93 ** np.abs(ages - ages[:, None])

    def profile(level, growth):
        return level * np.exp(growth * (ages - 20))

    def model(level, growth):
        return {"wealth": xr.DataArray(profile(level, growth), {"age": ages})}

    box = {"level": bounds(0.1, 10, scale="log"), "growth": bounds(-0.1, 0.1)}
    backwards = pd.Series(values, ages)[::-1]
    keys = {"covariance": pd.DataFrame(covariance, ages, ages), "weighting": weighting}
    cube = run(calibration(model, box, {"wealth": backwards}, starts=1, **keys))
    theirs = estimagic.estimate_msm(
        lambda point: profile(*point),
        values,
        covariance,
        np.array([1.0, 0.03]),
        {"algorithm": "scipy_ls_lm", "algo_options": {"convergence.ftol_rel": 1e-14}},
        weights=weighting,
    )
    assert cube.moment.values.tolist() == [f"wealth[age={age}]" for age in ages[::-1]]
    np.testing.assert_allclose(cube.estimate, theirs.params, rtol=1e-6)
    np.testing.assert_allclose(cube.estimate_covariance, theirs.cov(), rtol=1e-4)
    gaps = profile(*theirs.params) - values
    assert cube.loss.item() == pytest.approx(gaps @ theirs.weights @ gaps)
    if weighting == "optimal":
        assert cube.j_statistic.item() == pytest.approx(gaps @ theirs.weights @ gaps)


def test_parameters_that_act_through_their_product_get_no_errors(run):
    def model(a, b, c):
        p = a * b
        return {"m0": np.exp(p) + c, "m1": np.sin(3 * p) + 2 * c, "m2": p**3 - c, "m3": p * c}

    box = {"a": bounds(1.1, 3), "b": bounds(0.2, 1), "c": bounds(0, 1)}
    targets = with_errors([2.7255, 1.6755, 0.012, 0.4], [0.1] * 4)
    cube = run(calibration(model, box, targets, starts=1, method="derivative_free"))
    assert cube.identified.values.tolist() == [0, 0, 1]
    np.testing.assert_allclose(cube.standard_error, [np.nan, np.nan, 0.0421], atol=1e-4)


def test_numbers_that_are_named_like_elements_are_targets_too(run):
    def model(a):
        return {"hours[30]": a, "hours[age=40]": 2 * a, "hours[50]": 3 * a}

    cube = run(calibration(model, {"a": bounds(0, 5)}, {"hours[age=40]": 4, "hours[30]": 2}, 1))
    assert cube.moment.values.tolist() == ["hours[age=40]", "hours[30]"]
    assert cube.estimate.item() == pytest.approx(2)


def test_the_noise_of_the_draws_is_added_to_the_errors(run):
    def model(mean, rng):
        return {"m0": mean + rng.normal()}

    job = calibration(model, {"mean": bounds(-5, 5)}, with_errors([1], [0.1]), starts=1)
    noise = run({"model": model, "fixed": {"mean": 0}, "monte_carlo": {"draws": 9}}, "n.zarr").m0
    cube = run(job | {"monte_carlo": {"draws": 9}})
    assert cube.standard_error.item() ** 2 == pytest.approx(0.01 + noise.var(ddof=1).item() / 9)


def test_bounds_disagreement_and_lack_of_identification_are_warned_of(run):
    def model(a, b, c, d, e):
        return {"m0": a, "m1": b**2, "m2": c + d, "m3": 2 * (c + d)}

    box = dict.fromkeys("abcde", bounds(-2, 2))
    cube = run(calibration(model, box, with_errors([3, 1, 1, 2], [0.1] * 4), starts=4))
    for warning in ("on a bound: a (upper).", "starts disagree", "these moments: c, d, e."):
        assert warning in cube.attrs["notes"]
    np.testing.assert_allclose(cube.standard_error, [np.nan, 0.05, *[np.nan] * 3], rtol=1e-5)


def test_failed_trial_points_are_stepped_away_from_in_each_cell(workspace):
    code = """
        def solve(a, scale):
            if a > 1.05 or 0.2 < a < 0.6:
                raise ValueError("no equilibrium")
            return {"y": scale * a**3}
    """
    tables = (
        "[grid]\nscale = [1, 8]\n[calibrate]\nstarts = 3\nparameters.a = { low = 0.3, high = 3 }\n"
    )
    result = workspace.sweep("run", workspace.job(code, tables + "targets.y = 1.0"))
    cube = workspace.cube()
    assert cube.estimate.sel(scale=1) == pytest.approx(1)
    assert cube.estimate.sel(scale=8) == pytest.approx(0.6, abs=1e-3)  # the edge of what solves
    failed = (workspace.cube(group="evaluations").evaluation_status == 3).sum(
        ["start", "evaluation"]
    )
    assert (cube.failed_evaluations == failed).all() and failed.all()
    assert "trial points failed" in result.stderr and "no equilibrium" in result.stderr


def test_a_rough_random_model_is_fitted_without_derivatives_on_fixed_draws(run):
    def model(cutoff, rng):
        return {"share": (rng.normal(size=2000) < cutoff).mean()}

    job = calibration(model, {"cutoff": bounds(-3, 3)}, {"share": 0.8}, method="derivative_free")
    cube = run(job | {"monte_carlo": {"draws": 5}})
    assert cube.estimate == pytest.approx(stats.norm.ppf(0.8), abs=0.05)
    assert cube.fitted == pytest.approx(0.8, abs=2e-4)


def test_a_search_that_runs_out_gives_no_estimate(run):
    def valley(a, b):
        return {"m0": 100 * (b - a**2), "m1": a}

    box = dict.fromkeys("ab", bounds(-5, 5))
    cube = run(calibration(valley, box, {"m0": 0, "m1": 1}, max_evaluations=18))
    assert cube.status == 2 and cube.estimate.isnull().all()
    assert "raise max_evaluations" in cube.attrs["notes"]


def test_a_killed_calibration_replays_its_evaluations(workspace, run):
    code = """
        import os, time
        def solve(a, b):
            time.sleep(float(os.environ.get("SWEEP_TEST_SLEEP", 0)))
            with open("calls.log", "a") as log:
                print(a, b, file=log)
            return {"m0": 10 * (b - a * a), "m1": a, "m2": a * b}
    """
    tables = """
        [calibrate]
        starts = 2
        parameters = { a = { low = -3, high = 3 }, b = { low = -3, high = 3 } }
        targets = { m0 = 0, m1 = 1, m2 = 1.2 }
    """
    workspace.job(code, tables)
    slow = os.environ | {"SWEEP_TEST_SLEEP": "0.3"}
    process = workspace.start("run", "job.toml", "--workers", 2, env=slow)
    wait_for(lambda: len(workspace.lines()) >= 30)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()
    workspace.write("calls.log", "")
    resumed, calls_to_resume = run(), len(workspace.lines())
    workspace.write("calls.log", "")
    assert_same_bits(resumed, run(out="whole.zarr"))
    assert calls_to_resume <= len(workspace.lines()) - 8
    histories = (workspace.cube(name, group="evaluations") for name in ("job.zarr", "whole.zarr"))
    assert_same_bits(*histories)
