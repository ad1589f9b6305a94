"""The numbers that open the page: cards for one cell, a table for a few, ranges for many."""

import math
from collections.abc import Sequence

import numpy as np

from sweep.cube.layout import unravel
from sweep.cube.schema import DRAW
from sweep.display import counted
from sweep.query import statistics
from sweep.query.reader import CubeReader
from sweep.query.statistics import MEAN, SD, SE, Floats, Reduction, quantile, reduce
from sweep.report.markup import (
    Html,
    card,
    column_figures,
    distinguishing_digits,
    figure,
    folded,
    heading,
    join,
    remark,
    table,
    tag,
)
from sweep.report.slices import label_text, plural, random_dimensions
from sweep.report.uncertainty import has_estimate_draws, interval_table

MAX_HEADLINES, MAX_ROWS = 6, 24
MAX_COLUMNS, MAX_LISTED = 12, 500  # of the table of every scalar


def headline_first(reader: CubeReader, names: Sequence[str]) -> list[str]:
    return list(dict.fromkeys([*(name for name in reader.headline if name in names), *names]))


def headline_names(reader: CubeReader, scalars: list[str]) -> list[str]:
    """A solver's residual is a check on the results, and not one of them."""
    chosen = [name for name in reader.headline if name in scalars and name != "residual"]
    return (chosen or scalars)[:MAX_HEADLINES]


def headline(reader: CubeReader) -> Html:
    scalars = [name for name in reader.outputs if not reader.own_dimensions(name)]
    names = headline_names(reader, scalars)
    if not names:
        return Html()
    if has_estimate_draws(reader):
        others = [name for name in scalars[:MAX_LISTED] if name not in names]
        more = others and interval_table(reader, others, 2 * MAX_LISTED)
        title = counted(len(others), "more scalar output")
        return join(interval_table(reader, names), folded(title, more) if more else "")
    pooled = random_dimensions(reader)
    grid = [name for name in reader.job_dimensions if name not in pooled]
    cells = math.prod(reader.sizes[name] for name in grid)
    if cells == 1 or cells > statistics.MAX_SORTED:
        over = pooled if cells == 1 else list(reader.job_dimensions)
        summary = tag("div", *(_card(reader, name, over) for name in names), kind="cards")
    elif cells <= MAX_ROWS:
        summary = _cell_table(reader, names, grid, pooled)
    else:
        cards = (_range_card(reader, name, grid, pooled) for name in names)
        means = f" Each cell is a mean over {plural(pooled)}." if pooled else ""
        note = remark(f"The range over the grid's {cells:,} cells.{means}")
        summary = join(tag("div", *cards, kind="cards"), note)
    if len(scalars) > len(names) and cells <= MAX_COLUMNS:
        return join(summary, _every_scalar(reader, scalars[:MAX_LISTED], grid, pooled))
    return summary


def cell_labels(reader: CubeReader, grid: Sequence[str], cell: int) -> list[str]:
    places = unravel(cell, [reader.sizes[name] for name in grid])
    return [label_text(reader.labels(n).item(at)) for n, at in zip(grid, places, strict=True)]


def _meaning(reader: CubeReader, name: str) -> str:
    meaning = reader.attributes(name)["long_name"]
    return "" if meaning == name else meaning


def _means(reader: CubeReader, name: str, pooled: list[str]) -> Floats:
    return reduce(reader, name, {}, Reduction(tuple(pooled), (MEAN,)))[0][MEAN].ravel()


def _card(reader: CubeReader, name: str, over: list[str]) -> Html:
    ends = [quantile(0.05), quantile(0.95)]
    ends = ends if reader.size(name, {}) <= statistics.MAX_SORTED else []
    results, counts = reduce(reader, name, {}, Reduction(tuple(over), (MEAN, SD, SE, *ends)))
    found = {statistic: values.item() for statistic, values in results.items()}
    digits, details = distinguishing_digits([found[each] for each in (MEAN, *ends)]), []
    if over:
        what = plural(over) if over == [DRAW] else "points"
        error = f", standard error {figure(found[SE], 2)}" if over == [DRAW] else ""
        details.append(f"Mean of {counts.item():,} {what}{error}")
        span = " to ".join(figure(found[each], digits - 1) for each in ends)
        details.append(f"Middle 90%: {span}" if ends else f"Standard deviation {figure(found[SD])}")
    value, units = figure(found[MEAN], digits), reader.attributes(name)["units"]
    return card(name, value, units, tag("em", _meaning(reader, name)), *details)


def _range_card(reader: CubeReader, name: str, grid: list[str], pooled: list[str]) -> Html:
    means, units = _means(reader, name, pooled), reader.attributes(name)["units"]
    meaning = tag("em", _meaning(reader, name))
    if np.isnan(means).all():
        return card(name, figure(math.nan), units, meaning)
    lowest, highest = int(np.nanargmin(means)), int(np.nanargmax(means))
    low, high = (figure(means[at], distinguishing_digits(means, 3)) for at in (lowest, highest))
    if low == high:
        return card(name, low, units, meaning, "The same in every cell that has a value.")
    place = zip(grid, cell_labels(reader, grid, highest), strict=True)
    where = ", ".join(f"{name}\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{at}" for name, at in place)
    return card(name, f"{low} to {high}", units, meaning, f"Highest at {where}.")


def _cell_table(reader: CubeReader, names: list[str], grid: list[str], pooled: list[str]) -> Html:
    columns = []
    for name in names:
        found, _ = reduce(reader, name, {}, Reduction(tuple(pooled), (MEAN, SE)))
        means, errors = found[MEAN].ravel(), found[SE].ravel()
        column = column_figures(means)
        if pooled == [DRAW]:
            pairs = zip(column, errors, strict=True)
            column = [heading(mean, f"({figure(se, 2)})" if se >= 0 else "") for mean, se in pairs]
        columns.append(column)
    header = [heading(name, reader.attributes(name)["units"]) for name in (*grid, *names)]
    rows = [
        [*cell_labels(reader, grid, cell), *values]
        for cell, values in enumerate(zip(*columns, strict=True))
    ]
    errors_note = ", with Monte Carlo standard errors in brackets" if pooled == [DRAW] else ""
    note = f"Means over the {plural(pooled)} that have a value{errors_note}." if pooled else ""
    meanings = (f"{name}: {meaning}." for name in names if (meaning := _meaning(reader, name)))
    return join(table(header, rows, len(grid)), remark(note), *map(remark, meanings))


def _every_scalar(reader: CubeReader, names: list[str], grid: list[str], pooled: list[str]) -> Html:
    cells = range(math.prod(reader.sizes[name] for name in grid))
    header = [", ".join(cell_labels(reader, grid, cell)) or "value" for cell in cells]
    rows = []
    for name in names:
        means = _means(reader, name, pooled)
        described = [heading(name, _meaning(reader, name)), reader.attributes(name)["units"]]
        rows.append([*described, *column_figures(means)])
    title = f"{len(names)} scalar outputs" + (f", as means over {plural(pooled)}" * bool(pooled))
    return folded(title, table(["output", "units", *header], rows, 2))
