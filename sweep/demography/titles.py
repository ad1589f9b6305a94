"""What holds for a whole table, by its title and its file's name."""

import re

from sweep.demography import meanings
from sweep.demography.countries import iso_code
from sweep.demography.labels import sex_named_in, words
from sweep.demography.meanings import OTHER, Meaning
from sweep.errors import InputError
from sweep.files.tables import Sheet

# "Poland, Life tables (period 1x1), Females   Last modified: ..."
_MORTALITY_DATABASE = re.compile(
    r"(?P<country>.+?)[,;]? (?P<table>life tables?|death rates|exposures? to risk|population size|"
    r"deaths|births|life expectancy)\b(?P<rest>.*?(?:\dx\d|\(abridged|\(1-year|last modified).*)",
    re.IGNORECASE,
)
# "Austria, Period total fertility rates", above a line "Last modified: ..."
_FERTILITY_DATABASE = re.compile(
    r"(?P<country>.+?)(?P<comma>,)? (?P<table>(?:period|cohort|parity|"
    r"female|birth counts|live births|mean ages?|crude)\b.*?) last modified.*",
    re.IGNORECASE,
)
# "File POP/02-2: Male population by five-year age group, region, ... (thousands)"
_UNITED_NATIONS = re.compile(r"File [A-Z]+/[\w.-]+:(?P<table>.+)", re.IGNORECASE)
_COHORT_FILE = re.compile(r"\b([bfm]ltcoh|c(mx|exposures) \dx)|(as|t)frvh(bo)?\b")
_ASIDE = re.compile(r"\W*((data )?sources?|notes?|authors?|compiled|prepared|copyright)\b", re.I)


def stated(sheet: Sheet, file_name: str) -> Meaning:
    """What the agency itself states, in a title or by a dataset's code."""
    lines = _title_lines(sheet)
    for line in lines:
        if match := _MORTALITY_DATABASE.fullmatch(line):
            _refuse_cohorts(sheet, "cohort" in match["rest"].lower())
            quantity = meanings.quantity_of_table(match["table"])
            return Meaning(quantity, match["country"], sex=sex_named_in(match["rest"]))
        if match := _UNITED_NATIONS.fullmatch(line):
            table = match["table"]
            quantity = meanings.quantity_of_table(table)
            return Meaning(quantity, sex=sex_named_in(table), thousands="thousands" in table)
    _refuse_other_rates(sheet)
    match = _FERTILITY_DATABASE.fullmatch(" ".join(lines[-2:]))
    if match and (match["comma"] or iso_code(match["country"])):  # saving as CSV drops the comma
        table = match["table"]
        return Meaning(meanings.quantity_of_table(table), match["country"], sex=sex_named_in(table))
    heading = words(" ".join([*lines, sheet.name, file_name]))
    _refuse_cohorts(sheet, bool(_COHORT_FILE.search(heading)))
    sex = sex_named_in(heading.replace("fltper", "female").replace("mltper", "male"))
    return Meaning(meanings.quantity_of_dataset(heading), sex=sex)


def fallback_quantity(sheet: Sheet, file_name: str, asked: str | None) -> str | None:
    """The quantity of figures that state none. What is asked for never overrules the title."""
    by_title = meanings.quantity_suggested_by(subject(sheet))
    by_names = [meanings.quantity_suggested_by(name) for name in (sheet.name, file_name)]
    by_name = next(filter(None, by_names), None)
    return by_title or (OTHER if by_name == OTHER else asked or by_name)


def subject(sheet: Sheet) -> str:
    """The title, without its sources and notes."""
    return " ".join(line for line in _title_lines(sheet) if not _ASIDE.match(line))


def _title_lines(sheet: Sheet) -> list[str]:
    return [" ".join(" ".join(cells).split()) for cells in sheet.title]


def _refuse_other_rates(sheet: Sheet) -> None:
    title = subject(sheet)
    if meanings.names_other_rates(title):
        raise InputError(
            f"{sheet.where} is titled {title[:150]!r}. Cumulative, tempo-adjusted and cohort "
            "rates are not read: download the plain period rates."
        )
    if "lexis triangles" in words(title):
        raise InputError(f"{sheet.where} is by Lexis triangles. Download the table by squares.")


def _refuse_cohorts(sheet: Sheet, by_cohort: bool) -> None:
    if by_cohort:
        raise InputError(
            f"{sheet.where} is a cohort table: its years are years of birth, not calendar years. "
            "Download the period table."
        )
