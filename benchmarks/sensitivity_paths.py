"""The time and memory that the analysis of whole paths takes.

Time: `poland-robustness` with every output of the model, which has nine paths. Its analysis, on one
core, stands beside the sum of its solves' times. A quarter of its design keeps the benchmark short.
Memory: the most that the analysis allocates at once, for an output of 0.8 GB.
"""

import tempfile
import time
import tomllib
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import xarray

import sweep
from benchmarks.harness import Comparison, print_table
from sweep.cube.store import Cube
from sweep.specification.job import load_job
from sweep.specification.ready import find_job


def long_path(a: float, b: float, years: int) -> dict[str, Any]:
    return {"path": a * np.arange(years) + b}


def analysis_seconds(tables: dict[str, Any], path: Path) -> float:
    job, began = load_job(tables), time.perf_counter()
    job.study.conclude(Cube.open(path), job.plan)
    return time.perf_counter() - began


def measure(count: int = 512, years: int = 6000) -> list[Comparison]:
    poland = tomllib.loads(find_job("poland-robustness").read_text())
    del poland["outputs"]
    poland["sensitivity"]["count"] = count
    box = {name: {"low": 0, "high": 1} for name in "ab"}
    large = {"model": long_path, "fixed": {"years": years}}
    large |= {"sensitivity": {"count": 4096, "parameters": box}}
    with tempfile.TemporaryDirectory() as folder:
        sweep.run(poland, path := Path(folder, "poland.zarr"))
        solving = xarray.open_zarr(path, group="evaluations")["seconds"].values.sum()
        analysing = analysis_seconds(poland, path)
        sweep.run(large, path := Path(folder, "large.zarr"))
        size = xarray.open_zarr(path, group="evaluations")["path"].nbytes
        tracemalloc.start()
        analysis_seconds(large, path)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return [
        Comparison(
            "analysis of all Poland's outputs", analysing, "solves", solving, "s", at_most=1
        ),
        Comparison("memory to analyse a path", peak / 1e6, "its size", size / 1e6, "MB"),
    ]


if __name__ == "__main__":
    print_table(measure())
