"""A file that says it holds something else, or another country, is refused whatever is asked."""

import pytest

from sweep.errors import InputError
from tests.sweep.demography.printing import printed

MODIFIED = "\nLast modified: 01/02/2020\n"


def by_age(column, rates, first=15):
    rows = "".join(f"2020 {age} {rate}\n" for age, rate in enumerate(rates, first))
    return f"Year Age {column}\n{rows}"


@pytest.mark.parametrize(
    "subject",
    [
        "Births",
        "Number of live births",
        "Mean age at childbearing",
        "Cumulative fertility",
        "Completed cohort fertility",
        "Tempo-adjusted TFR",
        "Crude birth rate",
        "Net reproduction rate",
        "Life expectancy",
        "Population growth",
        "Death rates",
        "Population",
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        "{}\nyear,value\n2030,1.5\n",
        "{}\nyear,low,high\n2030,1.5,1.7\n",
        "year,{}\n2030,1.5\n",
        "year,variable,value\n2030,{},1.5\n",
        "measure,2030,2031\n{},1.5,1.6\n",
    ],
    ids=["title", "title of variants", "column", "description", "indicator"],
)
def test_figures_that_are_called_something_else(save, layout, subject):
    with pytest.raises(InputError, match=r"no (column|figures) of|are not read"):
        printed(save(layout.format(subject)), quantity="tfr")


@pytest.mark.parametrize("column", ["adjTFR", "CPFR", "CCF", "MAB", "CBR", "PATFR", "e(x)"])
def test_the_short_names_of_other_measures(save, column):
    with pytest.raises(InputError, match="no column of fertility"):
        printed(save(f"year,{column}\n2030,1.5\n"), quantity="tfr")


@pytest.mark.parametrize("name", ["births.csv", "mean_age.csv", "POLadjtfrRR.txt", "POLtfrVH.txt"])
def test_a_files_name_speaks_too(save, name):
    with pytest.raises(InputError, match=r"no figures of tfr|cohort table"):
        printed(save("year,value\n2030,1.5\n", name), quantity="tfr")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Completed cohort fertility\nyear,tfr\n1970,1.9\n", "cohort rates are not read"),
        (f"Poland, Tempo-adjusted total fertility rates{MODIFIED}Year TFR\n2020 1.6\n", "Tempo"),
        (f"Poland, Period mean ages at birth{MODIFIED}Year All\n2020 2.9\n", "mean ages"),
        (
            f"Poland, Period fertility rates (Lexis triangles){MODIFIED}Year ASFR\n2020 1\n",
            "squares",
        ),
        (by_age("value", [min(age, 20) / 10 for age in range(40)]), "Are they cumulative"),
        (by_age("value", [9000] * 30), "counts of births"),
        ("year,value\n2030,29.5\n", "line 2: the tfr 29.5 cannot be"),
        ("year,value\n2030,0.011\n2031,0.012\n", "line 2: the tfr 0.011 cannot be"),
        ("Year,x,q(x),d(x),D(x),M(x),N(x)\n2020,0,0.1,10,100,41,2605\n", "commutation"),
        (
            f"Scotland, Period total fertility rates{MODIFIED}Year TFR\n2020 1.3\n",
            "unknown country",
        ),
        ("Fertility in the United States\nyear,tfr\n2030,1.5\n", "is of .*United States"),
        ("Country:,Spain\nyear,tfr\n2030,1.5\n", "unknown country"),
        ("year,TFR Germany\n2030,1.5\n", "is of Germany"),
    ],
)
def test_other_rates_impossible_totals_and_other_countries(save, text, message):
    with pytest.raises(InputError, match=message):
        printed(save(text), "Poland", "tfr")


@pytest.mark.parametrize(
    "title",
    [
        "Births per woman",
        "Fertility in a cohort-component projection, with no migration",
        "High growth scenario, as agreed in May",
        "Poland, converging to Sweden",
        "Our scenario\nSource: United States Census Bureau, births and population",
        "Total fertility, not tempo-adjusted",
    ],
)
def test_a_title_that_only_mentions_other_things_is_no_obstacle(save, title):
    path = save(f"{title}\nyear,value\n2030,1.5\n2100,0\n")
    assert [row[-1] for row in printed(path, "PL", "tfr")] == ["1.5", "0"]
