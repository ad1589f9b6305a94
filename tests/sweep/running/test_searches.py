"""A search in the runner: how its batches are shared, and how it goes on in its cube."""

import shutil
import warnings

import numpy as np
import pytest

import sweep
from sweep.running import search_driver
from tests.workspace import assert_same_bits

CHECKED_AGAIN = 8  # a run solves a few points twice, to check that they recur
VALLEY = """
    import os
    def solve(a, b, slope=100.0, rng=None):
        with open("calls.log", "a") as log:
            print(repr(a), repr(b), slope, file=log)
        if a > 2 and os.path.exists("broken"):
            raise OSError("the licence server is down")
        shock = 0.0 if rng is None else 0.01 * rng.normal()
        return {"m": slope * (b - a * a) + shock, "n": a + shock, "o": a * b}
"""
CALIBRATE = """
    [calibrate]
    starts = 2
    parameters = { a = { low = -3, high = 3 }, b = { low = -3, high = 9 } }
    targets = { m = 0, n = 1, o = 1.1 }
"""


def assert_same_cubes(workspace, first, second):
    for group in (None, "evaluations"):
        assert_same_bits(*(workspace.cube(name, group=group) for name in (first, second)))


def repeats(workspace):
    return len(workspace.lines()) - len(set(workspace.lines()))


def test_a_search_without_a_result_says_so_and_goes_on_with_raised_limits(workspace, run):
    workspace.job(VALLEY, CALIBRATE)
    with pytest.warns(UserWarning, match="no result.*raise max_evaluations.*best loss.* a = "):
        run(overrides={"calibrate.max_evaluations": 18})
    status = workspace.status()
    tried = workspace.cube(group="evaluations").criterion.min()
    assert not status["has_result"] and status["best"][0]["value"] <= tried
    assert "no result" in workspace.sweep("status", "job.zarr").stdout.splitlines()[0]

    assert run().status == 1
    run(overrides={"calibrate.starts": 5})

    assert workspace.status()["has_result"] and repeats(workspace) <= 2 * CHECKED_AGAIN
    run(out="fresh.zarr", overrides={"calibrate.starts": 5})
    assert_same_cubes(workspace, "job.zarr", "fresh.zarr")
    with pytest.raises(ValueError, match="start is 5 there and 2 here"):
        run()


def test_the_result_does_not_depend_on_how_the_batches_are_shared(workspace, run, monkeypatch):
    workspace.job(VALLEY, "grid.slope = [1, 3]\nmonte_carlo.draws = 3\n" + CALIBRATE)
    monkeypatch.setattr(search_driver, "QUICK_BATCH_SECONDS", np.inf)
    monkeypatch.setattr(search_driver, "MAX_CELLS_ON_THE_DRIVER", 0)
    run(out="in-place.zarr")
    monkeypatch.setattr(search_driver, "QUICK_BATCH_SECONDS", 0.0)
    monkeypatch.setattr(search_driver, "MAX_TASK_SOLVES", 2)  # which splits every point's draws
    run(out="split.zarr")
    assert_same_cubes(workspace, "in-place.zarr", "split.zarr")


def test_a_damaged_search_is_written_again_from_its_answers(workspace, run):
    workspace.job(VALLEY, CALIBRATE)
    run()
    shutil.copytree("job.zarr", "whole.zarr")
    for chunk in (workspace.folder / "job.zarr/evaluations/criterion").glob("c*"):
        chunk.write_bytes(b"torn")
    run()
    assert_same_cubes(workspace, "job.zarr", "whole.zarr")
    assert repeats(workspace) <= CHECKED_AGAIN


def test_failed_trial_points_are_tried_again_on_request(workspace, run):
    workspace.job(VALLEY, CALIBRATE)
    broken = workspace.write("broken", "")
    assert run().failed_evaluations > 0
    broken.unlink()
    assert run(retry_failed=True).failed_evaluations == 0


@pytest.mark.filterwarnings("ignore:There is no result")
def test_a_search_in_which_nothing_solved_goes_on_once_the_cause_is_gone(workspace, run):
    tables = CALIBRATE.replace("low = -3, high = 3", "low = 2.1, high = 3")
    workspace.job(VALLEY, tables + "max_evaluations = 60")
    broken = workspace.write("broken", "")
    assert run().status == 3 and run().status == 3
    broken.unlink()
    assert run(retry_failed=True).estimate.values == pytest.approx([2.1, 4.41], abs=0.01)


def test_a_parameters_start_is_the_first_point(workspace, run):
    workspace.job(VALLEY, CALIBRATE.replace("high = 3", "high = 3, start = 0.75"))
    run()
    assert workspace.cube(group="evaluations").a[0, :4].values.tolist() == [0.75] * 4
    with pytest.raises(ValueError, match=r"`start` of .* a is 4, outside its bounds"):
        run(overrides={"calibrate.parameters.a.start": 4})


def test_an_optimisation_without_an_allowed_point_shows_the_nearest(workspace, run):
    box = "parameters.a = { low = 1, high = 2 }\nparameters.b = { low = 1, high = 2 }"
    workspace.job(VALLEY, f'[optimize]\nminimize = "m"\nstarts = 1\nlimits.o.low = 9\n{box}')
    with pytest.warns(UserWarning, match="no result.*loosen.*a = 2, b = 2, which breaks a limit"):
        run()


def test_the_progress_line_shows_the_best_point(workspace, run, capsys):
    workspace.job(VALLEY, CALIBRATE)
    cube = run()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sweep.open("job.zarr")
    assert f"best loss so far: {cube.loss.item():.6g} at a = 1.0" in capsys.readouterr().err
