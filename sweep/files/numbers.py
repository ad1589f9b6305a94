"""Numbers as they are written in any country.

Most cells show their own decimal mark: `1,5`, `0.125`, `1.234,5`. One like `1,234` does not, and
takes it from the cells around it.
"""

import math
import re
from collections.abc import Iterable
from functools import cached_property

_MISSING = {"", ".", "..", "...", "\u2026", ":", "-", "\u2013", "\u2014"}
_MISSING |= {"na", "n/a", "n.a.", "#n/a", "nan", "null"}

_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<group>[., '\u2019\u00a0\u202f\u2009])\d{3}((?P=group)\d{3})*"
    r"((?!(?P=group))[.,]\d+)?",
    re.ASCII,
)
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}(?P<mark>[.,])\d{3}", re.ASCII)


class Notation:
    """Reads numbers, taking ambiguous marks from the first of `contexts` that shows any.

    Where none does, a point is decimal, and so is a comma in a file of semicolons, unless the
    numbers are known to be `whole`.
    """

    def __init__(
        self, contexts: Iterable[Iterable[str]], delimiter: str, whole: bool = False
    ) -> None:
        self._contexts = contexts
        self._delimiter, self._whole = delimiter, whole

    def digits(self, cell: str) -> str:
        """The cell's own digits as `float` reads them, or "" if missing. Else a ValueError."""
        digits = decimal_digits(cell)
        ambiguous = _AMBIGUOUS.fullmatch(_with_plain_minus(cell))
        if not ambiguous:
            return digits
        decimal, thousands = self._marks
        mark, whole = ambiguous["mark"], digits.replace(".", "")
        if (mark in decimal) == (mark in thousands):
            raise ValueError(
                f"is ambiguous: it could be {digits} or {whole}. "
                "Write it without a thousands separator, or with one more decimal."
            )
        return digits if mark in decimal else whole

    @cached_property
    def _marks(self) -> tuple[set[str], set[str]]:
        for cells in self._contexts:
            decimal, thousands = _marks_in_use(cells)
            if decimal or thousands & {".", ","}:
                return decimal, thousands
        if self._whole:
            return set(), {".", ","}
        return ({".", ","} if self._delimiter == ";" else {"."}), set()


def decimal_digits(cell: str) -> str:
    """As `Notation.digits`, for a number too small for thousands: a ambiguous mark is decimal."""
    if is_missing(cell):
        return ""
    digits = _with_decimal_point(cell)
    if digits is None or math.isinf(float(digits)):
        raise ValueError("is not a number.")
    return digits


def is_missing(cell: str) -> bool:
    return cell.casefold() in _MISSING


def is_number(cell: str) -> bool:
    return _with_decimal_point(cell) is not None


def _with_decimal_point(cell: str) -> str | None:
    cell = _with_plain_minus(cell)
    if _PLAIN.fullmatch(cell):
        return cell.replace(",", ".")
    if match := _GROUPED.fullmatch(cell):
        return cell.replace(match["group"], "").replace(",", ".")
    return None


def _marks_in_use(cells: Iterable[str]) -> tuple[set[str], set[str]]:
    """The decimal marks and the thousands marks of those cells that are not ambiguous."""
    decimal: set[str] = set()
    thousands: set[str] = set()
    for cell in map(_with_plain_minus, cells):
        if _AMBIGUOUS.fullmatch(cell):
            continue
        if _PLAIN.fullmatch(cell):
            decimal.update(mark for mark in ".," if mark in cell)
        elif match := _GROUPED.fullmatch(cell):
            thousands.add(match["group"])
            decimal.update(mark for mark in ".," if mark in cell and mark != match["group"])
    return decimal, thousands


def _with_plain_minus(cell: str) -> str:
    return cell.replace("\u2212", "-")
