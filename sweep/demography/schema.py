"""Which columns of a table label its rows, and which hold figures."""

import re
from dataclasses import dataclass

from sweep.demography import meanings, titles
from sweep.demography.countries import iso_code
from sweep.demography.labels import SEXES, parse_ages, parse_year, words
from sweep.demography.meanings import OTHER, Meaning
from sweep.errors import InputError, listing
from sweep.files.layout import corner
from sweep.files.tables import Sheet

# The names of the columns that play each role, between bars. The first that a table has is used.
_ROLES = {
    "country": "country|country name|location|entity|geo|region subregion country or area|"
    "major area region country or area|country or area|ref area label|ref area|popname|region|name|"
    "geopolitical entity reporting",
    "code": "iso3 code|iso3 alpha code|iso3|country code|code|ref area|locid|location code",
    "year": "year|time period|time|period|years|reference date as of 1 july|midperiod|date|"
    "timelabel",
    "sex": "sex|gender",
    "age": "agegrp|age|age x|age group|agegrpstart|age class|agelabel|ardy",
    "variant": "variant|projection|scenario|type of projection",
    "trajectory": "trajectory",
    "indicator": "quantity|indic de|indicator code|series code|indicator|indicator name|"
    "indicatorname|series name|demographic indicator|measure",
    "description": "variable|series|statistic|statistics|item|description",
    "dataset": "dataflow|structure id",
    "unit": "unit",
}
_VALUE_NAMES = ("obs value", "value", "values")
_REMARKS = re.compile(r"\b(notes?|comments?|remarks?|sources?|flags?|annotations?|id|index)\b")
_COMMUTATION_COLUMNS = {"dx", "Dx", "Mx", "Nx"}
_UN_POPULATIONS = {
    "PopFemale": "female",
    "PopMale": "male",
    "PopTotal": "both",
    "TPopulation1Jan": "both",
    "TPopulation1July": "both",
    "TPopulationFemale1July": "female",
    "TPopulationMale1July": "male",
}

HEADER_NAMES = [
    *(name for names in _ROLES.values() for name in names.split("|")),
    *_VALUE_NAMES,
    *_UN_POPULATIONS,
    "tfr",
    "mx",
]


@dataclass
class Schema:
    """A table's columns by position, once a cell of packed codes has been taken apart."""

    columns: list[str]
    packed: range  # the columns that Eurostat packs into one: "freq,sex,geo\\TIME_PERIOD"
    roles: dict[str, int]
    values: dict[int, Meaning]
    from_eurostat: bool
    breakdowns: list[int]  # Eurostat's further dimensions
    titled: dict[str, str]  # the roles that a line of the title fills, as "Sex | Females" does
    stated: Meaning


def find_schema(sheet: Sheet, file_name: str) -> Schema:
    if _COMMUTATION_COLUMNS.issubset(re.sub(r"\W", "", name) for name in sheet.header):
        raise InputError(
            f"{sheet.where} is an actuarial table with no death rates: its M(x) is a commutation "
            "column, and probabilities of dying are not read."
        )
    stated = titles.stated(sheet, file_name)
    columns, packed, across = _unpacked(sheet.columns)
    names = [words(column) for column in columns]
    if names[0] == "time" and any(map(_is_year, columns)):
        names[0] = "geo"  # in Eurostat's workbooks the corner names the row of years
    roles, titled = _roles(names, columns if packed else sheet.header), _titled(sheet)
    labelling = {names[index] for index in roles.values()}
    free = {i: name for i, name in enumerate(columns) if name and names[i] not in labelling}
    is_dated = "year" in roles or ("year" in titled and not any(map(_is_year, columns)))
    given = {*roles, "year"} if is_dated else set(roles)
    values = _value_columns({i: name for i, name in free.items() if i not in packed}, given, across)
    if not is_dated and all(meaning.year is None for meaning in values.values()):
        raise InputError(
            f"{sheet.where} has no column named 'year', and no years as columns. "
            f"Its header was read as: {listing(map(repr, columns))}."
        )
    if not values:
        raise InputError(
            f"{sheet.where} has no column of fertility, death rates or population, named for "
            f"instance tfr, mx or population. Its columns are: {listing(map(repr, columns), 30)}."
        )
    keys = packed or range(names.index("geo") if "geo" in names else 0)
    breakdowns = [i for i in keys if i in free and i not in values and _is_key(columns[i])]
    from_eurostat = bool(packed) or "geo" in names
    return Schema(columns, packed, roles, values, from_eurostat, breakdowns, titled, stated)


def _unpacked(columns: list[str]) -> tuple[list[str], range, str]:
    """The columns, those of them that were packed, and the dimension that runs across the rest."""
    for index, column in enumerate(columns):
        if dimensions := corner(column):
            names, across = dimensions
            unpacked = [*columns[:index], *names, *columns[index + 1 :]]
            return unpacked, range(index, index + len(names)), words(across)
    return columns, range(0), ""


def _titled(sheet: Sheet) -> dict[str, str]:
    known = {role: _ROLES[role].split("|") for role in ("sex", "age", "variant", "indicator")}
    known |= {
        "year": ["time", "year"],
        "country": ["country", "geo", "geopolitical entity reporting"],
    }
    return {
        role: cells[1]
        for cells in ("\t".join(line).split("\t") for line in sheet.title)
        for role, names in known.items()
        if len(cells) == 2 and words(cells[0]) in names and (role != "year" or _is_year(cells[1]))
    }


def _roles(names: list[str], as_written: list[str]) -> dict[str, int]:
    """Of two neighbours with one name, as in `AGE,Age`, the one in capitals holds codes."""
    roles = {}
    for role, known in _ROLES.items():
        if name := next((name for name in known.split("|") if name in names), None):
            index = names.index(name)
            is_paired = names[index + 1 : index + 2] == [name]
            capitals = [each.isupper() for each in as_written[index : index + 2]]
            roles[role] = index + (is_paired and capitals != [False, True])
    if "code" in roles:
        roles.setdefault("country", roles["code"])
    return roles


def _is_key(name: str) -> bool:
    """Whether a column holds one of Eurostat's codes, and not the label that follows a code."""
    return " " not in name and words(name) not in {"structure", "structure name"}


def _value_columns(free: dict[int, str], roles: set[str], across: str) -> dict[int, Meaning]:
    """The columns of figures, by the first of these readings of their names that finds any."""
    if across in {"geo", "age", "sex"}:
        headings = {i: name for i, name in free.items() if not _REMARKS.search(words(name))}
        return {index: _of_heading(name, across) for index, name in headings.items()}
    if "year" not in roles:
        return {i: Meaning(year=parse_year(name)) for i, name in free.items() if _is_year(name)}
    for value_name in _VALUE_NAMES:
        if plain := {i: Meaning() for i, name in free.items() if words(name) == value_name}:
            return plain
    named = {index: _of_name(name) for index, name in free.items()}
    if known := {i: each for i, each in named.items() if each.quantity in meanings.QUANTITIES}:
        return _named_as_variants(known, free)
    if "trajectory" in roles:  # bayesTFR gives each year's period too, and may put countries across
        free = {index: name for index, name in free.items() if words(name) != "period"}
        if "country" not in roles and any(map(iso_code, free.values())):
            return {index: _of_heading(name, "geo") for index, name in free.items()}
    ages = {index: name for index, name in free.items() if _is_age(name)}
    if "age" not in roles and len(ages) > 1:
        return {index: _of_heading(name, "age") for index, name in ages.items()}
    unnamed = {
        index: name
        for index, name in free.items()
        if named[index].quantity != OTHER and not _REMARKS.search(words(name))
    }
    if all(words(name) in SEXES for name in unnamed.values()):
        return {index: Meaning(sex=SEXES[words(name)]) for index, name in unnamed.items()}
    if "country" not in roles and all(len(n) > 3 and iso_code(n) for n in unnamed.values()):
        return {index: _of_heading(name, "geo") for index, name in unnamed.items()}
    if len(unnamed) == 1:
        return {index: named[index] for index in unnamed}
    return {index: _of_heading(name, "variant") for index, name in unnamed.items()}


def _of_name(name: str) -> Meaning:
    if name in _UN_POPULATIONS:
        return Meaning("population", sex=_UN_POPULATIONS[name], thousands=True)
    return meanings.of_name(name)


def _of_heading(name: str, dimension: str) -> Meaning:
    if dimension == "age" and _is_age(name):
        return Meaning(ages=parse_ages(name))
    if dimension == "sex" and words(name) in SEXES:
        return Meaning(sex=SEXES[words(name)])
    return Meaning(country=name) if dimension == "geo" else Meaning(variant=name)


def _named_as_variants(known: dict[int, Meaning], names: dict[int, str]) -> dict[int, Meaning]:
    """Columns that mean the same are variants: `tfr_low` and `tfr_high` give `low` and `high`.

    Of the UN's populations in January and in July, that of July is kept.
    """
    if any("july" in names[index].lower() for index in known):
        known = {i: each for i, each in known.items() if "jan" not in names[i].lower()}
    if len(set(known.values())) == len(known):
        return known
    shared = set.intersection(*(set(words(names[index]).split()) for index in known))
    return {
        index: meaning._replace(variant=_without(shared, names[index]))
        for index, meaning in known.items()
    }


def _without(shared: set[str], name: str) -> str:
    return " ".join(word for word in words(name).split() if word not in shared) or name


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
