import math
import tomllib
from itertools import product
from pathlib import Path

import pytest

from engine.errors import NotConverged
from engine.netherlands import model
from engine.netherlands.model import MODEL
from engine.netherlands.replication import POLICIES
from tests.engine.netherlands.solving import random_points, solve

JOBS = Path(__file__).parents[3] / "jobs"


def test_returns_exactly_its_outputs_and_none_is_named_like_a_parameter():
    names = [output.name for output in MODEL.outputs]
    assert sorted(solve()) == sorted(names)
    assert not set(names) & set(MODEL.defaults)
    assert set(MODEL.headline) <= set(names)


@pytest.mark.parametrize("budget", ["public_consumption", "first_bracket_rate"])
def test_the_default_policy_changes_nothing(budget):
    for point in [{}, *random_points(10, seed=1)]:
        levers = {each.name: each.default for each in MODEL.parameters if each.policy}
        result = solve(**point | levers | {"budget": budget})
        assert {value for name, value in result.items() if name.endswith("_change")} == {0.0}


def test_every_parameter_moves_a_result():
    point, other = random_points(2, seed=2)
    point |= {"public_places_scale": 0.5, "firm_budget_scale": 0.5}
    point |= {"fee_min": 2.0, "fee_slope": 0.2, "fee_threshold": 20.0, "fee_max": 12.0}
    for name, value in point.items():
        moved = not value if isinstance(value, bool) else other[name]
        output = "public_consumption" if name == "baseline_public_consumption" else "labour_years"
        change = solve(**point | {name: moved})[output] - solve(**point)[output]
        assert abs(change) > 1e-6, name


def test_a_result_does_not_depend_on_what_was_solved_before():
    model.BASELINES.clear()
    first = solve(fee_max=6.0)
    solve(fee_max=6.0)["care_cost"] = 0.0
    solve(tax_credit_rate=0.6, budget="first_bracket_rate")
    solve(care_substitution=2.0)
    assert solve(fee_max=6.0) == first


def test_random_points_converge():
    failures = 0
    for point in random_points(500, seed=0):
        try:
            result = solve(**point)
        except NotConverged:
            failures += 1
        else:
            assert result["residual"] <= 1e-10
            assert all(math.isfinite(value) for value in result.values())
    assert failures <= 5


@pytest.mark.parametrize("name", ["policies", "elasticities"])
def test_ready_jobs_hold_the_papers_policies_and_every_point_solves(name):
    job = tomllib.loads((JOBS / f"netherlands-{name}.toml").read_text())
    assert job["scenarios"] == POLICIES
    grid = job.get("grid", {})
    for *cell, policy in product(*grid.values(), POLICIES.values()):
        assert solve(**dict(zip(grid, cell, strict=True)), **policy)["residual"] <= 1e-10
