"""`sweep submit`, `status` and `cancel` on real SLURM."""

import os
import re
import shutil
from pathlib import Path

import pytest

import sweep
from tests.sweep.running.test_chains import FIT, chain
from tests.workspace import assert_same_bits

pytestmark = pytest.mark.slurm

SUBMIT = ("submit", "job.toml", "--cluster", "site.toml")
LATER = '[driver]\njob_extra_directives = ["--begin=now+3600"]'


def kill_driver(site):
    (driver,) = site.wait_for(lambda: site.jobs("driver", "RUNNING"))
    site.command("scancel", "--signal=KILL", "--full", driver.id)
    site.wait_for(lambda: driver not in site.jobs("driver"))


def test_a_calibration_survives_a_killed_driver_whose_workers_stay(site, workspace, run):
    code = """
        import os, time

        def solve(a: float, b: float):
            with open("calls.log", "a") as log:
                print(os.environ.get("SLURM_JOB_ID"), file=log)
            while os.path.exists("stuck"):
                time.sleep(0.1)
            return {"sum": a + b, "product": a * b * b}
    """
    tables = """
        [calibrate]
        starts = 3
        parameters = { a = { low = 1, high = 2 }, b = { low = 0, high = 1 } }
        targets = { sum = 2.0, product = 0.375 }
    """
    workspace.job(code, tables)
    site.profile(shared_temp_directory="private", log_directory="logs")
    workspace.write("stuck", "")
    workspace.sweep(*SUBMIT)
    site.wait_for_a_solve()
    first_keys = site.key_files()
    assert {path.parents[1].name for path in first_keys} == {"private"}
    kill_driver(site)
    site.wait_for_a_solve()
    assert site.key_files() and not set(site.key_files()) & set(first_keys)
    Path("stuck").unlink()
    site.wait_until_empty()

    (worker,) = set(workspace.lines())
    assert Path(f"logs/worker-{worker}.log").exists() and not site.key_files()
    cube = workspace.cube()
    assert cube.estimate.values == pytest.approx([1.5, 0.5], abs=1e-6)
    assert_same_bits(cube, run(out="local.zarr"))


def test_a_function_and_a_profile_are_submitted_from_python(site, workspace, run):
    scale = 3.0

    def solve(a, b=0):
        return {"y": scale * a + b}

    job = {"model": solve, "grid": {"a": [1, 2]}}
    run(job, overrides={"b": 5})
    profile = {"cores": 1, "memory": "1GB"}
    path = sweep.submit(job, "job.zarr", cluster=profile, overrides={"b": 1}, overwrite=True)
    site.wait_until_empty()
    assert path == Path("job.zarr").resolve() and sweep.status(path)["finished"]
    assert sweep.open(path).y.values.tolist() == [4.0, 7.0]
    lines = max(path.glob("_sweep/slurm/logs/driver-*"), key=os.path.getsize).read_text()
    assert "2 of 2 points ok" in lines
    assert all(re.match(r"\d{4}-\d\d-\d\d [\d:]{8}  ", line) for line in lines.splitlines())


def test_status_shows_the_jobs_and_cancel_stops_those_of_its_cube_alone(site, workspace):
    site.job()
    site.profile()
    site.profile("later.toml", LATER, job_name="other")
    workspace.write("stuck", "")
    workspace.sweep("submit", "job.toml", "--cluster", "later.toml", "--out", "other.zarr")
    driver = workspace.sweep(*SUBMIT).stdout.split()[3]
    site.wait_for_a_solve()

    shown = workspace.status()["slurm_jobs"]
    assert [(job["role"], job["state"]) for job in shown] == [
        ("driver", "RUNNING"),
        ("driver", "PENDING"),
        ("worker", "RUNNING"),
    ]
    assert shown[0]["id"] == driver and "solving 8 points" in Path(shown[0]["log"]).read_text()
    assert f"driver-{driver}.log" in workspace.sweep("status", "job.zarr").stdout
    for words in (SUBMIT, ("run", "job.toml"), ("run", "job.toml", "--out", "other.zarr")):
        assert "already submitted" in workspace.sweep(*words, expect=2).stderr

    shutil.copytree("job.zarr", "copy.zarr")
    workspace.sweep("cancel", "copy.zarr")
    assert len(site.jobs()) == 4 and len(site.key_files()) == 2

    assert "3 SLURM jobs" in workspace.sweep("cancel", "job.zarr").stdout
    assert [job.name[:5] for job in site.jobs()] == ["other"] and not site.key_files()
    assert "Nothing is running" in workspace.sweep("cancel", "job.zarr").stdout


def test_failed_points_are_reopened_by_submit_itself_and_so_only_once(site, workspace, run):
    site.job()
    site.profile(tables=LATER)
    workspace.write("broken", "")
    run()
    workspace.sweep(*SUBMIT, "--retry-failed")
    assert (workspace.status()["pending"], workspace.status()["failed"]) == (1, 0)


def test_retrying_at_submit_reaches_the_first_stage(site, workspace, run):
    chain(workspace, first=f"[grid]\negs = [-1, 2]\n{FIT}")
    run()
    site.profile(tables=LATER)
    workspace.sweep(*SUBMIT, "--retry-failed")
    assert [workspace.status(cube)["failed"] for cube in ("fit.zarr", "job.zarr")] == [0, 0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"queue": "absent", "tables": '[driver]\nqueue = "main"'}, "invalid partition"),
        ({"tables": '[driver]\nqueue = "absent"'}, "invalid partition"),
        ({"walltime": "9-00:00:00"}, "will never start"),
        ({"memory": "9TB"}, "Memory specification can not be satisfied"),
    ],
)
def test_a_refused_submission_is_quoted_and_writes_nothing(site, workspace, keys, words):
    site.job()
    site.profile(**keys)
    assert words in workspace.sweep(*SUBMIT, expect=2).stderr
    assert not Path("job.zarr").exists()
    site.wait_until_empty(15)


def test_a_driver_that_stops_for_a_reason_ends_the_chain(site, workspace):
    site.job()
    site.profile(tables="[driver]\njob_script_prologue = ['echo seed = 1 >> job.toml']")
    workspace.sweep(*SUBMIT)
    site.wait_until_empty()
    assert [job.state for job in site.jobs("driver", ended=True)] == ["FAILED", "CANCELLED"]
    assert "seed" in workspace.status()["stopped"]


def test_the_chain_stops_when_its_drivers_get_nowhere(site, workspace):
    code = """
        import os

        if "driver" in os.environ.get("SLURM_JOB_NAME", ""):
            os._exit(9)

        def solve():
            return {"y": 1.0}
    """
    workspace.job(code, "")
    site.profile()
    workspace.sweep(*SUBMIT)
    site.wait_until_empty(120)
    assert "no progress: 3 drivers in a row" in workspace.sweep("status", "job.zarr").stdout


def test_status_explains_a_driver_that_could_not_start(site, workspace):
    site.job()
    site.profile(tables='[driver]\npython = "/nowhere/python"')
    workspace.sweep(*SUBMIT)
    site.wait_until_empty()
    assert "/nowhere/python" in workspace.status()["stopped"]


def test_a_driver_with_no_room_for_its_successor_tries_again_as_it_leaves(
    site, workspace, monkeypatch
):
    site.job()
    at_once = "[driver]\njob_extra_directives = []\njob_script_prologue = ['touch driving']"
    site.profile(tables=at_once, job_extra_directives=["--begin=now+3600"])
    refusal = "echo 'sbatch: error: AssocMaxSubmitJobLimit' >&2; exit 1"
    is_first_from_a_driver = "[ -e driving ] && mkdir refused 2>/dev/null"
    site.wrap_sbatch(monkeypatch, f"if {is_first_from_a_driver}; then {refusal}; fi")
    first = workspace.sweep(*SUBMIT).stdout.split()[3]
    site.wait_for(lambda: site.jobs("worker", "PENDING"))
    site.command("scancel", first)
    site.wait_for(lambda: [job for job in site.jobs("driver", "RUNNING") if job.id != first])
    assert "no successor yet" in Path(f"job.zarr/_sweep/slurm/logs/driver-{first}.log").read_text()
