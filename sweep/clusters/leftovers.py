"""What earlier drivers of a cube left in the queue and on the disk."""

import contextlib

from sweep.clusters.records import Records
from sweep.clusters.slurm import SlurmError
from sweep.errors import InputError


def refuse_if_submitted(records: Records) -> None:
    """A driver that waits in the queue holds no lease yet, but the cube is its to run."""
    if not records.read("submission"):
        return
    with contextlib.suppress(SlurmError):  # the cube may have been copied to a laptop
        for job in records.jobs("driver"):
            if job.is_live:
                raise InputError(
                    f"{records.cube} is already submitted, as SLURM job {job.id} "
                    f"({job.state.lower()}). Wait for it, or stop it with `sweep cancel`."
                )


def clear(records: Records) -> None:
    """Make way for a new driver, which must hold the cube's lease."""
    refuse_if_submitted(records)
    if records.contact or records.read("submission"):
        with contextlib.suppress(SlurmError):
            records.cancel("worker")
    records.remove_keys()
    for name in ("submission", "turns", "queueing", "ending"):
        records.remove(name)
