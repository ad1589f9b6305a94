"""Work redone when a submitted job meets seeded faults, on four hosts with a caching disk.

A job of 0.2 s sleeps and random draws is submitted once to the cluster of `slurm/many-nodes`, with
four one-core worker jobs. The driver and the workers can all be preempted. A seeded generator picks
the faults from `FAULTS`, and their victims. Three faults in four come after up to 10 more solves,
and the fourth comes within two seconds, whatever is starting up just then. After the last fault the
model stops sleeping, and the job is left to finish.

The model logs each solve that it begins. The work redone is the solves beyond one for each point.
The benchmark fails unless the cube equals a local run's bit for bit, the queue ends empty, and no
chunk was ever removed, as inotify sees the disk itself. It needs root.

    python -m benchmarks.chaos [FAULTS] [--seed N]
"""

import argparse
import contextlib
import math
import random
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from watchdog.events import FileDeletedEvent, FileSystemEventHandler
from watchdog.observers import Observer

from benchmarks.harness import Comparison, print_table
from tests.sweep.clusters.many_nodes import NODES, Hosts, many_nodes_cluster
from tests.sweep.clusters.one_node import Unavailable
from tests.workspace import assert_same_bits

POINTS_FOR_EACH_FAULT = 100
# A test host boots at once, and SLURM goes on listing its dead jobs if it saw them moments before.
ROLL_CALL_SECONDS = 13
FAULTS = {  # and how often each comes
    "kill_worker": 42,
    "kill_driver": 16,
    "preempt": 12,
    "crash": 10,
    "partition": 12,
    "stop_controller": 8,
}
MODEL = """
    import os, socket, time

    def solve(scale: float, rng):
        if "SLURM_JOB_ID" in os.environ:
            with open(f"solves/{socket.gethostname()}-{os.getpid()}", "ab") as log:
                log.write(b".")
            time.sleep(0 if os.path.getsize("calm") else 0.2)
        return {"level": scale * rng.normal(), "path": rng.normal(size=8).cumsum()}
"""
JOB = """
    grid = {{ scale = {{ from = 1, to = {faults}, step = 1 }} }}
    monte_carlo = {{ draws = {draws} }}
"""


def measure(faults: int = 100, seed: int = 0) -> list[Comparison]:
    try:
        with many_nodes_cluster() as hosts:
            under_fire, in_all = _survive(hosts, faults, random.Random(seed))
    except Unavailable as reason:
        print(f"skipped: {reason}", file=sys.stderr)
        return []
    redone, what = in_all - faults * POINTS_FOR_EACH_FAULT, f"solves redone after {faults} faults"
    return [Comparison(f"{what} on SLURM", redone, "solves during the faults", under_fire, "")]


def _survive(hosts: Hosts, faults: int, chance: random.Random) -> tuple[int, int]:
    """Run the job and check its cube. Gives the solves begun by the last fault, and in all."""
    hosts.workspace.job(MODEL, JOB.format(faults=faults, draws=POINTS_FOR_EACH_FAULT))
    hosts.profile(jobs=4, queue="spare", walltime="01:00:00")
    calm, cube = hosts.workspace.write("calm", ""), hosts.folder / "job.zarr"
    saboteur = Saboteur(hosts, chance)
    hosts.sweep("submit", "job.toml", "--cluster", "site.toml")
    with _watching_removals(cube) as removed:
        saboteur.wait_for_solves(1)
        for number in range(faults):
            name = saboteur.strike()
            print(f"fault {number + 1}: {name}, {saboteur.solves} solves", file=sys.stderr)
        saboteur.heal(everything=True)
        under_fire = saboteur.solves
        assert not hosts.status()["finished"], "the job ended before the last fault"
        calm.write_text("yes")
        hosts.wait_until_empty()
    assert hosts.status()["finished"], hosts.logs()
    assert not removed, removed
    hosts.sweep("run", "job.toml", "--out", "local.zarr", "--workers", 1)
    assert_same_bits(hosts.workspace.cube(), hosts.workspace.cube("local.zarr"))
    return under_fire, saboteur.solves


class Saboteur:
    def __init__(self, hosts: Hosts, chance: random.Random) -> None:
        self._hosts, self._chance = hosts, chance
        self._unplugged: dict[str, float] = {}  # host: when it is to be plugged in again
        self._roll_call = math.inf  # when the nodes are to tell SLURM their jobs again
        self._logs = hosts.folder / "solves"
        self._logs.mkdir()

    @property
    def solves(self) -> int:
        return sum(log.stat().st_size for log in self._logs.iterdir())

    def strike(self) -> str:
        (name,) = self._chance.choices(list(FAULTS), list(FAULTS.values()))
        if self._chance.random() < 0.25:
            time.sleep(self._chance.uniform(0, 2))
        else:
            self.wait_for_solves(self._chance.randint(1, 10))
        getattr(self, name)()
        return name

    def wait_for_solves(self, more: int) -> None:
        goal = self.solves + more
        self._wait(lambda: self.solves >= goal)

    def heal(self, everything: bool = False) -> None:
        for host, due in list(self._unplugged.items()):
            if everything or time.monotonic() > due:
                self._hosts.control("plug", host)
                del self._unplugged[host]
        if self._roll_call < math.inf and (everything or time.monotonic() > self._roll_call):
            time.sleep(max(self._roll_call - time.monotonic(), 0))
            self._hosts.command("scontrol", "reconfigure", expect=None)
            self._roll_call = math.inf

    def kill_worker(self) -> None:
        self._kill("worker")

    def kill_driver(self) -> None:
        self._kill("driver")

    def preempt(self) -> None:
        node = f"--nodelist={self._chance.choice(NODES)}"
        self._hosts.command("sbatch", node, "--exclusive", "--output=/dev/null", "--wrap=sleep 1")

    def crash(self) -> None:
        node = self._chance.choice(NODES)
        self._unplugged.pop(node, None)
        self._hosts.control("crash", node)
        self._hosts.control("boot", node)
        self._roll_call = time.monotonic() + ROLL_CALL_SECONDS

    def partition(self) -> None:
        """dask gives up a connection after 30 s, so some partitions outlast that."""
        node, seconds = self._chance.choice(NODES), self._chance.choice([2, 4, 6, 8, 35])
        self._hosts.control("unplug", node)
        self._unplugged[node] = time.monotonic() + seconds

    def stop_controller(self) -> None:
        """SLURM's commands try for 10 s before they fail, so some outages outlast that."""
        self._hosts.command("scontrol", "shutdown", "slurmctld")
        time.sleep(self._chance.choice([3, 3, 12]))
        self._hosts.command("sh", "-c", "slurmctld >/dev/null 2>&1")
        if self._roll_call < math.inf:  # a new controller counts every job as just seen
            self._roll_call = time.monotonic() + ROLL_CALL_SECONDS

    def _kill(self, role: str) -> None:
        how, which = self._chance.choice([[], ["--signal=KILL", "--full"]]), self._chance.random()
        running = self._wait(lambda: self._hosts.jobs(role, "RUNNING"))
        self._hosts.command("scancel", *how, running[int(which * len(running))].id, expect=None)

    def _wait(self, condition: Callable):
        return self._hosts.wait_for(lambda: self.heal() or condition())


@contextlib.contextmanager
def _watching_removals(cube: Path) -> Iterator[list[str]]:
    """The chunks that are removed from the cube's arrays meanwhile."""
    removed: list[str] = []

    class Handler(FileSystemEventHandler):
        def on_deleted(self, event: FileDeletedEvent) -> None:
            removed.append(str(event.src_path))

    observer = Observer()
    observer.schedule(Handler(), str(cube), recursive=True)
    observer.start()
    try:
        yield removed
    finally:
        observer.stop()
        observer.join()
    assert any("checkpoints" in path for path in removed), "no removal at all was seen"
    removed[:] = [path for path in removed if Path(path).name.startswith("c.")]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("faults", type=int, nargs="?", default=100)
    parser.add_argument("--seed", type=int, default=0)
    print_table(measure(**vars(parser.parse_args())))
