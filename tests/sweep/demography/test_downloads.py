"""The agencies' own files, against what pandas reads when it is told each layout."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from sweep.errors import InputError
from tests.sweep.demography.loading import load_series
from tests.sweep.demography.printing import printed

DATA = Path(__file__).parents[4] / "shared" / "data"
DOWNLOADS, MORE_DOWNLOADS = DATA / "as_downloaded", DATA / "more_downloads"

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="needs the downloads in ../shared/data")


def as_text(path, **options):
    return pd.read_csv(path, dtype=str, keep_default_na=False, **options)


def values(path, country=None):
    return [row[-1] for row in printed(path, country)]


def test_hmd_life_table():
    path = DOWNLOADS / "POL.bltper_1x1.txt"
    rates = as_text(path, skiprows=2, sep=r"\s+").mx
    assert values(path) == list(rates)
    years, ages, table = load_series(path, "mx", "PL", None, None)
    assert (list(years), list(ages)) == (list(range(2000, 2024)), list(range(111)))
    np.testing.assert_array_equal(table.ravel(), rates.astype(float))


def test_hmd_exposures():
    path = DOWNLOADS / "ESP.Exposures_1x1.txt"
    table = as_text(path, skiprows=2, sep=r"\s+")
    assert values(path) == [*table.Female, *table.Male, *table.Total]
    assert printed(path)[-1][:6] == ["Spain", "2018", "both", "110", "", "population"]


def test_eurostat():
    path = DOWNLOADS / "tps00199.tsv"
    for keys, cells in as_text(path, sep="\t", index_col=0).iterrows():
        assert values(path, keys.split(",")[1]) == [cell.split()[0].strip(":") for cell in cells]


@pytest.mark.parametrize("country", ["USA", "VIR", "KOR", "WLD", "INX"])
def test_world_bank(country):
    (path,) = DOWNLOADS.glob("API_SP.DYN.TFRT.IN_*.csv")
    table = as_text(path, skiprows=4, index_col="Country Code")
    assert values(path, country) == list(table.loc[country, "1960":"2023"])


@pytest.mark.parametrize(
    ("asked", "location"),
    [
        ("AU", "Australia"),
        ("USA", "United States of America"),
        ("Hong Kong", "China, Hong Kong SAR"),
    ],
)
def test_united_nations(asked, location):
    path = DOWNLOADS / "WPP2019_Period_Indicators_Medium.csv"
    rows = as_text(path).set_index("Location").loc[location]
    read = [(row[1], row[4], row[6]) for row in printed(path, asked)]
    assert read == list(zip(rows.MidPeriod, rows.Variant, rows.TFR, strict=True))


def test_our_world_in_data():
    path = DOWNLOADS / "children-born-per-woman.csv"
    for entity, rows in as_text(path).groupby("Entity"):
        assert values(path, entity) == list(rows.iloc[:, -1])


def test_tidy_extracts():
    years, _, low = load_series(DATA / "fertility.csv", "tfr", "Poland", "low", None)
    rows = pd.read_csv(DATA / "fertility.csv").query("country == 'Poland'")
    assert list(years) == list(range(1950, 2101))
    np.testing.assert_allclose(low[:, 0], rows[rows.variant.isin(["estimate", "low"])].tfr)
    _, _, rates = load_series(DATA / "mortality.csv", "mx", "USA", None, None)
    rows = pd.read_csv(DATA / "mortality.csv").query("country == 'USA' and sex == 'both'")
    np.testing.assert_allclose(rates, rows.pivot(index="year", columns="age", values="mx"))


def test_every_expected_cell_of_the_further_downloads():
    expected = as_text(MORE_DOWNLOADS / "expected.csv")
    assert len(expected) >= 36
    for (name, country, quantity), cells in expected.groupby(["file", "country", "quantity"]):
        rows = printed(MORE_DOWNLOADS / name, country, quantity)
        read = {tuple(row[1:5]): row[6] and float(row[6]) for row in rows}
        for cell in cells.itertuples():
            found = read[cell.year, cell.sex, cell.age, cell.variant]
            assert found == (cell.value and float(cell.value)), cell


@pytest.mark.parametrize("quantity", [None, "tfr", "mx", "population"])
@pytest.mark.parametrize(
    ("name", "country", "message"),
    [
        ("DEUTEcpfrRR.txt", None, "Cumulative period"),
        ("DEUTEadjtfrRR.txt", None, "Tempo-adjusted total"),
        ("PerLifeTables_F_Hist_TR2023.xlsx", None, "commutation"),
        ("USAtfrRR.txt", "Poland", "unknown country"),
    ],
)
def test_further_downloads_that_hold_something_else(name, country, quantity, message):
    with pytest.raises(InputError, match=message):
        printed(MORE_DOWNLOADS / name, country, quantity)
