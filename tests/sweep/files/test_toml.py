import pytest

from sweep.errors import InputError
from sweep.files.toml import TOML_LIMIT, read_toml


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_job_saved_on_windows(save, encoding):
    text = 'name = "Zürich"\r\n\r\n[ grid ]\r\na = [1.5, 2]\r\n'
    assert read_toml(save(text.encode(encoding))) == {"name": "Zürich", "grid": {"a": [1.5, 2]}}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("a = 0,97", "decimal point"),
        ("a = [0,5; 1,5]", "decimal points"),
        ("a = [0,05, 0,10]", "decimal point"),
        ("a = “poland”", "straight quotes"),
        ("a = poland", "text in quotes"),
        ("a = .5", "digit on each side"),
        ("a = True", "lower case"),
        ("a\u00a0= 1", "non-breaking"),
        ('a = "C:\\Users\\data.csv"', "forward slashes"),
        ("a: 1", "equals sign"),
        ("My first job", "with #"),
        ("seed = 2", "only once"),
    ],
)
def test_a_mistake_is_shown_with_its_line_and_a_hint(save, line, hint):
    with pytest.raises(InputError) as refusal:
        read_toml(save(f"seed = 1\n{line}\n", "job.toml"))
    assert all(part in str(refusal.value) for part in ("job.toml, line 2", line, hint))


@pytest.mark.parametrize("values", ["[1,5, 2,5]", "[1, 1,5, 2]", "[\n 1,5,\n 2,5,\n]"])
def test_decimal_commas_that_would_parse_are_refused(save, values):
    with pytest.raises(InputError, match=r"line 2: .* ambiguous"):
        read_toml(save(f"seed = 1\na = {values}\n"))


def test_tight_lists_strings_and_comments_are_not_taken_for_decimal_commas(save):
    text = 'a = [1,5]\nb = [1,2,3, 10]\nc = "[1,5, 2,5]"  # not [1,5, 2,5]\nd = [[1,2], [3,4]]'
    assert read_toml(save(text))["d"] == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a = [1,\n", "line 1"),
        ("a = " + "[" * 5000, "too deeply"),
        ("a = " + "1" * 5000, "too many digits"),
        ("#\n" * TOML_LIMIT, "2 MB"),
    ],
    ids=["unclosed", "deep", "long number", "large"],
)
def test_other_refusals(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_toml(save(text))


@pytest.mark.parametrize("text", ["[{}]", "{} = 1", "b = {{ {} = 1 }}"])
def test_dotted_keys_may_not_nest_without_end(save, text):
    with pytest.raises(InputError, match="too deeply"):
        read_toml(save(text.format(".".join("a" * 500))))
