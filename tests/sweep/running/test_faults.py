import errno
import shlex
import subprocess

import numpy as np
import pytest
import xarray as xr

from sweep.cube.blocks import Blocks
from tests.workspace import assert_same_bits

FAULTY = """
    import ctypes, os, signal, sys, time
    import sweep

    def solve(case, fault):
        with open("calls.log", "a") as log:
            print(case, file=log)
        if case % 7 == 0 and not os.path.exists("mended"):
            if fault == "raises":
                raise ValueError(f"no root at {case}")
            if fault == "diverges":
                raise sweep.NotConverged("residual 0.3")
            if fault == "quits":
                sys.exit(4)
            if fault == "segfaults":
                ctypes.string_at(0)
            if fault == "exits":
                os._exit(0)
            if fault == "is_killed":
                os.kill(os.getpid(), signal.SIGKILL)
            if fault == "hoards":
                hoard = b"x" * 1_100_000_000
                time.sleep(60)
            if fault == "holds_the_gil":
                ctypes.PyDLL(None).sleep(600)
        return {"y": 2.0 * case}
"""


def faulty_job(workspace, fault, timeout="10min"):
    tables = f'timeout = "{timeout}"\n[fixed]\nfault = "{fault}"\n'
    return workspace.job(FAULTY, tables + "[grid]\ncase = { from = 0, to = 20, step = 1 }")


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("raises", 3, "ValueError: no root at 0"),
        ("diverges", 2, "residual 0.3"),
        ("quits", 3, "SystemExit: 4"),
        ("segfaults", 3, "SIGSEGV"),
        ("exits", 3, "exited with status 0"),
        ("is_killed", 3, "SIGKILL"),
        ("hoards", 3, "killed for its memory"),
        ("holds_the_gil", 3, "timed out"),
    ],
)
def test_a_faulty_point_fails_alone_even_as_the_first(workspace, run, fault, status, message):
    cube = run(faulty_job(workspace, fault, "1s" if fault == "holds_the_gil" else "10min"))
    bad = cube.case.values % 7 == 0
    np.testing.assert_array_equal(cube.status, np.where(bad, status, 1))
    np.testing.assert_array_equal(cube.y, np.where(bad, np.nan, 2.0 * cube.case))
    (reason,) = workspace.status()["reasons"]
    assert reason["count"] == 3 and message in reason["message"]


def test_status_reproduces_a_failure_and_retry_solves_only_those(workspace, run):
    faulty_job(workspace, "raises")
    assert "18 of 21 points ok, 3 failed" in workspace.sweep("run", "job.toml", expect=1).stdout
    line = workspace.sweep("status", "job.zarr").stdout.splitlines()[-1]
    assert "no root at 0" in workspace.sweep(*shlex.split(line)[1:], expect=1).stderr
    workspace.write("mended", "")
    workspace.write("calls.log", "")
    assert (run().status == 3).sum() == 3 and workspace.lines() == []
    assert (run(retry_failed=True).status == 1).all()
    assert sorted(map(int, workspace.lines()[4:])) == [0, 7, 14]  # after four old ones, as a check


def test_a_stray_kill_fails_no_point(workspace, run):
    code = """
        import os
        def solve(a):
            if a == 3 and not os.path.exists("once"):
                open("once", "w").close()
                os.kill(os.getpid(), 9)
            return {"y": a}
    """
    assert (run(workspace.job(code, "[grid]\na = [1, 2, 3, 4]")).status == 1).all()


def test_a_model_that_fails_everywhere_stops_early_and_can_go_on(workspace, run):
    code = "import os\ndef solve(a): return {'y': os.stat('input').st_size + a}"
    workspace.job(code, "[grid]\na = { from = 1, to = 5000, step = 1 }")
    with pytest.raises(RuntimeError, match=r"stopped early.*FileNotFoundError"):
        run()
    assert (workspace.cube().status == 3).sum() == workspace.status()["failed"] == 64
    workspace.write("input", "")
    np.testing.assert_array_equal(run(retry_failed=True).y, np.arange(1, 5001))


def test_a_long_run_of_failures_at_the_start_does_not_stop_the_job(run):
    cube = run({"model": lambda a: {"y": 1 / (a >= 900)}, "grid": {"a": range(1000)}})
    assert (cube.status == 1).sum() == 100 and (cube.status == 3).sum() == 900


def test_an_infeasible_combination_is_recorded(workspace, run):
    grid = {"target_fertility": [1.9, 2.1], "initial_fertility": [1.0, 1.44]}
    cube = run({"model": "poland", "grid": grid, "outputs": ["welfare"]})
    assert cube.status.values.tolist() == [[3, 1], [3, 1]]
    assert workspace.status()["reasons"][0]["message"].startswith("infeasible")


JOB = {"model": lambda a: {"y": a / 3, "z": 1 / (a != 5)}, "grid": {"a": range(200)}}


def flip(data):
    return data[:20] + bytes([data[20] ^ 1]) + data[21:]


@pytest.mark.filterwarnings("ignore:.*damaged")
@pytest.mark.parametrize("damage", [flip, lambda data: b""], ids=["flipped", "empty"])
def test_a_damaged_chunk_is_never_read_and_is_solved_again(workspace, run, damage):
    whole = run(JOB)
    for name in ("y/c.1", "status/c.2", "a/c.0"):
        chunk = workspace.folder / "job.zarr" / name
        chunk.write_bytes(damage(chunk.read_bytes()))
        with pytest.raises(ValueError, match="checksum"):
            xr.open_zarr("job.zarr").load()
        assert_same_bits(run(JOB), whole)


@pytest.mark.filterwarnings("ignore:.*damaged")
def test_a_missing_chunk_or_reason_is_solved_again(workspace, run):
    whole = run(JOB)
    (workspace.folder / "job.zarr/z/c.3").unlink()
    (workspace.folder / "job.zarr/_sweep/failures/0.json.gz").write_bytes(b"")
    assert_same_bits(run(JOB), whole)
    assert "ZeroDivisionError" in workspace.status()["reasons"][0]["message"]


def test_a_write_that_finds_no_room_stops_the_run_and_it_resumes(workspace, run, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patched:
        patched.setattr(Blocks, "_write", full)
        with pytest.raises(RuntimeError, match="disk is full"):
            run(JOB)
    assert workspace.status()["failed"] <= 1
    assert_same_bits(run(JOB), run(JOB, "whole.zarr"))


def test_a_real_disk_that_fills_up(workspace):
    disk = workspace.folder / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", disk]
    if subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a small disk cannot be mounted here")
    code = """
        import contextlib, os
        def solve(a, rng):
            if a == 501 and not os.path.exists("filled"):
                open("filled", "w").close()
                with contextlib.suppress(OSError), open("disk/filler", "wb") as filler:
                    filler.write(bytes(5_000_000))
            return {"path": rng.normal(size=100)}
    """
    workspace.job(code, "[grid]\na = { from = 1, to = 1000, step = 1 }")
    try:
        command = ("run", "job.toml", "--out", "disk/job.zarr", "--workers", 1)
        assert "disk is full" in workspace.sweep(*command, expect=1).stderr
        (disk / "filler").unlink()
        assert "1,000 of 1,000 points ok" in workspace.sweep(*command).stdout
    finally:
        subprocess.run(["umount", "--lazy", disk], check=True)
