"""A trivial function on two workers: 10^6 points beside the peers, and 10^7 beside the limit.

Every contender is a whole command, timed from its start until its results are on disk: ours and
xyzpy's as a labelled zarr cube, joblib's and the loop's as plain arrays. xyzpy sows a `Crop` in
batches, grows it on two processes and reaps it. One dask task a point is timed on 5,000 points and
stores nothing. Each peer is timed once, and so is the run of ours beside them.

The limit is half the time of one process that calls the function and keeps nothing. It and our
runs of each size are the best of three.
"""

import shutil
from pathlib import Path

from benchmarks.commands import DASK_CLUSTER, PYTHON, SWEEP, Usage, scratch, timed
from benchmarks.harness import Comparison, print_table

POINTS, DASK_POINTS = 10**6, 5_000

MODEL = """
    import itertools
    import numpy as np

    YEARS = np.arange(50.0)
    AXIS = (np.arange(100) / 99).tolist()

    def pair(a, b, c):
        return a * b + c, a * np.exp(-b * YEARS / 50) + c

    def solve(a, b, c):
        y, path = pair(a, b, c)
        return {"y": y, "path": path}

    def points():
        return itertools.product(AXIS, repeat=3)

    def save(results):
        np.save("y.npy", np.array([y for y, _ in results]))
        np.save("path.npy", np.array([path for _, path in results]))
"""
JOB = """
    model = "model.py:solve"
    [grid]
    a = { from = 0, to = 1, count = 100 }
    b = { from = 0, to = 1, count = 100 }
    c = { from = 0, to = 1, count = 100 }
"""
PEERS = {
    "crop_py": """
        import xyzpy
        from model import AXIS, pair
        runner = xyzpy.Runner(pair, var_names=["y", "path"], var_dims={"path": ["year"]})
        crop = runner.Crop(name="crop", batchsize=10_000)
        crop.sow_combos({"a": AXIS, "b": AXIS, "c": AXIS}, verbosity=0)
        crop.grow_missing(num_workers=2, verbosity=0)
        crop.reap().to_zarr("crop.zarr", mode="w")
    """,
    "parallel_py": """
        from joblib import Parallel, delayed
        from model import pair, points, save
        save(Parallel(n_jobs=2)(delayed(pair)(*point) for point in points()))
    """,
    "loop_py": """
        from model import pair, points, save
        save([pair(*point) for point in points()])
    """,
    "bare_py": """
        import itertools
        from model import AXIS, solve
        for a, b, c in itertools.product([k / 999 for k in range(1000)], AXIS, AXIS):
            solve(a, b, c)
    """,
    "tasks_py": f"""
        import itertools
        from model import pair, points
        if __name__ == "__main__":
            from cluster import two_workers
            with two_workers() as client:
                columns = zip(*itertools.islice(points(), {DASK_POINTS}))
                client.gather(client.map(pair, *columns))
    """,
}


def run_ours(folder: Path, points: int, watch_memory: bool = False) -> Usage:
    shutil.rmtree(folder / "job.zarr", ignore_errors=True)
    length = f"a={{from=0, to=1, count={points // 10**4}}}"
    words = (SWEEP, "run", "job.toml", "--workers", 2, "--set", length)
    return timed(folder, *words, watch_memory=watch_memory)


def against_peers(folder: Path) -> list[Comparison]:
    ours = run_ours(folder, POINTS).seconds
    scripts = ("crop.py", "parallel.py", "loop.py")
    crop, parallel, loop = (timed(folder, PYTHON, name).seconds for name in scripts)
    task = 1e6 * timed(folder, PYTHON, "tasks.py").seconds / DASK_POINTS
    what = "dispatch: 10^6 points"
    return [
        Comparison(what, ours, "xyzpy `Crop`", crop, "s", at_most=1 / 1.5),
        Comparison(what, ours, "joblib", parallel, "s"),
        Comparison(what, ours, "a loop in one process", loop, "s"),
        Comparison("dispatch: a point", 1e6 * ours / POINTS, "one dask task a point", task, "µs"),
    ]


def against_the_limit(folder: Path) -> list[Comparison]:
    small, large, bare = [], [], []
    for _ in range(3):
        small.append(run_ours(folder, 10**6, watch_memory=True))
        large.append(run_ours(folder, 10**7, watch_memory=True))
        bare.append(timed(folder, PYTHON, "bare.py").seconds)
    before, now, what = min(small), min(large), "dispatch: 10^7 points"
    status = timed(folder, SWEEP, "status", "job.zarr").seconds
    return [
        Comparison(what, now.seconds, "half a loop that keeps nothing", min(bare) / 2, "s", 2.3),
        Comparison(what, now.seconds, "10^6 points", before.seconds, "s", 10),
        Comparison(
            f"{what}, largest process", now.megabytes, "10^6 points", before.megabytes, "MB", 1.5
        ),
        Comparison("`status` of 10^7 points", status, "their run", now.seconds, "s"),
    ]


def measure() -> list[Comparison]:
    with scratch(cluster_py=DASK_CLUSTER, model_py=MODEL, job_toml=JOB, **PEERS) as folder:
        return against_the_limit(folder) + against_peers(folder)


if __name__ == "__main__":
    print_table(measure())
