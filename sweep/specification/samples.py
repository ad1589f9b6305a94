"""`[sample]`: points from one of scipy's designs, or from the rows of a file."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from engine.description import Model, Parameter
from sweep.cube.schema import Labels, column
from sweep.errors import InputError
from sweep.files import entries
from sweep.files.tables import TextTable, read_table
from sweep.models.distribution_entries import read_distributions
from sweep.models.distributions import columns_at
from sweep.models.values import checked, find_parameter
from sweep.planning.designs import refuse_too_many, unit_design
from sweep.planning.factors import Rows
from sweep.specification.correlations import correlated, read_correlations


def read_sample(model: Model, entry: Any, seed: int, folder: Path) -> Rows:
    keys = ("method", "count", "parameters", "correlation", "file")
    table = entries.with_keys(entry, keys, "[sample]")
    if "file" in table:
        if len(table) > 1:
            raise InputError("[sample] takes either `file`, or `method`, `count` and parameters")
        file = Path(entries.text(table["file"], "[sample] file")).expanduser()
        return replace(_read_points(model, folder / file), origin=table)
    methods = ("sobol", "latin", "random")
    method = entries.choice(table.get("method", "sobol"), methods, "[sample] method")
    count = entries.whole_number(entries.required(table, "count", "[sample]"), "[sample] count")
    where = "[sample.parameters]"
    distributions = read_distributions(
        model, entries.required(table, "parameters", "[sample]"), where
    )
    refuse_too_many(count, len(distributions))
    quantiles = unit_design(method, count, len(distributions), seed)
    correlations = read_correlations(table.get("correlation", []), distributions)
    quantiles = correlated(quantiles, correlations, keep_values=method == "latin")
    return Rows("sample", columns_at(distributions, quantiles), table | {"method": method})


def _read_points(model: Model, path: Path) -> Rows:
    table = read_table(path, [parameter.name for parameter in model.parameters])
    if not table.lines:
        raise InputError(f"{path} lists no points")
    parameters = [find_parameter(model, name, str(path)) for name in table.columns]
    return Rows("sample", tuple(_read_column(table, each, path) for each in parameters))


def _read_column(table: TextTable, parameter: Parameter, path: Path) -> Labels:
    texts = table.texts(parameter.name)
    switches = {"true": True, "false": False}
    values: list[Any]
    are_switches = [text.lower() in switches for text in texts if text]
    if parameter.kind is not str and (any if parameter.kind is bool else all)(are_switches):
        values = [(switches | {"1": True, "0": False}).get(t.lower(), t or None) for t in texts]
    elif parameter.kind is str or (parameter.kind is object and all(map(_is_word, texts))):
        values = [text or None for text in texts]
    else:
        values = table.numbers(parameter.name)
        if all(text.lstrip("+-").isdigit() for text in texts):
            values = [int(text) for text in texts]
    for index, (value, line) in enumerate(zip(values, table.lines, strict=True)):
        try:
            if value is None:
                raise InputError(f"{parameter.name} has no value")
            values[index] = checked(parameter, value)
        except InputError as refusal:
            raise InputError(f"{path}, line {line}: {refusal}") from None
    return column(parameter.name, np.array(values), parameter.meaning, parameter.unit)


def _is_word(text: str) -> bool:
    return not text.lstrip("+-.,")[:1].isdigit()
