import importlib
import pkgutil

import numpy as np
import pytest
from numba.core.dispatcher import Dispatcher

import engine.usa
from benchmarks.usa_random_points import outcome, random_points
from engine.errors import Infeasible, NotConverged
from engine.usa import model
from engine.usa.closures import CLOSURES
from engine.usa.model import MODEL
from tests.engine.usa.economies import BONUS, EDUCATION, EVERYTHING, LEAVE, baseline, solve

CHANGES = (
    "fertility", "fertility_gap", "human_capital", "labor", "capital", "output", "tax_level",
    "earnings_cv", "welfare",
)  # fmt: skip
TOLERANCES = (0.003, 0.003, 0.1, 0.1, 0.1, 0.1, 0.0005, 0.1, 0.1)


def changes(outputs):
    return np.array([outputs[f"{name}_change"] for name in CHANGES])


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        (BONUS, (0.100, 0.081, -1.01, -4.90, -4.33, -4.71, -0.0083, 0.97, 0.63)),
        (EDUCATION, (0.035, -0.023, 3.89, 3.87, 4.38, 4.04, 0.0099, -1.22, 2.55)),
        (LEAVE, (0.106, -0.004, 0.08, -4.18, -2.88, -3.75, -0.0068, 0.80, 1.20)),
    ],
)
def test_reforms_keep_their_regression_values(policy, expected):
    np.testing.assert_array_less(np.abs(changes(solve(**policy)) - expected), TOLERANCES)


def test_the_baseline_keeps_its_regression_values():
    outputs, state = solve(), baseline().state
    ours = [outputs[name] for name in ("fertility", "interest_rate", "human_capital", "output")]
    ours += [outputs["welfare"], *np.exp(state.log_prices), state.accounts.other_spending]
    assert ours == pytest.approx(
        [1.9203, 5.315, 0.7980, 0.17990, 11.245, 0.13067, 0.30019, 0.04988], rel=1e-3
    )


def test_the_reference_calibration_meets_the_papers_targets():
    targets = {
        "fertility": 1.92, "weekly_hours": 34, "median_young_parent_income": 50_000,
        "weekly_education_hours": 1.92, "mobility": 1 - 0.341, "earnings_cv_age_2": 0.75,
        "earnings_cv_age_5": 0.9,
    }  # fmt: skip
    assert {name: solve()[name] for name in targets} == pytest.approx(targets, rel=0.01)


@pytest.mark.parametrize(
    "point",
    [
        {"egs": 0.45, "baby_bonus": 60_000.0},
        {"egs": 0.9, "baby_bonus": 60_000.0},
        {**EDUCATION, "closure": "consumption_tax"},
        {**LEAVE, "closure": "permanent"},
    ],
)
def test_the_default_grid_agrees_with_a_much_finer_one(point):
    error = changes(solve(**point)) - changes(solve(**point, grid_refinement=4.0))
    np.testing.assert_array_less(np.abs(error), TOLERANCES)


@pytest.mark.parametrize("closure", CLOSURES)
def test_every_closure_gives_every_output(closure):
    outputs = solve(**EVERYTHING, closure=closure, transition=CLOSURES[closure].long_run)
    assert set(outputs) == {output.name for output in MODEL.outputs}
    for output in MODEL.outputs:
        assert np.shape(outputs[output.name]) == output.shape
        if CLOSURES[closure].long_run or not output.may_be_missing:
            assert np.isfinite(outputs[output.name]).all(), output.name
    assert outputs["residual"] <= 1e-7


def test_no_policy_changes_nothing():
    outputs = solve(closure="consumption_tax")
    assert all(np.all(outputs[name] == 0) for name in outputs if name.endswith("_change"))


def test_a_result_depends_on_nothing_solved_before_and_shares_no_array_with_the_cache():
    values = MODEL.resolve({**BONUS, "egs": 0.6, "transition": True})
    model.BASELINES.clear()
    first = MODEL.solve(values, None)
    model.BASELINES.clear()
    for other in ({"closure": "exogenous_fertility"}, EDUCATION, {"baby_bonus": 0.0}):
        for result in MODEL.solve(values | other, None).values():
            if isinstance(result, np.ndarray):
                result[...] = np.nan
    np.testing.assert_equal(MODEL.solve(values, None), first)


def test_the_warm_up_leaves_nothing_to_compile():
    def signatures():
        return {
            (module.name, name): len(kernel.signatures)
            for module in pkgutil.iter_modules(engine.usa.__path__, "engine.usa.")
            for name, kernel in vars(importlib.import_module(module.name)).items()
            if isinstance(kernel, Dispatcher)
        }

    for overrides in MODEL.warm_up:
        solve(**overrides)
    warmed = signatures()
    solve(**EVERYTHING, closure="one_time", imposed_children=2, ability_shock_sd=1)
    solve(**LEAVE, closure="consumption_tax", egs=0.7, transition=True)
    assert signatures() == warmed


def test_the_printed_calibration_misses_the_papers_targets():
    outputs = solve(calibration="printed")
    assert outputs["fertility"] == pytest.approx(1.78, abs=0.01)
    assert outputs["median_young_parent_income"] == pytest.approx(41_800, rel=0.01)
    assert outputs["weekly_education_hours"] == pytest.approx(22, abs=0.5)


def test_a_transition_needs_a_long_run():
    with pytest.raises(Infeasible, match="choose one of distribution, labor_tax"):
        solve(**BONUS, closure="prices", transition=True)


def test_a_result_that_the_grid_would_shape_is_refused():
    with pytest.raises(NotConverged, match="households reach the highest human capital"):
        solve(public_education=1e12, closure="permanent")


@pytest.mark.parametrize("point", random_points()[:12])
def test_random_points_converge_or_have_no_equilibrium(point):
    assert outcome(point) in ("converged", "no equilibrium")


def test_a_search_that_stalls_just_short_of_its_tolerance_is_finished_exactly():
    assert outcome(random_points()[110]) == "converged"
