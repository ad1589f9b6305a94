"""The adapter of the built-in models: their files, their labels and their compiled kernels."""

import importlib
from collections.abc import Collection
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.description import Model, Parameter, Series, SeriesBySex, Values, Variants
from sweep.cube.schema import Labels, Variable, Variables
from sweep.models import kernel_cache

LoadedSeries = Series | SeriesBySex | Variants


class SeriesKey(NamedTuple):
    """A file, as the job names it, and the rows to take from it."""

    file: str
    quantity: str
    country: str | None
    variant: str | None
    sex: str | None
    kind: type


def load(name: str) -> Model:
    return importlib.import_module(f"engine.{name}.model").MODEL


def variables(model: Model) -> Variables:
    return tuple(
        Variable(
            output.name,
            tuple(Labels(a.name, _plain(a.labels), a.meaning, a.unit) for a in output.axes),
            output.meaning,
            output.unit,
        )
        for output in model.outputs
    )


def declared_variables(model: Model, keep: Collection[str] | None) -> Variables:
    """The outputs that are known before any solve: none, for a user's function."""
    return tuple(v for v in variables(model) if keep is None or v.name in keep)


def _plain(labels: tuple[object, ...]) -> tuple[object, ...]:
    return tuple(np.asarray(labels).tolist())


def series_key(parameter: Parameter, values: Values) -> SeriesKey | None:
    series = parameter.series
    if series is None or values[parameter.name] is None:
        return None
    country, variant, sex = (
        values[name] if name else None for name in (series.country, series.variant, series.sex)
    )
    return SeriesKey(values[parameter.name], series.quantity, country, variant, sex, series.kind)


def read_series(keys: Collection[SeriesKey], folder: Path) -> dict[SeriesKey, LoadedSeries]:
    """The figures of each key. A file is read once for a country, whatever the variants."""
    if not keys:
        return {}
    from sweep.demography.series import CountryFigures

    read = cache(CountryFigures)
    loaded: dict[SeriesKey, LoadedSeries] = {}
    for key in sorted(keys, key=str):
        figures = read(folder / Path(key.file).expanduser(), key.quantity, key.country)
        if key.kind is SeriesBySex:
            loaded[key] = figures.by_sex(key.variant)
        elif key.kind is Variants:
            loaded[key] = figures.variants(key.variant)
        else:
            loaded[key] = figures.series(key.variant, key.sex)
    return loaded


def with_series(model: Model, series: dict[SeriesKey, LoadedSeries]) -> Model:
    """The model, taking file names where it took series."""
    if not series:
        return model
    from_files = [parameter for parameter in model.parameters if parameter.series]

    def solve(values: Values, rng: np.random.Generator | None) -> Values:
        keys = {parameter.name: series_key(parameter, values) for parameter in from_files}
        loaded = {name: series[key] for name, key in keys.items() if key}
        return model.solve({**values, **loaded}, rng)

    return replace(model, solve=solve)


def warm_up(model: Model) -> None:
    """Load every kernel, so that no point's time includes it."""
    if not compile_once(model):
        _call_kernels(model)


def compile_once(model: Model) -> bool:
    """Fill the kernel cache if it is empty. Says whether that took calling the kernels."""
    return bool(model.warm_up) and kernel_cache.fill(model.name, lambda: _call_kernels(model))


def _call_kernels(model: Model) -> None:
    for overrides in model.warm_up:
        model.solve(model.resolve(overrides), None)
        if model.random:
            model.solve(model.resolve(overrides), np.random.default_rng(0))
