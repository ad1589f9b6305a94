"""The grammar of the subcommands that read a cube's results."""

import argparse
from collections.abc import Callable
from pathlib import Path


def add_commands(add: Callable[[str, str], argparse.ArgumentParser]) -> None:
    """`add` takes a subcommand's name and summary, and returns its parser."""
    query = add("query", "select from a cube and reduce it, to a table or a file")
    _add_cube(query)
    for flag, value, summary in (
        ("--var", "V", "a variable, or several with commas (default: those of the simplest shape)"),
        ("--where", "NAME=VALUE", "keep one label, a list A,B or a range LOW:HIGH with its ends"),
        ("--mean", "DIM", "the mean over a dimension, or over several with commas"),
        ("--sd", "DIM", "the standard deviation, with n - 1"),
        ("--se", "DIM", "the Monte Carlo standard error of the mean over random draws"),
        ("--quantile", "DIM=Q", "quantiles, as in draw=0.05,0.5,0.95"),
    ):
        query.add_argument(flag, action="append", default=[], metavar=value, help=summary)
    formats = "a .csv, .parquet, .dta, .nc or .tex"
    query.add_argument("--out", type=Path, metavar="FILE", help=formats)

    report = add("report", "draw a cube as one HTML page that opens offline")
    _add_cube(report)
    report.add_argument("--out", type=Path, metavar="FILE", help="default: the cube's name + .html")


def _add_cube(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cube", type=Path)
    parser.add_argument(
        "--evaluations", action="store_true", help="read the points behind a study's results"
    )
