"""Cubes of known numbers, written without running a model."""

import json

import numpy as np

from sweep.cube import schema
from sweep.cube.batch import Batch, Failure
from sweep.cube.blocks import Blocks
from sweep.cube.layout import Layout
from sweep.cube.schema import Labels, Status, Variable
from sweep.cube.store import Cube

JOB = {"model": "toy", "solve_with": None, "seed": 0, "fixed": {"beta": 0.97}, "study": None}
ATTRIBUTES = {
    "title": "toy",
    "model": "toy",
    "job": json.dumps(JOB | {"overrides": {}, "dimensions": {}, "input_files": {}}),
    "command": "sweep run toy.toml",
    "fingerprint": "0",
    "versions": json.dumps({"numpy": np.__version__}),
    "headline": "[]",
}
ODD_LABELS = ["=1+1", "a,b:c", "<b>$x$</b> & </script>", "Łódź"]
YEAR = Labels("year", tuple(range(2020, 2027)), "calendar year")
OUTPUTS = (
    Variable("gain", (), "fiscal gain", "percent of GDP"),
    Variable("level", (), "a large level with a small spread"),
    Variable("path", (YEAR,), "births", "thousands"),
)


def write_cube(path, dimensions, variables, block_points=2**16, failed=(), pending=(), edit=None):
    """Normal noise. `failed` numbers points, `pending` numbers blocks, `edit` changes a batch."""
    sizes = {labels.name: len(labels.values) for labels in dimensions}
    order = sorted(sizes, key=lambda name: name != "policy")  # not the cube's, as in real runs
    layout = Layout(list(sizes), {name: sizes[name] for name in order})
    cube = Cube.create(path, ATTRIBUTES, "", layout, dimensions)
    cube.make_folders()
    if not variables:
        return path
    cube = cube.lay_out(block_points).with_variables(variables)
    blocks, rng = Blocks(cube), np.random.default_rng(0)
    for block in sorted(set(range(cube.layout.blocks)) - set(pending)):
        batch = Batch.pending(cube.layout.span(block), variables)
        batch.status[:], batch.seconds[:] = Status.OK, 0.01
        batch.values[:] = rng.normal(size=batch.values.shape)
        if "level" in (columns := schema.columns(variables)):
            batch.values[:, columns["level"]] += 1e8
        if edit:
            edit(batch)
        for row in np.flatnonzero(np.isin(batch.points, failed)):
            batch.fail(row, Status.FAILED, Failure("ValueError: <no> root", {"rate": 2.5}, 0))
        blocks.write(block, batch)
    return path


def write_grid(path, **options):
    """3 rates, 4 policies and 10 draws, in 36 blocks of 4, 4 and 2 draws."""
    dimensions = [
        Labels("rate", [-1.0, 0.1 + 0.2, 2.5], "tax rate", "percent"),
        Labels("policy", ODD_LABELS),
        Labels("draw", range(10)),
    ]
    return write_cube(path, dimensions, OUTPUTS, block_points=4, **options)


def write_sample(path, count=40, **options):
    a, b = np.random.default_rng(1).random((2, count))
    sample = Labels("sample", range(count), auxiliary=(Labels("a", a), Labels("b", b)))
    return write_cube(path, [sample], OUTPUTS, block_points=count // 3, **options)
