"""The distribution of one sampled or searched parameter."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.description import Floats, Model, Parameter
from sweep.cube.schema import Labels, column
from sweep.errors import InputError
from sweep.files import entries
from sweep.models.values import checked, find_parameter


@dataclass(frozen=True)
class Distribution:
    """Uniform or log-uniform between `low` and `high`, or normal with `mean` and `sd`."""

    parameter: Parameter
    shape: str  # "linear", "log" or "normal"
    low: float = -math.inf
    high: float = math.inf
    mean: float = math.nan
    sd: float = math.nan

    @property
    def name(self) -> str:
        return self.parameter.name

    def values_at(self, quantiles: Floats) -> Floats:
        """The inverse of the distribution function."""
        if self.shape == "normal":
            from scipy.special import ndtri

            return self.mean + self.sd * ndtri(np.clip(quantiles, 1e-12, 1 - 1e-12))
        low, high = self.low, self.high
        if self.parameter.kind is int:  # each whole number gets an equal stretch
            high += 1
        values = (
            low * (high / low) ** quantiles
            if self.shape == "log"
            else low + (high - low) * quantiles
        )
        return np.clip(values, self.low, self.high)

    def quantiles_of(self, values: Floats) -> Floats:
        """How far along a bounded range the values lie: the inverse of `values_at`."""
        if self.shape == "log":
            return np.log(values / self.low) / np.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def column(self, values: Floats) -> Labels:
        """Sampled values as a coordinate, refused if the model cannot take one of them."""
        parameter = self.parameter
        whole = np.round(values) if self.shape == "normal" else np.floor(values)
        typed = whole.astype(np.int64) if parameter.kind is int else values
        for extreme in (typed.min(), typed.max()):
            try:
                checked(parameter, extreme.item())
            except InputError as refusal:
                raise InputError(f"a sampled value cannot be used: {refusal}") from None
        return column(parameter.name, typed, parameter.meaning, parameter.unit)


def columns_at(distributions: Sequence[Distribution], quantiles: Floats) -> tuple[Labels, ...]:
    """Each parameter's values at its column of `quantiles`, which is [point, parameter]."""
    pairs = zip(distributions, quantiles.T, strict=True)
    return tuple(each.column(each.values_at(own)) for each, own in pairs)


def read_distributions(model: Model, entry: Any, where: str) -> tuple[Distribution, ...]:
    table = entries.as_table(entry, where)
    if not table:
        raise InputError(f"{where} is empty")
    return tuple(
        # A user's default may be any object, which a worker could not unpickle.
        _read_one(replace(find_parameter(model, name, where), default=0), item, f"{where} {name}")
        for name, item in table.items()
    )


def _read_one(parameter: Parameter, entry: Any, where: str) -> Distribution:
    table = entries.with_keys(entry, ("low", "high", "scale", "mean", "sd"), where)
    if parameter.kind not in (float, int, object):
        raise InputError(f"{where}: only a number can vary this way. Use [grid] or [scenarios].")
    if table.keys() == {"mean", "sd"}:
        mean = entries.number(table["mean"], f"`mean` of {where}")
        sd = entries.positive(table["sd"], f"`sd` of {where}")
        return Distribution(parameter, "normal", mean=mean, sd=sd)
    if table.keys() - {"scale"} != {"low", "high"}:
        raise InputError(f"{where} needs `low` and `high`, or `mean` and `sd`")
    low, high = (entries.number(table[key], f"`{key}` of {where}") for key in ("low", "high"))
    scale = entries.choice(table.get("scale", "linear"), ("linear", "log"), f"`scale` of {where}")
    if low >= high:
        raise InputError(f"{where} needs `low` below `high`, not {low} and {high}")
    if scale == "log" and low <= 0:
        raise InputError(f"{where} is on a log scale, so `low` must be above 0")
    checked(parameter, low), checked(parameter, high)
    return Distribution(parameter, scale, float(low), float(high))
