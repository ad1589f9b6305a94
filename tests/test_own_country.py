"""The how-to for a user's own country, followed on files that are laid out as the UN's are."""

import gzip

import numpy as np
import pandas as pd

from tests.engine.population.helpers import HAZARDS, true_history
from tests.pages import follow
from tests.sweep.report.reader import panels

LOCATIONS = {"724,ESP,Spain": 1.0, "380,ITA,Italy": 2.0}  # and the size of each
VARIANTS = {"Median PI": 1.6, "Low": 1.1, "Lower 80 PI": 1.3, "Upper 80 PI": 1.8}
GROUPS = {age: f"{age}-{age + 4},{age},5" for age in range(0, 100, 5)} | {100: "100+,100,-1"}


def download(folder, name, columns, rows):
    """`rows` gives a location's rows, from its size."""
    lines = [f"{place},{row}" for place, size in LOCATIONS.items() for row in rows(size)]
    text = "\n".join([f"LocID,ISO3_code,Location,Variant,Time,{columns}", *lines])
    (folder / f"WPP2024_{name}.csv.gz").write_bytes(gzip.compress(text.encode("utf-8-sig")))


def test_the_uns_downloads_become_a_fan_chart(workspace):
    counts = np.add.reduceat(true_history(lambda year: 1.6), list(GROUPS), axis=2)
    download(
        workspace.folder,
        "PopulationByAge5GroupSex_Medium",
        "AgeGrp,AgeGrpStart,AgeGrpSpan,PopMale,PopFemale,PopTotal",
        lambda size: [
            f"Medium,{year},{group},{men:.3f},{women:.3f},{men + women:.3f}"
            for year, count in enumerate(size * counts, start=2020)
            for group, women, men in zip(GROUPS.values(), *count, strict=True)
        ],
    )
    download(
        workspace.folder,
        "Life_Table_Abridged_Medium_2024-2100",
        "Sex,AgeGrp,AgeGrpStart,AgeGrpSpan,mx,qx",
        lambda size: [
            f"Medium,{year},{sex},{group},{hazards[min(age + 2, 100)]:.8f},0.1"
            for year in (2024, 2100)
            for sex, hazards in zip(("Female", "Male"), HAZARDS, strict=True)
            for age, group in GROUPS.items()
        ],
    )
    download(
        workspace.folder,
        "Demographic_Indicators_OtherVariants",
        "TPopulation1July,TFR,MAC",
        lambda size: [
            f"{variant},{year},1000,{rate if year < 2101 else ''},32"
            for variant, rate in VARIANTS.items()
            for year in range(2024, 2102)
        ],
    )

    follow(workspace, "docs/own-country.md")

    cube, expected = workspace.cube("spain.zarr"), counts.sum(axis=(1, 2))
    assert (cube.status == 1).all()
    np.testing.assert_allclose(cube.population[:, :4], [expected[:4]] * 1000, rtol=1e-6)
    np.testing.assert_allclose(cube.population.median("draw")[:81], expected, rtol=0.02)
    bands = cube.fertility.sel(year=2060).quantile([0.1, 0.9])
    np.testing.assert_allclose(bands, [1.3, 1.8], atol=0.04)
    assert len(pd.read_csv("population.csv")) == 131
    opening = panels((workspace.folder / "spain.html").read_text(encoding="utf-8"))[0]
    assert list(opening) == ["population", "old_age_dependency", "Age pyramid"]
