"""The figures in one table's rows."""

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sweep.demography import meanings
from sweep.demography.countries import CountryChoice
from sweep.demography.figures import Figure
from sweep.demography.labels import ALL_AGES, TRAJECTORY, parse_ages, parse_sex, parse_year, words
from sweep.demography.meanings import OTHER, Meaning
from sweep.demography.schema import Schema
from sweep.errors import InputError, listing
from sweep.files.numbers import Notation, decimal_digits, is_missing
from sweep.files.tables import Sheet, cell_refusal

_FLAGS = re.compile(r"(?<=[\d:])\s*[A-Za-z@]+$")  # Eurostat's, as in "1.51 bep" and ": p"
_CODE_AND_LABEL = re.compile(r"([A-Z0-9_-]+): ?\S.*")  # "BSL:Baseline projections"
_FORMER_TERRITORY = re.compile(r"\d{4}-")  # HMD: the population just before a change of borders
_ENDS_IN_FIGURES = re.compile(r"\d{4}[\s;,]+\d+[.,]\d+\s*$")
_LEGEND = ("special value", "available flags", "observation flags")
_WHOLE_OF_A_BREAKDOWN = {"total", "t", "complet", "age in completed years", "a", "annual"}


class Cell(NamedTuple):
    """A figure whose text is not yet read as a number."""

    meaning: Meaning
    text: str
    line: int
    column: str
    breakdown: tuple[str, ...]


class RowReader:
    """Reads one table. `fallback` is the quantity of figures that state none."""

    def __init__(self, sheet: Sheet, schema: Schema, fallback: str | None) -> None:
        self.sheet, self.schema, self.fallback = sheet, schema, fallback
        self.held: dict[str, None] = {}  # the quantities and other indicators that were met
        self.notes: dict[str, None] = {}
        self.is_assumed = False  # whether any figure stated no quantity

    def figures(self, choice: CountryChoice, quantity: str | None) -> list[Figure]:
        """The figures of `quantity`, or of all, for the countries that `choice` matches."""
        cells = [cell for cell in self._cells(choice) if quantity in (None, cell.meaning.quantity)]
        cells = self._without_breakdowns(cells)
        counts = [cell for cell in cells if cell.meaning.quantity == "population"]
        if in_thousands := any(cell.meaning.thousands for cell in counts):
            self.notes["Population is in thousands, as in the file."] = None
        contexts = [(cell.text for cell in each) for each in (counts, cells)]
        are_persons = bool(self.schema.packed) and not in_thousands
        notation = Notation(contexts, self.sheet.delimiter, whole=are_persons)
        return [self._figure(cell, notation) for cell in cells]

    def _cells(self, choice: CountryChoice) -> Iterator[Cell]:
        schema = self.schema
        columns = {
            index: meaning
            for index, meaning in schema.values.items()
            if not meaning.country or choice.match(meaning.country, "")
        }
        # Estimates and projections in columns of their own leave each other's years blank.
        staggered = len({meaning.variant for meaning in columns.values()}) > 1
        for line, row, country in self._rows_of(choice):
            if _FORMER_TERRITORY.fullmatch(self._label(row, "year") or ""):
                self.notes["In a year of new borders, the new territory is read."] = None
                continue
            of_row = self._meaning(line, row, country)
            breakdown = tuple(self._plain(row[index]) for index in schema.breakdowns)
            for index, of_column in columns.items():
                text = row[index].strip()
                meaning = self._with_quantity(of_column.over(of_row))
                if meaning.quantity != OTHER and (text or not staggered):
                    text = _FLAGS.sub("", text) if schema.from_eurostat else text
                    yield Cell(meaning, text, line, schema.columns[index], breakdown)

    def _rows_of(self, choice: CountryChoice) -> Iterator[tuple[int, list[str], str]]:
        """The rows that may be the chosen country's, with its name."""
        by_column = any(meaning.country for meaning in self.schema.values.values())
        any_named, unnamed_line = False, 0
        for line, row in self._rows():
            code = self._label(row, "code") or ""
            name = self._label(row, "country") or code or self.schema.stated.country or ""
            if name:
                any_named = True
            else:
                unnamed_line = unnamed_line or line
            if any_named and unnamed_line:
                raise InputError(
                    f"{self.sheet.where}, line {unnamed_line}: the row has no country."
                )
            country = "" if by_column else choice.match(name, code)
            if country is not None:
                yield line, row, country

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows of data, with packed codes taken apart. Headings and units are not data."""
        key = self.schema.roles.get("year", self.schema.roles.get("country"))
        for line, row in self._without_footnotes():
            if len(self.schema.packed) > 1:
                row = self._unpacked(line, row)
            unlabelled = key is not None and not any(map(str.isalnum, row[key]))
            if not (unlabelled and all(is_missing(row[i].strip()) for i in self.schema.values)):
                yield line, row

    def _without_footnotes(self) -> Iterator[tuple[int, list[str]]]:
        """The rows, but for those that are only a line of words, and for Eurostat's legend."""
        for line, row in self.sheet.rows():
            if any(map(str.strip, row[1:])) or row[0].strip()[:1].isdigit():
                yield line, row
            elif words(row[0]).startswith(_LEGEND):
                return
            elif _ENDS_IN_FIGURES.search(row[0]):
                fault = "stands alone: the row is not divided like the others."
                raise cell_refusal(self.sheet.where, line, self.sheet.columns[0], row[0], fault)

    def _unpacked(self, line: int, row: list[str]) -> list[str]:
        index, count = self.schema.packed.start, len(self.schema.packed)
        codes = row[index].split(",")
        if len(codes) != count:
            fault = f"does not hold {count} codes."
            raise cell_refusal(self.sheet.where, line, self.sheet.columns[index], row[index], fault)
        return [*row[:index], *codes, *row[index + 1 :]]

    def _label(self, row: list[str], role: str) -> str | None:
        index = self.schema.roles.get(role)
        return self.schema.titled.get(role) if index is None else self._plain(row[index])

    def _plain(self, cell: str) -> str:
        cell = cell.strip()
        if self.schema.from_eurostat and (both := _CODE_AND_LABEL.fullmatch(cell)):
            return both[1]
        return cell

    def _meaning(self, line: int, row: list[str], country: str) -> Meaning:
        def parsed(role: str, parse: Callable[[str], Any]) -> Any:
            text = self._label(row, role)
            try:
                return None if text is None else parse(text)
            except ValueError as fault:
                raise cell_refusal(self.sheet.where, line, role, text or "", fault) from None

        dataset = row[self.schema.roles["dataset"]] if "dataset" in self.schema.roles else ""
        trajectory = self._label(row, "trajectory")
        labelled = Meaning(
            meanings.quantity_of_dataset(dataset),
            country,
            parsed("year", parse_year),
            parsed("sex", parse_sex),
            parsed("age", parse_ages),
            TRAJECTORY + trajectory if trajectory else self._label(row, "variant"),
            words(self._label(row, "unit") or "").startswith(("ths", "thousand")) or None,
        )
        return self._of_indicator(row).over(labelled).over(self.schema.stated)

    def _of_indicator(self, row: list[str]) -> Meaning:
        indicator = self._label(row, "indicator")
        if not indicator:  # a description counts only where its words are known
            indicator = self._label(row, "description") or ""
            if meanings.of_name(indicator).quantity is None:
                return Meaning()
        meaning = meanings.of_name(indicator)
        if meaning.quantity in meanings.QUANTITIES:
            return meaning._replace(variant=None)
        self.held[indicator] = None
        return Meaning(OTHER)

    def _with_quantity(self, meaning: Meaning) -> Meaning:
        quantity = meaning.quantity or self.fallback
        if quantity is None:
            raise InputError(
                f"{self.sheet.where} does not say what its figures are. Give --quantity tfr, mx "
                "or population, or that name to the column of figures."
            )
        self.is_assumed |= meaning.quantity is None
        if quantity == "mx" and meaning.ages in (None, ALL_AGES):
            self.held["death rates without ages"] = None
            quantity = OTHER
        elif quantity != OTHER:
            self.held[quantity] = None
        return meaning._replace(quantity=quantity)

    def _without_breakdowns(self, cells: list[Cell]) -> list[Cell]:
        """Where Eurostat splits figures by a further dimension, their total."""
        for position, index in enumerate(self.schema.breakdowns):
            parts = dict.fromkeys(cell.breakdown[position] for cell in cells if cell.text != ":")
            if len(parts) < 2:
                whole = next(iter(parts), None)
            elif not (whole := next((p for p in parts if words(p) in _WHOLE_OF_A_BREAKDOWN), None)):
                raise InputError(
                    f"{self.sheet.where} splits its figures by {self.schema.columns[index]!r} "
                    f"({listing(parts)}) and has no total. Keep the rows of one of them."
                )
            cells = [cell for cell in cells if whole in (None, cell.breakdown[position])]
        return cells

    def _figure(self, cell: Cell, notation: Notation) -> Figure:
        quantity, country, year, sex, ages, variant, _ = cell.meaning
        assert quantity is not None and year is not None
        try:
            digits = (notation.digits if quantity == "population" else decimal_digits)(cell.text)
        except ValueError as fault:
            raise cell_refusal(self.sheet.where, cell.line, cell.column, cell.text, fault) from None
        sex = sex if sex and quantity != "tfr" else "both"
        labels = (quantity, country or "", variant or "", sex, year, ages or ALL_AGES)
        return Figure(*labels, digits, self.sheet.where, cell.line)
