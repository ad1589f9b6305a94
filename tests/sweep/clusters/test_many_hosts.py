"""Jobs on four hosts whose shared disk caches: each cube is a local run's, bit for bit."""

import json
import shlex
import sys

import pytest

import sweep
from tests.sweep.models.test_kernel_cache import write_tiny_model
from tests.workspace import COMMAND, assert_same_bits

pytestmark = pytest.mark.many_nodes

MODEL = """
    import os, socket, time

    def solve(a: float, b: float, rng):
        if "SLURM_JOB_ID" in os.environ:
            with open(f"solved-on-{socket.gethostname()}", "a"):
                time.sleep(0.1)
        return {"sum": a + b, "product": a * b * b, "path": a * rng.normal(size=3)}
"""
JOBS = {
    "grid": """
        grid = { a = { from = 1, to = 30, step = 1 }, b = [0.5, 2.0] }
        monte_carlo = { draws = 4 }
    """,
    "sobol": """
        [sensitivity]
        count = 32
        parameters = { a = { low = 1, high = 20, scale = "log" }, b = { low = 0, high = 1 } }
    """,
    "calibration": """
        [calibrate]
        starts = 3
        parameters = { a = { low = 1, high = 2 }, b = { low = 0, high = 1 } }
        targets = { sum = 2.0, product = 0.375 }
    """,
}
OTHER_CPU = "export GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2,-FMA"
WITH_CLOCK_AHEAD = """
import sys, time
true_time = time.time
time.time = lambda: true_time() + 45
from sweep.commands.main import main
sys.exit(main())
"""


def words_for(way, job):
    if way == "allocation":
        script = shlex.join([*COMMAND, "run", job])
        return "sbatch", "--wait", "--nodes=3", f"--wrap={script}"
    return *COMMAND, way, job, "--cluster", "site.toml"


@pytest.mark.parametrize("way", ["submit", "run", "allocation"])
def test_a_grid_a_study_and_a_calibration_equal_local_runs(hosts, client, way):
    for name, tables in JOBS.items():
        hosts.workspace.job(MODEL, tables, name)
    hosts.profile(jobs=3, tables=f"[driver]\njob_script_prologue = ['{OTHER_CPU}']")
    started = [hosts.start(*words_for(way, f"{name}.toml")) for name in JOBS]
    local = {name: sweep.run(f"{name}.toml", f"local-{name}", client=client) for name in JOBS}
    printed = [hosts.finish(process) for process in started]
    hosts.wait_until_empty()

    assert way != "run" or "240 of 240 points ok" in printed[0]
    assert len(list(hosts.folder.glob("solved-on-*"))) == 3
    for name in JOBS:
        assert hosts.status(f"{name}.zarr")["finished"], hosts.logs()
        assert_same_bits(hosts.workspace.cube(f"{name}.zarr"), local[name].load())
    assert "damaged" not in "".join([*printed, hosts.logs()]) and not hosts.key_files()
    assert "240" in hosts.sweep("status", "grid.zarr", host="n2")


def test_a_submitted_chain_that_is_killed_in_each_stage_equals_a_local_one(hosts, client):
    code = """
        import os, time
        from pathlib import Path

        def solve(a: float, bonus: float = 0.0):
            stage = "second" if bonus else "first"
            while "SLURM_JOB_ID" in os.environ and not Path(stage).read_text():
                Path(f"in-{stage}").touch()
                time.sleep(0.2)
            return {"y": a * a + bonus}
    """
    fit = "[calibrate]\nstarts = 2\nparameters.a = { low = 0, high = 3 }\ntargets.y = 2.0"
    hosts.workspace.job(code, fit, "fit")
    hosts.workspace.job(code, 'estimates_from = "fit.toml"\ngrid = { bonus = [1, 2, 3] }')
    gates = [hosts.workspace.write(stage, "") for stage in ("first", "second")]
    hosts.profile(jobs=2)
    hosts.sweep("submit", "job.toml", "--cluster", "site.toml")
    for gate in gates:
        hosts.wait_for((hosts.folder / f"in-{gate.name}").exists)
        hosts.command("scancel", "--signal=KILL", "--full", hosts.jobs("driver", "RUNNING")[0].id)
        gate.write_text("open")
    hosts.wait_until_empty()
    assert hosts.status()["finished"], hosts.logs()
    sweep.run("job.toml", "local/job.zarr", client=client)
    for name in ("fit.zarr", "job.zarr"):
        assert_same_bits(hosts.workspace.cube(name), hosts.workspace.cube(f"local/{name}"))


def test_a_login_node_whose_clock_is_ahead_sees_the_driver_and_stops_it(hosts):
    def ahead(*words, expect=0):
        return hosts.command(sys.executable, "-P", "-c", WITH_CLOCK_AHEAD, *words, expect=expect)

    hosts.job()
    hosts.workspace.write("stuck", "")
    driver = hosts.start_sweep("run", "job.toml", "--workers", 1, host="n1")
    hosts.wait_for_a_solve()
    assert "on n1" in json.loads(ahead("status", "job.zarr", "--json"))["driver"]
    assert "is being run by" in ahead("run", "job.toml", expect=2)
    assert driver.poll() is None
    assert "Stopped the driver" in ahead("cancel", "job.zarr")
    assert "cancelled" in hosts.finish(driver, expect=1)


def test_workers_on_a_network_that_the_driver_lacks_work(hosts):
    hosts.job()
    hosts.profile(jobs=2, interface="ib0", tables='[scheduler_options]\ninterface = "eth0"')
    checked = hosts.sweep("plan", "job.toml", "--cluster", "site.toml", "--check")
    assert "connected after" in checked and "warning" not in checked
    printed = hosts.sweep("run", "job.toml", "--cluster", "site.toml", "--verbose")
    assert "8 of 8 points ok" in printed
    assert "$ sbatch" in printed and "Register worker addr: tls://10.11.1." in printed


def test_each_solve_gets_its_threads_in_worker_jobs_and_in_an_allocation(hosts):
    code = """
        import os

        def solve(a):
            names = ("OMP_NUM_THREADS", "NUMBA_NUM_THREADS", "SLURM_CPUS_PER_TASK")
            return {name: float(os.environ[name]) for name in names}
    """
    hosts.workspace.job(code, "threads = 2\ngrid = { a = [1, 2, 3] }")
    hosts.profile(cores=5)
    script = shlex.join([*COMMAND, "run", "job.toml", "--out", "allocation.zarr"])
    layout = ("--nodes=2", "--ntasks-per-node=3")
    allocation = hosts.start("sbatch", "--wait", *layout, f"--wrap={script}")
    assert "1 SLURM job of 2 workers" in hosts.sweep("run", "job.toml", "--cluster", "site.toml")
    hosts.finish(allocation)
    assert "2 workers in allocation" in hosts.logs()
    for name, cores in (("job.zarr", 5), ("allocation.zarr", 2)):
        cube = hosts.workspace.cube(name)
        assert (cube.OMP_NUM_THREADS == 2).all() and (cube.NUMBA_NUM_THREADS == 2).all()
        assert (cores == cube.SLURM_CPUS_PER_TASK).all()


def test_jobs_with_scratch_of_their_own_compile_a_model_once(hosts):
    write_tiny_model(hosts.workspace)
    hosts.workspace.write("job.toml", 'model = "tiny"\nmonte_carlo = { draws = 3 }')
    hosts.environment["PYTHONPATH"] = hosts.folder / "copy"
    hosts.profile(jobs=3, local_directory="$TMPDIR/$SLURM_JOB_ID")
    for cube in ("first.zarr", "second.zarr"):
        hosts.sweep("run", "job.toml", "--cluster", "site.toml", "--out", cube)
    assert hosts.logs().count("Compiling the tiny model") == 1
    assert (hosts.workspace.cube("second.zarr").compiled == 0).all()
