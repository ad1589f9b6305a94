"""`sweep run` on real SLURM: with a profile, and inside the user's own allocation."""

import asyncio
import ipaddress
import json
import shlex
import signal
import ssl
import stat
from pathlib import Path

import psutil
import pytest
from distributed import Client, Security
from distributed.comm import connect

from sweep.clusters.slurm.keys import security_options
from tests.workspace import COMMAND, assert_same_bits

pytestmark = pytest.mark.slurm

RUN = ("run", "job.toml", "--cluster", "site.toml")
AWKWARD = "a b'c\";$(touch oops)`touch oops`#%j"


def test_awkward_text_stays_text_and_the_cube_is_a_local_runs(site, workspace, run, monkeypatch):
    site.job()
    workspace.write("engine.py", "raise SystemExit('the wrong engine')")
    site.profile(
        cores=2,
        interface="lo",
        job_name=AWKWARD,
        local_directory=str(workspace.folder / f"scratch {AWKWARD}"),
        job_script_prologue=["echo $((6 * 7)) > prologue.log"],
    )
    site.wrap_sbatch(monkeypatch, "echo 'Maintenance on 24 December'; echo 2027")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    workspace.sweep(*RUN, "--out", AWKWARD)

    (job,) = site.jobs(ended=True)
    assert job.name.startswith(AWKWARD) and not site.jobs() and not site.key_files()
    assert (workspace.folder / AWKWARD / f"_sweep/slurm/logs/worker-{job.id}.log").exists()
    assert workspace.lines("prologue.log") == ["42"] and not Path("oops").exists()
    (kernels,) = (workspace.folder / f"scratch {AWKWARD}").glob("sweep-kernels-*")
    assert stat.S_IMODE(kernels.stat().st_mode) == 0o700
    assert_same_bits(workspace.cube(AWKWARD), run(out="local.zarr"))


def test_only_the_runs_keys_get_in_and_a_killed_driver_leaves_nothing(site, workspace):
    site.job()
    site.profile(jobs=2, job_script_prologue=["echo $$ >> workers.log"])
    workspace.write("stuck", "")
    driver = workspace.start(*RUN)
    site.wait_for(lambda: len(workspace.lines()) == 2)

    host, port, keys = json.loads(Path("job.zarr/_sweep/slurm/contact.json").read_text())
    modes = {stat.S_IMODE(path.stat().st_mode) for path in site.key_files()}
    assert modes == {0o600} and stat.S_IMODE(Path(keys).stat().st_mode) == 0o700
    with Client(f"tls://{host}:{port}", security=Security(**security_options(Path(keys)))) as ours:
        assert len(ours.nthreads()) == 2
        addresses = [ours.scheduler.address, next(iter(ours.nthreads()))]
    for address in addresses:
        assert asyncio.run(_answers(address, _tls(Path(keys))))
        assert not asyncio.run(_answers(address, _tls(None)))
        assert not asyncio.run(_answers(address.replace("tls:", "tcp:"), None))

    roots = [psutil.Process(int(each)) for each in [driver.pid, *workspace.lines("workers.log")]]
    family = [each for root in roots for each in (root, *root.children(recursive=True))]
    sockets = [each for process in family for each in process.net_connections()]
    listening = [each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN]
    assert len(listening) >= 3 and all(ipaddress.ip_address(ip).is_loopback for ip in listening)

    driver.kill()
    site.wait_until_empty(30)
    assert not site.key_files()


def _tls(keys):
    """A client that trusts any server, and shows the run's certificate or none."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    if keys:
        context.load_cert_chain(keys / "certificate.pem", keys / "key.pem")
    return context


async def _answers(address, context):
    try:
        line = await connect(address, timeout=5 if context else 1, ssl_context=context)
    except OSError:
        return False
    await line.close()
    return True


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT, "cancel"])
def test_jobs_that_are_still_waiting_go_with_their_driver(site, workspace, ending):
    site.job()
    site.profile(jobs=3, job_extra_directives=["--begin=now+3600"])
    driver = workspace.start(*RUN)
    assert "Waiting in the queue (BeginTime).\n" in driver.stderr
    assert len(site.jobs(state="PENDING")) == 3
    if ending == "cancel":
        assert f"process {driver.pid}" in workspace.sweep("cancel", "job.zarr").stdout
    else:
        driver.send_signal(ending)
    assert driver.wait(30) == (-signal.SIGKILL if ending == signal.SIGKILL else 130)
    site.wait_until_empty(30)
    assert not site.key_files()


def test_a_full_queue_is_waited_out_and_idle_jobs_are_given_back(site, workspace, monkeypatch):
    code = """
        import os, time

        def solve(a: float):
            while a == 2 and not os.path.exists("go"):
                time.sleep(0.1)
            return {"y": a}
    """
    workspace.job(code, "[grid]\na = { from = 1, to = 40, step = 1 }")
    site.profile(jobs=2)
    refusal = "echo 'sbatch: error: QOSMaxSubmitJobPerUserLimit' >&2; exit 1"
    site.wrap_sbatch(monkeypatch, f"if mkdir refused 2>/dev/null; then {refusal}; fi")
    driver = workspace.start(*RUN)
    site.wait_for(lambda: site.jobs(state="CANCELLED", ended=True))
    assert len(site.jobs(state="RUNNING")) == 1 and driver.poll() is None
    workspace.write("go", "")
    _, errors = driver.communicate(timeout=60)
    assert driver.returncode == 0 and "QOSMaxSubmitJobPerUserLimit" in errors
    assert len(site.jobs(ended=True)) == 2 and not site.jobs()


def test_a_refused_sbatch_is_quoted_and_nothing_is_written(site, workspace):
    site.job()
    site.profile(queue="no such; queue")
    assert "invalid partition specified: no such; queue" in workspace.sweep(*RUN, expect=2).stderr
    assert not Path("job.zarr").exists()


def test_a_job_that_could_never_start_ends_the_run(site, workspace):
    site.job()
    site.profile(walltime="9-00:00:00")
    assert "will never start" in workspace.sweep(*RUN, expect=1).stderr
    assert not site.jobs()


def test_workers_that_never_connect_end_the_run_with_their_log(site, workspace):
    site.job()
    site.profile(jobs=3, python="/nowhere/python", job_script_prologue=["echo loading modules"])
    errors = workspace.sweep(*RUN, expect=1).stderr
    assert "never connected" in errors and "missing on compute nodes" in errors
    assert "loading modules" in errors and "/nowhere/python" in errors
    assert not site.jobs() and not site.key_files()


def test_the_tasks_of_the_users_own_allocation_are_the_workers(site, workspace, run):
    site.job()
    workspace.write("stuck", "")
    script = shlex.join([*COMMAND, "run", "job.toml"])
    job_id = site.command("sbatch", "--parsable", "--ntasks=2", f"--wrap={script}").strip()
    site.wait_for(lambda: len(workspace.lines()) == 2)
    assert {tuple(line.split()[1:]) for line in workspace.lines()} == {(job_id, "0"), (job_id, "1")}
    Path("stuck").unlink()
    site.wait_until_empty()
    assert [job.state for job in site.jobs(ended=True)] == ["COMPLETED"] and not site.key_files()
    assert_same_bits(workspace.cube(), run(out="local.zarr"))


def test_plan_checks_that_one_worker_job_connects(site, workspace):
    site.job()
    site.profile(jobs=4)
    result = workspace.sweep("plan", "job.toml", "--cluster", "site.toml", "--check")
    assert "connected after" in result.stdout
    assert len(site.jobs(ended=True)) == 1 and not site.jobs()
    assert not list(workspace.folder.glob("sweep-check-*"))
