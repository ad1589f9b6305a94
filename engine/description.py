"""The plain description that a model gives of itself: parameters, outputs and how to solve it."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Values = Mapping[str, Any]


@dataclass(frozen=True)
class Bounds:
    """The numbers that a parameter can take. `above` and `below` exclude the bound itself."""

    at_least: float = -math.inf
    at_most: float = math.inf
    above: float = -math.inf
    below: float = math.inf

    def __contains__(self, value: float) -> bool:
        return self.at_least <= value <= self.at_most and self.above < value < self.below

    def __str__(self) -> str:
        limits = [
            f"{name.replace('_', ' ')} {getattr(self, name):g}"
            for name in ("at_least", "above", "at_most", "below")
            if math.isfinite(getattr(self, name))
        ]
        return " and ".join(limits) or "finite"


POSITIVE = Bounds(above=0)
NOT_NEGATIVE = Bounds(at_least=0)
SHARE = Bounds(at_least=0, at_most=1)
INTERIOR_SHARE = Bounds(above=0, below=1)
RATE = Bounds(at_least=0, below=1)


@dataclass(frozen=True, eq=False)
class Series:
    """Demographic figures from a file. Hashed by identity: one file gives one object.

    `years` ascends and holds the middle of each observation, counted so that calendar year 2030
    is 2030.0. `ages` ascends and holds the first age of each group, or just 0 for a quantity
    without ages. `values` is [year, age], with NaN where the file has no figure.
    """

    years: Floats
    ages: Floats
    values: Floats
    variant: str = ""  # the file's label for these figures, as `variant_key` gives it
    trajectories: Floats | None = None  # [trajectory, year]; `values` is then their median


class SeriesBySex(NamedTuple):
    female: Series
    male: Series


@dataclass(frozen=True, eq=False)
class Variants:
    """Every variant in a file, by `variant_key`. Each begins with the estimates that precede it."""

    series: Mapping[str, Series]


def variant_key(label: str) -> str:
    """One spelling for each variant: the UN writes both `Low variant` and `Low`."""
    return " ".join(label.casefold().replace("_", " ").split()).removesuffix(" variant")


@dataclass(frozen=True)
class SeriesSource:
    """Marks a parameter as a file name. The model receives a `kind` in its place."""

    quantity: str  # "tfr", "mx" or "population"
    country: str  # this and the next two name the parameters that pick the file's rows
    variant: str
    sex: str | None = None
    kind: type = Series  # or `SeriesBySex`, or `Variants`


@dataclass(frozen=True)
class Parameter:
    """All that is known of one parameter. A value reaches the model checked and as `kind`."""

    name: str
    default: Any  # None makes the parameter optional
    meaning: str = ""
    unit: str = ""
    source: str = ""
    tried: tuple[float, float] | None = None  # a value outside runs, with a warning
    allowed: Bounds = Bounds()  # a value outside is refused
    kind: type = float  # float, int, bool, str, tuple (as many floats as the default) or object
    choices: tuple[str, ...] = ()
    policy: bool = False  # points that differ in policy alone share their baseline
    printed: Any = None  # the default under `calibration = "printed"`, where that differs
    series: SeriesSource | None = None


@dataclass(frozen=True)
class Axis:
    """A dimension of an output. Its labels do not depend on the parameters."""

    name: str
    labels: tuple[Any, ...]
    meaning: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Output:
    """One result of a solve: a number, or an array over `axes`."""

    name: str
    meaning: str = ""
    unit: str = ""
    axes: tuple[Axis, ...] = ()
    may_be_missing: bool = False  # otherwise a value that is not finite fails the point

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis.labels) for axis in self.axes)


class PublishedRow(NamedTuple):
    """What a row of a model's `published.csv` asks for. The published value is not passed on."""

    table: str
    scenario: str
    quantity: str
    unit: str


class Solve(Protocol):
    """Solve the model with some defaults overridden. Repeated calls are answered from memory."""

    def __call__(self, draw: int | None = None, **overrides: Any) -> Values: ...


class Calibrations(NamedTuple):
    """A model's defaults, and those that the parameter `calibration = "printed"` replaces."""

    usual: dict[str, Any]
    printed: dict[str, Any]

    def resolve(self, overrides: Values) -> dict[str, Any]:
        if overrides.get("calibration") == "printed":
            return {**self.usual, **self.printed, **overrides}
        return {**self.usual, **overrides}

    def defaults_moved_by(self, names: Collection[str]) -> set[str]:
        """The parameters whose defaults differ between points that differ in `names`."""
        return set(self.printed) if "calibration" in names else set()


def draw_number(rng: np.random.Generator) -> int:
    """Which draw a generator belongs to. The runner spawns draw k's stream with the key (k,)."""
    seeds: Any = rng.bit_generator.seed_seq
    return int(seeds.spawn_key[0]) if seeds.spawn_key else 0


@dataclass(frozen=True)
class Model:
    """A model as the runner sees it.

    `solve` takes every parameter by name and the draw's generator, which is None outside a Monte
    Carlo job. It returns every output by name, or raises `NotConverged` or `Infeasible`. Its
    result depends on its arguments alone, to the last bit, whatever it has cached.
    """

    name: str
    summary: str
    citation: str
    parameters: tuple[Parameter, ...]
    outputs: tuple[Output, ...]  # empty where only a solve can tell
    solve: Callable[[Values, np.random.Generator | None], Values]
    headline: tuple[str, ...] = ()  # the few scalar outputs to show first
    random: bool = False  # whether `solve` uses its generator
    warm_up: tuple[Values, ...] = ()  # overrides whose solves, together, call every kernel
    replicate: Callable[[PublishedRow, Solve], float] | None = None  # may raise `Unavailable`
    is_held_out: Callable[[PublishedRow], bool] | None = None  # played no part in any choice

    @cached_property
    def calibrations(self) -> Calibrations:
        usual = {parameter.name: parameter.default for parameter in self.parameters}
        printed = {each.name: each.printed for each in self.parameters if each.printed is not None}
        return Calibrations(usual, printed)

    @property
    def defaults(self) -> dict[str, Any]:
        return self.calibrations.usual

    def resolve(self, overrides: Values) -> dict[str, Any]:
        """Every parameter's value: the overrides, over the chosen calibration's defaults."""
        return self.calibrations.resolve(overrides)
