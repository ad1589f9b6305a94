"""Functions whose Sobol indices are known, and a way to study one in memory."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.description import Floats
from sweep.models.function import describe
from sweep.studies import sensitivity
from sweep.studies.sensitivity.measures import Measures, measure
from sweep.studies.study import Context

UNIT = {"low": 0, "high": 1}


class Problem(NamedTuple):
    function: Callable[..., Floats]  # takes an array of values for each parameter
    parameters: dict[str, Any]
    total: Floats  # the true indices


def study(function: Callable[..., Any], parameters: Any, seed: int = 0, **keys: Any) -> Measures:
    """The measures of `function`, which returns an array, or a list of them for a path."""
    context = Context(describe("function", function), seed, 0, None, Path(), {})
    read = sensitivity.read({"parameters": parameters, **keys}, context)
    outputs = function(**{column.name: column.values for column in read.factor.columns})
    values = np.atleast_2d(np.array(outputs, float)).T
    return measure(read.method, [values], values.shape[1], read.drop_failed)


def ishigami() -> Problem:
    a, b = 0.5 * (1 + 0.1 * np.pi**4 / 5) ** 2, 49 / 8
    joint = 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
    return Problem(
        lambda a, b, c: np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a),
        {name: {"low": -np.pi, "high": np.pi} for name in "abc"},
        np.array([a + joint, b, joint]) / (a + b + joint),
    )


def borehole() -> Problem:
    """The flow of water between two aquifers. Its indices are scipy's, from 650,000 points."""
    from scipy import stats

    def flow(radius, reach, upper, upper_head, lower, lower_head, length, conductivity):
        spread = np.log(reach / radius)
        resistance = 1 + 2 * length * upper / (spread * radius**2 * conductivity) + upper / lower
        return 2 * np.pi * upper * (upper_head - lower_head) / (spread * resistance)

    ranges = {
        "radius": (0.05, 0.15),
        "reach": (100, 50_000),
        "upper": (63_070, 115_600),
        "upper_head": (990, 1110),
        "lower": (63.1, 116),
        "lower_head": (700, 820),
        "length": (1120, 1680),
        "conductivity": (9855, 12_045),
    }
    uniforms = [stats.uniform(low, high - low) for low, high in ranges.values()]
    truth = stats.sobol_indices(func=lambda x: flow(*x), n=2**16, dists=uniforms, rng=0)
    parameters = {name: {"low": low, "high": high} for name, (low, high) in ranges.items()}
    return Problem(flow, parameters, truth.total_order)


def product(*factors: Callable[[Floats], Floats]) -> Problem:
    """A product of functions of one uniform each, whose indices follow from their moments."""
    midpoints = (np.arange(100_000) + 0.5) / 100_000
    values = np.array([factor(midpoints) for factor in factors], float)
    means, squares = values.mean(axis=1), (values**2).mean(axis=1)
    variance = squares.prod() - means.prod() ** 2

    def function(**x: Floats) -> Floats:
        return np.prod([f(own) for f, own in zip(factors, x.values(), strict=True)], axis=0)

    parameters = {f"x{place}": UNIT for place in range(len(factors))}
    return Problem(function, parameters, (1 - means**2 / squares) * squares.prod() / variance)


def kinked() -> Problem:
    """A means test: nothing below a threshold, and a slope above it."""
    return product(lambda x: 0.2 + np.maximum(x - 0.4, 0), lambda x: 0.5 + x, lambda x: 2 + x**2)


def discontinuous() -> Problem:
    return product(lambda x: 1 + x + 0.5 * (x > 0.37), lambda x: 0.5 + x, lambda x: 2 + x**2)


def steep() -> Problem:
    return product(np.sqrt, lambda x: 1 / (0.4 + x), lambda x: 1 + np.sin(3 * x), lambda x: 3 + x)


def totals(problem: Problem, seeds: Sequence[int], **keys: Any) -> Floats:
    """The total indices between their intervals' ends: [(low, index, high), seed, parameter]."""
    found = [study(problem.function, problem.parameters, seed, **keys) for seed in seeds]
    ends = ("total_order_low", "total_order", "total_order_high")
    return np.array([[each[end][:, 0] for each in found] for end in ends])
