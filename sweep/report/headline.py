"""The numbers that open the page: cards for one cell, a table for a few, ranges for many."""

import math
from collections.abc import Sequence

import numpy as np

from sweep.cube.layout import unravel
from sweep.cube.schema import DRAW
from sweep.query import statistics
from sweep.query.source import Source
from sweep.query.statistics import MEAN, SD, SE, Floats, Reduction, quantile, reduce
from sweep.report.markup import (
    Html,
    card,
    column_figures,
    figure,
    folded,
    heading,
    join,
    remark,
    table,
    tag,
    telling_digits,
)
from sweep.report.slices import label_text, plural, random_dimensions

MAX_HEADLINES, MAX_ROWS = 6, 24
MAX_COLUMNS, MAX_LISTED = 12, 500  # of the table of every scalar


def headline_first(source: Source, names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([*(name for name in source.headline if name in names), *names]))


def headline_names(source: Source, scalars: list[str]) -> list[str]:
    """A solver's residual is a check on the results, and not one of them."""
    chosen = [name for name in source.headline if name in scalars and name != "residual"]
    return (chosen or scalars)[:MAX_HEADLINES]


def headline(source: Source) -> Html:
    scalars = [name for name in source.outputs if not source.own_dimensions(name)]
    names = headline_names(source, scalars)
    if not names:
        return Html()
    pooled = random_dimensions(source)
    grid = [name for name in source.job_dimensions if name not in pooled]
    cells = math.prod(source.sizes[name] for name in grid)
    if cells == 1 or cells > statistics.MAX_SORTED:
        over = pooled if cells == 1 else list(source.job_dimensions)
        summary = tag("div", *(_card(source, name, over) for name in names), kind="cards")
    elif cells <= MAX_ROWS:
        summary = _cell_table(source, names, grid, pooled)
    else:
        cards = (_range_card(source, name, grid, pooled) for name in names)
        means = f" Each cell is a mean over {plural(pooled)}." if pooled else ""
        note = remark(f"The range over the grid's {cells:,} cells.{means}")
        summary = join(tag("div", *cards, kind="cards"), note)
    if len(scalars) > len(names) and cells <= MAX_COLUMNS:
        return join(summary, _every_scalar(source, scalars[:MAX_LISTED], grid, pooled))
    return summary


def cell_labels(source: Source, grid: Sequence[str], cell: int) -> list[str]:
    places = unravel(cell, [source.sizes[name] for name in grid])
    return [label_text(source.labels(n).item(at)) for n, at in zip(grid, places, strict=True)]


def _meaning(source: Source, name: str) -> str:
    meaning = source.attributes(name)["long_name"]
    return "" if meaning == name else meaning


def _means(source: Source, name: str, pooled: list[str]) -> Floats:
    return reduce(source, name, {}, Reduction(tuple(pooled), (MEAN,)))[0][MEAN].ravel()


def _card(source: Source, name: str, over: list[str]) -> Html:
    ends = [quantile(0.05), quantile(0.95)]
    ends = ends if source.size(name, {}) <= statistics.MAX_SORTED else []
    results, counts = reduce(source, name, {}, Reduction(tuple(over), (MEAN, SD, SE, *ends)))
    found = {statistic: values.item() for statistic, values in results.items()}
    digits, details = telling_digits([found[each] for each in (MEAN, *ends)]), []
    if over:
        what = plural(over) if over == [DRAW] else "points"
        error = f", standard error {figure(found[SE], 2)}" if over == [DRAW] else ""
        details.append(f"Mean of {counts.item():,} {what}{error}")
        span = " to ".join(figure(found[each], digits - 1) for each in ends)
        details.append(f"Middle 90%: {span}" if ends else f"Standard deviation {figure(found[SD])}")
    value, units = figure(found[MEAN], digits), source.attributes(name)["units"]
    return card(name, value, units, tag("em", _meaning(source, name)), *details)


def _range_card(source: Source, name: str, grid: list[str], pooled: list[str]) -> Html:
    means, units = _means(source, name, pooled), source.attributes(name)["units"]
    meaning = tag("em", _meaning(source, name))
    if np.isnan(means).all():
        return card(name, figure(math.nan), units, meaning)
    lowest, highest = int(np.nanargmin(means)), int(np.nanargmax(means))
    low, high = (figure(means[at], telling_digits(means, 3)) for at in (lowest, highest))
    if low == high:
        return card(name, low, units, meaning, "The same in every cell that has a value.")
    place = zip(grid, cell_labels(source, grid, highest), strict=True)
    where = ", ".join(f"{name}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{at}" for name, at in place)
    return card(name, f"{low} to {high}", units, meaning, f"Highest at {where}.")


def _cell_table(source: Source, names: list[str], grid: list[str], pooled: list[str]) -> Html:
    columns = []
    for name in names:
        found, _ = reduce(source, name, {}, Reduction(tuple(pooled), (MEAN, SE)))
        means, errors = found[MEAN].ravel(), found[SE].ravel()
        column = column_figures(means)
        if pooled == [DRAW]:
            pairs = zip(column, errors, strict=True)
            column = [heading(mean, f"({figure(se, 2)})" if se >= 0 else "") for mean, se in pairs]
        columns.append(column)
    header = [heading(name, source.attributes(name)["units"]) for name in (*grid, *names)]
    rows = [
        [*cell_labels(source, grid, cell), *values]
        for cell, values in enumerate(zip(*columns, strict=True))
    ]
    errors_note = ", with Monte Carlo standard errors in brackets" if pooled == [DRAW] else ""
    note = f"Means over the {plural(pooled)} that have a value{errors_note}." if pooled else ""
    return join(table(header, rows, len(grid)), remark(note))


def _every_scalar(source: Source, names: list[str], grid: list[str], pooled: list[str]) -> Html:
    cells = range(math.prod(source.sizes[name] for name in grid))
    header = [", ".join(cell_labels(source, grid, cell)) or "value" for cell in cells]
    rows = []
    for name in names:
        means = _means(source, name, pooled)
        described = [heading(name, _meaning(source, name)), source.attributes(name)["units"]]
        rows.append([*described, *column_figures(means)])
    title = f"{len(names)} scalar outputs" + (f", as means over {plural(pooled)}" * bool(pooled))
    return folded(title, table(["output", "units", *header], rows, 2))
