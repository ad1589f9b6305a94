"""The ways in which people save a table. Each takes rows of text and gives a file's bytes."""

import csv
import gzip
import io
import re
import zipfile

import openpyxl


def delimited(rows, delimiter=",", ending="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=ending, **options).writerows(rows)
    return text.getvalue()


def with_decimal_commas(rows):
    return [[re.sub(r"^(-?\d+)\.(\d+)", r"\1,\2", cell) for cell in row] for row in rows]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([_typed(cell) for cell in row])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _typed(cell):
    return float(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else cell or None


def archive(members):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as zipped:
        for name, contents in members.items():
            zipped.writestr(name, contents)
    return saved.getvalue()


def _with_header(rows, change):
    return delimited([[change(cell) for cell in rows[0]], *rows[1:]]).encode()


def _padded(title, rows):
    return [title, *[""] * (len(rows[0]) - 1)]


WAYS = {
    "plain": lambda rows: delimited(rows).encode(),
    "byte-order mark": lambda rows: delimited(rows).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda rows: delimited(rows, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda rows: delimited(rows).encode("utf-16-be"),
    "Windows-1252": lambda rows: delimited(rows).encode("cp1252"),
    "CRLF": lambda rows: delimited(rows, ending="\r\n").encode(),
    "CR": lambda rows: delimited(rows, ending="\r").encode(),
    "quoted": lambda rows: delimited(rows, quoting=csv.QUOTE_ALL).encode(),
    "semicolons": lambda rows: delimited(rows, ";").encode(),
    "decimal commas": lambda rows: delimited(with_decimal_commas(rows), ";").encode(),
    "quoted decimal commas": lambda rows: delimited(with_decimal_commas(rows)).encode(),
    "separator line": lambda rows: ("sep=;\n" + delimited(rows, ";")).encode(),
    "upper-case header": lambda rows: _with_header(rows, str.upper),
    "lower-case header": lambda rows: _with_header(rows, str.lower),
    "spaces in the header": lambda rows: _with_header(rows, lambda cell: f" {cell}\u00a0 "),
    "empty rows": lambda rows: delimited(
        [[], rows[0], [], _padded("", rows), *rows[1:], []]
    ).encode(),
    "trailing delimiter": lambda rows: delimited([[*row, ""] for row in rows]).encode(),
    "title": lambda rows: ("Saved on 3 May, 2025; for a and b\n\n" + delimited(rows)).encode(),
    "padded title": lambda rows: delimited([_padded("My table", rows), *rows], ";").encode(),
    "gzip": lambda rows: gzip.compress(delimited(rows).encode()),
    "zip": lambda rows: archive({"table.csv": delimited(rows), "readme.md": "Hello"}),
    "xlsx": lambda rows: workbook(Sheet1=rows),
    "xlsx with a title": lambda rows: workbook(Sheet1=[["My table"], [], *rows], Empty=[]),
}
