"""Australia: the benchmark of Tin and Tran (2022), and the removal of each child transfer.

Run `python analysis/australia.py`. Cubes go to the working folder, and results to `figures/`.
"""

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from common import compare, draw_comparison, draw_lines, save, words

import sweep

PANELS = {
    "female_participation": "Women's participation\n(percentage points)",
    "output": "Output\n(percent)",
    "income_tax_rate": "Income tax rate\n(percentage points)",
    "newborn_welfare": "Welfare at 21\n(percent)",
}


def life_cycle(cube: xr.Dataset) -> None:
    figure, (work, full_time, assets) = plt.subplots(1, 3, figsize=(12, 3.8))
    working_life = cube.sel(age=slice(21, 64))
    draw_lines(work, working_life.participation_by_age, "age", "A woman works")
    draw_lines(full_time, working_life.full_time_by_age, "age", "A woman works full time")
    draw_lines(assets, cube.assets_by_age, "age", "Assets")
    figure.suptitle("Australia: households over the life cycle")
    save(figure, "australia-life-cycle")


def welfare_by_household(cube: xr.Dataset) -> None:
    gains = cube.newborn_welfare_by_type_and_education.drop_sel(scenario="benchmark")
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4), sharex=True, sharey=True)
    for axis, gain in zip(axes, gains.transpose("scenario", "household_type", ...), strict=True):
        bars = gain.to_pandas().rename(index=words, columns=words)
        bars.plot.barh(ax=axis, title=words(gain.scenario.item()), legend=False)
        axis.set(xlabel=gain.units, ylabel="")
        axis.axvline(0, color="black", linewidth=0.6)
    handles, labels = axis.get_legend_handles_labels()
    figure.legend(handles, labels, title="education", loc="outside right center")
    figure.suptitle("Australia: the change in welfare at 21, by type of household")
    save(figure, "australia-welfare")


def main() -> None:
    cube = sweep.run("australia-removals").load()

    def ours(row: pd.Series) -> xr.DataArray:
        is_change = row.unit.endswith("_change") and row.quantity != "newborn_welfare"
        return cube[f"{row.quantity}_change" if is_change else row.quantity].sel(
            scenario=row.scenario
        )

    rows = compare("australia", ["moments", "removal"], ours)
    title = "Australia: removing the Family Tax Benefit (ftb) or the Child Care Subsidy (ccs)"
    removals = rows.query("scenario != 'benchmark'")
    save(draw_comparison(removals, PANELS, title), "australia-removals")
    life_cycle(cube)
    welfare_by_household(cube)


if __name__ == "__main__":
    main()
