"""The one reader for tables: delimited or space-aligned text, xlsx, and either in an archive."""

import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sweep.errors import InputError, listing, unknown
from sweep.files import layout
from sweep.files.input_file import MEGABYTE, InputFile
from sweep.files.layout import Row
from sweep.files.numbers import Notation
from sweep.files.text import TEXT_LIMIT, find_encoding, read_lines
from sweep.files.workbook import WORKBOOK_MEMBER, open_sheets

TABLE_LIMIT = 200 * MEGABYTE  # for a table that is held in memory whole

_SAMPLE = 200  # the rows from which the delimiter and the header are found
_ODD_SPACES = str.maketrans("\u00a0\u2007\u2009\u202f", "    ", "\u200b\ufeff")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


@dataclass
class TextTable:
    """Rows of text under a header. `lines` holds each row's line in the file."""

    where: str
    columns: list[str]
    lines: list[int]
    rows: list[list[str]]
    delimiter: str = ""

    def texts(self, column: str) -> list[str]:
        if column not in self.columns:
            raise unknown("column", column, self.columns, self.where)
        index = self.columns.index(column)
        return [row[index] for row in self.rows]

    def numbers(self, column: str) -> list[float | None]:
        """The column's numbers, with None for a missing one."""
        cells = self.texts(column)
        notation = Notation([cells, itertools.chain.from_iterable(self.rows)], self.delimiter)
        numbers = []
        for line, cell in zip(self.lines, cells, strict=True):
            try:
                digits = notation.digits(cell)
            except ValueError as fault:
                raise cell_refusal(self.where, line, column, cell, fault) from None
            numbers.append(float(digits) if digits else None)
        return numbers


def cell_refusal(where: str, line: int, column: str, cell: str, fault: object) -> InputError:
    return InputError(f"{where}, line {line}: {cell[:60]!r} in column {column!r} {fault}")


@dataclass
class Sheet:
    """A table whose header is known and whose rows are yet to be read, once."""

    where: str
    name: str  # of the workbook's sheet or the archive's member; else ""
    title: list[list[str]]  # the filled cells of each row above the header
    columns: list[str]  # "" for a column without a name
    matches: int  # how many of them were expected
    delimiter: str
    header: list[str]  # as written
    body: Iterator[Row]

    def rows(self) -> Iterator[Row]:
        """The rows, as wide as the header, without comments and repeats of the header."""
        width = len(self.columns)
        for line, cells in self.body:
            if cells == self.header or cells[0].startswith("# "):
                continue
            if len(cells) != width:
                cells = self._fitted(line, cells)
            yield line, cells

    def _fitted(self, line: int, cells: list[str]) -> list[str]:
        width, filled = len(self.columns), layout.filled_width(cells)
        if filled > width or self.delimiter == layout.SPACES:
            hint = " Is a decimal comma splitting a number?" if self.delimiter == "," else ""
            raise InputError(
                f"{self.where}, line {line}: {filled} cells under a header of {width}.{hint}"
            )
        return cells[:width] + [""] * (width - len(cells))


def read_table(path: Path, expected: Collection[str] = ()) -> TextTable:
    """The file's table. `expected` names help to find its header, and respell what they match."""
    with open_tables(path, expected, TABLE_LIMIT) as sheets:
        most = max(sheet.matches for sheet in sheets)
        sheet, *others = (sheet for sheet in sheets if sheet.matches == most)
        if others:
            names = listing(repr(each.name) for each in (sheet, *others))
            raise InputError(f"{path} holds several tables: {names}. Keep one of them.")
        rows = [(line, list(map(_with_plain_spaces, cells))) for line, cells in sheet.rows()]
    named = _named_columns(sheet, rows)
    return TextTable(
        sheet.where,
        [sheet.columns[index] for index in named],
        [line for line, _ in rows],
        [[cells[index] for index in named] for _, cells in rows],
        sheet.delimiter,
    )


def _with_plain_spaces(cell: str) -> str:
    """Text that is pasted from a page keeps spaces that nobody could type to select it."""
    return (cell if cell.isascii() else cell.translate(_ODD_SPACES)).strip()


def _named_columns(sheet: Sheet, rows: list[Row]) -> list[int]:
    """The columns to keep. One without a name must be empty, or number the rows as pandas does."""
    counts = Counter(sheet.columns)
    for index, name in enumerate(sheet.columns):
        if name and counts[name] > 1:
            raise InputError(f"{sheet.where}: the header has the column {name!r} twice.")
        if not name and not (index == 0 and all(cells[0].isdigit() for _, cells in rows)):
            for line, cells in rows:
                if cells[index]:
                    raise InputError(
                        f"{sheet.where}, line {line}: {cells[index][:60]!r} stands in column "
                        f"{index + 1}, which has no name in the header."
                    )
    return [index for index, name in enumerate(sheet.columns) if name]


@contextmanager
def open_tables(
    path: Path, expected: Collection[str], limit: int = TEXT_LIMIT
) -> Iterator[list[Sheet]]:
    """Every table in a file, to be read row by row: one, but for workbooks and zip archives."""
    file = InputFile(path, limit)
    members = file.members()
    if WORKBOOK_MEMBER in members:
        with open_sheets(file) as sheets:
            yield _found(
                path,
                (
                    _sheet(f"{path}, sheet {name!r}", name, rows, expected, "")
                    for name, rows in sheets.items()
                ),
            )
    elif members:
        names = [name for name in members if _is_table(Path(name))]
        if not names:
            raise InputError(f"{path} holds no CSV, TSV or text file, and is not an xlsx workbook.")
        yield _found(path, (_text_sheet(InputFile(path, limit, name), expected) for name in names))
    else:
        yield _found(path, [_text_sheet(file, expected)])


def _is_table(member: Path) -> bool:
    return member.suffix.lower() in _TABLE_SUFFIXES and not member.name.startswith(".")


def _found(path: Path, sheets: Iterable[Sheet | None]) -> list[Sheet]:
    found = [sheet for sheet in sheets if sheet]
    if not found:
        raise InputError(f"{path} is empty, or has no header: its first row must name the columns.")
    return found


def _text_sheet(file: InputFile, expected: Collection[str]) -> Sheet | None:
    encoding = find_encoding(file)
    filled = (line for line in read_lines(file, encoding) if line.strip(" \t\n,;"))
    delimiter = layout.find_delimiter(list(itertools.islice(filled, _SAMPLE)), expected)
    rows = layout.split(read_lines(file, encoding), delimiter, file)
    return _sheet(str(file), file.member or "", rows, expected, delimiter)


def _sheet(
    where: str, name: str, rows: Iterator[Row], expected: Collection[str], delimiter: str
) -> Sheet | None:
    start = list(itertools.islice(rows, _SAMPLE))
    header = layout.find_header(start, expected, delimiter)
    if header is None:
        return None
    title = [list(filter(None, map(str.strip, cells))) for _, cells in start[: header.position]]
    _, cells = start[header.position]
    # In text, a cell past the header's last name may be half of a number, and is refused later.
    width = layout.filled_width(cells) if delimiter else max(len(row) for _, row in start)
    columns = layout.respelled([*cells, *[""] * width][:width], expected)
    body = itertools.chain(start[header.position + 1 :], rows)
    return Sheet(where, name, title, columns, header.matches, delimiter, cells, body)
