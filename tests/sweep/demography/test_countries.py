import pytest

from sweep.errors import InputError
from tests.sweep.demography.printing import printed

NAMES = [
    "The United States of America",
    "United States Virgin Islands",
    "Australia/New Zealand",
    "Austria",
    "Niger",
    "Nigeria",
    "Korea, Rep.",
    "Dem. People's Republic of Korea",
    "Congo",
    "Congo, Dem. Rep.",
    "Guinea",
    "Guinea-Bissau",
    "Türkiye",
    "EL",
    "UK",
    "NA",
    "EU27_2020",
]


@pytest.fixture
def path(save):
    return save("country,year,tfr\n" + "".join(f'"{name}",2030,1.5\n' for name in NAMES))


@pytest.mark.parametrize(
    ("asked", "found"),
    [
        *((name, name) for name in NAMES),
        ("USA", "The United States of America"),
        ("u.s.", "The United States of America"),
        ("840", "The United States of America"),
        (" united  states ", "The United States of America"),
        ("VIR", "United States Virgin Islands"),
        ("NE", "Niger"),
        ("South Korea", "Korea, Rep."),
        ("North Korea", "Dem. People's Republic of Korea"),
        ("COG", "Congo"),
        ("DR Congo", "Congo, Dem. Rep."),
        ("Turkey", "Türkiye"),
        ("Greece", "EL"),
        ("GB", "UK"),
        ("Namibia", "NA"),
        ("eu27_2020", "EU27_2020"),
    ],
)
def test_a_country_by_any_of_its_names(path, asked, found):
    assert [row[0] for row in printed(path, asked)] == [found]


@pytest.mark.parametrize("asked", ["Australia", "New Zealand", "Korea", "Nigerr", "Ukraine", ""])
def test_a_look_alike_is_never_taken(path, asked):
    with pytest.raises(InputError, match="unknown country"):
        printed(path, asked)


def test_with_none_chosen_the_countries_are_listed(path):
    with pytest.raises(InputError) as refusal:
        printed(path)
    assert all(repr(name) in str(refusal.value) for name in NAMES)


def test_spellings_of_one_name_are_one_country(save):
    path = save("country,year,tfr\nPoland,2030,1.5\nPOLAND,2040,1.6\n")
    assert [row[:2] for row in printed(path)] == [["Poland", "2030"], ["Poland", "2040"]]


def test_two_names_for_one_country_are_not_chosen_between(save):
    path = save("country,year,tfr\nPoland,2030,1.5\nPL,2040,1.6\n")
    with pytest.raises(InputError, match="could be any of 'PL', 'Poland'"):
        printed(path, "POL")


def test_rows_without_a_country_are_not_dropped_silently(save):
    path = save("country,year,tfr\nPoland,2030,1.5\n,2040,1.6\n")
    with pytest.raises(InputError, match=r"line 3: .* no country"):
        printed(path, "Poland")
