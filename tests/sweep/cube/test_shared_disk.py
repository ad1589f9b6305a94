"""A disk that lags, fails for a moment or ignores case. Real hosts are in tests/sweep/clusters."""

import errno
import os
import pickle
import shutil
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import sweep
from sweep.cube import lease, shared_disk
from sweep.cube.blocks import Blocks
from sweep.cube.lease import Lease
from sweep.running import run as run_module
from tests.workspace import assert_same_bits

JOB = {"model": lambda a: {"y": 2.0 * a, "path": np.arange(3.0) + a}, "grid": {"a": range(40)}}
SOBOL = {
    "model": lambda a, b: {"y": a + 2 * b},
    "sensitivity": {"count": 16, "parameters": {name: {"low": 0, "high": 1} for name in "ab"}},
}


@pytest.fixture
def shared(monkeypatch):
    monkeypatch.setattr(shared_disk, "is_shared", lambda path: True)


def hide(files, seconds=None):
    """Take files out of sight, and bring them back after a while."""
    moves = [(file, Path.cwd() / f"hidden-{os.urandom(8).hex()}") for file in files]
    assert moves
    for file, away in moves:
        file.rename(away)
    timer = threading.Timer(seconds or 0, lambda: [away.rename(file) for file, away in moves])
    if seconds:
        timer.start()
    return timer.function


def hide_after_driving(monkeypatch, pattern, seconds=None):
    count_finished = run_module.count_finished
    restore = []

    def lagging(cube):
        restore.append(hide(list(cube.path.glob(pattern)), seconds))
        return count_finished(cube)

    monkeypatch.setattr(run_module, "count_finished", lagging)
    return restore


@pytest.mark.parametrize("pattern", ["evaluations/status/c*", "evaluations/y/c*"])
def test_a_conclusion_waits_for_late_blocks(run, shared, monkeypatch, pattern):
    expected = run(SOBOL, "local.zarr")
    hide_after_driving(monkeypatch, pattern, seconds=1)
    assert_same_bits(run(SOBOL), expected)


def test_blocks_that_never_show_stop_the_run_with_no_conclusion(run, shared, monkeypatch):
    monkeypatch.setattr(shared_disk, "LAG_SECONDS", 0.3)
    restore = hide_after_driving(monkeypatch, "evaluations/status/c*")
    with pytest.raises(RuntimeError, match="does not show all that the workers wrote"):
        run(SOBOL)
    restore[0]()
    status = sweep.status("job.zarr")
    assert status["ok"] == status["total"] and not status["finished"]


def test_verification_waits_for_a_late_chunk_and_removes_nothing(run, shared, monkeypatch):
    write, writes = Blocks.write, []

    def write_late(self, block, batch):
        write(self, block, batch)
        writes.append(block)
        hide([self._chunk("y", block)], seconds=1)

    monkeypatch.setattr(Blocks, "write", write_late)
    np.testing.assert_array_equal(run(JOB).y, 2 * np.arange(40))
    assert sorted(writes) == list(range(len(writes)))


def test_a_repair_writes_over_and_never_deletes(workspace, run, monkeypatch):
    whole = run(JOB)
    (workspace.folder / "job.zarr/y/c.0").write_bytes(b"")
    (workspace.folder / "job.zarr/path/c.1.0").unlink()
    unlink, removed = os.unlink, []
    monkeypatch.setattr(os, "unlink", lambda path, **k: (removed.append(path), unlink(path, **k)))
    with pytest.warns(UserWarning, match="damaged"):
        assert_same_bits(run(JOB), whole)
    assert not [path for path in removed if Path(path).name.startswith("c.")]


def test_readers_call_a_late_chunk_neither_finished_nor_damaged(workspace, run, shared):
    whole, chunk = run(JOB), workspace.folder / "job.zarr/y/c.0"
    restore = hide([chunk])
    said = workspace.sweep("status", "job.zarr").stdout
    assert "not yet visible" in said and "damaged" not in said and "finished" not in said
    assert not sweep.status("job.zarr")["finished"]
    with pytest.warns(UserWarning, match="shared disk"):
        opened = sweep.open("job.zarr")
    threading.Timer(0.5, restore).start()
    assert_same_bits(opened.load(), whole)
    hide([chunk], seconds=0.5)
    assert "39" in workspace.sweep("query", "job.zarr", "--var", "y", "--mean", "a").stdout
    assert sweep.status("job.zarr") == workspace.status() and workspace.status()["finished"]


def test_a_lost_chunk_is_an_error_and_not_nan(workspace, run):
    run(JOB)
    opened = sweep.open("job.zarr")
    (workspace.folder / "job.zarr/y/c.0").unlink()
    with pytest.raises(ValueError, match=r"y/c\.0 is missing"):
        opened.y.load()
    assert "1 block damaged" in workspace.sweep("status", "job.zarr").stdout


def test_an_open_dataset_never_shows_the_cube_that_took_its_place(workspace, run):
    run(JOB)
    opened = sweep.open("job.zarr")
    assert pickle.loads(pickle.dumps(opened)).y[1] == 2
    shutil.rmtree("job.zarr")
    with pytest.raises(ValueError, match="deleted or replaced"):
        opened.y.load()
    run(JOB | {"model": lambda a: {"y": 3.0 * a, "path": np.arange(3.0)}})
    with pytest.raises(ValueError, match="deleted or replaced"):
        opened.y.load()


def test_a_name_that_is_listed_but_remembered_as_missing_is_waited_for(
    tmp_path, shared, monkeypatch
):
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder/file").write_bytes(b"there")
    until = time.monotonic() + 0.4

    def remembering(function):
        def answer(path):
            if "folder" in Path(path).parts and time.monotonic() < until:
                raise FileNotFoundError
            return function(path)

        return answer

    for owner, name in ((Path, "lstat"), (Path, "read_bytes"), (os, "listdir")):
        monkeypatch.setattr(owner, name, remembering(getattr(owner, name)))
    assert shared_disk.read(tmp_path / "folder/file") == b"there"
    assert shared_disk.read(tmp_path / "folder/other") is None


def test_passing_errors_are_retried_and_never_read_as_absence(run, tmp_path, monkeypatch):
    whole, failed = run(JOB, "whole.zarr"), set()

    def failing_once(function):
        def answer(path, *arguments):
            key = (function, str(path), threading.get_ident())
            if "job.zarr" in str(path) and not str(path).endswith(".partial") and key not in failed:
                failed.add(key)
                raise OSError(errno.ESTALE, "Stale file handle")
            return function(path, *arguments)

        return answer

    for owner, name in ((Path, "read_bytes"), (os, "listdir")):
        monkeypatch.setattr(owner, name, failing_once(getattr(owner, name)))
    assert_same_bits(run(JOB), whole)
    with Lease(tmp_path / "job.zarr"):
        failed.clear()
        assert lease.live_holder(tmp_path / "job.zarr").process == os.getpid()


@pytest.mark.parametrize(
    "job",
    [
        {"model": lambda a: {"Y": a, "y": -a}, "grid": {"a": [1, 2]}},
        {"model": lambda a, A: {"y": a - A}, "grid": {"a": [1, 2], "A": [3, 4]}},
        {"model": lambda k: {"K": -k}, "grid": {"k": [1, 2]}},
    ],
    ids=["outputs", "parameters", "both"],
)
def test_names_that_differ_in_case_are_refused_only_where_case_is_ignored(run, monkeypatch, job):
    assert (run(job).status == 1).all()
    monkeypatch.setattr(
        shared_disk, "is_visible", lambda path: path.with_name(path.name.lower()).exists()
    )
    with pytest.raises(ValueError, match="ignores case"):
        run(job, "other.zarr")
    with pytest.raises(ValueError, match="ignores case"):
        sweep.open("job.zarr")
