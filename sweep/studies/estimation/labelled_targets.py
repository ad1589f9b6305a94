"""Targets that a Python job gives as pandas or xarray objects, spelt out as a job file would."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sweep.cube.elements import spelling
from sweep.errors import InputError

WHERE = "[calibrate.targets]"


def spelt_out(table: Mapping[str, Any]) -> dict[str, Any]:
    """A `[calibrate]` table with a key for each labelled element, so that no label is lost."""
    given: Any = table.get("targets")
    if not hasattr(given, "items"):
        return dict(table)
    if _is_frame(given):
        given = {name: row.dropna().to_dict() for name, row in given.iterrows()}
    targets, labels = {}, []
    for name, entry in given.items():
        fields = dict(entry.items()) if isinstance(entry, Mapping) or _is_frame(entry) else None
        values = _as_series(fields.get("value") if fields else entry)
        if values is None:
            targets[name] = entry
            labels.append(name)
            continue
        if not values.index.is_unique:
            raise InputError(f"{WHERE} {name} has a label more than once")
        fields = fields or {"value": values}
        columns = {key: _along(values, each, f"{name} {key}") for key, each in fields.items()}
        for place, label in enumerate(values.index):
            key = _element_key(name, values.index.names, label)
            targets[key] = {field: column[place] for field, column in columns.items()}
            labels.append(label)
    spelt = dict(table) | {"targets": targets}
    if _is_frame(covariance := table.get("covariance")):
        spelt["covariance"] = _ordered(covariance, labels, list(targets))
    return spelt


def _is_frame(value: Any) -> bool:
    return hasattr(value, "iterrows")


def _as_series(value: Any) -> Any:
    """None unless the value has labels."""
    if hasattr(value, "to_series") and getattr(value, "indexes", None):
        return value.to_series()
    return value if hasattr(value, "iloc") and not _is_frame(value) else None


def _along(values: Any, other: Any, what: str) -> list[Any]:
    """Another field's entries in the order of `values`: by label if it has any."""
    series, index = _as_series(other), values.index
    try:
        if series is None:
            return np.broadcast_to(np.ravel(other), len(index)).tolist()
        if index.nlevels > 1 and set(series.index.names) == set(index.names) - {None}:
            series = series.reorder_levels(index.names)
        if len(series) == len(index):
            return series.loc[index].tolist()
    except (KeyError, ValueError):
        pass
    raise InputError(f"{WHERE} {what} does not have the labels of the value")


def _element_key(name: str, dimensions: list[Any], label: Any) -> str:
    parts = [spelling(each) for each in (label if isinstance(label, tuple) else (label,))]
    if all(dimensions):
        parts = [f"{dimension}={part}" for dimension, part in zip(dimensions, parts, strict=True)]
    return f"{name}[{','.join(parts)}]"


def _ordered(covariance: Any, *orders: list[Any]) -> Any:
    for order in orders:
        is_unique = len(set(order)) == len(order) == len(covariance)
        if is_unique and set(order) == set(covariance.index) == set(covariance.columns):
            return covariance.loc[order, order].to_numpy()
    raise InputError(
        "[calibrate] covariance does not have the targets' labels. If it is in their order, "
        "pass its `.to_numpy()`."
    )
