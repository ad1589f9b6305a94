"""The sheets of an xlsx workbook, as rows of text."""

import datetime
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sweep.errors import InputError
from sweep.files.input_file import InputFile
from sweep.files.layout import Row

WORKBOOK_MEMBER = "xl/workbook.xml"
_MAX_ROWS = 1_048_576  # the limit of the format


@contextmanager
def open_sheets(file: InputFile) -> Iterator[dict[str, Iterator[Row]]]:
    """The filled rows of each visible sheet, by its name. A formula gives its saved result."""
    import openpyxl

    with file.open() as stream, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with _refusing_damage(file):
            book = openpyxl.load_workbook(stream, read_only=True, data_only=True)
        try:
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            yield {sheet.title: _rows(file, sheet) for sheet in sheets}
        finally:
            book.close()


def _rows(file: InputFile, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state a wrong size, and rows would be lost
    with _refusing_damage(file):
        for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            if line > _MAX_ROWS:
                raise ValueError(f"a sheet has more than {_MAX_ROWS:,} rows")
            cells = [_text(value) for value in values]
            if any(map(str.strip, cells)):
                yield line, cells


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


@contextmanager
def _refusing_damage(file: InputFile) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(f"{file} is not a readable workbook ({error}).") from None
