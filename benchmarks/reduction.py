"""The memory that `sweep query --mean draw` needs on a cube of 10 GB.

The cube is 10 rates by 125,000 draws of a 1,000-year path, written through the runner's own
blocks into a temporary folder. Its values are random bits, which do not compress, so the figure is
its size on disk. The query runs as a process of its own, whose peak resident memory the system
reports, and its answer is checked against sums taken while writing. The floor for time is reading
every file once. An argument gives another size in GB.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas

from benchmarks.harness import Comparison, print_table
from sweep.cube.batch import Batch
from sweep.cube.blocks import Blocks
from sweep.cube.layout import Layout
from sweep.cube.schema import Labels, Status, Variable
from sweep.cube.store import Cube

RATES, YEARS = 10, 1000
BLOCK_POINTS = 1250  # 10 MB, near the largest block that the runner makes
BELOW_TWO = ~np.uint64(1 << 62)  # a float without this bit is finite, and below 2


def write_cube(path: Path, gigabytes: float) -> np.ndarray:
    """Returns the means over draws, [rate, year]."""
    draws = int(np.ceil(gigabytes * 1e9 / (8 * RATES * YEARS)))
    labels = [Labels("rate", range(RATES)), Labels("draw", range(draws))]
    layout = Layout(["rate", "draw"], {"rate": RATES, "draw": draws})
    variables = (Variable("path", (Labels("year", range(YEARS)),)),)
    cube = Cube.create(path, {"title": "benchmark"}, "", layout, labels)
    cube = cube.lay_out(BLOCK_POINTS).with_variables(variables)
    blocks, bits, totals = Blocks(cube), np.random.SFC64(0), np.zeros((RATES, YEARS))
    for block in range(cube.layout.blocks):
        batch = Batch.pending(cube.layout.span(block), variables)
        batch.status[:], batch.seconds[:] = Status.OK, 0.0
        noise = bits.random_raw(batch.values.shape) & BELOW_TWO
        batch.values = noise.view(np.float64)
        rates = batch.points // draws
        for rate in np.unique(rates):
            totals[rate] += batch.values[rates == rate].sum(axis=0)
        blocks.write(block, batch)
    return totals / draws


def peak_bytes(*words: str) -> int:
    """A small process starts the command, since a child inherits its parent's peak on Linux."""
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, "-m", "sweep", *words]
    return int(subprocess.check_output(command)) * (1 if sys.platform == "darwin" else 1024)


def measure(gigabytes: float = 10.0) -> list[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        cube, out = Path(folder, "cube.zarr"), Path(folder, "means.parquet")
        expected = write_cube(cube, gigabytes)
        began = time.perf_counter()
        size = sum(len(file.read_bytes()) for file in cube.rglob("*") if file.is_file())
        read = time.perf_counter()
        peak = peak_bytes("query", str(cube), "--mean", "draw", "--out", str(out))
        queried = time.perf_counter()
        found = pandas.read_parquet(out)["path"].to_numpy()
    np.testing.assert_allclose(found, expected.ravel(), rtol=1e-9, atol=1e-14)
    what = f"mean over draws of {size / 1e9:.1f} GB on disk"
    return [
        Comparison(f"{what}: peak memory", peak / 1e6, "the limit", 1000, "MB", at_most=1),
        Comparison(f"{what}: time", queried - read, "reading its files", read - began, "s"),
    ]


if __name__ == "__main__":
    print_table(measure(*map(float, sys.argv[1:])))
