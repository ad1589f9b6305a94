"""The plan of the job that wrote a cube, from the cube alone."""

import json
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sweep.cube import arrays, shared_disk
from sweep.cube.atomic import write_atomically
from sweep.cube.schema import Labels, column
from sweep.cube.store import BOOKKEEPING, Cube
from sweep.errors import InputError
from sweep.models.packing import recorded, restored
from sweep.planning.estimates import Estimates
from sweep.planning.factors import Counter, Factor, Grid, Rows, Scenarios
from sweep.planning.points import Plan


def recorded_plan(cube: Cube) -> Plan:
    """Its points have the same values, but may be numbered in another order."""
    record = cube.job
    restore = partial(_restored_values, record)
    factors = tuple(
        _factor(_read_labels(cube, name), entry, record)
        for name, entry in record["dimensions"].items()
    )
    estimates = None
    if saved := saved_estimates(cube):
        conditions = list(map(restore, saved.conditions))
        estimates = Estimates(saved.dimensions, conditions, saved.names, saved.values)
    return Plan(restore(record["overrides"]), factors, frozenset(), estimates)


def _restored_values(record: dict[str, Any], values: dict[str, Any]) -> dict[str, Any]:
    return {name: restored(record, value) for name, value in values.items()}


def _factor(labels: Labels, entry: Any, record: dict[str, Any]) -> Factor:
    if isinstance(entry, int):
        return Counter(labels)
    if isinstance(entry, list):
        return Grid(labels, [restored(record, value) for value in entry])
    if "bundles" in entry:
        return Scenarios({name: _restored_values(record, each) for name, each in entry["bundles"]})
    if "parameters" in entry:
        return Rows(labels.name, labels.auxiliary)
    return Grid(labels, labels.values)


def _read_labels(cube: Cube, dimension: str) -> Labels:
    def coordinate(name: str) -> Labels:
        folder = cube.points_folder / name
        if not arrays.is_whole(folder):
            raise InputError(f"the labels in {folder} are damaged. Run that cube's job again.")
        attributes = arrays.open_array(folder).attrs
        return column(name, arrays.read_array(folder), attributes["long_name"], attributes["units"])

    def runs_along(name: str) -> bool:
        return arrays.open_array(cube.points_folder / name).metadata.dimension_names == (dimension,)

    own: Any = coordinate(dimension)
    auxiliary = tuple(map(coordinate, filter(runs_along, cube.auxiliary)))
    return Labels(dimension, own.values.tolist(), own.long_name, own.units, auxiliary)


def recorded_conditions(estimates: Estimates) -> list[dict[str, Any]]:
    return [{name: recorded(value) for name, value in row.items()} for row in estimates.conditions]


def save_estimates(path: Path, estimates: Estimates) -> None:
    """Keep what a job took from a calibration, which may change later. It can be large."""
    entry = {
        "dimensions": [labels.name for labels in estimates.dimensions],
        "conditions": recorded_conditions(estimates),
        "names": estimates.names,
        "values": estimates.values.tolist(),
    }
    write_atomically(_estimates_file(path), json.dumps(entry).encode())


def saved_estimates(cube: Cube) -> Estimates | None:
    """What `save_estimates` kept, if the cube's job has dimensions from a calibration."""
    if "estimates" not in cube.job:
        return None
    try:
        entry = json.loads(shared_disk.read_promised(_estimates_file(cube.path)) or b"")
    except ValueError:
        raise InputError(f"{cube.path} has lost its estimates. Run its job again.") from None
    dimensions = tuple(_read_labels(cube, name) for name in entry["dimensions"])
    values = np.array(entry["values"], float)
    return Estimates(dimensions, entry["conditions"], tuple(entry["names"]), values)


def _estimates_file(path: Path) -> Path:
    return path / BOOKKEEPING / "estimates.json"
