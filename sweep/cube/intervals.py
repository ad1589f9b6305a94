"""What a result's values over `estimate_draw` say of its uncertainty."""

import itertools
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

LEVELS = (0.05, 0.95)
HEADER = ("mean", "5%", "95%", "chance > 0")
CAPTION = "Means and 90% intervals over the estimate draws"
STUDY_RESULTS = ("estimate", "optimum", "at_optimum", "total_order", "mu_star", "elasticity")


class Intervals(NamedTuple):
    mean: Floats
    low: Floats
    high: Floats
    chance_positive: Floats


def is_study_result(name: str) -> bool:
    """Whether a variable is a main result of a study, or such a result for a whole array."""
    return any(name == each or name.endswith(f"_{each}_overall") for each in STUDY_RESULTS)


def intervals(values: Floats) -> Intervals:
    """Over the last axis, leaving out NaN."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # of nothing but NaN
        low, high = np.nanquantile(values, LEVELS, axis=-1)
        chance = (values > 0).sum(axis=-1) / (~np.isnan(values)).sum(axis=-1)
        return Intervals(np.nanmean(values, axis=-1), low, high, chance)


def rows(labels: Sequence[Sequence[Any]], values: Floats) -> list[list[Any]]:
    """The labels of each axis but the last, and then the columns of `HEADER`."""
    figures = np.stack(intervals(values), axis=-1).reshape(-1, len(HEADER)).tolist()
    places = zip(itertools.product(*labels), figures, strict=True)
    return [[*place, *each[:-1], round(each[-1], 4)] for place, each in places]
