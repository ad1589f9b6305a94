"""The program of a batch driver: one attempt in a chain that resubmits until the cube is done.

The slow imports come late, once the driver has a successor.
"""

import sys
import traceback
from pathlib import Path

from sweep.clusters.slurm.chain import Chain, Submission
from sweep.clusters.slurm.state import SlurmState
from sweep.commands.main import INTERRUPTED, NOT_ALL_OK, OK
from sweep.cube import shared_disk
from sweep.display import plain_warnings, say
from sweep.errors import InputError, LeaseLost, RunError
from sweep.logs import timed_lines
from sweep.spelling import command_line


def main() -> int:
    state = SlurmState(Path(sys.argv[1]))
    with timed_lines(sys.stderr), plain_warnings(), command_line():
        seconds = shared_disk.patience(state.folder)
        if entry := shared_disk.wait_for(lambda: state.read("submission"), state.cube, seconds):
            return _attempt(state, Submission(**entry))
        say(f"{state.cube} is no longer submitted.")
        return OK


def _attempt(state: SlurmState, submission: Submission) -> int:
    chain = Chain(state, submission.script, submission.advice)
    try:
        chain.begin_attempt()
        status, ending = _drive(state, submission, chain), None
    except KeyboardInterrupt:
        say("This driver was told to stop. Its successor, if it has one, takes over from the cube.")
        chain.hand_over()
        return INTERRUPTED
    except Exception as error:
        if not isinstance(error, InputError | RunError):
            traceback.print_exc()
        status, ending = NOT_ALL_OK, str(error) or repr(error)
        say(f"error: {ending}")
        if _is_this_drivers_alone(error) and state.read("submission"):
            return status
    chain.end(ending)
    return status


def _is_this_drivers_alone(error: Exception) -> bool:
    """Whether the next driver may fare better: it has taken over, or the disk may be back."""
    return isinstance(error, LeaseLost) or any(
        map(shared_disk.is_passing, (error, error.__cause__))
    )


def _drive(state: SlurmState, submission: Submission, chain: Chain) -> int:
    from sweep.commands import run

    run.stop_on_signals()
    chain.stop_if_cancelled()

    from sweep.running.submitting import run_submitted

    return run.report(run_submitted(state, submission))


if __name__ == "__main__":
    sys.exit(main())
