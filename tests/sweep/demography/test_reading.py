import re

import pytest

from sweep.errors import InputError
from tests.sweep.demography.printing import printed
from tests.sweep.demography.samples import MODIFIED, SAMPLES
from tests.sweep.files.saving import WAYS, archive, delimited, workbook


def as_downloaded(sample):
    if sample.delimiter.startswith(" "):
        return sample.title + "".join(f"  {sample.delimiter.join(row)}\n" for row in sample.rows)
    return sample.title + delimited(sample.rows, sample.delimiter)


def expected_rows(sample):
    return [row.split(",") for row in re.split(r" (?=\d{4},)", sample.expected)]


def by_value(rows):
    """Rows without the spelling that saving them again may change."""
    return [([cell.lower() for cell in row[-6:-1]], row[-1] and float(row[-1])) for row in rows]


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_each_layout_gives_the_files_own_digits(save, sample):
    rows = printed(save(as_downloaded(sample), sample.name), "POL")
    assert [row[1:] for row in rows] == expected_rows(sample)


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_each_layout_however_it_is_saved(save, sample):
    title = [line.split("\t") for line in sample.title.splitlines()]
    for way, saved in WAYS.items():
        rows = sample.rows
        contents = sample.title.encode() + saved(rows) if "header" in way else saved(title + rows)
        read = printed(save(contents, sample.name), "POL")
        assert by_value(read) == by_value(expected_rows(sample)), way


@pytest.mark.parametrize("sample", SAMPLES.values(), ids=SAMPLES)
def test_what_is_printed_can_be_read_again(save, sample):
    rows = printed(save(as_downloaded(sample), sample.name), "POL")
    header = ["country", "year", "sex", "age", "variant", "quantity", "value"]
    assert printed(save(delimited([header, *rows]), "again.csv")) == rows


def test_an_aligned_table_with_decimal_commas(save):
    sample = SAMPLES["HMD life table, 5x5"]
    text = re.sub(r"(\d)\.(\d)", r"\1,\2", as_downloaded(sample))
    assert [row[1:] for row in printed(save(text))] == expected_rows(sample)


def test_the_world_banks_zip(save):
    members = {
        "Metadata_Country_API.csv": "Country Code,Region,TableName\nPOL,Europe,Poland\n",
        "API.csv": as_downloaded(SAMPLES["World Bank"]),
        "Metadata_Indicator_API.csv": "INDICATOR_CODE,SOURCE_NOTE\nSP.DYN.TFRT.IN,Words\n",
    }
    rows = printed(save(archive(members), "API.zip"), quantity="tfr")
    assert [row[-1] for row in rows] == ["1.33", ""]


def test_every_sheet_of_a_un_workbook_is_read(save):
    def sheet(variant, year, rate):
        header = ["Variant", "Region, subregion, country or area *", "Year", "Age (x)"]
        return [
            ["File MORT/07-2: Male abridged life table"],
            [*header, "Central death rate m(x,n)", "Probability of dying q(x,n)"],
            [variant, "Poland", year, "0", rate, "0.9"],
        ]

    book = workbook(
        Estimates=sheet("Estimates", "2023", "0.004"),
        Medium=sheet("Medium", "2024", "0.003"),
        NOTES=[["Notes"], ["(1) Including some islands."]],
    )
    assert printed(save(book, "WPP.xlsx")) == [
        ["Poland", "2023", "male", "0", "Estimates", "mx", "0.004"],
        ["Poland", "2024", "male", "0", "Medium", "mx", "0.003"],
    ]


def test_a_eurostat_workbook(save):
    rows = [
        ["Data extracted on 01/02/2025 from [ESTAT]"],
        ["Dataset:", "Assumptions for mortality rates [proj_23naasmr]"],
        ["Type of projection", "", "Baseline projections"],
        ["Sex", "", "Females"],
        ["Age class", "", "65 years"],
        ["TIME", "2030", "", "2031"],
        ["GEO (Labels)"],
        ["Poland", "0.01", "p", ":", "b"],
        ["Special value"],
        [":", "not available"],
    ]
    structure = [["Structure"], ["", "Sex", "Females"], ["", "Time", "2030"], ["", "Time", "2031"]]
    assert printed(save(workbook(Structure=structure, Sheet1=rows), "download.xlsx")) == [
        ["Poland", "2030", "female", "65", "Baseline projections", "mx", "0.01"],
        ["Poland", "2031", "female", "65", "Baseline projections", "mx", ""],
    ]


def test_the_quantity_option_names_figures_and_outranks_a_files_name(save):
    path = save("year,age,value\n2030,0,0.003\n", "fertility.csv")
    assert printed(path, quantity="mx") == [["", "2030", "both", "0", "", "mx", "0.003"]]


def test_a_gap_among_fertility_rates_leaves_their_total_missing(save):
    rates = "".join(f"2030,{age},{'' if age == 30 else 0.05}\n" for age in range(15, 50, 5))
    assert printed(save(f"year,age,asfr\n{rates}"))[0][-1] == ""


def test_notes_go_to_standard_error(save, capsys):
    printed(save("year,PopTotal\n2030,\n2031,37200.5\n"))
    assert capsys.readouterr().err.splitlines() == [
        "Population is in thousands, as in the file.",
        "Missing in the file, and left empty: 1 of 2 values.",
    ]


def test_a_row_of_units_is_not_data(save):
    path = save("country,indicator,2030\n,,-\nPoland,tfr,1.5\n")
    assert printed(path) == [["Poland", "2030", "both", "", "", "tfr", "1.5"]]


def test_formulas_stay_text(save):
    (row,) = printed(save("country,variant,year,tfr\n=1+1,@x,2030,1.5\n"))
    assert (row[0], row[4]) == ("'=1+1", "'@x")


BY_SEX = "Year Age Female Male Total\n1950 0 1.5 1.5 3.0\n"


@pytest.mark.parametrize(
    ("text", "quantity", "message"),
    [
        ("year,value\n2030,1.5\n", None, "Give --quantity"),
        ("year,value\n2030,1.5\n", "births", "unknown quantity"),
        ("year,tfr\n2030,1.5\n", "mx", "no figures of mx. It holds: tfr"),
        ("year,death rate\n2030,9.5\n", "mx", "death rates without ages"),
        ("year,life expectancy\n2030,80\n", "tfr", "no column of fertility"),
        ("Entity,Year,Population density\nPoland,2030,80\n", None, "no column of fertility"),
        ("when,tfr\n2030,1.5\n", None, "no column named 'year'"),
        ("year,tfr\n2030,1.5\nsoon,1.6\n", None, "line 3: 'soon' in column 'year'"),
        ("year,tfr\n2030,1.5\n2040,high\n", None, "line 3: 'high' in column 'tfr'"),
        ("year,tfr\n2030,1.5\n2040 1.6\n", None, "line 3: '2040 1.6'"),
        ("country,year,tfr\nPL,2030,1.5\nPL;2040;1.6\nPL,2050,1.5\n", None, "line 3: .* alone"),
        ("year,tfr\n2030,1,5\n2040,1,6\n", None, "line 2: .* decimal comma"),
        ("year,tfr\n2030,1.5\n2030,1.6\n", None, "line 3: 1.6 is a second tfr .* line 2"),
        ("year,age,mx\n2030,05-Sep,0.1\n", None, "line 2: .* into a date"),
        ("year,sex,age,mx\n2030,2,0,0.1\n", None, "line 2: '2' in column 'sex'"),
        ("year,age,asfr\n2030,20-24,0.05\n", None, "do not cover every age"),
        ('year,population\n2030,"1,234"\n', None, "line 2: .* ambiguous"),
        (f"Poland, Death rates (cohort 1x1){MODIFIED}{BY_SEX}", None, "cohort table"),
        (f"Poland, Deaths (period 1x1){MODIFIED}{BY_SEX}", "mx", "no figures of mx"),
        ("citizen,geo\\time\t2020\nNAT,PL\t1.3\nFOR,PL\t1.9\n", "tfr", "by 'citizen' .*NAT, FOR"),
        ("indic_de,geo\\time\t2020\nAGEMOTH,PL\t29\n", "tfr", "It holds: AGEMOTH"),
    ],
)
def test_refusals(save, text, quantity, message):
    with pytest.raises(InputError, match=message):
        printed(save(text), quantity=quantity)


@pytest.mark.parametrize("cell", ["230.574", "230,574"])
def test_eurostat_counts_whole_persons(save, cell):
    path = save(f"TIME;GEO/AGE;1 year;Notes\n2012;Spain;{cell};revised\n", "demo_pjan.csv")
    assert [row[-1] for row in printed(path)] == ["230574"]


def test_a_label_is_read_whichever_side_of_its_code_it_stands(save):
    assert printed(save("year,Age,AGE,mx\n2030,5 - 9,A59,0.1\n"))[0][3] == "5"
