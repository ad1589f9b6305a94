"""`sweep query --mean draw` on a cube of 10 GB, beside its floor and beside xarray on dask.

The cube is 10 rates by 125,000 draws of a 1,000-year path, written through the runner's own
blocks into a temporary folder. Its values are random bits, which do not compress, so the figure is
its size on disk. The floor is two threads that read and decompress every chunk, and neither check
nor add anything. Each contender is a whole command, and the best of three runs: with the files in
the page cache, and then once with the files dropped from it. The query's answer is checked against
sums taken while writing. An argument gives another size in GB.
"""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas

from benchmarks.commands import PYTHON, SWEEP, scratch, timed
from benchmarks.harness import Comparison, print_table
from sweep.cube.batch import Batch
from sweep.cube.blocks import Blocks
from sweep.cube.layout import Layout
from sweep.cube.schema import Labels, Status, Variable
from sweep.cube.store import Cube

RATES, YEARS = 10, 1000
BLOCK_POINTS = 1250  # 10 MB, near the largest block that the runner makes
BELOW_TWO = ~np.uint64(1 << 62)  # a float without this bit is finite, and below 2

FLOOR = """
    from concurrent.futures import ThreadPoolExecutor
    from pathlib import Path
    from numcodecs import blosc

    def decompress(chunk):
        blosc.decompress(chunk.read_bytes())

    with ThreadPoolExecutor(2) as threads:
        list(threads.map(decompress, Path("cube.zarr/path").glob("c.*")))
"""
XARRAY = """
    import xarray

    xarray.open_zarr("cube.zarr")["path"].mean("draw").compute(num_workers=2)
"""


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


def drop_from_page_cache(cube: Path) -> None:
    for chunk in cube.glob("path/c.*"):
        with chunk.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def measure(gigabytes: float = 10.0) -> list[Comparison]:
    with scratch(floor_py=FLOOR, peer_py=XARRAY) as folder:
        cube, out = folder / "cube.zarr", folder / "means.parquet"
        expected = write_cube(cube, gigabytes)
        question = ("query", str(cube), "--mean", "draw", "--out", str(out))
        commands = [(SWEEP, *question), (PYTHON, "floor.py"), (PYTHON, "peer.py")]
        rounds = [[timed(folder, *words).seconds for words in commands] for _ in range(3)]
        ours, floor, peer = np.min(rounds, axis=0)
        peak, from_disk = peak_bytes(*question), []
        for words in commands[:2]:
            drop_from_page_cache(cube)
            from_disk.append(timed(folder, *words).seconds)
        found = pandas.read_parquet(out)["path"].to_numpy()
    np.testing.assert_allclose(found, expected.ravel(), rtol=1e-9, atol=1e-14)
    what, reading = f"mean over draws of {gigabytes:g} GB", "two threads that only decompress"
    return [
        Comparison(f"{what}, cached", ours, reading, floor, "s", at_most=1.3),
        Comparison(f"{what}, cached", ours, "xarray on dask", peer, "s", at_most=1),
        Comparison(f"{what}, from the disk", from_disk[0], reading, from_disk[1], "s", at_most=1.3),
        Comparison(f"{what}: peak memory", peak / 1e6, "the limit", 1000, "MB", at_most=1),
    ]


if __name__ == "__main__":
    print_table(measure(*map(float, sys.argv[1:])))
