"""Years, ages and sexes, as the agencies write them. Other text raises ValueError."""

import math
import re
from typing import NamedTuple


class Ages(NamedTuple):
    """An age group, from its first age to its last."""

    first: int
    last: float  # infinite for an open group


ALL_AGES = Ages(0, math.inf)
# Two labels that name no group by themselves.
UNKNOWN_AGE = Ages(-1, -1)
REMAINING_AGES = Ages(-1, math.inf)  # open from wherever the single ages stop

TRAJECTORY = "trajectory "  # with its number, the variant of one simulated path

SEXES = {
    **dict.fromkeys(["f", "female", "females", "women"], "female"),
    **dict.fromkeys(["m", "male", "males", "men"], "male"),
    **dict.fromkeys(["", "t", "b", "total", "all", "both", "both sexes"], "both"),
}

_YEAR = re.compile(r"(?:yr|x|y)?(-?\d{1,5}(?:[.,]\d{1,2})?)(?:\+| ?\[yr\d+\]|-\d\d-\d\d)?")
_PERIOD = re.compile(r"(\d{4}) ?[-\u2013/] ?(\d{4})")
_AGE_GROUP = re.compile(r"(?:y|from )?(\d{1,3})(?:\.0)?(?: ?(?:[-\u2013t ]|to) ?(\d{1,3}))?")
_AGES_FROM = re.compile(r"y ge(\d{1,3})|(\d{1,3}) ?(?:\+|plus|up|(?:or|and) (?:over|more|above))")
_AGES_BELOW = re.compile(r"(?:y lt|less than |under |< ?)(\d{1,3})")
_AGES_UP_TO = re.compile(r"y le(\d{1,3})|(\d{1,3})(?:-| or (?:less|under))")


def words(text: str) -> str:
    """Lower-case words between single spaces: `Age (x)` and `AGE_X` both give `age x`."""
    return " ".join(re.findall(r"[^\W_]+|%", text.casefold()))


def parse_year(text: str) -> float:
    """A year, or the middle of a period. `1950-1954` gives 1952, and `1950-1955` gives 1952.5."""
    text = text.casefold()
    if period := _PERIOD.fullmatch(text):
        return (int(period[1]) + int(period[2])) / 2
    if year := _YEAR.fullmatch(text):
        return float(year[1].replace(",", "."))
    raise ValueError("is not a year or a period, like 2030 or 2030-2035.")


def parse_ages(text: str) -> Ages:
    text = " ".join(re.sub(r"_|years?\b|^aged?", " ", text.casefold()).split())
    if text in {"", "t", "total", "all", "all ages"}:
        return ALL_AGES
    if text in {"unk", "unknown"}:
        return UNKNOWN_AGE
    if words(text) in {"y open", "open ended age class"}:
        return REMAINING_AGES
    if match := _AGE_GROUP.fullmatch(text):
        return Ages(int(match[1]), int(match[2] or match[1]))
    if match := _AGES_FROM.fullmatch(text):
        return Ages(int(match[1] or match[2]), math.inf)
    if match := _AGES_BELOW.fullmatch(text):
        return Ages(0, int(match[1]) - 1)
    if match := _AGES_UP_TO.fullmatch(text):
        return Ages(0, int(match[1] or match[2]))
    raise ValueError(
        "is not an age or an age group, like 5, 5-9 or 100+. (Spreadsheets turn 5-9 into a date.)"
    )


def parse_sex(text: str) -> str:
    if words(text) not in SEXES:
        raise ValueError("is not a sex: write female, male or both.")
    return SEXES[words(text)]


def sex_named_in(text: str) -> str | None:
    """The sex that a title or a column's name singles out, if any."""
    named = set(re.findall(r"\b(female|male)s?\b", words(text)))
    return named.pop() if len(named) == 1 else None
