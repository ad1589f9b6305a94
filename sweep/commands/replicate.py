"""`sweep replicate`"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from engine import MODEL_NAMES
from sweep.commands.main import NOT_ALL_OK, OK
from sweep.display import aligned, counted, say
from sweep.errors import InputError, listing, unknown
from sweep.models import builtin
from sweep.running.replication import Comparison, replicate
from sweep.running.scores import score_table, scoreboard

COLUMNS = ("table", "scenario", "quantity", "unit", "role", "published", "computed")


def main(arguments: argparse.Namespace) -> int:
    if arguments.model is None:
        if arguments.csv:
            raise InputError("--csv writes one model's rows, so name the model")
        models = map(builtin.load, MODEL_NAMES)
        by_model = {model.name: replicate(model) for model in models if model.replicate}
        print(scoreboard(by_model))
        comparisons = [row for rows in by_model.values() for row in rows]
        _explain_missing([row for row in comparisons if not row.solved])
    else:
        comparisons = _replicate_one(arguments.model, arguments.csv)
    return OK if all(row.solved for row in comparisons) else NOT_ALL_OK


def _replicate_one(name: str, table: Path | None) -> list[Comparison]:
    if name not in MODEL_NAMES:
        raise unknown("model", name, MODEL_NAMES)
    model = builtin.load(name)
    if model.replicate is None:
        raise InputError(f"the model {name} follows no paper, so it has nothing to replicate")
    if table and (table.is_dir() or not table.parent.is_dir()):
        raise InputError(f"--csv {table} is not a file in an existing folder")
    comparisons = replicate(model)
    if table:
        with table.open("w", newline="", encoding="utf-8") as file:
            rows = [row[: len(COLUMNS)] for row in comparisons]
            csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])
    marked = [(*row[: len(COLUMNS)], "yes" if row.held_out else "") for row in comparisons]
    print(aligned((*COLUMNS, "held_out"), marked), flush=True)
    _explain_missing(comparisons)
    print(f"\n{score_table(comparisons)}")
    return comparisons


def _explain_missing(comparisons: Sequence[Comparison]) -> None:
    missing = defaultdict(list)
    for row in comparisons:
        if row.computed is None:
            missing[row.reason].append("/".join(row[:3]))
    for reason, names in missing.items():
        say(f"{counted(len(names), 'row')} not computed: {reason} ({listing(names, 200)})")
