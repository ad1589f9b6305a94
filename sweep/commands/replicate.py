"""`sweep replicate`"""

import argparse
import csv
from collections import defaultdict

from engine import MODEL_NAMES
from sweep.commands.main import NOT_ALL_OK, OK
from sweep.display import aligned, counted, say
from sweep.errors import InputError, listing, unknown
from sweep.models import builtin
from sweep.running.replication import replicate

COLUMNS = ("table", "scenario", "quantity", "unit", "role", "published", "computed")


def main(arguments: argparse.Namespace) -> int:
    if arguments.model not in MODEL_NAMES:
        raise unknown("model", arguments.model, MODEL_NAMES)
    if arguments.csv and (arguments.csv.is_dir() or not arguments.csv.parent.is_dir()):
        raise InputError(f"--csv {arguments.csv} is not a file in an existing folder")
    comparisons = replicate(builtin.load(arguments.model))
    rows = [comparison[: len(COLUMNS)] for comparison in comparisons]
    if arguments.csv:
        with arguments.csv.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])
    print(aligned(COLUMNS, rows))
    missing = defaultdict(list)
    for comparison in comparisons:
        if comparison.computed is None:
            missing[comparison.reason].append("/".join(comparison[:3]))
    for reason, names in missing.items():
        say(f"{counted(len(names), 'row')} not computed: {reason} ({listing(names, 200)})")
    return OK if all(comparison.solved for comparison in comparisons) else NOT_ALL_OK
