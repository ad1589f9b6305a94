"""One country's figures from a demographic file of any known kind.

No reader is tied to one agency. A figure takes its labels from its column's name, its row and its
table's title, so a layout that was never seen is read as long as it uses familiar words.
"""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from sweep.demography import age_groups, titles
from sweep.demography.countries import CountryChoice, other_country
from sweep.demography.figures import Figure
from sweep.demography.labels import ALL_AGES
from sweep.demography.meanings import QUANTITIES
from sweep.demography.rows import RowReader
from sweep.demography.schema import HEADER_NAMES, find_schema
from sweep.errors import InputError, listing, unknown
from sweep.files.tables import Sheet, open_tables


class Reading(NamedTuple):
    figures: list[Figure]  # in order of year and age, within each quantity, variant and sex
    notes: list[str]  # what a user should know of how they were read


def read_figures(path: Path, country: str | None, quantity: str | None) -> Reading:
    """`quantity` picks among those that the file states, and names figures that state none."""
    if quantity is not None and quantity not in QUANTITIES:
        raise unknown("quantity", quantity, QUANTITIES)
    choice = CountryChoice(country)
    with open_tables(path, HEADER_NAMES) as sheets:
        readers = _readers(path, sheets, quantity)
        figures = [figure for reader in readers for figure in reader.figures(choice, quantity)]
    name = choice.chosen_name(path)
    figures = [figure for figure in figures if figure.country == name]
    if not figures:
        raise _nothing_found(path, readers, quantity)
    if country and not name:
        _refuse_other_country(readers, country)
    figures, notes_on_ages = _one_figure_per_age(figures)
    age_groups.check_totals([figure for figure in figures if figure.quantity == "tfr"])
    notes = dict.fromkeys(note for reader in readers for note in reader.notes)
    return Reading(figures, [*notes, *notes_on_ages])


def _readers(path: Path, sheets: list[Sheet], quantity: str | None) -> list[RowReader]:
    """A reader for each table of figures. Workbooks and archives hold notes and metadata too."""
    readers, refusals = [], []
    if any("[ESTAT]" in titles.subject(sheet) for sheet in sheets):
        sheets = [sheet for sheet in sheets if sheet.name not in ("Summary", "Structure")]
    for sheet in sorted(sheets, key=lambda sheet: -sheet.matches):
        try:
            fallback = titles.fallback_quantity(sheet, path.name, quantity)
            readers.append(RowReader(sheet, find_schema(sheet, path.name), fallback))
        except InputError as refusal:
            refusals.append(refusal)
    if not readers:
        raise refusals[0]
    return readers


def _nothing_found(path: Path, readers: list[RowReader], quantity: str | None) -> InputError:
    wanted = quantity or "fertility (tfr), death rates by age (mx) or population"
    held = dict.fromkeys(name for reader in readers for name in reader.held)
    message = f"{path} holds no figures of {wanted}."
    if held:
        message += f" It holds: {listing(held)}."
    elif title := titles.subject(readers[0].sheet):
        message += f" It is titled {title[:150]!r}."
    if readers[0].is_assumed and readers[0].fallback != quantity:
        message += (
            " Its title or its name speaks of something else. If that is wrong, name the column "
            f"of figures {quantity or 'tfr, mx or population'}."
        )
    return InputError(message)


def _refuse_other_country(readers: Iterable[RowReader], asked: str) -> None:
    """Figures that name no country serve any, unless their title or their column names one."""
    for reader in readers:
        columns = (reader.schema.columns[index] for index in reader.schema.values)
        if named := other_country(" ".join([titles.subject(reader.sheet), *columns]), asked):
            raise InputError(
                f"{reader.sheet.where} says that it is of {named}, and the country asked for is "
                f"{asked!r}. Choose that country, or add a column 'country'."
            )


def _one_figure_per_age(figures: list[Figure]) -> Reading:
    years: dict[tuple[str, str, str], dict[float, list[Figure]]] = defaultdict(dict)
    for figure in figures:
        series = years[figure.quantity, figure.variant, figure.sex]
        series.setdefault(figure.year, []).append(figure)
    kept = []
    notes: dict[str, None] = {}
    for (quantity, _, _), series in years.items():
        for year in sorted(series):
            groups = age_groups.distinct(series[year])
            if quantity == "tfr":
                chosen = [age_groups.total_fertility(groups)]
                if chosen[0].digits and not any(g.digits for g in groups if g.ages == ALL_AGES):
                    notes["Total fertility is the sum of the file's rates by age."] = None
            else:
                chosen = age_groups.finest(groups)
                if len(chosen) < len(groups):
                    notes["Totals, overlapping age groups and unknown ages are left out."] = None
            kept += chosen
    return Reading(kept, list(notes))
