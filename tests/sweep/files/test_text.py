import gzip
import random
import subprocess
import sys
import tracemalloc

import pytest

from sweep.errors import InputError
from sweep.files.input_file import MEGABYTE
from sweep.files.text import TEXT_LIMIT, read_text
from tests.sweep.files.saving import workbook

TEXT = "name = 'Łódź'\nvalue = 1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_unicode_is_read_without_a_word(save, caplog, encoding, ending, pack):
    assert read_text(save(pack(TEXT.replace("\n", ending).encode(encoding)))) == TEXT
    assert not caplog.text


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp1252", "España"),
        ("cp1252", "Côte d'Ivoire, Türkiye, Curaçao, São Tomé, Åland"),
        ("cp1252", "coût élevé à Genève"),
        ("cp1252", "“5 €”"),
        ("cp1250", "rok;dzietność"),
        ("cp1250", "Łódź"),
        ("cp1250", "średni"),
        ("cp1250", "Příliš žluťoučký"),
        ("cp1251", "низкий"),
        ("cp1253", "Ελλάδα"),
        ("cp936", "总和生育率"),
    ],
)
def test_a_code_page_is_told_from_a_few_words_and_reported(save, caplog, page, text):
    caplog.set_level("WARNING")  # the cluster of an earlier test silences every handler
    assert read_text(save(f"first\n{text}".encode(page))) == f"first\n{text}"
    assert f"Windows-{page[2:]}. If line 2" in caplog.text


def test_mixed_encodings_are_refused_with_the_line(save):
    with pytest.raises(InputError, match="line 2: the file mixes encodings"):
        read_text(save("Türkiye\n".encode() + "España\n".encode("cp1252")))


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (random.Random(0).randbytes(5000), "binary data"),
        (bytes(5000), "binary data"),
        (gzip.compress(TEXT.encode())[:-9], "cut off"),
        (TEXT.encode("utf-16")[:-1], "not valid UTF-16"),
        (b"\xd0\xcf\x11\xe0 and so on", "Save it as xlsx"),
        (workbook(Sheet=[["a"]]), "workbook"),
        (b"x" * 3 * MEGABYTE, "line longer"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_text_is_refused(save, contents, cause):
    with pytest.raises(InputError, match=cause):
        read_text(save(contents))


def test_missing_files_and_folders_are_refused(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def test_a_file_past_the_limit_is_refused_unread(save):
    path = save("")
    with path.open("wb") as sparse:
        sparse.truncate(TEXT_LIMIT + 1)
    with pytest.raises(InputError, match=r"limit .* 2,000 MB"):
        read_text(path)


def test_the_limit_counts_unpacked_bytes(save):
    with pytest.raises(InputError, match="too large"):
        read_text(save(gzip.compress(b"1\n" * MEGABYTE)), limit=MEGABYTE)


def test_a_gzip_bomb_is_refused_in_little_memory(save):
    path = save(gzip.compress(b"2020,1.5\n" * MEGABYTE) * 150)
    tracemalloc.start()
    with pytest.raises(InputError, match="100 times its size"):
        read_text(path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 10 * MEGABYTE


def test_the_readers_import_nothing_heavy():
    script = (
        "import sys, sweep.files.tables, sweep.files.toml, sweep.commands.data;"
        "print({'numpy', 'pandas', 'openpyxl', 'pycountry'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
