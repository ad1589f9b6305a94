"""Profiles, scripts and the reading of SLURM's answers, which need no cluster."""

import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from sweep.clusters.slurm import commands, diagnosis, node
from sweep.clusters.slurm.allocation import current_allocation
from sweep.clusters.slurm.chain import Chain
from sweep.clusters.slurm.profile import read_profile, walltime_seconds
from sweep.clusters.slurm.state import SlurmState
from sweep.errors import InputError, RunError
from tests.sweep.clusters.sites import Site
from tests.workspace import ROOT, wait_for

DRY_RUN = ("submit", "job.toml", "--dry-run", "--cluster")


@pytest.fixture
def desk(workspace):
    desk = Site(workspace)
    desk.job()
    return desk


def scripts(workspace, profile="site.toml", *words):
    driver, worker = workspace.sweep(*DRY_RUN, profile, *words).stdout.split("\n#!")
    return driver, worker


@pytest.mark.parametrize("path", sorted(ROOT.glob("slurm/*.toml")), ids=lambda path: path.stem)
def test_each_shipped_profile_gives_a_small_driver_and_a_dry_run_writes_nothing(desk, path):
    driver, worker = scripts(desk.workspace, path)
    assert "--cpus-per-task=1\n" in driver and "--mem=2G\n" in driver
    assert "--exclusive" not in driver and " -P -m " in driver and " -P -m " in worker
    assert not Path("job.zarr").exists()


def test_the_driver_takes_the_profiles_terms_unless_its_table_says_otherwise(desk):
    terms = {"queue": "long", "walltime": "3:00:00", "job_extra_directives": ["--qos=low", "-N 1"]}
    desk.profile(**terms)
    driver, _ = scripts(desk.workspace)
    assert "-t 3:00:00\n" in driver and "--qos=low\n" in driver and "-N 1" not in driver
    desk.profile(tables='[driver]\nwalltime = "2-0"', **terms)
    driver, worker = scripts(desk.workspace)
    assert "-t 2-0\n" in driver and "-p long\n" in driver and "-t 3:00:00\n" in worker


def test_a_path_is_one_word_of_the_command(desk):
    desk.profile()
    cube = desk.folder.resolve() / "it's; $(here)"
    for script in scripts(desk.workspace, "site.toml", "--out", cube):
        assert shlex.split(script.splitlines()[-1])[5] == f"{cube}/_sweep/slurm"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"waltime": "1:00"}, "Did you mean 'walltime'"),
        ({"tables": "[driver]\njobs = 2"}, "unknown key 'jobs' in [driver]"),
        ({"project": "x"}, "use `account`"),
        ({"queue": "a\nrm x"}, "one line of text"),
        ({"job_extra_directives": ["--qos=a\nrm x"]}, "one line of text"),
        ({"job_extra_directives": ["--array=1-9"]}, "one plain job"),
        ({"shebang": "#!/bin/sh -c 'x;y'"}, "must name a shell"),
        ({"walltime": "2h"}, "must be a time"),
        ({"memory": "8"}, "must be a size"),
        ({"memory": "1GB", "cores": 64}, "for a whole job"),
        ({"processes": 2}, "2 processes on 1 cores"),
        ({"jobs": 0}, "at least 1"),
    ],
)
def test_a_bad_profile_is_refused_with_its_cause(desk, keys, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_profile(desk.profile(**keys))


@pytest.mark.parametrize("name", ["two\nlines", "back\\slash"])
def test_a_path_that_slurm_cannot_take_is_refused(desk, name):
    desk.profile()
    result = desk.workspace.sweep(*DRY_RUN, "site.toml", "--out", name, expect=2)
    assert "choose a plainer path" in result.stderr


def test_without_slurm_a_submission_is_refused(desk, monkeypatch):
    desk.profile()
    monkeypatch.setenv("PATH", str(desk.folder))
    result = desk.workspace.sweep("submit", "job.toml", "--cluster", "site.toml", expect=2)
    assert "sbatch cannot be run" in result.stderr and not Path("job.zarr").exists()


def test_walltimes_are_read_as_slurm_reads_them():
    forms = {"5": 300, "5:30": 330, "1:02:03": 3723, "1-2": 93600, "1-0:30": 88200, "0-0:0:9": 9}
    assert {text: walltime_seconds(text) for text in forms} == forms


@pytest.mark.parametrize(
    "output",
    [
        "77\n",
        "77;cluster2\n",
        "You have used 1200 of 5000 hours\nSubmitted batch job 77\n",
        "2026\nSubmitted batch job 77 on cluster two\n2027\n",
    ],
)
def test_a_job_id_is_not_taken_from_a_banner(output):
    assert commands._job_in(output)[1] == "77"


def test_an_answer_without_a_job_id_is_an_error():
    with pytest.raises(commands.SlurmError, match="closed for 3 days"):
        commands._job_in("closed for 3 days")


@pytest.mark.parametrize(
    ("variables", "tasks", "each"),
    [
        ({"NTASKS": "3", "JOB_CPUS_PER_NODE": "8", "CPUS_PER_TASK": "2"}, 3, 2),
        ({"JOB_CPUS_PER_NODE": "8", "CPUS_PER_TASK": "8"}, 1, 8),
        ({"JOB_CPUS_PER_NODE": "16(x2),4"}, 36, 1),
    ],
)
def test_an_allocation_is_read_from_its_variables(monkeypatch, variables, tasks, each):
    monkeypatch.setattr("shutil.which", lambda name: name)
    environment = {f"SLURM_{name}": value for name, value in (variables | {"JOB_ID": "7"}).items()}
    assert current_allocation(environment) == ("7", tasks, each)
    assert current_allocation({}) is None


def test_plan_spreads_the_time_over_the_profiles_workers(desk):
    code = "import time\ndef solve(a: float): time.sleep(0.05); return {'y': a}"
    desk.workspace.job(code, "[grid]\na = { from = 1, to = 720000, step = 1 }")
    desk.profile(jobs=5, cores=4, processes=2)
    text = desk.workspace.sweep("plan", "job.toml", "--cluster", "site.toml").stdout
    cpu_hours = float(re.search(r"CPU time +about ([\d.]+) h", text)[1])
    assert "10, in 5 SLURM jobs" in text
    assert float(re.search(r"core-hours +about (\d+)", text)[1]) == pytest.approx(
        2 * cpu_hours, rel=0.05
    )


def test_an_attempt_spent_in_the_queue_does_not_count_against_the_chain(tmp_path, monkeypatch):
    state = SlurmState.of(tmp_path)
    monkeypatch.setattr(commands, "squeue", list)
    monkeypatch.setattr(commands, "sbatch", lambda script: "99")

    def attempt(job_id):
        monkeypatch.setenv("SLURM_JOB_ID", str(job_id))
        Chain(state, "").begin_attempt()

    for job_id in range(20):
        attempt(job_id)
        state.write("queueing", True)
    for job_id in (20, 21, 22):
        attempt(job_id)
    (tmp_path / "status").mkdir()
    (tmp_path / "status" / "c.0").touch()
    for job_id in (23, 24, 25):
        attempt(job_id)
    with pytest.raises(RunError, match="SLURM jobs 23, 24, 25"):
        attempt(26)


def test_a_driver_that_was_cancelled_as_it_started_leaves_all_to_the_next(tmp_path, monkeypatch):
    state, queued = SlurmState.of(tmp_path), []
    state.write("contact", ["the next driver", 1, "its keys"])
    own = commands.QueuedJob("7", "COMPLETING", "None", state.job_name("sweep", "driver"))
    monkeypatch.setenv("SLURM_JOB_ID", own.id)
    monkeypatch.setattr(commands, "squeue", lambda: [own])
    monkeypatch.setattr(commands, "sbatch", queued.append)
    with pytest.raises(KeyboardInterrupt):
        Chain(state, "script").begin_attempt()
    assert queued == ["script"] and state.address


def test_a_driver_that_met_an_outage_queues_its_successor_as_it_leaves(tmp_path, monkeypatch):
    state, calls = SlurmState.of(tmp_path), []

    def sbatch(script):
        calls.append("sbatch")
        if len(calls) == 1:
            raise commands.SlurmBusy("Unable to contact slurm controller")

    worker = commands.QueuedJob("8", "RUNNING", "None", state.job_name("sweep", "worker"))
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    monkeypatch.setattr(commands, "squeue", lambda: [worker])
    monkeypatch.setattr(commands, "sbatch", sbatch)
    monkeypatch.setattr(commands, "scancel", calls.append)
    chain = Chain(state, "")
    with pytest.warns(match="no successor yet"):
        chain.begin_attempt()
    chain.hand_over()
    assert calls == ["sbatch", "sbatch"]


def test_a_kernel_cache_that_others_could_write_is_not_used(tmp_path):
    folder = node.kernel_cache(tmp_path)
    assert node.kernel_cache(tmp_path) == folder
    folder.chmod(0o777)
    assert node.kernel_cache(tmp_path) != folder


def test_a_log_gives_its_last_lines_and_their_likely_cause(tmp_path):
    log = tmp_path / "worker.log"
    assert "shared disk" in diagnosis.explain(log)
    log.write_text("first\n" + "noise\n" * 50 + f"node7 {node.UNREACHABLE} at login:1: timed out")
    text = diagnosis.explain(log)
    assert "`interface`" in text and text.endswith("timed out") and "first" not in text


def test_importing_dask_jobqueue_leaves_ctrl_c_alone():
    code = "import signal, sweep.clusters.slurm.scripts; print(signal.getsignal(signal.SIGINT))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert printed.strip() in (str(signal.default_int_handler), str(signal.SIG_IGN))


def test_cancel_stops_a_local_driver_and_the_cube_resumes(desk, run):
    workspace = desk.workspace
    workspace.write("stuck", "")
    driver = workspace.start("run", "job.toml", "--workers", "1")
    wait_for(workspace.lines)
    workspace.sweep("cancel", "job.zarr")
    assert driver.wait(30) == 130
    Path("stuck").unlink()
    assert (run().status == 1).all()


def test_a_local_solve_gets_its_threads_whatever_the_shell_says(workspace, run, monkeypatch):
    def solve():
        import numba

        return {"numba": numba.get_num_threads(), "openmp": int(os.environ["OMP_NUM_THREADS"])}

    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    cube = run({"model": solve, "threads": 3})
    assert (cube.numba.item(), cube.openmp.item()) == (3, 3)
