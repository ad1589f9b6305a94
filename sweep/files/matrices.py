"""Reading a square matrix of numbers, with or without names above and beside it."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

from sweep.errors import InputError
from sweep.files import layout
from sweep.files.input_file import InputFile
from sweep.files.layout import Row
from sweep.files.numbers import Notation, is_missing, is_number
from sweep.files.tables import TABLE_LIMIT
from sweep.files.text import read_text
from sweep.files.workbook import WORKBOOK_MEMBER, open_sheets

_NO_ROW = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A)|```|sep=.\s*$|[,;\s]*$)")  # #DIV/0! is no comment


class Matrix(NamedTuple):
    rows: list[list[float]]
    names: list[str]  # of the rows and columns alike; empty if the file has none


def read_matrix(path: Path) -> Matrix:
    """As numpy, pandas, R or a spreadsheet saves one. The caller checks its shape."""
    file = InputFile(path, TABLE_LIMIT)
    if WORKBOOK_MEMBER in file.members():
        with open_sheets(file) as sheets:
            filled = [rows for sheet in sheets.values() if (rows := list(sheet))]
        if len(filled) != 1:
            raise InputError(f"{path} must have one sheet that is not empty, not {len(filled)}")
        return _matrix(path, filled[0], "")
    lines = [
        "\n" if _NO_ROW.match(line) else line
        for line in read_text(path, TABLE_LIMIT).splitlines(keepends=True)
    ]
    delimiter = max(layout.DELIMITERS, key=lambda each: _squareness(lines, each))
    return _matrix(path, list(layout.split(lines, delimiter, path)), delimiter)


def _squareness(lines: list[str], delimiter: str) -> int:
    """How many numbers the last row has under this delimiter, up to the count of rows."""
    filled = [line for line in lines if line.strip()]
    last = [cells for _, cells in layout.split(filled[-1:], delimiter, "", strict=False)]
    return min(sum(is_number(cell.strip()) for cells in last for cell in cells), len(filled))


def _matrix(path: Path, rows: list[Row], delimiter: str) -> Matrix:
    if not rows:
        raise InputError(f"{path} is empty")
    rows = [
        (n, [cell.strip() for cell in cells[: layout.filled_width(cells)]]) for n, cells in rows
    ]
    while len(rows) > 2 and len(rows[0][1]) == 1 < len(rows[-1][1]) and _is_name(rows[0][1][0]):
        del rows[0]  # a title
    (_, first), column_names, row_names = rows[0], [], []
    is_named = all(_is_name(cells[0]) for _, cells in rows)
    if len(rows) > 1 and _is_header(first, len(rows) - 1):
        column_names, rows = first[-(len(rows) - 1) :], rows[1:]
        is_named = len(rows[0][1]) == len(rows) + 1
    if is_named or all(_is_name(cells[0]) for _, cells in rows):
        row_names, rows = [cells[0] for _, cells in rows], [(n, cells[1:]) for n, cells in rows]
    if row_names != column_names and sorted(row_names) == sorted(column_names):
        raise InputError(f"{path} has its rows in another order than its columns")
    if not all(cells for _, cells in rows):
        raise InputError(f"{path} is not a matrix of numbers")
    notation = Notation([list(itertools.chain(*(cells for _, cells in rows)))], delimiter)
    numbers = [
        [_number(notation, cell, f"{path}, line {n}") for cell in cells] for n, cells in rows
    ]
    return Matrix(numbers, row_names if any(map(_is_name, row_names)) else column_names)


def _is_name(cell: str) -> bool:
    return not is_number(cell) and not is_missing(cell)


def _is_header(cells: list[str], rows_below: int) -> bool:
    """Names, or whole numbers above a square, as pandas numbers its columns."""
    labels = cells[1:] if len(cells) > 1 else cells
    if all(map(_is_name, labels)):
        return True
    labels = cells if cells[0] else cells[1:]
    return len(labels) == rows_below == len(set(labels)) and all(map(str.isdigit, labels))


def _number(notation: Notation, cell: str, where: str) -> float:
    try:
        digits = notation.digits(cell)
    except ValueError as fault:
        raise InputError(f"{where}: {cell[:60]!r} {fault}") from None
    if not digits:
        raise InputError(f"{where}: a number is missing")
    return float(digits)
