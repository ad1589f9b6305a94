"""64 real dask workers on a model that sleeps for 0.25 s: how busy they are, and the driver's cost.

Each point returns its process and when it began and ended. The window runs from the moment that
the last worker begins its first point to the end of the job's last point, so it includes the
job's ragged end. The driver's CPU, scheduler included, is counted over the same window.
Release 0.1.0 runs the same job, in blocks of the same size.
"""

import shutil
import subprocess
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

import sweep
from benchmarks import release
from benchmarks.commands import ENVIRONMENT, SWEEP, scratch, timed
from benchmarks.harness import Comparison, print_table

WORKERS = 64
MODEL = """
    import os, time

    def solve(a):
        began = time.time()
        time.sleep(0.25)
        return {"process": os.getpid(), "began": began, "ended": time.time()}
"""
JOB = 'model = "model.py:solve"\n[grid]\na = { from = 1, to = 30720, step = 1 }'


class Load(NamedTuple):
    busy_percent: float
    driver_milliseconds: float  # of CPU, for a block
    driver_megabytes: float


def run_job(folder: Path, environment: dict[str, str]) -> Load:
    shutil.rmtree(folder / "job.zarr", ignore_errors=True)
    command = [SWEEP, "run", "job.toml", "--workers", str(WORKERS)]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    driver, samples = psutil.Popen(command, cwd=folder, env=environment, **quiet), []
    while driver.poll() is None:
        samples.append((time.time(), sum(driver.cpu_times()[:2]), driver.memory_info().rss))
        time.sleep(0.5)
    cube = sweep.open(folder / "job.zarr").load()
    starts = cube.began.groupby(cube.process).min()
    assert starts.size == WORKERS and (cube.status == 1).all()
    first, last = starts.max().item(), cube.ended.max().item()
    busy = (cube.ended.clip(first) - cube.began.clip(first)).sum().item()
    moments, cpu, memory = np.array(samples).T
    blocks = (cube.began >= first).sum().item() / cube.status.encoding["chunks"][0]
    spent = np.interp(last, moments, cpu) - np.interp(first, moments, cpu)
    return Load(100 * busy / (WORKERS * (last - first)), 1e3 * spent / blocks, memory.max() / 1e6)


def measure() -> list[Comparison]:
    with scratch(model_py=MODEL, job_toml=JOB) as folder, release.release() as first_release:
        ours, before = run_job(folder, ENVIRONMENT), run_job(folder, first_release)
        small = ("--workers", 2, "--set", "a=[1,2,3,4]", "--out", "few.zarr")
        few = timed(folder, SWEEP, "run", "job.toml", *small, watch_memory=True)
    what = f"{WORKERS} workers on a model that sleeps"
    cpu, cpu_before = ours.driver_milliseconds, before.driver_milliseconds
    return [
        Comparison(f"{what}: time busy", ours.busy_percent, "all", 100, "%", at_least=0.95),
        Comparison(f"{what}: driver's CPU a block", cpu, release.NAME, cpu_before, "ms", 0.5),
        Comparison(
            f"{what}: driver's memory", ours.driver_megabytes, "with two", few.megabytes, "MB"
        ),
    ]


if __name__ == "__main__":
    print_table(measure())
