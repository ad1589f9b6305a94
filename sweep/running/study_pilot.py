"""Showing a sensitivity study its pilot points, so that a hopeless one stops there."""

import numpy as np

from sweep.cube import checkpoints, schema
from sweep.cube.schema import Status, Variables
from sweep.cube.store import Cube
from sweep.specification.job import Job
from sweep.studies.sensitivity.study import Sensitivity


def check_pilot(job: Job, cube: Cube, variables: Variables) -> None:
    """A checkpoint that a shared disk does not show yet only makes the evidence smaller."""
    if not isinstance(job.study, Sensitivity):
        return
    rows = [np.empty((0, schema.width(variables)))]
    for _, path in checkpoints.files(cube.checkpoints):
        saved = (batch for batch in checkpoints.read(path) if batch.variables == variables)
        rows += (batch.values[batch.status == Status.OK] for batch in saved)
    job.study.check_pilot(variables, job.plan, np.vstack(rows))
