"""`[sample]`: points from one of scipy's designs, or from the rows of a file."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.description import Floats, Model, Parameter
from sweep import limits
from sweep.cube.schema import Labels
from sweep.errors import Refused
from sweep.files.tables import Table, read_table
from sweep.models.values import checked, find_parameter
from sweep.planning.factors import Rows, column
from sweep.specification import entries
from sweep.specification.distributions import Distribution, read_distributions

_DESIGN_STREAM = (0, 0)  # a draw's key has one number, so no draw shares this stream


def read_sample(model: Model, entry: Any, seed: int, folder: Path) -> Rows:
    table = entries.with_keys(entry, ("method", "count", "parameters", "file"), "[sample]")
    if "file" in table:
        if len(table) > 1:
            raise Refused("[sample] takes either `file`, or `method`, `count` and parameters")
        file = Path(entries.text(table["file"], "[sample] file")).expanduser()
        return replace(_read_points(model, folder / file), origin=table)
    methods = ("sobol", "latin", "random")
    method = entries.choice(table.get("method", "sobol"), methods, "[sample] method")
    count = entries.whole_number(entries.required(table, "count", "[sample]"), "[sample] count")
    where = "[sample.parameters]"
    laws = read_distributions(model, entries.required(table, "parameters", "[sample]"), where)
    refuse_too_many(count, laws)
    rows = rows_at("sample", laws, unit_design(method, count, len(laws), seed))
    return replace(rows, origin=table | {"method": method})


def refuse_too_many(rows: int, laws: Sequence[Distribution]) -> None:
    what = "the sample's number of values (rows times parameters)"
    entries.whole_number(rows * len(laws), what, most=limits.SAMPLE_VALUES)


def rows_at(name: str, laws: Sequence[Distribution], shares: Floats) -> Rows:
    """The points whose quantiles are the rows of `shares`."""
    return Rows(name, tuple(law.column(law.quantiles(shares[:, i])) for i, law in enumerate(laws)))


def design_generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=_DESIGN_STREAM))


def unit_design(method: str, count: int, dimensions: int, seed: int) -> Floats:
    """Points in the unit cube. A longer Sobol or random design begins with the shorter one."""
    if method == "random":
        return design_generator(seed).random((count, dimensions))
    from scipy.stats import qmc

    design = qmc.Sobol if method == "sobol" else qmc.LatinHypercube
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")
        return design(dimensions, rng=design_generator(seed)).random(count)


def _read_points(model: Model, path: Path) -> Rows:
    table = read_table(path, [parameter.name for parameter in model.parameters])
    if not table.lines:
        raise Refused(f"{path} lists no points")
    parameters = [find_parameter(model, name, str(path)) for name in table.columns]
    return Rows("sample", tuple(_read_column(table, each, path) for each in parameters))


def _read_column(table: Table, parameter: Parameter, path: Path) -> Labels:
    texts = table.texts(parameter.name)
    switches = {"true": True, "false": False}
    values: list[Any]
    if parameter.kind is not str and all(text.lower() in switches for text in texts):
        values = [switches[text.lower()] for text in texts]
    elif parameter.kind is str or (parameter.kind is object and all(map(_is_word, texts))):
        values = [text or None for text in texts]
    else:
        values = table.numbers(parameter.name)
        if all(text.lstrip("+-").isdigit() for text in texts):
            values = [int(text) for text in texts]
    for index, (value, line) in enumerate(zip(values, table.lines, strict=True)):
        try:
            if value is None:
                raise Refused(f"{parameter.name} has no value")
            values[index] = checked(parameter, value)
        except Refused as refusal:
            raise Refused(f"{path}, line {line}: {refusal}") from None
    return column(parameter.name, np.array(values), parameter.meaning, parameter.unit)


def _is_word(text: str) -> bool:
    return not text.lstrip("+-.,")[:1].isdigit()
