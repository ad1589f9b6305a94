"""Making a job the same on every CPU.

Logarithms and powers differ between CPUs in their last bits, and so do the samples and designs that
are made with them. So a job takes a cube's values wherever its own differ by no more than that.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from sweep.cube import arrays
from sweep.cube.schema import Labels, column
from sweep.cube.store import Cube
from sweep.planning.factors import Factor, Grid, Rows, Steps
from sweep.running.options import RunOptions
from sweep.specification.job import Job

OF_VALUE, OF_SPREAD = 1e-13, 1e-12  # the most by which rounding moves a value


def with_stored_values(job: Job, path: Path, options: RunOptions) -> Job:
    """The job with the last bits of its cube at `path`, or else of the cube that it reuses."""
    for source in (options.reuse, None if options.overwrite else path):
        if source is not None and Cube.exists(source := source.expanduser()):
            cube = Cube.open(source)
            records = cube.job["dimensions"]
            factors = (
                _as_stored(factor, records.get(factor.labels.name), cube)
                for factor in job.plan.factors
            )
            job = replace(job, plan=replace(job.plan, factors=tuple(factors)))
    return job


def _as_stored(factor: Factor, record: Any, cube: Cube) -> Factor:
    if not isinstance(record, dict):
        return factor
    if isinstance(factor, Rows) and "file" not in (factor.origin or ()):  # a file's are exact
        stored = record.get("parameters", ())
        columns = (_column(each, cube) if each.name in stored else each for each in factor.columns)
        return replace(factor, columns=tuple(columns))
    if isinstance(factor, Grid) and isinstance(factor.values, Steps) and "steps" in record:
        own, steps = factor.values, record["steps"]
        if list(own.log_ends or ()) == steps["log_ends"] and own.length == steps["length"]:
            logs = replace(own, **{key: steps[key] for key in ("first", "step", "denominator")})
            return replace(factor, labels=replace(factor.labels, values=logs), values=logs)
    return factor


def _column(own: Labels, cube: Cube) -> Labels:
    """A longer design begins with the shorter one, so their common rows are compared."""
    values, folder = np.array(own.values), cube.points_folder / own.name
    if values.dtype.kind != "f" or not arrays.is_whole(folder):
        return own
    stored = arrays.read_array(folder)[: len(values)]
    shared, tolerance = values[: len(stored)], OF_SPREAD * np.ptp(values)
    if stored.dtype.kind != "f" or not np.allclose(stored, shared, OF_VALUE, tolerance):
        return own
    shared[:] = stored
    return column(own.name, values, own.long_name, own.units)
