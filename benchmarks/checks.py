"""What it costs to record a model's files, snapshot its code and solve one point twice.

The peer is the same command with all of that turned off: its workers are given no cube to record
in, and its snapshot holds no source and no hash. Both import the same modules. Each figure is the
best of several whole commands on two workers, run in turn.
"""

import shutil
from pathlib import Path

from benchmarks import dispatch
from benchmarks.commands import PYTHON, scratch, timed
from benchmarks.harness import Comparison, print_table

REPEATS = 4
JOBS = {"the main job": "poland-fertility-paths", "dispatch of 10^6 points": "job.toml"}
COMMAND = """
    import sys
    from dataclasses import replace

    from sweep.commands.main import console
    from sweep.models.snapshot import Snapshot
    from sweep.models import sending
    from sweep.running.configuration import RunConfiguration

    if sys.argv.pop(1) == "off":
        configured = RunConfiguration.of
        RunConfiguration.of = lambda *given: replace(configured(*given), bookkeeping=None)
        nothing = sending.dumps((None, [], []), {})
        Snapshot.of = lambda name, named, job: Snapshot(
            named.location, named.search_path, None, {}, nothing, {}, {}, {}
        )
    sys.exit(console())
"""


def seconds(folder: Path, job: str, checks: str) -> float:
    shutil.rmtree(folder / "out.zarr", ignore_errors=True)
    words = ("run", job, "--workers", 2, "--out", "out.zarr")
    return timed(folder, PYTHON, "command.py", checks, *words).seconds


def measure() -> list[Comparison]:
    rows = []
    with scratch(command_py=COMMAND, model_py=dispatch.MODEL, job_toml=dispatch.JOB) as folder:
        for what, job in JOBS.items():
            pairs = [[seconds(folder, job, each) for each in ("on", "off")] for _ in range(REPEATS)]
            on, off = map(min, zip(*pairs, strict=True))
            rows.append(Comparison(f"checks: {what}", on, "with them off", off, "s", at_most=1.05))
    return rows


if __name__ == "__main__":
    print_table(measure())
