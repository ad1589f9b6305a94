"""Poland: Tables 1 and A.1, the quoted results and Figures 1 to 3 of Makarski et al. (2018).

Run `python analysis/poland.py`. Cubes go to the working folder, and results to `figures/`.
"""

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from common import COLOURS, DIAMOND, compare, draw_lines, save

import sweep

TABLES = ["table_1", "table_a1", "figure_1", "figure_2", "introduction"]
EFFECTS = {"fiscal_lambda": "The paper's λ, read as a deficit", "welfare": "Welfare"}


def tables(targets: xr.Dataset, paths: xr.Dataset) -> pd.DataFrame:
    extensive, intensive = (
        targets.fiscal_lambda.sel(target_fertility=2.1, margin=margin)
        for margin in ("extensive", "intensive")
    )
    draws = paths.sel(margin="extensive")
    # With skipna=False a point that failed leaves a gap, and not a statistic of the others.
    results = {
        ("extensive_2_1", "fiscal_lambda"): extensive,
        ("intensive_2_1", "fiscal_lambda_vs_extensive"): 100 * (intensive / extensive - 1),
        ("target_grid", "welfare_abs_max"): abs(targets.welfare).max(skipna=False),
        ("monte_carlo_extensive", "welfare_min"): draws.welfare.min(skipna=False),
        ("monte_carlo_extensive_2_1", "fiscal_lambda_mean"): (
            draws.fiscal_lambda.sel(target_fertility=2.1).mean(skipna=False)
        ),
        ("monte_carlo_all", "welfare_min"): paths.welfare.min(skipna=False),
        ("monte_carlo_all", "welfare_max"): paths.welfare.max(skipna=False),
    }
    year_2014 = targets.isel(target_fertility=0, margin=0)  # the same at every point

    def ours(row: pd.Series) -> xr.DataArray:
        if row.scenario == "baseline":
            return year_2014[row.quantity]
        return results[row.scenario, row.quantity]

    return compare("poland", TABLES, ours)


def figure_1(targets: xr.Dataset, rows: pd.DataFrame) -> None:
    figure, axes = plt.subplots(1, 2, figsize=(9, 3.6))
    for axis, (name, title) in zip(axes, EFFECTS.items(), strict=True):
        draw_lines(axis, targets[name], "target_fertility", title)
    paper = float(rows.query("scenario == 'extensive_2_1'").published.item())
    axes[0].scatter(2.1, paper, label="extensive, published", **DIAMOND)
    axes[0].legend()
    figure.suptitle("Poland: the effects of higher fertility, by margin (Figure 1)")
    save(figure, "poland-targets")


def figure_2(paths: xr.Dataset) -> None:
    figure, axes = plt.subplots(
        2, paths.sizes["target_fertility"], figsize=(10, 5.5), squeeze=False
    )
    for row, (name, title) in zip(axes, EFFECTS.items(), strict=True):
        for axis, draws in zip(row, paths[name].transpose("target_fertility", ...), strict=True):
            by_margin = draws.transpose("draw", "margin").to_pandas()
            axis.hist(by_margin, bins=30, histtype="stepfilled", alpha=0.7, label=by_margin.columns)
            axis.set(title=f"{title}\ntarget {draws.target_fertility.item()}", xlabel=draws.units)
            axis.locator_params(axis="x", nbins=4)
        row[0].set_ylabel("draws")
    figure.legend(*axis.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.suptitle("Poland: the effects over random family sizes (Figure 2)")
    save(figure, "poland-draws")


def figure_3(paths: xr.Dataset) -> None:
    bands = paths.fiscal_flow.quantile([0, 0.5, 1], "draw", skipna=False, keep_attrs=True)
    figure, axes = plt.subplots(1, paths.sizes["target_fertility"], figsize=(10, 3.6), sharey=True)
    for axis, band in zip(axes, bands.transpose("target_fertility", ...), strict=True):
        draw_lines(axis, band.sel(quantile=0.5), "year", f"target {band.target_fertility.item()}")
        for margin, colour in zip(band.margin, COLOURS, strict=False):
            low, _, high = band.sel(margin=margin)
            axis.fill_between(band.year, low, high, color=colour, alpha=0.25, linewidth=0)
        axis.axhline(0, color="black", linewidth=0.6)
    figure.suptitle("Poland: the yearly budget surplus, median and range of the draws (Figure 3)")
    save(figure, "poland-budget")


def main() -> None:
    targets = sweep.run("poland-targets").load()
    paths = sweep.run("poland-fertility-paths").load()
    figure_1(targets, tables(targets, paths))
    figure_2(paths)
    figure_3(paths)
    print("fiscal_lambda is minus fiscal_gain. docs/models/poland.md says why we read it so.")


if __name__ == "__main__":
    main()
