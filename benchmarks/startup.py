"""Start-up and planning, as whole commands. Each time is the best of several runs.

The main job runs with its kernels cached. Its peer starts an empty two-worker dask cluster,
imports our dependencies in it, and closes it.
"""

import shutil

from benchmarks.commands import DASK_CLUSTER, PYTHON, SWEEP, scratch, timed
from benchmarks.harness import Comparison, print_table

EMPTY = """
    def load():
        import numba, numpy, scipy, xarray, zarr

    if __name__ == "__main__":
        from cluster import two_workers
        with two_workers() as client:
            client.run(load)
"""
HUGE = """
    model = "poland"
    [grid]
    discount_factor = { from = 0.95, to = 0.99, count = 100 }
    target_fertility = { from = 1.5, to = 2.1, count = 1000 }
    [monte_carlo]
    draws = 1000
"""


def measure() -> list[Comparison]:
    with scratch(cluster_py=DASK_CLUSTER, empty_py=EMPTY, huge_toml=HUGE) as folder:

        def best(repeats: int, *words: object) -> float:
            timings = []
            for _ in range(repeats):
                shutil.rmtree(folder / "poland-fertility-paths.zarr", ignore_errors=True)
                timings.append(timed(folder, *words).seconds)
            return min(timings)

        help_time, numpy = best(9, SWEEP, "--help"), best(9, PYTHON, "-c", "import numpy")
        main = best(5, SWEEP, "run", "poland-fertility-paths", "--workers", 2)
        empty = best(5, PYTHON, "empty.py")
        plan = timed(folder, SWEEP, "plan", "huge.toml", watch_memory=True)
    planning = "`sweep plan`, 10^8 points, pilot solves included"
    return [
        Comparison("`sweep --help`", help_time, "`import numpy`", numpy, "s", at_most=1.2),
        Comparison("the main job", main, "an empty dask cluster", empty, "s", at_most=1.5),
        Comparison(planning, plan.seconds, "the limit", 3, "s", at_most=1),
        Comparison(planning, plan.megabytes, "the limit", 300, "MB", at_most=1),
    ]


if __name__ == "__main__":
    print_table(measure())
