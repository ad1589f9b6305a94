"""The law of one sampled or searched parameter."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.description import Floats, Model, Parameter
from sweep.cube.schema import Labels
from sweep.errors import Refused
from sweep.models.values import checked, find_parameter
from sweep.planning.factors import column
from sweep.specification import entries


@dataclass(frozen=True)
class Distribution:
    """Uniform or log-uniform between `first` and `second`, or normal with that mean and sd."""

    parameter: Parameter
    law: str  # "linear", "log" or "normal"
    first: float
    second: float

    @property
    def name(self) -> str:
        return self.parameter.name

    def quantiles(self, shares: Floats) -> Floats:
        if self.law == "normal":
            from scipy.special import ndtri

            return self.first + self.second * ndtri(np.clip(shares, 1e-12, 1 - 1e-12))
        low, high = self.first, self.second
        if self.parameter.kind is int:  # each whole number gets an equal stretch
            high += 1
        values = low * (high / low) ** shares if self.law == "log" else low + (high - low) * shares
        return np.clip(values, self.first, self.second)

    def shares(self, values: Floats) -> Floats:
        """How far along a bounded range the values lie: the inverse of `quantiles`."""
        if self.law == "log":
            return np.log(values / self.first) / np.log(self.second / self.first)
        return (values - self.first) / (self.second - self.first)

    def column(self, values: Floats) -> Labels:
        """Sampled values as a coordinate, refused if the model cannot take one of them."""
        parameter = self.parameter
        whole = np.round(values) if self.law == "normal" else np.floor(values)
        typed = whole.astype(np.int64) if parameter.kind is int else values
        for extreme in (typed.min(), typed.max()):
            try:
                checked(parameter, extreme.item())
            except Refused as refusal:
                raise Refused(f"a sampled value cannot be used: {refusal}") from None
        return column(parameter.name, typed, parameter.meaning, parameter.unit)


def read_distributions(model: Model, entry: Any, where: str) -> tuple[Distribution, ...]:
    table = entries.as_table(entry, where)
    if not table:
        raise Refused(f"{where} is empty")
    return tuple(
        # A user's default may be any object, which a worker could not unpickle.
        _read_one(replace(find_parameter(model, name, where), default=0), item, f"{where} {name}")
        for name, item in table.items()
    )


def _read_one(parameter: Parameter, entry: Any, where: str) -> Distribution:
    table = entries.with_keys(entry, ("low", "high", "scale", "mean", "sd"), where)
    if parameter.kind not in (float, int, object):
        raise Refused(f"{where}: only a number can vary this way. Use [grid] or [scenarios].")
    if table.keys() == {"mean", "sd"}:
        mean = entries.number(table["mean"], f"`mean` of {where}")
        return Distribution(
            parameter, "normal", mean, entries.positive(table["sd"], f"`sd` of {where}")
        )
    if table.keys() - {"scale"} != {"low", "high"}:
        raise Refused(f"{where} needs `low` and `high`, or `mean` and `sd`")
    low, high = (entries.number(table[key], f"`{key}` of {where}") for key in ("low", "high"))
    law = entries.choice(table.get("scale", "linear"), ("linear", "log"), f"`scale` of {where}")
    if low >= high:
        raise Refused(f"{where} needs `low` below `high`, not {low} and {high}")
    if law == "log" and low <= 0:
        raise Refused(f"{where} is on a log scale, so `low` must be above 0")
    checked(parameter, low), checked(parameter, high)
    return Distribution(parameter, law, float(low), float(high))
