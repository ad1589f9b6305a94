"""`sweep run`"""

import argparse
import shlex
import signal
from pathlib import Path
from types import FrameType

from sweep.clusters.choice import choose_pool
from sweep.clusters.slurm.leftovers import refuse_if_submitted
from sweep.clusters.slurm.state import SlurmState
from sweep.commands.main import INTERRUPTED, NOT_ALL_OK, OK
from sweep.cube.summary import summary_table
from sweep.display import say
from sweep.running import preparation
from sweep.running.options import RunOptions
from sweep.running.reasons import describe_reasons
from sweep.running.run import Outcome, run_job
from sweep.specification.job import load_job


def main(arguments: argparse.Namespace) -> int:
    stop_on_signals()
    options = read_options(arguments)
    try:
        pool = choose_pool(arguments.workers, arguments.cluster)
        job = load_job(arguments.job, arguments.set)
        path = preparation.cube_path(job, arguments.out)
        refuse_if_submitted(SlurmState.of(path))
        outcome = run_job(job, path, pool, options)
    except KeyboardInterrupt:
        resuming = shlex.join(["sweep", *(w for w in arguments.words if w != "--overwrite")])
        say(f"\nInterrupted. Saved work is kept. To resume, run again:\n  {resuming}")
        return INTERRUPTED
    return report(outcome)


def read_options(arguments: argparse.Namespace) -> RunOptions:
    return RunOptions(
        command=shlex.join(["sweep", *arguments.words]),
        reuse=arguments.reuse,
        retry_failed=arguments.retry_failed,
        overwrite=arguments.overwrite,
        accept_changes=arguments.accept_changes,
    )


def plain_run_command(arguments: argparse.Namespace) -> str:
    """`sweep run` for the same job and cube, with whatever workers it finds."""
    words = ["sweep", "run", arguments.job, *(f"--set={each}" for each in arguments.set)]
    places = {name: getattr(arguments, name, None) for name in ("out", "reuse")}
    return shlex.join(words + [f"--{name}={path}" for name, path in places.items() if path])


def stop_on_signals() -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)


def _interrupt(number: int, frame: FrameType | None) -> None:
    """The first signal stops the run. A second must not cut short the ending of its workers."""
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt


def report(outcome: Outcome) -> int:
    """Print what a run found, and return its exit status."""
    cube, conclusion = outcome.cube, outcome.conclusion
    if outcome.counts.not_ok:
        say(describe_reasons(cube, outcome.counts, most=3))
    for note in conclusion.notes if conclusion else ():
        say(note)
    path = cube.path.relative_to(Path.cwd()) if cube.path.is_relative_to(Path.cwd()) else cube.path
    table = conclusion.table if conclusion else summary_table(cube)
    opening = f"In Python: import sweep; cube = sweep.open({str(path)!r})"
    print("\n\n".join(filter(None, [str(outcome.counts), table, opening])))
    return OK if outcome.is_ok else NOT_ALL_OK
