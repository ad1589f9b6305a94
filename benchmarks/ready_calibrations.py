"""The ready searches beside release 0.1.0's search, both on today's models and two workers.

Times are whole commands, with the kernels compiled. The slow jobs run only when they are named:

    python -m benchmarks.ready_calibrations australia-calibration usa-calibration usa-optimal-bonus
"""

import shutil
import sys
from pathlib import Path

import xarray

from benchmarks import release
from benchmarks.commands import ENVIRONMENT, SWEEP, scratch, timed
from benchmarks.harness import Comparison, print_table

ROOT = Path(__file__).parents[1]
QUICK_JOBS = ("poland-calibration", "netherlands-calibration", "spain-calibration")
EXACT_FIT = 1e-20  # a smaller loss is rounding
SAME = 1e-9  # relative


def run(job, folder, environment):
    """The seconds, and the loss or the mean over cells of the objective."""
    timed(folder, SWEEP, "solve", job.partition("-")[0], environment=environment)  # compiles
    words = ("run", ROOT / "jobs" / f"{job}.toml", "--workers", 2, "--out", "cube.zarr")
    seconds = timed(folder, SWEEP, *words, environment=environment).seconds
    with xarray.open_zarr(folder / "cube.zarr", chunks=None) as cube:
        result = (
            max(float(cube.loss), EXACT_FIT) if "loss" in cube else cube.objective.values.mean()
        )
    shutil.rmtree(folder / "cube.zarr")
    return seconds, result


def measure(jobs=QUICK_JOBS) -> list[Comparison]:
    rows = []
    with release.release() as environment, scratch() as folder:
        engine = Path(environment["PYTHONPATH"], "engine")
        shutil.rmtree(engine)
        shutil.copytree(ROOT / "engine", engine)
        for job in jobs:
            seconds, result = run(job, folder, ENVIRONMENT)
            their_seconds, theirs = run(job, folder, environment)
            what, target = "loss", {"at_most": 1 + SAME}
            if not job.endswith("calibration"):
                what, target = "maximum", {"at_least": 1 - SAME}
            rows += [
                Comparison(f"{job}: {what}", result, release.NAME, theirs, "", **target),
                Comparison(f"{job}: time", seconds, release.NAME, their_seconds, "s", at_most=1),
            ]
    return rows


if __name__ == "__main__":
    print_table(measure(sys.argv[1:] or QUICK_JOBS))
