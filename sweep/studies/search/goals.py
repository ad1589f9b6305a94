"""What a search is after: a least-squares fit, or the extremum of one output within limits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from engine.description import Floats
from sweep.cube.schema import Variables
from sweep.errors import InputError
from sweep.studies.search.differences import Differences
from sweep.studies.search.gauss_newton import GaussNewton
from sweep.studies.search.multistart import LocalMethod
from sweep.studies.search.quadratic import SequentialQuadratic
from sweep.studies.search.simplex import Simplex
from sweep.studies.search.start import Start

SLACK = 1e-7  # a limit counts as kept within this share of its size


@dataclass(frozen=True)
class Element:
    """One number that a search measures: a scalar output, or one element of an array."""

    name: str
    output: str
    index: int = 0  # in the flattened output


def scalar_elements(names: Sequence[str], variables: Variables) -> list[Element]:
    for variable in variables:
        if variable.axes and variable.name in names:
            raise InputError(f"the output {variable.name!r} is an array, and a number is needed")
    return [Element(name, name) for name in names]


class Fit(Protocol):
    """The moments that a calibration matches."""

    @property
    def outputs(self) -> tuple[str, ...]:
        """The model's outputs that hold the moments."""

    def elements(self, variables: Variables) -> Sequence[Element]:
        """The moments, given those outputs' shapes and labels, or () if no point has solved."""

    def residuals(self, moments: Floats) -> Floats:
        """The weighted gaps, whose squares sum to the loss, along the last axis."""


@dataclass(frozen=True)
class LeastSquares:
    """Make the sum of a fit's squared residuals small."""

    fit: Fit
    method: str = "least_squares"
    step: float | None = None  # of differences, as a share of each value; else sized to the noise
    count: int | None = None  # of the moments, which are the first outputs; None if they are all

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.fit.outputs

    def located(self, variables: Variables) -> tuple["LeastSquares", Sequence[Element]]:
        """The goal for a model with these outputs, and the numbers that it needs of them."""
        elements = self.fit.elements(variables)
        return replace(self, count=len(elements)), elements

    def residuals(self, outputs: Floats) -> Floats:
        return self.fit.residuals(outputs[..., : self.count])

    def criterion(self, outputs: Floats) -> Floats:
        return np.square(self.residuals(outputs)).sum(axis=-1)

    def violation(self, outputs: Floats) -> Floats:
        return np.zeros(outputs.shape[:-1])

    def local_method(self, start: Start, differences: Differences) -> LocalMethod:
        method = GaussNewton(start, differences, self.residuals)  # which also weighs the outputs
        return method if self.method == "least_squares" else Simplex(start)


@dataclass(frozen=True)
class Extremum:
    """Make the first of some scalar outputs small or large, within limits on any of them."""

    outputs: tuple[str, ...]
    sign: float  # of the first output, which makes it something to minimise
    limits: tuple[tuple[int, float, float], ...] = ()  # an output's column, its low and its high

    def located(self, variables: Variables) -> tuple["Extremum", Sequence[Element]]:
        return self, scalar_elements(self.outputs, variables)

    def criterion(self, outputs: Floats) -> Floats:
        return self.sign * outputs[..., 0]

    def violation(self, outputs: Floats) -> Floats:
        excess = self.terms(outputs)[..., 1:].max(axis=-1, initial=0.0)
        return np.where(excess > SLACK, excess, 0.0)

    def terms(self, outputs: Floats) -> Floats:
        """The criterion, and then how far each limit is passed, as a share of its size."""
        excesses = [
            side * (outputs[..., column] - end) / (abs(end) or 1.0)
            for column, low, high in self.limits
            for side, end in ((-1, low), (1, high))
            if math.isfinite(end)
        ]
        return np.stack([self.criterion(outputs), *excesses], axis=-1)

    def local_method(self, start: Start, differences: Differences) -> LocalMethod:
        return SequentialQuadratic(start, differences, self.terms)
