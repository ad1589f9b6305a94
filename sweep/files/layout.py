"""Finding a table's delimiter and its header among the first rows of a file."""

import csv
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from sweep.errors import InputError
from sweep.files.numbers import is_number

SPACES = " "  # any run of blanks
NO_DELIMITER = "\0"  # a single column
# In order of preference: a tab-separated file may hold commas in every line, but not the reverse.
DELIMITERS = ("\t", ";", ",", "|", SPACES, NO_DELIMITER)
HEADER_WITHIN = 60  # filled rows

_WHOLE_NUMBER = re.compile(r"\d+")
_YEAR = re.compile(r"[12]\d{3}")
_SLASHED_CORNER = re.compile(
    r"(time|geo|age|sex|unit|indic_de|projection)(?:\(L\))?/(time|geo|age|sex)", re.IGNORECASE
)

Row = tuple[int, list[str]]  # the line on which it starts, and its cells


class Header(NamedTuple):
    position: int  # among the filled rows
    matches: int  # how many of its cells are expected names


def folded(name: str) -> str:
    """A name without its letter case and spacing: `Standard  Error` equals `standard_error`."""
    return "_".join(name.casefold().split())


def respelled(cells: list[str], expected: Collection[str]) -> list[str]:
    """The header's cells, each spelled as the one expected name that it matches, if any."""
    spellings = defaultdict(set)
    for name in expected:
        spellings[folded(name)].add(name)
    unique = {key: names.pop() for key, names in spellings.items() if len(names) == 1}
    return [unique.get(folded(cell), " ".join(cell.split())) for cell in cells]


def split(
    lines: Iterable[str], delimiter: str, where: object, strict: bool = True
) -> Iterator[Row]:
    """The rows that hold anything. Cells keep their blanks: most are never looked at."""
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").replace("\u00a0", " ").strip() for line in lines)
    else:
        after_quote = re.compile(f'" +(?={re.escape(delimiter)}|$)')
        lines = (after_quote.sub('"', line) if '" ' in line else line for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{where}, line {line}: a quotation mark is stray or never closed ({error})."
            ) from None


def filled_width(cells: list[str]) -> int:
    """The number of cells up to the last that holds anything."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def find_delimiter(lines: list[str], expected: Collection[str]) -> str:
    """The first of `DELIMITERS` that gives a header and rows to go with it."""
    found: dict[int, tuple[str, int]] = {}  # by the header's line
    for delimiter in DELIMITERS:
        rows = list(split(lines, delimiter, "", strict=False))
        header = find_header(rows, expected, delimiter)
        if header and (delimiter == NO_DELIMITER or _divides(rows[header.position :], delimiter)):
            found.setdefault(rows[header.position][0], (delimiter, header.matches))
    return max(found.values(), key=lambda each: each[1] > 0, default=(",", 0))[0]


def _divides(rows: list[Row], delimiter: str) -> bool:
    header, *body = (cells for _, cells in rows)
    if len(header) < 2 or header[0].rstrip().endswith((",", ";")):
        return False
    if delimiter == SPACES:
        return 2 * sum(len(cells) == len(header) for cells in body) >= len(body)
    return 2 * sum(len(cells) > 1 for cells in body) >= len(body)


def find_header(rows: list[Row], expected: Collection[str], delimiter: str) -> Header | None:
    """The row with most expected names; among equals the widest, then the first above numbers."""
    names = {folded(name) for name in expected}
    stripped = [[cell.strip() for cell in cells] for _, cells in rows[: HEADER_WITHIN + 1]]
    # Spaces divide a title too, and its words may be expected names. Only its width tells.
    widths = Counter(len(cells) for cells in stripped if any(map(is_number, cells)))
    is_aligned = delimiter == SPACES and bool(widths)
    body_width = max(reversed(widths), key=widths.__getitem__, default=0)
    ranks: dict[int, tuple[int, int, bool]] = {}
    for position, cells in enumerate(stripped[:HEADER_WITHIN]):
        if is_aligned and len(cells) != body_width:
            continue
        matches = len(names.intersection(map(folded, _names_in(cells))))
        if _holds_figures(cells, _WHOLE_NUMBER if matches else _YEAR):
            if ranks and max(ranks.values())[0] and filled_width(cells) > 1:
                break
            continue
        below = stripped[position + 1] if position + 1 < len(stripped) else []
        if filled_width(cells) == 1 < filled_width(below) and not _holds_figures(below, _YEAR):
            matches = 0  # a title of one word, above the real header
        ranks[position] = (matches, filled_width(cells), any(map(is_number, below)))
    if not ranks:
        return None
    position = max(ranks, key=ranks.__getitem__)
    return Header(position, ranks[position][0])


def corner(cell: str) -> tuple[list[str], str] | None:
    """The dimensions that run down and across, in Eurostat's `sex,geo\\time` or `GEO/AGE`."""
    if slashed := _SLASHED_CORNER.fullmatch(cell):
        return [slashed[1]], slashed[2]
    down, backslash, across = cell.partition("\\")
    return ([name.strip() for name in down.split(",")], across) if backslash else None


def _names_in(cells: list[str]) -> Iterator[str]:
    for cell in cells:
        down, across = corner(cell) or ([], cell)
        yield from (*down, across)


def _holds_figures(cells: list[str], heading: re.Pattern[str]) -> bool:
    """Whether a row has numbers that cannot be column names, as years or ages beside a name can."""
    names = "".join(cell for cell in cells if not is_number(cell))
    numbers = filter(is_number, cells)
    return not any(map(str.isalpha, names)) or not all(map(heading.fullmatch, numbers))
