"""The short table that ends a run. It reads a block at a time, and only a few outputs."""

import json
import math

import numpy as np

from sweep.cube import arrays, intervals, schema
from sweep.cube.blocks import Blocks
from sweep.cube.layout import unravel
from sweep.cube.schema import ESTIMATE_DRAW
from sweep.cube.store import Cube
from sweep.display import aligned

MAX_OUTPUTS, MAX_ROWS, MAX_BLOCKS = 5, 16, 400
MAX_INTERVALS, MAX_INTERVAL_BLOCKS = 48, 4000


def summary_table(cube: Cube) -> str:
    """Each cell's mean over draws where the cells are few, or else each output's range."""
    scalars = [variable.name for variable in cube.variables if not variable.axes]
    headline = [name for name in json.loads(cube.attributes["headline"]) if name in scalars]
    names = (headline or scalars)[:MAX_OUTPUTS]
    if not names:
        return ""
    layout = cube.layout
    sizes = {name: size for name, size in layout.sizes.items() if name != schema.DRAW}
    cells, estimate_draws = math.prod(sizes.values()), sizes.get(ESTIMATE_DRAW, 1)
    fitting = MAX_INTERVALS // (cells // estimate_draws)
    with_intervals = estimate_draws > 1 and fitting > 0 and layout.blocks <= MAX_INTERVAL_BLOCKS
    names = names[:fitting] if with_intervals else names
    by_cell = with_intervals or (1 < cells <= MAX_ROWS and layout.blocks <= MAX_BLOCKS)
    group_points = layout.points // cells if by_cell else layout.points
    shape = (cells if by_cell else 1, len(names))
    totals, counts = np.zeros(shape), np.zeros(shape)
    least, most = np.full(len(names), np.nan), np.full(len(names), np.nan)
    blocks, read = Blocks(cube), 0
    for block in range(0, layout.blocks, 1 if by_cell else math.ceil(layout.blocks / MAX_BLOCKS)):
        batch = blocks.read(block, names)
        columns = schema.columns(batch.variables)
        groups, read = batch.points // group_points, read + len(batch)
        for place, name in enumerate(names):
            values = batch.values[:, columns[name].start]
            known = ~np.isnan(values)
            totals[:, place] += np.bincount(groups[known], values[known], shape[0])
            counts[:, place] += np.bincount(groups[known], minlength=shape[0])
            least[place] = np.fmin.reduce(values, initial=least[place])
            most[place] = np.fmax.reduce(values, initial=most[place])
    means = totals / np.where(counts, counts, np.nan)
    if with_intervals:
        table = _interval_table(cube, sizes, names, means)
        caption = intervals.CAPTION + ", of means over draws" * (group_points > 1)
    elif by_cell:
        table = _cell_table(cube, sizes, names, means)
        caption = "Means over draws" if group_points > 1 else ""
    else:
        figures = zip(names, means[0], least, most, strict=True)
        table = aligned(["output", "mean", "min", "max"], figures)
        caption = "All points" if read == layout.points else f"A sample of {read:,} points"
    if left_out := read - int(counts.sum(axis=0).min()):
        caption = f"{caption or 'Results'}, leaving out {left_out:,} points with no value"
    return "\n".join(filter(None, [caption and f"{caption}:", table, _legend(cube, names)]))


def _legend(cube: Cube, names: list[str]) -> str:
    """What each output means, and its unit, where the model says."""
    variables = {variable.name: variable for variable in cube.variables}
    lines = []
    for name in names:
        meaning, units = variables[name].long_name, variables[name].units
        if meaning and meaning != name:
            lines.append(f"\n{name}: {meaning}" + (f" ({units})" if units else ""))
    return "".join(lines)


def _cell_table(cube: Cube, sizes: dict[str, int], names: list[str], means: np.ndarray) -> str:
    dimensions = [name for name in cube.layout.dimensions if name in sizes]
    labels = {name: arrays.read_array(cube.points_folder / name).tolist() for name in sizes}
    rows = []
    for cell, values in enumerate(means):
        places = dict(zip(sizes, unravel(cell, list(sizes.values())), strict=True))
        rows.append([*(labels[name][places[name]] for name in dimensions), *values])
    return aligned([*dimensions, *names], rows)


def _interval_table(cube: Cube, sizes: dict[str, int], names: list[str], means: np.ndarray) -> str:
    """`means` are [cell, output], with the cells in the order of solving."""
    others = [name for name in cube.layout.dimensions if name in sizes.keys() - {ESTIMATE_DRAW}]
    axes = [list(sizes).index(name) for name in (*others, ESTIMATE_DRAW)]
    values = means.T.reshape(len(names), *sizes.values()).transpose(0, *(1 + at for at in axes))
    labels = (arrays.read_array(cube.points_folder / name).tolist() for name in others)
    rows = intervals.rows([names, *labels], values)
    return aligned(["output", *others, *intervals.HEADER], rows)
