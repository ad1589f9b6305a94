"""USA: Tables 3 to 6 and Figures 6 to 8 of Zhou (2025).

Run `python analysis/usa.py`. Cubes go to the working folder, and results to `figures/`.
"""

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from common import DIAMOND, compare, draw_comparison, draw_lines, published, save

import sweep

POLICIES = {"table_3": "baby_bonus", "table_4": "education", "table_5": "paid_leave"}
PANELS = {
    "fertility": "Fertility\n(children per household)",
    "human_capital": "Human capital\n(percent)",
    "output": "Output per head\n(percent)",
    "welfare": "Welfare\n(percent)",
}


def tables(policies: xr.Dataset) -> None:
    def ours(row: pd.Series) -> xr.DataArray:
        """The paper's scenarios are named <policy>_<closure>."""
        policy = next(name for name in POLICIES.values() if row.scenario.startswith(name))
        point = policies.sel(scenario=policy, closure=row.scenario.removeprefix(f"{policy}_"))
        output = "consumption_tax_rate" if row.quantity == "consumption_tax" else row.quantity
        return point[f"{output}_change"]

    rows = compare("usa", [*POLICIES, "table_6"], ours)
    for table, policy in POLICIES.items():
        steps = rows[rows.scenario.str.startswith(policy)]
        steps = steps.assign(scenario=steps.scenario.str.removeprefix(f"{policy}_"))
        title = f"USA, {policy}: changes by closure (Tables {table[-1]} and 6)"
        figure = draw_comparison(steps, PANELS, title.replace("_", " "))
        save(figure, f"usa-{policy.replace('_', '-')}")


def figure_6(bonus: xr.Dataset) -> None:
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.4))
    titles = {
        "fertility": "Fertility",
        "child_human_capital": "A child's human capital",
        "welfare": "Welfare",
    }
    for axis, (name, title) in zip(axes, titles.items(), strict=True):
        draw_lines(axis, bonus[f"{name}_by_percentile_change"], "percentile", title)
        axis.set_xlabel("percentile of parents' human capital")
    figure.suptitle("USA: changes from a $30,000 baby bonus, from poor parents to rich (Figure 6)")
    save(figure, "usa-distribution")


def figure_7(path: xr.Dataset) -> None:
    figure, axes = plt.subplots(2, 2, figsize=(9, 6))
    panels = {
        "Change in fertility": ["fertility_change"],
        "Age structure": ["child_population_share", "retiree_population_share"],
        "Change per head": ["capital_change", "labor_change", "output_change"],
        "Budget shortfall": ["budget_shortfall"],
    }
    for axis, (title, names) in zip(axes.flat, panels.items(), strict=True):
        series = xr.concat(
            [path[f"{name}_by_period"] for name in names], pd.Index(names, name="of")
        )
        draw_lines(axis, series.squeeze(), "period", title)
    figure.suptitle("USA: the path after a $30,000 baby bonus (Figure 7)")
    save(figure, "usa-transition")


def figure_8(bonuses: xr.Dataset) -> None:
    figure, axis = plt.subplots(figsize=(6, 3.8))
    draw_lines(axis, bonuses.welfare_change, "baby_bonus", "")
    paper = published("usa").query("scenario == 'optimal_long_run_bonus'")
    optimum = paper.set_index("quantity").published[["baby_bonus", "welfare"]].astype(float)
    axis.scatter(*optimum, **DIAMOND)
    axis.legend(["ours", "the published optimum"])
    figure.suptitle("USA: change in long-run welfare, by the size of the bonus (Figure 8)")
    save(figure, "usa-welfare")


def main() -> None:
    policies = sweep.run("usa-policies").load()
    bonuses = sweep.run("usa-transition").sel(egs=0.68).load()  # the paper's elasticity
    tables(policies)
    figure_6(policies.sel(scenario="baby_bonus", closure="labor_tax"))
    figure_7(bonuses.sel(baby_bonus=30_000))
    figure_8(bonuses)


if __name__ == "__main__":
    main()
