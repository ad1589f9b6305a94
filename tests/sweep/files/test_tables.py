import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sweep.errors import InputError
from sweep.files.tables import read_table
from tests.sweep.files.saving import WAYS, archive, delimited, with_decimal_commas, workbook

NAMES = ["a", "b", "margin", "standard_error"]
POINTS = [
    ["a", "margin", "b"],
    ["0.5", "très, large", "1.125"],
    ["-2", "x; y", ""],
    ["1234.5", "z", "3"],
]


@pytest.mark.parametrize("way", WAYS)
def test_a_point_list_however_it_is_saved(save, way):
    table = read_table(save(WAYS[way](POINTS)), NAMES)
    assert table.columns == ["a", "margin", "b"]
    assert table.numbers("a") == [0.5, -2, 1234.5]
    assert table.numbers("b") == [1.125, None, 3]
    assert table.texts("margin") == ["très, large", "x; y", "z"]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("expected", [NAMES, []])
def test_a_single_column_however_it_is_saved(save, way, expected):
    table = read_table(save(WAYS[way]([["a"], ["0.5"], ["1.125"], ["3"]])), expected)
    assert [table.numbers(column) for column in table.columns] == [[0.5, 1.125, 3]]


def test_a_single_column_of_words(save):
    table = read_table(save("Margins\nMargin\nvery wide\nnarrow\n"), NAMES)
    assert table.texts("margin") == ["very wide", "narrow"]


def test_lines_count_titles_gaps_and_breaks_within_cells(save):
    table = read_table(save('Title\n\na,margin\n1,"two\nlines"\n\n# skipped\n2,x\n'), NAMES)
    assert table.lines == [4, 8]


def test_aligned_columns_with_decimal_commas(save):
    table = read_table(save("Points, new, all\n  a     b\n0,5   1,25\n  2   0,75\n"), NAMES)
    assert table.numbers("b") == [1.25, 0.75]


def test_headers_are_respelled_only_where_one_name_matches(save):
    table = read_table(save("Standard Error,R,r,Other\n1,2,3,4\n"), ["standard_error", "r", "R"])
    assert table.columns == ["standard_error", "R", "r", "Other"]


def test_the_row_numbers_of_pandas_are_dropped(save):
    assert read_table(save(",a\n0,1.5\n1,2.5\n"), NAMES).columns == ["a"]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("a;b\n1,234;1\n", [1.234]),
        ("a;b\n1.234;1\n", [1.234]),
        ("a\tb\n1,234\t0,5\n", [1.234]),
        ("a;b\n1.234;1\n5.678,9;1\n", [1234, 5678.9]),
        ('a,b\n"1,234",1\n"1,234,567",1\n', [1234, 1234567]),
        ("a;b\n1\u00a0234,5;1\n\u22121,5E-3;1\n", [1234.5, -0.0015]),
        ("a,b\n..,1\nNA,1\n0,1\n", [None, None, 0]),
    ],
)
def test_numbers_in_any_notation(save, text, numbers):
    assert read_table(save(text), NAMES).numbers("a") == numbers


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('a,b\n1,1\n"1,234",1\n', r"line 3: '1,234' in column 'a' is ambiguous"),
        ("a;b\n0,5;1\n1.234;1\n", r"line 3: .* could be 1.234 or 1234"),
        ("a,b\n1,1\nabout 2,1\n", "line 3: 'about 2' in column 'a' is not a number"),
        ("a,b\n1e999,1\n", "line 2: .* not a number"),
        ("a,b\n1_0,1\n", "line 2: .* not a number"),
        ("a,b\n1,1\n1,5,2\n", "line 3: 3 cells under a header of 2. Is a decimal comma"),
        ("a,b,\n1,5,2,\n", "line 2: 3 cells"),
        ("a b\n1 2\n3 4\n5\n", "line 4: 1 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', "line 3: a quotation mark"),
        ("a,A\n1,2\n", "column 'a' twice"),
        ("a,,b\n1,2,3\n", "line 2: '2' stands in column 2"),
        ("b,aa\n1,2\n", "unknown column 'a'"),
        ("1.5,2\n3,4\n", "no header"),
        ("", "empty"),
    ],
)
def test_refusals_name_the_cause_and_the_line(save, text, message):
    with pytest.raises(InputError, match=message):
        read_table(save(text), NAMES).numbers("a")


def test_the_sheet_with_the_expected_names_is_read(save):
    path = save(workbook(Notes=[["About", "this"], ["x", "y"]], Points=POINTS))
    assert read_table(path, NAMES).lines == [2, 3, 4]


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (workbook(Old=POINTS, New=POINTS), "several tables: 'Old', 'New'"),
        (workbook(Points=POINTS)[:-100], "damaged or cut off"),
        (archive({"xl/workbook.xml": "<"}), "not a readable workbook"),
        (archive({"picture.png": "x"}), "holds no CSV"),
        (archive({"bomb.csv": b"1\n" * 15_000_000}), "100 times its size"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refused_workbooks_and_archives(save, contents, message):
    with pytest.raises(InputError, match=message):
        read_table(save(contents), NAMES)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4))
def test_any_number_survives_decimal_commas(tmp_path_factory, values):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    rows = [["a", "b"], *([repr(value), "1"] for value in values)]
    path.write_text(delimited(with_decimal_commas(rows), ";"))
    assert read_table(path, NAMES).numbers("a") == values


def test_a_label_has_plain_spaces(save):
    table = read_table(save("label,a\nlow\u00a0bonus\u200b,1\u202f500\n"))
    assert (table.texts("label"), table.numbers("a")) == (["low bonus"], [1500])
