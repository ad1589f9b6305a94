"""Spain: Tables 8 to 11 and Figures 4 to 6 of Cruces and Rodríguez-Román (2021).

Run `python analysis/spain.py`. Cubes go to the working folder, and results to `figures/`.
"""

import matplotlib.pyplot as plt
import xarray as xr
from common import compare, draw_comparison, draw_lines, save

import sweep

TABLES = ["table_8", "table_9", "table_10", "table_11"]
SCENARIOS = ["baseline", "subsidy_50", "subsidy_100"]
PANELS = {
    "total_fertility_rate": "Fertility\n(children a woman)",
    "part_time_child_0_2_age_33_36": "Part time at 33 to 35, with\na child under 3 (percent)",
    "full_time_child_0_2_age_33_36": "Full time at 33 to 35, with\na child under 3 (percent)",
    "social_security_present_value": "Budget, present value\n(percent of a couple's earnings)",
}


def participation_of_mothers(cube: xr.Dataset) -> xr.DataArray:
    """By age: the mean over family sizes, weighted by their shares."""
    shares = cube[["share_one_child", "share_two_children", "share_three_children"]]
    weights = shares.to_dataarray("children").assign_coords(children=[1, 2, 3])
    working = cube.participation.sel(children=weights.children)
    return (xr.dot(working, weights, dim="children") / weights.sum("children")).assign_attrs(
        units=working.units
    )


def figures_4_to_6(cube: xr.Dataset) -> None:
    figure, (work, ageing, budget) = plt.subplots(1, 3, figsize=(12, 3.8))
    mothers = participation_of_mothers(cube.sel(scenario=SCENARIOS))
    draw_lines(work, mothers, "age", "Mothers in work (Figure 4)")
    for axis, name, title in (
        (ageing, "old_age_dependency_ratio_change", "Change in old-age dependency (Figure 5)"),
        (budget, "social_security_balance_change", "Change in the budget balance (Figure 6)"),
    ):
        draw_lines(axis, cube[name].sel(scenario=SCENARIOS), "year", title)
    figure.suptitle("Spain: childcare subsidies of 50% and 100%")
    note = "The cycles are echoes: the projection dates all of a cohort's births to one period."
    figure.supxlabel(note, fontsize="small")
    save(figure, "spain-subsidies")


def main() -> None:
    # The flat pension is the rule that fits the paper's tables.
    cube = sweep.run("spain-policies").sel(earnings_related_pension=False).load()
    rows = compare("spain", TABLES, lambda row: cube[row.quantity].sel(scenario=row.scenario))
    title = "Spain: childcare subsidies (Table 11)"
    save(draw_comparison(rows.query("table == 'table_11'"), PANELS, title), "spain-table-11")
    figures_4_to_6(cube)


if __name__ == "__main__":
    main()
