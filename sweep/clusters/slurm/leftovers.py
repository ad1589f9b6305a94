"""What earlier drivers of a cube left in the queue and on the disk."""

import contextlib

from sweep.clusters.slurm.commands import SlurmError
from sweep.clusters.slurm.state import SlurmState
from sweep.errors import InputError


def refuse_if_submitted(state: SlurmState) -> None:
    """A driver that waits in the queue holds no lease yet, but the cube is its to run."""
    if not state.read("submission"):
        return
    with contextlib.suppress(SlurmError):  # the cube may have been copied to a laptop
        for job in state.jobs("driver"):
            if job.is_live:
                raise InputError(
                    f"{state.cube} is already submitted, as SLURM job {job.id} "
                    f"({job.state.lower()}). Wait for it, or stop it with `sweep cancel`."
                )


def clear(state: SlurmState) -> None:
    """Make way for a new driver, which must hold the cube's lease."""
    refuse_if_submitted(state)
    if state.address or state.read("submission"):
        with contextlib.suppress(SlurmError):
            state.cancel("worker")
    state.remove_keys()
    state.end_submission()
    state.forget_progress()
    state.remove("ending")
