"""Two workers against one, on a CPU-bound job of over a minute: the `usa` model on a grid.

Both are whole commands, start-up included.
"""

from benchmarks.commands import SWEEP, scratch, timed
from benchmarks.harness import Comparison, print_table

JOB = """
    model = "usa"
    [grid]
    egs = { from = 0.6, to = 0.75, count = 40 }
    baby_bonus = { from = 1000, to = 60000, count = 300 }
"""


def measure() -> list[Comparison]:
    with scratch(job_toml=JOB) as folder:
        timed(folder, SWEEP, "solve", "usa")  # compiles
        one, two = (
            timed(folder, SWEEP, "run", "job.toml", "--workers", count, "--out", f"{count}.zarr")
            for count in (1, 2)
        )
    what = "speed-up: two workers"
    return [Comparison(what, two.seconds, "one worker", one.seconds, "s", at_most=1 / 1.8)]


if __name__ == "__main__":
    print_table(measure())
