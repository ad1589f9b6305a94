"""What holds for a whole table, by its title and its file's name."""

import re

from sweep.demography import meanings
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
# "File POP/02-2: Male population by five-year age group, region, ... (thousands)"
_UNITED_NATIONS = re.compile(r"File [A-Z]+/[\w.-]+:(?P<table>.+)", re.IGNORECASE)
_COHORT_FILE = re.compile(r"\b([bfm]ltcoh|c(mx|exposures) \dx)")


def stated(sheet: Sheet, file_name: str) -> Meaning:
    """What the agency itself states, in a title or by a dataset's code."""
    lines = _title_lines(sheet)
    for line in lines:
        if match := _MORTALITY_DATABASE.fullmatch(line):
            _refuse_cohorts(sheet, "cohort" in match["rest"].lower())
            quantity = meanings.quantity_suggested_by(match["table"]) or OTHER
            return Meaning(quantity, match["country"], sex=sex_named_in(match["rest"]))
        if match := _UNITED_NATIONS.fullmatch(line):
            table = match["table"]
            quantity = meanings.quantity_suggested_by(table) or OTHER
            return Meaning(quantity, sex=sex_named_in(table), thousands="thousands" in table)
    heading = words(" ".join([*lines, sheet.name, file_name]))
    _refuse_cohorts(sheet, bool(_COHORT_FILE.search(heading)))
    sex = sex_named_in(heading.replace("fltper", "female").replace("mltper", "male"))
    return Meaning(meanings.quantity_of_dataset(heading), sex=sex)


def suggested_quantity(sheet: Sheet, file_name: str) -> str | None:
    """The quantity that someone's own title or file name points to."""
    texts = [" ".join(_title_lines(sheet)), sheet.name, file_name]
    return next(filter(None, map(meanings.quantity_suggested_by, texts)), None)


def _title_lines(sheet: Sheet) -> list[str]:
    return [" ".join(" ".join(cells).split()) for cells in sheet.title]


def _refuse_cohorts(sheet: Sheet, by_cohort: bool) -> None:
    if by_cohort:
        raise InputError(
            f"{sheet.where} is a cohort table: its years are years of birth, not calendar years. "
            "Download the period table."
        )
