"""One output's measures: element by element with their intervals, and for the whole array.

An overall measure is the mean of the elements' measures, weighted by their variances. For Sobol
indices that is the share of the array's summed variance (Lamboni, Monod and Makowski 2011).
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from engine.description import Floats
from sweep.cube.schema import OVERALL
from sweep.studies.sensitivity.method import Estimates, Mask, Method

MAX_BATCH_VALUES = 2**20
DROPPED = "dropped_groups"

Measures = dict[str, Any]  # [parameter, element] or [element]; overall ones lack `element`


def by_parameter(method: Method) -> dict[str, str]:
    """Each result that runs over `parameter`, and its meaning."""
    meanings = {}
    for name, meaning in method.by_parameter.items():
        meanings[name] = meaning
        if name in method.with_intervals:
            meanings[f"{name}_low"] = "lower end of its 95% interval"
            meanings[f"{name}_high"] = "upper end of its 95% interval"
    return meanings


def by_element(method: Method) -> dict[str, str]:
    return method.by_element | {DROPPED: "sample groups left out for a missing value"}


def measure(method: Method, slabs: Iterable[Floats], size: int, drop_failed: bool) -> Measures:
    """The measures of an output of `size` elements, whose `slabs` are [point, some elements]."""
    shape = (len(method.names), size)
    found: Measures = {name: np.full(shape, np.nan) for name in by_parameter(method)}
    found |= {name: np.full(size, np.nan) for name in by_element(method)}
    overall = _Overall(method)
    with np.errstate(all="ignore"):  # what cannot be computed is NaN, and gets a note
        for elements, values, kept in _batches(method, slabs):
            found[DROPPED][elements] = dropped = method.count - kept.sum()
            if kept.sum() >= method.min_groups and (drop_failed or method.tolerates(dropped)):
                estimates = method.estimate(values, kept)
                overall.add(estimates)
                for name, each in _with_intervals(method, estimates).items():
                    found[name][..., elements] = each
        whole = _with_intervals(method, overall.estimates())
    return found | {name + OVERALL: each[..., 0] for name, each in whole.items()}


def _batches(method: Method, slabs: Iterable[Floats]) -> Iterator[tuple[Any, Floats, Mask]]:
    """Elements that have a value in the same sample groups, those values, and which groups."""
    held = max(method.count * method.group_size, (1 + method.folds) * len(method.names))
    width, done = max(MAX_BATCH_VALUES // held, 1), 0
    for slab in slabs:
        for start in range(0, slab.shape[1], width):
            values = slab[:, start : start + width].reshape(method.count, method.group_size, -1)
            is_whole = np.asarray(np.isfinite(values).all(axis=1)).T
            alike = defaultdict(list)
            for element, kept in enumerate(is_whole):
                alike[kept.tobytes()].append(element)
            for elements in map(np.array, alike.values()):
                kept = is_whole[elements[0]]
                yield done + start + elements, values[kept].take(elements, axis=2), kept
        done += slab.shape[1]


def _with_intervals(method: Method, estimates: Estimates) -> Measures:
    """Nothing is read from a surrogate that fits too badly."""
    is_trusted = 1 - estimates.unexplained >= method.min_r2
    found = {}
    for name, replicates in estimates.by_parameter.items():
        trusted = np.where(is_trusted, replicates, np.nan)
        found[name] = trusted[0]
        if name in method.with_intervals:
            ends = method.interval(trusted, estimates.unexplained)
            found[f"{name}_low"], found[f"{name}_high"] = ends
    return found | estimates.by_element


class _Overall:
    """Running means over the elements, weighted by their variances."""

    def __init__(self, method: Method) -> None:
        self._method = method
        shape = (1 + method.folds, len(method.names), 1)
        self._sums = {name: np.zeros((2, *shape)) for name in method.by_parameter}
        self._unexplained = np.zeros((2, 1))

    def add(self, estimates: Estimates) -> None:
        variance = estimates.variance
        for name, replicates in estimates.by_parameter.items():
            self._sums[name] += _weighted_sums(replicates, variance[: len(replicates), None])
        self._unexplained += _weighted_sums(estimates.unexplained, variance[0])

    def estimates(self) -> Estimates:
        """As if the array were one element."""
        means = {name: total / weight for name, (total, weight) in self._sums.items()}
        unexplained, variance = np.divide(*self._unexplained), self._unexplained[1:]
        fit = {"surrogate_r2": 1 - unexplained} if "surrogate_r2" in self._method.by_element else {}
        return Estimates(means, variance, fit, unexplained)


def _weighted_sums(values: Any, weights: Floats) -> Floats:
    """Over the elements that have a value: the weighted sum, and the sum of the weights."""
    weights = np.where(np.isnan(values), 0.0, weights)
    return np.array([np.nan_to_num(values) * weights, weights]).sum(axis=-1, keepdims=True)
