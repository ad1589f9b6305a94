"""A user is told when a model is impure, and why its points fail."""

import warnings

import numpy as np
import pytest

import sweep
from sweep.running.comparison import differences
from sweep.specification.job import load_job

GRID = "grid.a = [1, 2, 3]"


def warnings_of(run, *arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run(*arguments)
    return " ".join(str(each.message) for each in caught if each.category is UserWarning)


def test_global_generators_and_outputs_that_vary_are_named_and_the_job_resumes(workspace, run):
    code = """
        import random, numpy as np
        OWN, CALLS = np.random.default_rng(1), []
        def solve(a):
            CALLS.append(a)
            unseen = np.random.normal() + random.random()
            return {"y": a, "shock": OWN.normal(), "calls": len(CALLS)}
    """
    said = warnings_of(run, workspace.job(code, GRID))
    assert "`random`, `numpy.random`, `model.OWN`" in said and "`rng`" in said
    assert "differs in shock (" in said and ", calls (" in said and "y (" not in said
    assert (
        run(out="wider.zarr", reuse="job.zarr", overrides={"a": [1, 2, 3, 4]}).status == 1
    ).all()


def test_a_model_that_seeds_every_solve_is_pure_and_is_solved_once_more(workspace, run):
    code = """
        import numpy as np
        def solve(a):
            print(a, file=open("calls.log", "a"))
            np.random.seed(a)
            return {"y": np.random.normal()}
    """
    assert warnings_of(run, workspace.job(code, GRID)) == ""
    assert len(workspace.lines()) == 4


def test_only_more_than_last_digits_is_a_difference():
    old = {"y": np.array([1.0, np.nan, np.inf]), "residual": np.array([1e-15])}
    assert differences(old, {"y": old["y"] * (1 + 1e-12), "residual": np.array([3e-15])}) == {}
    assert differences(old, old | {"y": old["y"] * 1.000001}) == {"y": (1.0, 1.000001)}
    assert list(differences(old, old | {"y": np.array([1.0, 0.0, np.inf])})) == ["y"]
    assert differences({"p": np.array([1e-20])}, {"p": np.array([2e-20])})


@pytest.mark.filterwarnings("error")
def test_a_seed_that_does_not_reach_the_models_own_gets_a_warning():
    job = {"model": lambda seed=0: {"y": seed}}
    with pytest.warns(UserWarning, match="does not reach the argument `seed`"):
        load_job(job | {"seed": 7})
    load_job(job)
    load_job(job | {"seed": 7, "grid": {"seed": [1, 2]}})


def test_each_reason_keeps_a_traceback_which_a_caller_sees_if_all_fail(workspace, client, capsys):
    code = """
        def euler(a):
            raise ArithmeticError(f"no root at {a}")
        def solve(a):
            return euler(a) if a < 3 else {}["wage"]
    """
    with pytest.warns(UserWarning, match=r"sweep\.status\(.*ArithmeticError: no root at 1"):
        sweep.run(workspace.job(code, GRID), client=client)
    assert "line 3, in euler" in capsys.readouterr().err
    shown = workspace.sweep("status", "job.zarr").stdout
    assert shown.count("Traceback") == 2 and '{}["wage"]' in shown and "solving.py" not in shown
    assert "in euler" in workspace.status()["reasons"][0]["traceback"]
