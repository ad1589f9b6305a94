"""What the scripts share: tables and charts of our numbers beside a paper's. Copy it with them."""

import textwrap
from collections.abc import Callable, Sequence
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

import sweep

FIGURES = Path("figures")
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7"]
DIAMOND = {"marker": "D", "color": "#E69F00", "edgecolor": "black", "zorder": 3}  # a paper's number
DOUBT = "at odds with the rest of the paper"

plt.rcParams.update(
    {
        "axes.prop_cycle": plt.cycler(color=COLOURS, linestyle=["-", "--", "-.", ":"]),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": "medium",
        "figure.constrained_layout.use": True,
        "legend.frameon": False,
        "savefig.dpi": 150,
    }
)


def published(model: str) -> pd.DataFrame:
    """The paper's numbers with their printed digits, from the file that ships with the model."""
    path = Path(sweep.__file__).parents[1] / "engine" / model / "published.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False).query("role != 'data'")


def compare(
    model: str, tables: Sequence[str], ours: Callable[[pd.Series], xr.DataArray | float]
) -> pd.DataFrame:
    """Print and save some of the paper's tables, with `ours(row)` beside each published row."""
    rows = published(model).query("table in @tables")
    rows = rows.assign(ours=[float(ours(row)) for _, row in rows.iterrows()])
    for name, table in rows.groupby("table", sort=False):
        cells = side_by_side(table)
        for first in range(0, cells.shape[1], 8):  # four scenarios at a time
            print(f"\n{model}: {name}\n{cells.iloc[:, first : first + 8].to_string()}")
    print(f"\nempty: no published number   ?: {DOUBT}   n/a: not computed")
    rows.to_csv(destination(f"{model}-tables.csv"), index=False)
    return rows


def side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each quantity, and our column and the paper's for each scenario."""
    doubted = (table.role == "suspect") & (table.published != "")
    cells = table.assign(
        ours=table.ours.map(lambda value: "n/a" if pd.isna(value) else f"{value:z.3f}"),
        paper=table.published.mask(doubted, table.published + "?"),
    ).set_index(["quantity", "unit"])
    columns = {
        name: each[["ours", "paper"]] for name, each in cells.groupby("scenario", sort=False)
    }
    if len(cells) < 2 * len(columns):  # scattered numbers, which read better as a list
        return cells.set_index("scenario", append=True)[["ours", "paper"]]
    return pd.concat(columns, axis="columns").reindex(cells.index.unique()).fillna("")


def draw_comparison(rows: pd.DataFrame, panels: dict[str, str], title: str) -> Figure:
    """Our bars and the paper's diamonds by scenario. `panels` maps quantities to axis labels."""
    scenarios = list(rows.scenario[rows.quantity.isin(panels)].unique())
    size = (2 + 2.4 * len(panels), 1.8 + 0.35 * len(scenarios))
    figure, axes = plt.subplots(1, len(panels), figsize=size, sharey=True, squeeze=False)
    key = {}
    for axis, (quantity, label) in zip(axes.flat, panels.items(), strict=True):
        shown = rows[rows.quantity == quantity]
        axis.use_sticky_edges = False
        key["ours"] = axis.barh(shown.scenario.map(scenarios.index), shown.ours, height=0.6)
        for scenario in shown.scenario[shown.ours.isna()]:  # or it would look like zero
            axis.text(0, scenarios.index(scenario), " n/a", va="center")
        for doubted, paper in shown[shown.published != ""].groupby(shown.role == "suspect"):
            places = paper.scenario.map(scenarios.index)
            style = DIAMOND | {"color": "white"} if doubted else DIAMOND
            name = f"published, but {DOUBT}" if doubted else "published"
            key[name] = axis.scatter(paper.published.astype(float), places, **style)
        axis.axvline(0, color="black", linewidth=0.6)
        axis.set_xlabel(label)
    axis.set_yticks(range(len(scenarios)), map(words, scenarios))
    axis.invert_yaxis()
    figure.legend(key.values(), key.keys(), loc="outside lower center", ncols=len(key))
    figure.suptitle(title)
    return figure


def draw_lines(axis: plt.Axes, array: xr.DataArray, x: str, title: str) -> None:
    """An output along `x`, with a line for each label of its other dimension, if it has one."""
    lines = array.transpose(x, ...).to_pandas()
    if array.ndim == 2:
        lines = lines.rename(columns=words).rename_axis(columns=None)
    lines.plot(ax=axis, legend=array.ndim == 2)
    axis.set(title=title, xlabel=axis_label(array[x]), ylabel=textwrap.fill(array.units, 40))


def axis_label(coordinate: xr.DataArray) -> str:
    units = coordinate.attrs.get("units")
    return words(coordinate.name) + (f" ({units})" if units else "")


def words(name: object) -> str:
    return str(name).replace("_", " ")


def save(figure: Figure, name: str) -> None:
    figure.savefig(destination(f"{name}.png"))
    plt.close(figure)


def destination(name: str) -> Path:
    FIGURES.mkdir(exist_ok=True)
    print(f"Writing {FIGURES / name}")
    return FIGURES / name
