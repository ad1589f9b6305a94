"""Letting a search go on in its cube: with raised limits, or with its failed points tried again.

The arrays are laid out anew, and every cell is run again from its saved answers.
"""

import json
import shutil
from dataclasses import replace

from sweep.cube import checkpoints
from sweep.cube.counts import count_points
from sweep.cube.store import BOOKKEEPING, EVALUATIONS, Cube
from sweep.display import say
from sweep.errors import InputError
from sweep.running.options import RunOptions
from sweep.running.recheck import Recheck
from sweep.specification import record
from sweep.specification.job import Job
from sweep.spelling import option
from sweep.studies.search import history
from sweep.studies.search.definition import is_first_release

_OF_THE_CONCLUSION = ("format_version", "study", "notes")


def go_on(job: Job, cube: Cube, options: RunOptions) -> Cube:
    """The cube, ready for `job`, which may differ from its own as `with_limits_raised` allows."""
    assert job.search
    held, wanted = cube.job["study"], record.job_record(job)["study"]
    limits = ["max_evaluations", "posterior"]
    limits += [] if is_first_release(cube) else ["step"]  # whose default it recorded
    is_raised = any(held.get(key) != wanted.get(key) for key in limits)
    is_raised |= cube.layout.sizes != job.plan.layout.sizes
    is_retried = options.retry_failed and _has_failures(cube)
    is_cut_short = not cube.variables and any(cube.histories.glob("outcome-*"))
    if not (is_raised or is_retried or is_cut_short):
        return cube
    if is_raised and is_first_release(cube):
        raise InputError(
            f"{cube.path} holds a search of release 0.1.0, which cannot go on with new limits. "
            f"Choose another {option('out')}, or add {option('overwrite', True)}."
        )
    if "study" in cube.attributes:
        Recheck(job, cube, count_points(cube), None, options, workers=1).run_here()
    if is_raised:
        say(f"{job.name}: going on in {cube.path}, with the new limits")
    attributes = {k: v for k, v in cube.attributes.items() if k not in _OF_THE_CONCLUSION}
    attributes |= {"job": json.dumps(record.job_record(job)), "command": options.command}
    # From here until it is laid out again, the cube has no variables and counts as unfinished.
    replace(cube, laid_out=False).with_variables(())
    cube.renew_identity()
    for folder in (*cube.path.iterdir(), cube.failures):
        if folder.is_dir() and folder.name != BOOKKEEPING:
            shutil.rmtree(folder)
    for _, path in checkpoints.files(cube.histories) if is_retried else ():
        history.forget_failures(path)
    labels = [factor.labels for factor in job.plan.factors]
    cube = Cube.create(cube.path, attributes, EVALUATIONS, job.plan.layout, labels)
    cube.make_folders()
    return cube


def _has_failures(cube: Cube) -> bool:
    saved = (path for _, path in checkpoints.files(cube.histories))
    batches = (batch for path in saved for batch in checkpoints.read(path, with_values=False))
    return any(cube.failures.iterdir()) or any(batch.failures for batch in batches)
