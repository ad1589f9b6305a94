"""Text in whatever encoding it was saved."""

import codecs
import io
import itertools
import logging
import re
from collections.abc import Iterator
from pathlib import Path

from sweep.errors import InputError
from sweep.files.code_pages import likeliest_code_page
from sweep.files.input_file import MEGABYTE, InputFile

TEXT_LIMIT = 2000 * MEGABYTE

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_OLD_EXCEL_MARK = b"\xd0\xcf\x11\xe0"
_DOS_END_OF_FILE = "\x1a"


def read_text(path: Path, limit: int = TEXT_LIMIT) -> str:
    """The text of a plain or gzipped file, with every line ending as a line feed."""
    file = InputFile(path, limit)
    if file.members():
        raise InputError(f"{path} is a workbook or a zip archive, not a text file.")
    return "".join(read_lines(file, find_encoding(file)))


def read_lines(file: InputFile, encoding: str) -> Iterator[str]:
    with file.open() as stream, io.TextIOWrapper(stream, encoding) as text:
        for line in text:
            # Files that were joined keep a byte-order mark at each seam.
            yield line.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE)


def find_encoding(file: InputFile) -> str:
    """The encoding in which all of `file` is text. Holds one block in memory at a time."""
    start = next(file.blocks(), b"")
    if start.startswith(_OLD_EXCEL_MARK):
        raise InputError(f"{file} is an old or encrypted Excel file. Save it as xlsx or CSV.")
    encoding = _unicode_encoding(start)
    if _is_text(file, encoding):
        return encoding
    if encoding != "utf-8":
        raise InputError(f"{file} is damaged: it is not valid {encoding.upper()}.")
    _is_text(file, "latin-1")  # any bytes are Latin-1, so this looks only for binary data
    return _code_page(file)


def _unicode_encoding(start: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every Latin letter.
    even, odd = start[0:400:2].count(0), start[1:400:2].count(0)
    if abs(even - odd) > len(start[:400]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _is_text(file: InputFile, encoding: str) -> bool:
    """Whether the bytes are valid in `encoding`. Binary data and huge lines are refused."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        for block in file.blocks():
            text = decoder.decode(block)
            if "\0" in text or _CONTROL_CHARACTER.search(text, 0, 10_000):
                raise InputError(f"{file} is not a text file: it holds binary data.")
            if len(block) == MEGABYTE and "\n" not in text and "\r" not in text:
                raise InputError(f"{file} has a line longer than the limit of 1 MB.")
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True


def _code_page(file: InputFile) -> str:
    """The likeliest Windows code page. No file states its own, so the choice is reported."""
    lines = enumerate(read_lines(file, "latin-1"), start=1)
    accented = ((number, line.encode("latin-1")) for number, line in lines if not line.isascii())
    accented_lines = dict(itertools.islice(accented, 5000))
    sample = b"".join(accented_lines.values())
    number, line = next(
        (each for each in accented_lines.items() if "\ufffd" in each[1].decode(errors="replace")),
        next(iter(accented_lines.items())),
    )
    encoding = None if _is_mostly_utf8(sample) else likeliest_code_page(sample)
    if encoding is None or not _is_text(file, encoding):
        raise InputError(
            f"{file}, line {number}: the file mixes encodings, or is in an unknown one. "
            "Retype the line's accented letters, and save the file as UTF-8."
        )
    logging.getLogger(__name__).warning(
        f"{file} is not UTF-8 and was read as Windows-{encoding[2:]}. If line {number} is not "
        f"{line.decode(encoding).strip()[:80]!r}, save the file as UTF-8."
    )
    return encoding


def _is_mostly_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    broken = text.count("\ufffd")
    return sum(not each.isascii() for each in text) - broken >= broken
