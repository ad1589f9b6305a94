import json
import os
import threading
import time
from dataclasses import asdict

import pytest

from sweep.cube import lease
from sweep.cube.atomic import write_atomically
from sweep.cube.lease import Holder, Lease
from sweep.errors import InputError, RunError
from tests.workspace import wait_for


def leave_lease(cube, **facts):
    holder = asdict(Holder("ada", "node7", 1, 0.0, "42", time.time())) | facts
    (cube / "_sweep/leases").mkdir(parents=True, exist_ok=True)
    write_atomically(cube / "_sweep/leases/other.json", json.dumps(holder).encode())


def test_a_second_driver_is_told_who_holds_the_cube(tmp_path):
    with Lease(tmp_path), pytest.raises(InputError, match=f"process {os.getpid()}"):
        Lease(tmp_path).__enter__()
    assert lease.live_holder(tmp_path) is None


def test_a_process_id_that_was_reused_does_not_block(tmp_path):
    leave_lease(tmp_path, host=lease.socket.gethostname(), process=os.getpid(), started=1.0)
    with Lease(tmp_path):
        assert lease.live_holder(tmp_path).user != "ada"


def test_a_holder_on_another_host_blocks_only_while_it_renews(tmp_path, monkeypatch):
    leave_lease(tmp_path)
    threading.Timer(0.3, leave_lease, [tmp_path]).start()
    with pytest.raises(InputError, match=r"ada on node7 .*SLURM job 42"):
        Lease(tmp_path).__enter__()
    monkeypatch.setattr(lease, "SILENCE_SECONDS", 0.3)
    leave_lease(tmp_path, renewed=time.time() + 3600)  # its clock is ahead of ours
    with Lease(tmp_path):
        assert lease.live_holder(tmp_path).process == os.getpid()


@pytest.mark.parametrize("offset", [-3600, 3600])
def test_a_holder_is_alive_by_its_renewals_whatever_its_clock_says(tmp_path, monkeypatch, offset):
    leave_lease(tmp_path, renewed=time.time() + offset)
    threading.Timer(0.3, leave_lease, [tmp_path], {"renewed": time.time() + offset + 1}).start()
    assert lease.live_holder(tmp_path).host == "node7"
    monkeypatch.setattr(lease, "GLANCE_SECONDS", 0.3)
    assert lease.live_holder(tmp_path) is None


def test_a_driver_that_was_taken_for_dead_stops(tmp_path, monkeypatch):
    monkeypatch.setattr(lease, "RENEWAL_SECONDS", 0.3)
    with Lease(tmp_path) as held, pytest.raises(RunError, match="taken over"):
        for path in tmp_path.rglob("*.json"):
            path.unlink()
        wait_for(held.check, seconds=10)
