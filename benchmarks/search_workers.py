"""Three calibrations of ten parameters on 32 worker processes, with a model that sleeps.

The time is that of `sweep.run` on a cluster that is already up, from its call to its return. It
includes starting the model's 32 processes. It is shown as the number of solves that would fit into
it in a row.
"""

import time

import dask
import numpy as np
from distributed import Client

import sweep
from benchmarks.commands import scratch
from benchmarks.harness import Comparison, print_table
from benchmarks.search_problems import TEN_PARAMETERS, Problem
from sweep.clusters.scheduler import DASK_SETTINGS

WORKERS, SOLVE_SECONDS, MOST_IN_A_ROW = 32, 1.0, 50
# Written out, since 32 processes would take long to import optimagic. Its own judge the result.
MODEL = """
    import time
    import numpy as np

    def brown_almost_linear(x):
        return np.append(x[:-1] + x.sum() - 11, x.prod() - 1)

    def bdqrtic_10(x):
        return np.append(3 - 4 * x[:6], np.correlate(x[:9] ** 2, [1, 2, 3, 4]) + 5 * x[9] ** 2)

    def mancino_10(x):
        i = np.arange(1, 11)
        v = np.sqrt(x[:, None] ** 2 + i[:, None] / i)
        waves = v * (np.sin(np.log(v)) ** 5 + np.cos(np.log(v)) ** 5)
        return 1400 * x + (i - 50.0) ** 3 + waves.sum(axis=1)

    def solve(problem: str, seconds: float, x0, x1, x2, x3, x4, x5, x6, x7, x8, x9):
        time.sleep(seconds)
        x = np.array([x0, x1, x2, x3, x4, x5, x6, x7, x8, x9])
        return {"residuals": globals()[problem](x)}
"""


def job(model, problem, seconds):
    bounds = enumerate(zip(problem.low, problem.high, strict=True))
    return {
        "model": f"{model}:solve",
        "fixed": {"problem": problem.name, "seconds": seconds},
        "calibrate": {
            "parameters": {f"x{i}": {"low": low, "high": high} for i, (low, high) in bounds},
            "targets": {"residuals": [0.0] * problem.count},
        },
    }


def measure(workers=WORKERS, seconds=SOLVE_SECONDS) -> list[Comparison]:
    http = dict.fromkeys(["dashboard_address", "worker_dashboard_address"], "127.0.0.1:0")
    private = {"host": "127.0.0.1", "protocol": "tls", "security": True, **http}
    rows = []
    with (
        dask.config.set(DASK_SETTINGS),
        Client(n_workers=workers, threads_per_worker=1, memory_limit=0, **private) as client,
        scratch(model_py=MODEL) as folder,
    ):
        client.run(exec, "import sweep.running.dispatch")  # as a worker of ours has when it is up
        for problem in map(Problem, TEN_PARAMETERS):
            began, out = time.perf_counter(), folder / f"{problem.name}.zarr"
            cube = sweep.run(job(folder / "model.py", problem, seconds), out, client=client)
            in_a_row = (time.perf_counter() - began) / seconds
            point = (np.asarray(cube.estimate) - problem.low) / (problem.high - problem.low)
            assert problem.is_solved_by(point), problem.name
            what = f"search on {workers} workers: {problem.name}"
            rows.append(Comparison(what, in_a_row, "limit", MOST_IN_A_ROW, "solves", at_most=1))
    return rows


if __name__ == "__main__":
    print_table(measure())
