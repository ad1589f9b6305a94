"""Old points are never mixed with those of a changed model, unless the user accepts it."""

import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import pytest

import sweep
from sweep.clusters.pool import borrowed_pool
from sweep.cube.lease import Lease
from sweep.cube.store import Cube
from sweep.running import recheck
from sweep.running.options import RunOptions
from sweep.running.run import run_job
from sweep.specification.changes import find_changes
from sweep.specification.job import load_job
from tests.workspace import wait_for

USES_MUCH = """
    import importlib, os, pathlib, subprocess, sys, tempfile
    sys.path.append(os.path.join(os.path.dirname(__file__), "..", "library"))
    AT_IMPORT = int(pathlib.Path("at_import.txt").read_text())

    def solve(a):
        shared = importlib.import_module("sha" + "red")
        with tempfile.TemporaryDirectory() as scratch:
            copy = pathlib.Path(scratch, "table.txt")
            copy.write_text(open("table.txt").read())
            value = int(copy.read_text())
        with open("calls.log", "a") as log:
            print(a, file=log)
        open("calls.log").read()
        subprocess.run(f"cat solver.txt > out-{os.getpid()}.txt", shell=True)
        solved = int(open(f"out-{os.getpid()}.txt").read())
        return {"y": a + AT_IMPORT + shared.VALUE + value + solved}

    if __name__ == "__main__":
        import plots
"""
# Only another program reads rate.txt, so no hash covers it.
HIDDEN = """
    import subprocess, time
    def solve(a, b=0.0):
        with open("calls.log", "a") as log:
            print(a, file=log)
        rate = float(subprocess.check_output(["cat", "rate.txt"]))
        return {"y": a * rate + b, "timing": time.perf_counter()}
"""
pytestmark = pytest.mark.filterwarnings("ignore:solved twice")


def changed(job="job.toml", cube="job.zarr"):
    return find_changes(load_job(job), Cube.open(Path(cube).resolve())).names


def lose_a_block(workspace):
    (workspace.folder / "job.zarr/status/c.0").unlink()


def test_a_cube_knows_what_its_model_used_and_nothing_else(workspace, run, monkeypatch):
    workspace.write("library/shared.py", "VALUE = 1")
    names = ["at_import.txt", "table.txt", "solver.txt", "data/a.csv", "plots.py"]
    for name in names:
        workspace.write(f"project/{name}", "1")
    workspace.write("project/model.py", USES_MUCH)
    text = 'model = "model.py:solve"\ninputs = ["solver.txt", "data/*.csv"]\n[grid]\na = [1, 2, 3]'
    workspace.write("project/job.toml", text)
    monkeypatch.chdir("project")
    assert run().y.values.tolist() == [5, 6, 7]

    shutil.copytree(workspace.folder / "project", workspace.folder / "moved")
    monkeypatch.chdir("../moved")
    for each in workspace.folder.glob("moved/*"):
        if each.name.startswith(("out-", "calls", "plots")):
            each.write_text("2")
    workspace.write("moved/table.txt", "1")
    assert changed() == []
    for name in [*names[:-1], "data/new.csv"]:
        workspace.write(f"moved/{name}", "2")
    workspace.write("library/shared.py", "VALUE = 2")
    shared = str(workspace.folder / "library/shared.py")
    assert sorted(changed()) == sorted([shared, *names[:-1], "data/new.csv"])


def test_a_model_may_wait_on_an_empty_file(workspace, run):
    code = """
        import pathlib, time
        def solve():
            print("waiting", file=open("calls.log", "a"))
            while not pathlib.Path("go").read_text():
                time.sleep(0.01)
            return {"y": 1}
    """
    gate = workspace.write("go", "")

    def release():
        wait_for(workspace.lines)
        time.sleep(0.1)
        gate.write_text("now")

    with ThreadPoolExecutor() as pool:
        pool.submit(release)
        assert run(workspace.job(code, "")).y == 1


def test_inputs_must_name_files(workspace):
    for inputs, message in [(["absent*"], "'absent.' names no file"), (3, "must be a list")]:
        with pytest.raises(ValueError, match=message):
            load_job({"model": lambda: {"y": 1}, "inputs": inputs})


EDITED = """
    import os, subprocess
    def solve(a):
        if a == 30 and not os.path.exists("once"):
            open("once", "w").close()
            subprocess.run("sleep 0.1; sed -i s/2/3/ NAME", shell=True)
            os.kill(os.getpid(), 9)  # so that a new process starts after the edit
        import helper
        return {"y": a * helper.SCALE * int(open("scale.txt").read())}
"""


def edited_job(workspace, name):
    workspace.write("helper.py", "SCALE = 2")
    workspace.write("scale.txt", "2")
    return workspace.job(EDITED.replace("NAME", name), "grid.a = { from = 1, to = 60, step = 1 }")


def test_an_edit_of_code_during_a_run_reaches_no_point(workspace, run):
    cube = run(edited_job(workspace, "helper.py"))
    assert (cube.y == 4 * cube.a).all() and changed() == ["helper.py"]


def test_an_edit_of_data_stops_the_run_and_keeps_its_points(workspace, run):
    with pytest.raises(RuntimeError, match=r"scale\.txt changed during the run"):
        run(edited_job(workspace, "scale.txt"))
    assert workspace.status()["ok"] > 0
    workspace.write("scale.txt", "2")
    cube = run()
    assert (cube.y == 4 * cube.a).all()


@pytest.fixture
def hidden(workspace, run):
    workspace.write("rate.txt", "2")
    workspace.job(HIDDEN, "grid.a = { from = 1, to = 30, step = 1 }")
    run()
    lose_a_block(workspace)
    workspace.write("calls.log", "")


def test_old_points_that_do_not_recur_are_refused_or_recorded(workspace, run, hidden):
    workspace.write("rate.txt", "3")
    saved = workspace.status()["ok"]
    with pytest.raises(
        ValueError, match=r"(?s)at a = 30, y was 60 and is 90\n.*`accept_changes=True`"
    ):
        run()
    with pytest.raises(ValueError, match="cannot be reused: its points differ"):
        run(out="new.zarr", reuse="job.zarr")
    assert workspace.status()["ok"] == saved and not (workspace.folder / "new.zarr").exists()
    with pytest.warns(UserWarning, match="do not recur"):
        cube = run(accept_changes=True)
    (entry,) = json.loads(cube.attrs["accepted_changes"])
    assert "do not recur" in entry["old_points"] and cube.y[0] == 3 and cube.y[-1] == 60


def test_a_harmless_edit_is_accepted_once_and_reported(workspace, run, hidden, capsys):
    workspace.write("rate.txt", "2.0000000000001")
    workspace.write("model.py", HIDDEN.replace("b=0.0", "b=0.0, unused=1"))
    refusal = workspace.sweep("run", "job.toml", expect=2).stderr
    assert "--accept-changes" in refusal and "--overwrite" in refusal and "elet" not in refusal
    cube = run(accept_changes=True)
    assert "Solved 4 old points again: the results recur" in capsys.readouterr().err
    (entry,) = json.loads(cube.attrs["accepted_changes"])
    assert entry["changed"] == ["model.py"] and "recur" in entry["old_points"]
    assert run().attrs["accepted_changes"] == cube.attrs["accepted_changes"]
    workspace.sweep("report", "job.zarr", "--out", "report.html")
    assert entry["old_points"] in (workspace.folder / "report.html").read_text()


def test_the_check_is_skipped_for_its_cost_and_runs_once_in_a_submission(
    workspace, client, hidden, monkeypatch, capsys
):
    workspace.write("rate.txt", "3")
    options = RunOptions("sweep submit").for_drivers()
    drive = partial(
        run_job, load_job("job.toml"), Path("job.zarr").resolve(), partial(borrowed_pool, client)
    )
    with monkeypatch.context() as patched:
        patched.setattr(recheck, "FREE_SECONDS", 0.0)
        drive(options)
    assert "skipped for its cost" in capsys.readouterr().err
    lose_a_block(workspace)
    drive(options)
    lose_a_block(workspace)
    with pytest.raises(ValueError, match="points differ"):
        drive(options.for_drivers())


def test_a_table_that_the_model_changes_is_judged_by_its_old_points(run, monkeypatch):
    table = {"rate": 2}

    def model(a):
        table["a"] = a
        return {"y": table["a"] * table["rate"]}

    job = {"model": model, "grid": {"a": [1, 2]}}
    run(job)
    model(5)
    run(job)
    table["rate"] = 3
    with pytest.raises(ValueError, match=r"(?s)y was 4 and is 6.*What differs since is .*table"):
        run(job)
    monkeypatch.setattr(recheck, "FREE_SECONDS", 0.0)
    with pytest.raises(ValueError, match="table has changed since"):
        run(job)


def test_a_search_is_checked_before_it_goes_on(workspace, run):
    workspace.write("rate.txt", "2")
    tables = "[calibrate]\nstarts = 1\nparameters.a = { low = 0, high = 5 }\ntargets.y = 6"
    workspace.job(HIDDEN, tables)
    assert run().estimate.item() == pytest.approx(3)
    workspace.write("rate.txt", "3")
    with pytest.raises(ValueError, match=r"points differ.*\n  at a = .*, y was"):
        run(overrides={"calibrate.starts": 2})
    assert workspace.cube().estimate.item() == pytest.approx(3)
    (workspace.folder / "job.zarr/evaluations/status/c.0").unlink()
    with pytest.raises(ValueError, match="points differ"):
        run()


def test_overwrite_replaces_a_cube_and_nothing_else(workspace, client, run, monkeypatch):
    job = {"model": lambda a, tax: {"y": a * tax}, "grid": {"a": [1, 2]}, "fixed": {"tax": 1}}
    before = sweep.run(job, "job.zarr", client=client)
    notes = workspace.write("job.zarr/notes/plan.txt", "mine")
    with pytest.raises(ValueError, match=r"different job.*`overwrite=True`"):
        run(job, overrides={"tax": 2})
    with pytest.raises(ValueError, match="both reused and overwritten"):
        run(job, overwrite=True, reuse="job.zarr")
    with pytest.raises(ValueError, match="not a cube"):
        run(job, "job.zarr/notes", overwrite=True)
    with Lease(Path("job.zarr")), pytest.raises(ValueError, match="being run by"):
        run(job, overwrite=True)
    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr("sweep.cube.removal._remove_node", interrupt)
        run(job, overwrite=True)
    assert workspace.status() is None
    assert run(job, overrides={"tax": 2}).y.values.tolist() == [2, 4]
    assert notes.read_text() == "mine"
    with pytest.raises(ValueError, match="deleted or replaced"):
        before.y.load()


def interrupt(*_):
    raise KeyboardInterrupt


def test_a_refusal_in_mid_run_keeps_the_points_that_are_solved(workspace, run, monkeypatch):
    job = {
        "model": lambda a: {"z" if a == 0 else "y": a},
        "grid": {"a": range(40)},
        "outputs": ["y"],
    }
    with monkeypatch.context() as patched, pytest.raises(ValueError, match="limit"):
        patched.setattr(
            "sweep.running.preparation.schema.point_bytes", lambda v: 10**15 * bool(v[0].name)
        )
        run(job)
    assert workspace.status()["ok"] > 3
    assert run(job).status.values.tolist() == [3] + [1] * 39
