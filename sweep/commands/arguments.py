"""The command line's grammar. Each subcommand is the module of its name, with a `main`."""

import argparse
from pathlib import Path

from sweep.commands import analysis_arguments
from sweep.version import __version__

_VERBOSE = "also show dask's log and each SLURM command"
_EXIT_STATUS = (
    "exit status: 0 every point ok; 1 ran, but some points are not ok; "
    "2 refused, with nothing written; 130 interrupted"
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sweep",
        description="Sweep a model over its parameters, from one job file to a labelled cube.",
        epilog=_EXIT_STATUS,
    )
    parser.add_argument("--verbose", action="store_true", help=_VERBOSE)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, summary: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        command.add_argument(
            "--verbose", action="store_true", default=argparse.SUPPRESS, help=_VERBOSE
        )
        return command

    run = add("run", "run a job, or resume it")
    _add_run_options(run)
    _add_cluster(run, "drive from here, with workers in SLURM jobs")

    submit = add("submit", "run a job, or resume it, as SLURM batch jobs, so that you can log out")
    _add_run_options(submit)
    _add_cluster(submit, "the cluster's profile", required=True)
    submit.add_argument("--dry-run", action="store_true", help="print the scripts, and submit none")

    plan = add("plan", "show a job's dimensions, and estimate its time and size")
    _add_job(plan)
    _add_cluster(plan, "add core-hours and the expected time on this cluster")
    plan.add_argument(
        "--check", action="store_true", help="submit one worker job, and see that it connects"
    )

    status = add("status", "count a cube's points, and explain those that are not ok")
    status.add_argument("cube", type=Path)
    status.add_argument("--json", action="store_true", help="print one JSON object")

    cancel = add("cancel", "stop a cube's driver and workers; the cube stays resumable")
    cancel.add_argument("cube", type=Path)

    solve = add("solve", "solve one point in this process")
    solve.add_argument("model", help="a built-in model, or FILE.py:FUNCTION")
    _add_set(solve, "give a parameter a value")
    solve.add_argument("--draw", type=int, help="use this Monte Carlo draw's random stream")
    solve.add_argument("--seed", type=int, default=0, help="the job's seed (default 0)")
    solve.add_argument("--json", action="store_true", help="print every output as one JSON object")

    models = add("models", "list the built-in models, or one model's parameters and outputs")
    models.add_argument("model", nargs="?")

    jobs = add("jobs", "list the ready jobs, or print one")
    jobs.add_argument("name", nargs="?")

    replicate = add("replicate", "solve a paper's experiments, beside its published numbers")
    replicate.add_argument("model", nargs="?", help="without one, print every model's score")
    replicate.add_argument("--csv", type=Path, metavar="FILE", help="also write the table here")

    data = add("data", "print what is read from a demographic file, as CSV")
    data.add_argument("file", type=Path)
    data.add_argument("--country", metavar="NAME", help="a name or an ISO code")
    data.add_argument("--quantity", help="tfr, mx or population, where the file does not say")

    analysis_arguments.add_commands(add)
    return parser


def _add_job(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("job", help="a job file, or a ready job's name")
    _add_set(parser, "override a value, or replace a dimension with a value, [a, b] or a range")


def _add_set(parser: argparse.ArgumentParser, summary: str) -> None:
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help=summary)


def _add_cluster(parser: argparse.ArgumentParser, summary: str, required: bool = False) -> None:
    parser.add_argument("--cluster", type=Path, metavar="PROFILE", required=required, help=summary)


def _add_run_options(parser: argparse.ArgumentParser) -> None:
    _add_job(parser)
    parser.add_argument("--out", type=Path, metavar="CUBE", help="default: the job's name + .zarr")
    parser.add_argument("--workers", type=int, metavar="N", help="default: one for each core")
    parser.add_argument("--reuse", type=Path, metavar="CUBE", help="copy the points that it holds")
    parser.add_argument("--retry-failed", action="store_true", help="solve failed points again")
    parser.add_argument(
        "--overwrite", action="store_true", help="replace the cube, if there is one"
    )
    parser.add_argument(
        "--accept-changes",
        action="store_true",
        help="keep old points, though the model's code or files have changed",
    )
