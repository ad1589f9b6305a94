"""Numbers as they are written in any country.

Most cells tell their own decimal mark: `1,5`, `0.125`, `1.234,5`. One like `1,234` does not, and
takes it from the cells around it.
"""

import re
from collections.abc import Iterable

_MISSING = {"", ".", "..", "...", "\u2026", ":", "-", "\u2013", "\u2014"}
_MISSING |= {"na", "n/a", "n.a.", "#n/a", "nan", "null"}

_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<group>[., '\u2019\u00a0\u202f\u2009])\d{3}((?P=group)\d{3})*"
    r"((?!(?P=group))[.,]\d+)?",
    re.ASCII,
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}", re.ASCII)


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_number(cell: str) -> bool:
    return with_decimal_point(cell) is not None


def doubtful_mark(cell: str) -> str | None:
    """The mark of a cell like `1,234`, where it could set off decimals or thousands."""
    match = _EITHER.fullmatch(_with_plain_minus(cell))
    return match["mark"] if match else None


def with_decimal_point(cell: str) -> str | None:
    """The same digits as `float` reads them, or None. A doubtful mark counts as decimal."""
    cell = _with_plain_minus(cell)
    if _PLAIN.fullmatch(cell):
        return cell.replace(",", ".")
    if match := _GROUPED.fullmatch(cell):
        return cell.replace(match["group"], "").replace(",", ".")
    return None


def without_mark(cell: str, mark: str) -> str:
    return _with_plain_minus(cell).replace(mark, "")


def marks_in_use(cells: Iterable[str]) -> tuple[set[str], set[str]]:
    """The decimal marks and the thousands marks of those cells that leave no doubt."""
    decimal: set[str] = set()
    thousands: set[str] = set()
    for cell in map(_with_plain_minus, cells):
        if _EITHER.fullmatch(cell):
            continue
        if _PLAIN.fullmatch(cell):
            decimal.update(mark for mark in ".," if mark in cell)
        elif match := _GROUPED.fullmatch(cell):
            thousands.add(match["group"])
            decimal.update(mark for mark in ".," if mark in cell and mark != match["group"])
    return decimal, thousands


def _with_plain_minus(cell: str) -> str:
    return cell.replace("\u2212", "-")
