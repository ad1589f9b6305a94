"""Outages, hiccups and limits, made by real SLURM on the cluster of several hosts."""

import shutil
import sys
import time
from pathlib import Path

import pytest

from sweep.clusters.slurm.state import SlurmState
from tests.sweep.clusters.many_nodes import NODES

pytestmark = pytest.mark.many_nodes

RUN = ("run", "job.toml", "--cluster", "site.toml")
SUBMIT = ("submit", *RUN[1:])


def solving_jobs(hosts):
    return {line.split()[1] for line in hosts.workspace.lines()}


def start_stuck(hosts, words, workers):
    """Start the job, and wait until each worker holds a point that does not end."""
    hosts.workspace.write("stuck", "")
    process = hosts.start_sweep(*words)
    hosts.wait_for(lambda: len(solving_jobs(hosts)) == workers)
    return process


def release():
    """By its contents: a host would go on seeing the file after it was removed."""
    Path("stuck").write_text("no longer")


def test_a_driver_that_is_cut_off_from_all_its_workers_goes_on_afterwards(hosts):
    hosts.job()
    hosts.profile(jobs=3, death_timeout=5, tables="[scheduler_options]\nport = 8786")
    driver = start_stuck(hosts, RUN, workers=3)
    first, *kept = hosts.jobs("worker")
    hosts.block_port("login", 8786)
    hosts.command("scancel", first.id)
    time.sleep(75)
    assert set(kept) <= set(hosts.jobs("worker"))
    hosts.unblock("login")
    release()
    assert "8 of 8 points ok" in hosts.finish(driver)


def test_odd_answers_a_drained_partition_and_a_late_driver_cost_no_worker(hosts):
    refusal = "echo 'squeue: error: Protocol authentication error' >&2; exit 1"
    wrapper = f'grep -q yes "$HOME/failing" && {{ {refusal}; }}\nexec {shutil.which("squeue")} "$@"'
    hosts.workspace.write("bin/squeue", f"#!/bin/sh\n{wrapper}\n").chmod(0o755)
    failing = hosts.workspace.write("failing", "")
    hosts.job()
    hosts.profile(jobs=2, death_timeout=2, job_script_prologue=["PATH=$HOME/bin:$PATH"])
    assert "You can log out" in hosts.finish(start_stuck(hosts, SUBMIT, workers=2))
    (driver, successor), (lost, kept) = hosts.jobs("driver"), hosts.jobs("worker")

    failing.write_text("yes")
    hosts.wait_for(lambda: "Protocol authentication error" in hosts.logs())
    failing.write_text("")

    hosts.command("scontrol", "update", "PartitionName=main", "State=DRAIN")
    hosts.command("scancel", lost.id)
    hosts.wait_for(lambda: "Required partition not available" in hosts.logs())
    hosts.command("scontrol", "update", "PartitionName=main", "State=UP")
    assert driver in hosts.jobs("driver")

    hosts.command("scontrol", "hold", successor.id)
    hosts.command("scancel", "--signal=KILL", "--full", driver.id)
    time.sleep(20)
    assert kept in hosts.jobs("worker")

    # With no successor either, it is the worker that queues a driver.
    hosts.command("scancel", successor.id)
    release()
    hosts.wait_until_empty()
    assert hosts.status()["finished"] and "No driver is queued" in hosts.logs()


def test_a_job_waits_for_the_one_partition_that_its_walltime_fits(hosts):
    hosts.job()
    hosts.profile(queue="main,spare", walltime="2:00:00")
    blocker = hosts.command("sbatch", "--parsable", "-N3", "--exclusive", "--wrap=sleep 600")
    hosts.environment |= {"SBATCH_MEM_PER_NODE": "9T", "SBATCH_TIMELIMIT": "9-0"}
    assert "not yet known" in hosts.sweep(*SUBMIT, "--out", "submitted.zarr")
    driver = hosts.start_sweep(*RUN)
    assert any("Waiting in the queue (PartitionTimeLimit)" in line for line in driver.stdout)
    time.sleep(3)
    hosts.sweep("cancel", "submitted.zarr")
    hosts.command("scancel", blocker.strip())
    assert "8 of 8 points ok" in hosts.finish(driver)


def test_a_suspension_counts_toward_no_timeout(hosts):
    hosts.job(points=2, keys="timeout = 15")
    hosts.profile()
    driver = start_stuck(hosts, RUN, workers=1)
    (worker,) = hosts.jobs("worker")
    hosts.command("scontrol", "suspend", worker.id)
    time.sleep(20)
    release()
    hosts.command("scontrol", "resume", worker.id)
    assert "2 of 2 points ok" in hosts.finish(driver)
    assert (hosts.workspace.cube().seconds < 15).all()


@pytest.mark.parametrize("is_slurm_first", [False, True])
def test_a_point_that_fills_its_jobs_memory_fails_alone(hosts, is_slurm_first):
    code = f"""
        import os, signal, time

        def solve(megabytes: int):
            held = b"x" * (megabytes * 700_000)
            time.sleep(1)
            if megabytes and {is_slurm_first}:
                os.kill(os.getppid(), signal.SIGSTOP)  # the worker does not see the rest in time
            held = [held, b"y" * (megabytes * 300_000)]
            time.sleep(20 if megabytes else 0)
            return {{"y": len(held)}}
    """
    hosts.workspace.job(code, "grid = { megabytes = [0, 520] }")
    hosts.profile(memory="600MB", job_mem="572M")
    printed = hosts.sweep(*RUN, expect=1)
    assert "1 of 2 points ok, 1 failed" in printed and "killed for its memory" in printed
    assert "SLURM ended the jobs" in printed or not is_slurm_first


def test_compute_nodes_that_cannot_submit_are_found_out_at_once(hosts):
    refusing = hosts.workspace.write("sbatch", "#!/bin/sh\necho 'Access denied' >&2; exit 1")
    refusing.chmod(0o755)
    for node in NODES:
        hosts.command("mount", "--bind", refusing, shutil.which("sbatch"), host=node)
    hosts.job()
    hosts.profile()
    checked = hosts.sweep("plan", *RUN[1:], "--check")
    refused = hosts.sweep(*SUBMIT, expect=2)
    for printed in (checked, refused):
        assert "compute nodes cannot submit jobs" in printed and "Access denied" in printed
    assert "log out" not in refused and not Path("job.zarr").exists() and not hosts.jobs()

    (advice,) = [line for line in refused.splitlines() if line.startswith("  sbatch")]
    hosts.command("sh", "-c", f"PATH={Path(sys.executable).parent}:$PATH; {advice} --wait")
    assert hosts.status()["finished"]


def test_drivers_do_not_follow_one_another_for_ever_while_workers_are_held(hosts):
    patience = "from sweep.clusters.slurm import waiting\nwaiting.PATIENCE_SECONDS['refusal'] = 25"
    hosts.workspace.write("impatient/sitecustomize.py", patience)
    driver = "job_extra_directives = []\njob_script_prologue = ['export PYTHONPATH=impatient']"
    hosts.job()
    hosts.profile(job_extra_directives=["--hold"], tables=f"[driver]\n{driver}")
    hosts.sweep(*SUBMIT)
    hosts.wait_for(lambda: SlurmState.of(hosts.folder / "job.zarr").waited.seconds)
    hosts.command("scancel", hosts.jobs("driver")[0].id)
    hosts.wait_until_empty()
    stopped = hosts.status()["stopped"]
    assert "no worker has been connected for 25 s" in stopped and "JobHeldUser" in stopped
