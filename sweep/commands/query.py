"""`sweep query`"""

import argparse
import shlex
import sys

from sweep.commands.main import OK
from sweep.display import say
from sweep.query import exports
from sweep.query.answer import answer, omissions
from sweep.query.question import read_question
from sweep.query.reader import open_reader
from sweep.query.statistics import read_reduction
from sweep.query.table import TidyTable

TERMINAL_ROWS = 200


def main(arguments: argparse.Namespace) -> int:
    out = arguments.out and exports.check_destination(arguments.out)
    is_table = not out or exports.holds_a_table(out)
    reduction = read_reduction(arguments.mean, arguments.sd, arguments.se, arguments.quantile)
    reader = open_reader(arguments.cube, arguments.evaluations)
    question = read_question(reader, arguments.var, arguments.where, reduction, is_table)
    result, missing = answer(reader, question, is_table)
    if out:
        result.attrs["history"] = shlex.join(["sweep", *arguments.words])
        exports.export(result, out)
        say(f"Wrote {arguments.out}")
    else:
        _show(TidyTable(result))
    for note in omissions(reader, question, missing):
        say(note)
    return OK


def _show(table: TidyTable) -> None:
    shown = min(table.rows, TERMINAL_ROWS) if sys.stdout.isatty() else table.rows
    sys.stdout.writelines(table.lines(shown))
    sys.stdout.flush()
    if shown < table.rows:
        say(f"and {table.rows - shown:,} more rows: use --out or a pipe to get them all")
