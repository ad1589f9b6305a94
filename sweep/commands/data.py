"""`sweep data`: what is read from a demographic file, as CSV."""

import argparse
import csv
import math
import sys

from sweep.demography.figures import Figure
from sweep.demography.labels import ALL_AGES
from sweep.demography.reading import read_figures
from sweep.files.spreadsheet import inert

COLUMNS = ("country", "year", "sex", "age", "variant", "quantity", "value")


def main(arguments: argparse.Namespace) -> int:
    figures, notes = read_figures(arguments.file, arguments.country, arguments.quantity)
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows(map(_row, figures))
    if missing := sum(not figure.digits for figure in figures):
        notes.append(
            f"Missing in the file, and left empty: {missing:,} of {len(figures):,} values."
        )
    for note in notes:
        print(note, file=sys.stderr)
    return 0


def _row(figure: Figure) -> tuple[object, ...]:
    # The calendar year in which a period has its middle, which is the UN's `MidPeriod`.
    year = math.floor(figure.year + 0.5)
    age = "" if figure.ages == ALL_AGES else figure.ages.first
    country, variant = inert(figure.country), inert(figure.variant)
    return country, year, figure.sex, age, variant, figure.quantity, figure.digits
