"""The distribution of one sampled or searched parameter."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from engine.description import Floats, Parameter
from sweep.cube.schema import Labels, column
from sweep.errors import InputError
from sweep.models.values import checked

MIN_TAIL = 1e-12  # a normal is sampled between this quantile and its complement
QUADRATURE_NODES = 400
QUADRATURE_TAIL = 1e-40  # high powers of a normal have their mass far out
WHOLE_NUMBER_QUANTILES = 2**17


@dataclass(frozen=True)
class Distribution(ABC):
    """Turns quantiles, which a design spreads between 0 and 1, into a parameter's values."""

    parameter: Parameter

    @property
    def name(self) -> str:
        return self.parameter.name

    @abstractmethod
    def sample_at(self, quantiles: Floats) -> NDArray[Any]:
        """The values that the model gets."""

    def column(self, values: NDArray[Any]) -> Labels:
        """Sampled values as a coordinate."""
        return column(self.name, values, self.parameter.meaning, self.parameter.unit)


@dataclass(frozen=True)
class Choice(Distribution):
    """Equally likely values. Numbers ascend, and false comes before true."""

    choices: tuple[Any, ...]

    @property
    def is_text(self) -> bool:
        """Text has no order."""
        return isinstance(self.choices[0], str)

    def indices_at(self, quantiles: Floats) -> NDArray[np.int64]:
        count = len(self.choices)
        return np.minimum((quantiles * count).astype(np.int64), count - 1)

    def sample_at(self, quantiles: Floats) -> NDArray[Any]:
        return np.array(self.choices)[self.indices_at(quantiles)]


@dataclass(frozen=True)
class Numeric(Distribution):
    """A distribution of numbers, whose shape is given on a linear or a log scale."""

    scale: str  # "linear" or "log"
    low: float
    high: float

    advice: ClassVar = ""  # for when the model refuses a sampled value

    @property
    def is_whole(self) -> bool:
        return self.parameter.kind is int

    def scaled(self, values: Any) -> Any:
        """Values on the distribution's own scale."""
        return np.log(values) if self.scale == "log" else values

    def quadrature(self) -> tuple[Floats, Floats]:
        """Scaled values and their probabilities, from which to take expectations."""
        if self.is_whole:
            quantiles = (np.arange(WHOLE_NUMBER_QUANTILES) + 0.5) / WHOLE_NUMBER_QUANTILES
            values, counts = np.unique(self.sample_at(quantiles), return_counts=True)
            return self.scaled(values.astype(float)), counts / counts.sum()
        nodes, weights = self._continuous_quadrature(
            *np.polynomial.legendre.leggauss(QUADRATURE_NODES)
        )
        return nodes, weights / weights.sum()

    @abstractmethod
    def _continuous_quadrature(self, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The same, in proportion, from Gauss and Legendre's rule on -1 to 1."""

    def column(self, values: NDArray[Any]) -> Labels:
        for extreme in (values.min(), values.max()):
            try:
                checked(self.parameter, extreme.item())
            except InputError as refusal:
                raise InputError(
                    f"a sampled value cannot be used: {refusal}{self.advice}"
                ) from None
        return super().column(values)


@dataclass(frozen=True)
class Uniform(Numeric):
    """Uniform or log-uniform between `low` and `high`."""

    def values_at(self, quantiles: Floats) -> Floats:
        """The inverse of the distribution function, before any rounding."""
        low, high = self.low, self.high
        if self.is_whole:  # each whole number gets an equal stretch
            high += 1
        if self.scale == "log":
            return np.clip(low * (high / low) ** quantiles, self.low, self.high)
        return np.clip(low + (high - low) * quantiles, self.low, self.high)

    def quantiles_of(self, values: Floats) -> Floats:
        """How far along the range the values lie: the inverse of `values_at`."""
        if self.scale == "log":
            return np.log(values / self.low) / np.log(self.high / self.low)
        return (values - self.low) / (self.high - self.low)

    def sample_at(self, quantiles: Floats) -> NDArray[Any]:
        values = self.values_at(quantiles)
        return np.floor(values).astype(np.int64) if self.is_whole else values

    def _continuous_quadrature(self, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        return self.scaled(self.values_at((nodes + 1) / 2)), weights


@dataclass(frozen=True)
class Normal(Numeric):
    """Normal or lognormal, and truncated where `low` or `high` is finite."""

    mean: float  # on its own scale, like `sd`, and before truncation
    sd: float

    advice: ClassVar = ". Truncate its distribution with `low` or `high`."

    @property
    def _standard_bounds(self) -> tuple[float, float]:
        """The bounds in standard deviations. A whole number owns half a unit on each side."""
        margin = 0.5 * self.is_whole
        low, high = self.low - margin, self.high + margin
        if self.scale == "log":
            low, high = math.log(low) if low > 0 else -math.inf, math.log(high)
        return (low - self.mean) / self.sd, (high - self.mean) / self.sd

    def sample_at(self, quantiles: Floats) -> NDArray[Any]:
        quantiles = np.clip(quantiles, MIN_TAIL, 1 - MIN_TAIL)
        if self._standard_bounds == (-math.inf, math.inf):
            from scipy.special import ndtri

            scores = ndtri(quantiles)
        else:
            from scipy.stats import truncnorm

            scores = truncnorm.ppf(quantiles, *self._standard_bounds)
        values = self.mean + self.sd * scores
        with np.errstate(over="ignore"):
            values = np.exp(values) if self.scale == "log" else values
        if not np.abs(values).max() < (2.0**63 if self.is_whole else math.inf):
            raise InputError(f"a sampled value of {self.name} is too large to hold{self.advice}")
        if self.is_whole:
            return np.clip(np.round(values), self.low, self.high).astype(np.int64)
        return np.clip(values, self.low, self.high)

    def _continuous_quadrature(self, nodes: Floats, weights: Floats) -> tuple[Floats, Floats]:
        from scipy.stats import truncnorm

        low, high = self._standard_bounds
        first = truncnorm.ppf(QUADRATURE_TAIL, low, high)
        last = -truncnorm.ppf(QUADRATURE_TAIL, -high, -low)
        scores = first + (last - first) * (nodes + 1) / 2
        return self.mean + self.sd * scores, weights * truncnorm.pdf(scores, low, high)


def columns_at(distributions: Sequence[Distribution], quantiles: Floats) -> tuple[Labels, ...]:
    """Each parameter's values at its column of `quantiles`, which is [point, parameter]."""
    pairs = zip(distributions, quantiles.T, strict=True)
    return tuple(each.column(each.sample_at(own)) for each, own in pairs)
