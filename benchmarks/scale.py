"""64 real dask workers on a model that sleeps for 0.25 s: how busy they are, and the driver's cost.

Each point returns its process and when it began and ended. The window runs from the moment that
the last worker begins its first point to the end of the job's last point, so it includes the
job's ragged end. The driver's CPU, scheduler included, is counted over the same window.
"""

import subprocess
import time

import numpy as np
import psutil

import sweep
from benchmarks.commands import SWEEP, scratch, timed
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


def measure() -> list[Comparison]:
    with scratch(model_py=MODEL, job_toml=JOB) as folder:
        command = [SWEEP, "run", "job.toml", "--workers", str(WORKERS)]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        driver, samples = psutil.Popen(command, cwd=folder, **quiet), []
        while driver.poll() is None:
            samples.append((time.time(), sum(driver.cpu_times()[:2]), driver.memory_info().rss))
            time.sleep(0.5)
        small = ("--workers", 2, "--set", "a=[1,2,3,4]", "--out", "few.zarr")
        few = timed(folder, SWEEP, "run", "job.toml", *small, watch_memory=True)
        cube = sweep.open(folder / "job.zarr").load()
    starts = cube.began.groupby(cube.process).min()
    assert starts.size == WORKERS and (cube.status == 1).all()
    first, last = starts.max().item(), cube.ended.max().item()
    busy = (cube.ended.clip(first) - cube.began.clip(first)).sum().item()
    share = 100 * busy / (WORKERS * (last - first))
    moments, cpu, memory = np.array(samples).T
    blocks = (cube.began >= first).sum().item() / cube.status.encoding["chunks"][0]
    spent = np.interp(last, moments, cpu) - np.interp(first, moments, cpu)
    block_time = 1e3 * busy / blocks
    what = f"scale: {WORKERS} workers"
    return [
        Comparison(f"{what}, time busy", share, "all the time", 100, "%", at_least=0.95),
        Comparison(
            f"{what}, driver's CPU a block", 1e3 * spent / blocks, "a block", block_time, "ms"
        ),
        Comparison(f"{what}, driver's memory", memory.max() / 1e6, "with two", few.megabytes, "MB"),
    ]


if __name__ == "__main__":
    print_table(measure())
