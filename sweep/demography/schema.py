"""Which columns of a table label its rows, and which hold figures."""

import re
from dataclasses import dataclass

from sweep.demography import meanings, titles
from sweep.demography.countries import iso_code
from sweep.demography.labels import SEXES, parse_ages, parse_year, words
from sweep.demography.meanings import OTHER, Meaning
from sweep.errors import Refused, listing
from sweep.files.tables import Sheet

# The names of the columns that play each role, between bars. The first that a table has is used.
_ROLES = {
    "country": "country|country name|location|entity|geo|region subregion country or area|"
    "major area region country or area|country or area|ref area label|ref area|popname|region|name",
    "code": "iso3 code|iso3 alpha code|iso3|country code|code|ref area|locid|location code",
    "year": "year|time period|time|period|years|reference date as of 1 july|midperiod|date",
    "sex": "sex|gender",
    "age": "agegrp|age|age x|age group|agegrpstart|age class",
    "variant": "variant|projection|scenario|type of projection",
    "indicator": "quantity|indic de|indicator code|series code|indicator|indicator name|"
    "indicatorname|series name|demographic indicator",
    "dataset": "dataflow|structure id",
    "unit": "unit",
}
_VALUE_NAMES = ("obs value", "value", "values")
_REMARKS = re.compile(r"\b(notes?|comments?|remarks?|sources?|flags?|annotations?|id|index)\b")
_UN_POPULATIONS = ["PopMale", "PopFemale", "PopTotal", "TPopulation1Jan", "TPopulation1July"]
_UN_POPULATIONS += ["TPopulationMale1July", "TPopulationFemale1July"]

HEADER_NAMES = [
    *(name for names in _ROLES.values() for name in names.split("|")),
    *_VALUE_NAMES,
    *_UN_POPULATIONS,
    "tfr",
    "mx",
]


@dataclass
class Schema:
    """A table's columns by position, after its packed first column has been taken apart."""

    columns: list[str]
    packed: int  # how many of them Eurostat packs into the first cell
    roles: dict[str, int]
    values: dict[int, Meaning]
    breakdowns: list[int]  # Eurostat's further dimensions
    titled: dict[str, str]  # the roles that a line of the title fills, as "Sex: Females" does
    stated: Meaning

    @property
    def from_eurostat(self) -> bool:
        return (
            bool(self.titled) or "geo" in map(words, self.columns) or "\\" in "".join(self.columns)
        )


def find_schema(sheet: Sheet) -> Schema:
    first, *rest = sheet.columns
    keys = [key.strip() for key in first.split(",")] if "\\" in first else [first]
    columns = keys + rest
    names = [words(column.partition("\\")[0]) for column in columns]
    if names[0] == "time" and any(map(_is_year, rest)):
        names[0] = "geo"  # in Eurostat's workbooks the corner names the row of years
    roles = _roles(names)
    free = {index: name for index, name in enumerate(columns) if index not in roles.values()}
    across = next((words(each.partition("\\")[2]) for each in columns if "\\" in each), "")
    values = _value_columns({i: name for i, name in free.items() if name}, roles, across)
    if "year" not in roles and all(meaning.year is None for meaning in values.values()):
        raise Refused(
            f"{sheet.where} has no column named 'year', and no years as columns. "
            f"Its header was read as: {listing(map(repr, columns))}."
        )
    if not values:
        raise Refused(
            f"{sheet.where} has no column of fertility (tfr), death rates (mx) or population. "
            f"Its columns are: {listing(map(repr, columns), 30)}."
        )
    last_key = max(roles.get("country", 0), len(keys)) if across or "geo" in names else 0
    breakdowns = [index for index in free if index < last_key and _is_key(columns[index])]
    titled = {
        role: cells[1]
        for cells in sheet.title
        for role in ("sex", "age", "variant", "indicator")
        if len(cells) == 2 and words(cells[0]) in _ROLES[role].split("|")
    }
    return Schema(columns, len(keys), roles, values, breakdowns, titled, titles.stated(sheet))


def _roles(names: list[str]) -> dict[str, int]:
    roles = {}
    for role, known in _ROLES.items():
        if name := next((name for name in known.split("|") if name in names), None):
            roles[role] = names.index(name)
    if "code" in roles:
        roles.setdefault("country", roles["code"])
    return roles


def _is_key(name: str) -> bool:
    """Whether a column holds one of Eurostat's codes, and not the label that follows a code."""
    return " " not in name and words(name) not in {"structure", "structure name"}


def _value_columns(free: dict[int, str], roles: dict[str, int], across: str) -> dict[int, Meaning]:
    """The columns of figures, by the first of these readings of their names that finds any."""
    if across in {"geo", "age"}:
        return {index: _of_heading(name, across) for index, name in free.items()}
    if "year" not in roles:
        return {i: Meaning(year=parse_year(name)) for i, name in free.items() if _is_year(name)}
    for value_name in _VALUE_NAMES:
        if plain := {i: Meaning() for i, name in free.items() if words(name) == value_name}:
            return plain
    named = {index: meanings.of_name(name) for index, name in free.items()}
    if known := {i: each for i, each in named.items() if each.quantity in meanings.QUANTITIES}:
        return _told_apart(known, free)
    sexes = {i: SEXES[words(name)] for i, name in free.items() if words(name) in SEXES}
    if sexes:
        return {index: Meaning(sex=sex) for index, sex in sexes.items()}
    if "age" not in roles and (ages := {i: name for i, name in free.items() if _is_age(name)}):
        return {index: _of_heading(name, "age") for index, name in ages.items()}
    unnamed = {
        index: name
        for index, name in free.items()
        if named[index].quantity != OTHER and not _REMARKS.search(words(name))
    }
    if len(unnamed) == 1:
        return {index: named[index] for index in unnamed}
    countries = "country" not in roles and all(map(iso_code, unnamed.values()))
    return {i: _of_heading(name, "geo" if countries else "variant") for i, name in unnamed.items()}


def _of_heading(name: str, dimension: str) -> Meaning:
    if dimension == "age" and _is_age(name):
        return Meaning(ages=parse_ages(name))
    return Meaning(country=name) if dimension == "geo" else Meaning(variant=name)


def _told_apart(known: dict[int, Meaning], names: dict[int, str]) -> dict[int, Meaning]:
    """Columns that mean the same become variants. Of the UN's two populations, July's is kept."""
    if any("july" in names[index].lower() for index in known):
        known = {i: each for i, each in known.items() if "jan" not in names[i].lower()}
    every = list(known.values())
    return {
        index: meaning._replace(
            variant=names[index] if every.count(meaning) > 1 else meaning.variant,
            thousands=meaning.thousands or names[index] in _UN_POPULATIONS or None,
        )
        for index, meaning in known.items()
    }


def _is_year(name: str) -> bool:
    try:
        return parse_year(name) >= 1000
    except ValueError:
        return False


def _is_age(name: str) -> bool:
    try:
        parse_ages(name)
    except ValueError:
        return False
    return True
