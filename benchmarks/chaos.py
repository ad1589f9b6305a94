"""Work redone when a submitted job's workers and drivers are killed at random, on real SLURM.

A job of 60 points for each kill, each point a 0.2 s sleep and a random draw, is submitted once to
the one-node cluster, with three one-core worker jobs. A seeded generator picks the moments,
uniformly over the first nine tenths of the solves, and the victims: the driver one time in three,
and else a worker. Half are sent SIGKILL, and half are cancelled. A driver is not killed in the
instant before it has queued its successor.

The model logs each solve that it begins. The work redone is the solves beyond one for each point.
The benchmark fails unless the cube equals a local run's bit for bit and the queue ends empty.

    python -m benchmarks.chaos [KILLS] [--seed N]
"""

import argparse
import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import sweep
from benchmarks.commands import scratch
from benchmarks.harness import Comparison, print_table
from tests.sweep.clusters.one_node import Unavailable, one_node_cluster
from tests.workspace import COMMAND, assert_same_bits

POINTS_FOR_EACH_KILL = 60
PATIENCE_SECONDS = 600
MODEL = """
import os, time

def solve(scale: float, rng):
    if "SLURM_JOB_ID" in os.environ:
        with open("solves", "ab") as log:
            log.write(b".")
        time.sleep(0.2)
    return {"level": scale * rng.normal(), "path": rng.normal(size=8).cumsum()}
"""
JOB = """
model = "model.py:solve"
grid = {{ scale = {{ from = 1, to = {kills}, step = 1 }} }}
monte_carlo = {{ draws = {draws} }}
"""
PROFILE = 'jobs = 3\ncores = 1\nmemory = "1GB"\nwalltime = "01:00:00"\n'


def measure(kills: int = 50, seed: int = 0) -> list[Comparison]:
    job = JOB.format(kills=kills, draws=POINTS_FOR_EACH_KILL)
    files = scratch(model_py=MODEL, job_toml=job, site_toml=PROFILE)
    try:
        with one_node_cluster() as configuration, files as folder:
            os.environ["SLURM_CONF"] = configuration
            solves = _survive(folder.resolve(), kills, random.Random(seed))
    except Unavailable as reason:
        print(f"skipped: {reason}", file=sys.stderr)
        return []
    points = kills * POINTS_FOR_EACH_KILL
    what = f"solves redone after {kills} kills on SLURM"
    return [Comparison(what, solves - points, "points in the job", points, "")]


def _survive(folder: Path, kills: int, chance: random.Random) -> int:
    """Run the job under fire, check its cube, and return how many solves were begun."""
    solves = folder / "solves"
    solves.touch()
    _call(folder, *COMMAND, "submit", "job.toml", "--cluster", "site.toml")
    try:
        last_moment = 0.9 * kills * POINTS_FOR_EACH_KILL
        for moment in sorted(chance.uniform(0, last_moment) for _ in range(kills)):
            _wait(lambda moment=moment: solves.stat().st_size > moment, 0.05)
            _kill(folder, chance)
        _wait(lambda: not _jobs(folder, "", "PENDING,RUNNING,COMPLETING"), 1.0)
        status = json.loads(_call(folder, *COMMAND, "status", "job.zarr", "--json"))
        assert status["ok"] == status["total"], status
    finally:
        _call(folder, *COMMAND, "cancel", "job.zarr")
    _call(folder, *COMMAND, "run", "job.toml", "--out", "local.zarr", "--workers", "1")
    assert_same_bits(*(sweep.open(folder / name).load() for name in ("job.zarr", "local.zarr")))
    return solves.stat().st_size


def _kill(folder: Path, chance: random.Random) -> None:
    role = chance.choice(["driver", "worker", "worker"])
    how, which = chance.choice([[], ["--signal=KILL", "--full"]]), chance.random()

    def victims() -> list[str]:
        running = _jobs(folder, role, "RUNNING")
        return running if role == "worker" or _jobs(folder, role, "PENDING") else []

    running = _wait(victims, 0.3)
    victim = running[int(which * len(running))]
    _call(folder, "scancel", *how, victim)
    _wait(lambda: victim not in _jobs(folder, role, "RUNNING"), 0.1)


def _jobs(folder: Path, role: str, states: str) -> list[str]:
    listing = _call(folder, "squeue", "--noheader", f"--states={states}", "--format=%i %j %Z")
    rows = (line.split(maxsplit=2) for line in listing.splitlines())
    return [job_id for job_id, name, place in rows if place == str(folder) and role in name]


def _call(folder: Path, *words: str) -> str:
    return subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True).stdout


def _wait(condition: Callable, pause: float):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (found := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("the job has stalled")
        time.sleep(pause)
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kills", type=int, nargs="?", default=50)
    parser.add_argument("--seed", type=int, default=0)
    print_table(measure(**vars(parser.parse_args())))
