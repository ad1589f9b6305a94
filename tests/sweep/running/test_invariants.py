"""The five invariants, on real worker processes where they are at stake."""

import os
import random
import signal
import time

import numpy as np
import psutil
import pytest
from distributed import SchedulerPlugin

import sweep
from sweep.cube.blocks import Blocks
from sweep.cube.store import Cube
from sweep.planning import sizing
from sweep.running import dispatch, driver, tasks
from tests.workspace import assert_same_bits, wait_for

SLOW = """
    import os, time

    def solve(a, rng):
        if "SWEEP_TEST_QUICK" not in os.environ:
            time.sleep(0.05)
            with open("calls.log", "a") as log:
                print(a, file=log)
        return {"y": a + rng.normal(), "path": rng.normal(size=3)}
"""


def test_the_main_job_is_all_ok_and_the_same_on_one_worker_or_two(workspace):
    result = workspace.sweep("run", "poland-fertility-paths", "--workers", 2)
    assert "600 of 600 points ok" in result.stdout and "sweep.open(" in result.stdout
    assert "fiscal_lambda: fiscal_gain with its sign reversed" in result.stdout
    workspace.sweep("run", "poland-fertility-paths", "--workers", 1, "--out", "one.zarr")
    cube = workspace.cube("poland-fertility-paths.zarr")
    assert cube.status.shape == (3, 2, 100) and cube.residual.max() <= 1e-8
    assert all(each.attrs["long_name"] and "units" in each.attrs for each in cube.values())
    assert_same_bits(cube, workspace.cube("one.zarr"))
    point = ["--set", "target_fertility=1.9", "--set", "margin=extensive", "--draw", 7, "--seed", 1]
    welfare = cube.welfare.sel(target_fertility=1.9, margin="extensive", draw=7).item()
    assert f'"welfare": {welfare!r}' in workspace.sweep("solve", "poland", *point, "--json").stdout


def test_results_pass_the_scheduler_by_and_few_tasks_are_in_flight(run, client, monkeypatch):
    class Watcher(SchedulerPlugin):
        largest = 0

        def transition(self, key, start, finish, *_, **details):
            self.largest = max(self.largest, details.get("nbytes") or 0)

    in_flight, submit = [], dispatch.Dispatcher.submit

    def counting(self, *task):
        submit(self, *task)
        in_flight.append(len(self))

    monkeypatch.setattr(dispatch.Dispatcher, "submit", counting)
    monkeypatch.setattr(driver, "QUICK_BLOCK_SECONDS", 1e9)  # so that blocks go out in advance
    scheduler, watcher = client.cluster.scheduler, Watcher()
    monkeypatch.setattr(sizing, "MAX_BLOCK_BYTES", 200_000)
    scheduler.add_plugin(watcher, name="watcher")
    try:
        cube = run({"model": lambda a: {"y": np.full(1000, a)}, "grid": {"a": range(1000)}})
    finally:
        scheduler.remove_plugin("watcher")
    assert cube.y.sum() == 1000 * sum(range(1000)) and cube.y.encoding["chunks"][0] <= 25
    assert 0 < watcher.largest < 2000
    assert max(in_flight) == 2 * len(client.nthreads())


@pytest.mark.parametrize("patience", [30.0, 0.0])
def test_a_task_takes_several_blocks_and_gives_back_the_rest_when_slow(run, monkeypatch, patience):
    results, on_result = [], driver.Driver._on_blocks_result
    monkeypatch.setattr(
        driver.Driver,
        "_on_blocks_result",
        lambda self, result: (results.append(result), on_result(self, result)),
    )
    monkeypatch.setattr(dispatch, "UPKEEP_SECONDS", 0.0)  # so that the pace is known at once
    monkeypatch.setattr(tasks, "LONGEST_TASK_SECONDS", patience)
    monkeypatch.setattr(sizing, "MAX_BLOCK_BYTES", 100)

    cube = run({"model": lambda a: {"y": 2 * a}, "grid": {"a": range(200)}})

    assert (cube.y == 2 * cube.a).all()
    assert sorted(block for each in results for block in each.written) == list(range(40))
    assert any(len(each.written) > 1 for each in results) == bool(patience)
    assert any(each.left for each in results) != bool(patience)


def test_a_block_that_is_cut_short_or_written_twice_does_no_harm(run, workspace, monkeypatch):
    first = run({"model": lambda a: {"y": a, "z": -a}, "grid": {"a": range(40)}})
    blocks = Blocks(Cube.open(workspace.folder / "job.zarr"))
    batch, write = blocks.read(0), blocks._write
    for last in ("y", "z", "seconds", "status"):

        def write_until(name, *arguments, last=last):
            if name == last:
                raise KeyboardInterrupt
            write(name, *arguments)

        (workspace.folder / "job.zarr/status/c.0").unlink(missing_ok=True)
        monkeypatch.setattr(blocks, "_write", write_until)
        with pytest.raises(KeyboardInterrupt):
            blocks.write(0, batch)
        assert workspace.cube().status[0] == 0
    monkeypatch.setattr(blocks, "_write", write)
    blocks.write(0, batch)
    blocks.write(0, batch)
    assert_same_bits(workspace.cube(), first)


def test_a_run_killed_at_any_moment_ends_with_the_same_cube(workspace, run, monkeypatch):
    workspace.job(SLOW, "[grid]\na = { from = 1, to = 150, step = 1 }\n[monte_carlo]\ndraws = 2")
    moments = random.Random(5)
    for started in (lambda: (workspace.folder / "job.zarr").exists(), workspace.lines, None):
        process, calls = workspace.start("run", "job.toml", "--workers", 2), len(workspace.lines())
        wait_for(started or (lambda calls=calls: len(workspace.lines()) > calls + 40))
        time.sleep(moments.uniform(0, 0.05))
        os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
    with pytest.warns(UserWarning, match="pending"):
        partial = sweep.open("job.zarr").load()
    assert ((partial.status == 1) <= partial.y.notnull()).all()
    saved, calls = workspace.status()["ok"], len(workspace.lines())
    assert 0 < saved < 300
    workspace.sweep("run", "job.toml", "--workers", 2)
    assert 0 < len(workspace.lines()) - calls - (300 - saved) <= 5  # a few are solved again
    assert not list(workspace.folder.rglob("*.partial"))

    calls = len(workspace.lines())
    assert "already finished" in workspace.sweep("run", "job.toml", "--workers", 1).stderr
    assert len(workspace.lines()) == calls
    monkeypatch.setenv("SWEEP_TEST_QUICK", "1")
    assert_same_bits(workspace.cube(), run(out="whole.zarr"))


def test_a_long_block_checkpoints_and_ctrl_c_keeps_that_work(workspace):
    # Two million points of 0.05 s make blocks of 10 s.
    workspace.job(SLOW, "[grid]\na = { from = 1, to = 2000000, step = 1 }")
    process = workspace.start("run", "job.toml", "--workers", 2)
    status = wait_for(lambda: (found := workspace.status()) and found["ok"] > 60 and found)
    assert str(process.pid) in status["driver"]
    assert f"process {process.pid}" in workspace.sweep("run", "job.toml", expect=2).stderr
    family = psutil.Process(process.pid).children(recursive=True)
    sockets = [
        each
        for member in [psutil.Process(process.pid), *family]
        for each in member.net_connections()
    ]
    assert {each.laddr.ip for each in sockets if each.status == "LISTEN"} == {"127.0.0.1"}
    os.killpg(process.pid, signal.SIGINT)
    _, stderr = process.communicate(timeout=60)
    assert (
        process.returncode == 130 and "sweep run job.toml" in stderr and "Traceback" not in stderr
    )
    wait_for(lambda: all(is_gone(member) for member in family), seconds=10)
    after = workspace.status()
    assert after["failed"] == 0 and after["driver"] is None
    assert (len(workspace.lines()) - after["ok"]) * 0.05 <= 2 * 10


def test_a_lost_worker_is_replaced_and_none_outlives_its_driver(workspace):
    workspace.job(SLOW, "[grid]\na = { from = 1, to = 5000, step = 1 }")
    process = workspace.start("run", "job.toml", "--workers", 1)
    wait_for(lambda: len(workspace.lines()) > 15)
    worker, model_process = psutil.Process(process.pid).children(recursive=True)
    worker.kill()
    wait_for(lambda: is_gone(model_process))
    calls = len(workspace.lines())
    wait_for(lambda: len(workspace.lines()) > calls)
    family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    wait_for(lambda: all(map(is_gone, family)))
    assert workspace.status()["failed"] == 0


def test_a_driver_that_loses_its_lease_stops(workspace, run):
    code = """
        import pathlib, time
        def solve(a):
            for lease in pathlib.Path("job.zarr/_sweep/leases").glob("*.json"):
                lease.unlink(missing_ok=True)
            time.sleep(0.1)
            return {"y": a}
    """
    with pytest.raises(RuntimeError, match="taken over"):
        run(workspace.job(code, "[grid]\na = { from = 1, to = 600, step = 1 }"))
    assert workspace.status()["pending"] > 0


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_builtin_model_and_a_function_take_one_path(run, monkeypatch):
    sent, submit = [], dispatch.Dispatcher.submit
    monkeypatch.setattr(
        dispatch.Dispatcher,
        "submit",
        lambda self, task, done: (sent.append(type(task).__name__), submit(self, task, done)),
    )

    def wrapped(target_fertility):
        return {"welfare": sweep.solve("poland", target_fertility=target_fertility)["welfare"]}

    job = {"grid": {"target_fertility": [1.5, 1.9]}, "outputs": ["welfare"]}
    builtin, kinds = run(job | {"model": "poland"}), set(sent)
    sent.clear()
    assert_same_bits(builtin, run(job | {"model": wrapped}, "wrapped.zarr"))
    assert kinds == set(sent) == {"SolvePilotPoint", "SolveBlocks", "VerifyBlocks"}
